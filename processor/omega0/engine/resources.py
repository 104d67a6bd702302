"""The cores and the memory that this process may use, within a container or a cluster job too."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import structlog

from omega0.config.model import EngineSettings

_MAIN_PROCESS_GB = 1.0


def worker_count(settings: EngineSettings, root: Path = Path("/")) -> int:
    """As configured, or one for each core as far as memory allows.

    Kubernetes kills all of a container's processes when they exceed its limit together.
    """
    limit_gb = memory_limit_gb(root)
    room = max(1.0, (limit_gb - _MAIN_PROCESS_GB) / settings.worker_memory_gb)
    if settings.workers is None:
        return int(min(available_cores(root), room))
    if settings.workers > room and not settings.scheduler:
        facts = {"workers": settings.workers, "limit_gb": round(limit_gb, 1)}
        structlog.get_logger().warning("the workers may not fit into memory", **facts)
    return settings.workers


def available_cores(root: Path = Path("/")) -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = (math.ceil(quota / period) for quota, period in _limits(root, "", "cpu.max"))
    return min([cores or 1, *quotas])


def memory_limit_gb(root: Path = Path("/")) -> float:
    """The least of the machine's memory and its control groups' limits."""
    limits = [*_limits(root, "", "memory.max"), *_limits(root, "memory", "memory.limit_in_bytes")]
    if hasattr(os, "sysconf"):
        limits.append([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")])
    return min((limit for (limit,) in limits), default=math.inf) / 1e9


def _limits(root: Path, controller: str, name: str) -> Iterator[list[int]]:
    """A file's numbers in this process's control group and those above. Version 2 has no name."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                words = _text(root / "sys/fs/cgroup" / controller / level / name).split()
                if words and all(map(str.isdecimal, words)):  # "max" is no limit
                    yield list(map(int, words))


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
