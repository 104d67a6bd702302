import os

import pytest
from structlog.testing import capture_logs

from omega0.config.model import EngineSettings
from omega0.engine.resources import worker_count


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Made-up control groups on a node of 64 cores and 256 GB."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda _: 506_000, raising=False)

    def limited(group, files):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": group, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return tmp_path

    return limited


@pytest.mark.parametrize(
    ("group", "files", "workers"),
    [
        ("0::/", {"memory.max": "max", "cpu.max": "max 100000"}, 64),
        ("0::/", {"memory.max": 8 * 2**30}, 3),
        ("0::/", {"memory.max": 2**30}, 1),
        ("0::/", {"memory.max": 8 * 2**30, "cpu.max": "150000 100000"}, 2),
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 16 * 2**30}, 8),
        ("4:memory:/pods/a", {"memory/memory.limit_in_bytes": 6 * 2**30}, 2),
    ],
)
def test_workers_fit_the_limits(machine, group, files, workers):
    assert worker_count(EngineSettings(), machine(group, files)) == workers


def test_a_configured_number_stands_with_a_warning(machine):
    with capture_logs() as logs:
        assert worker_count(EngineSettings(workers=8), machine("0::/", {"memory.max": 2**33})) == 8
    assert [entry["limit_gb"] for entry in logs] == [8.6]
