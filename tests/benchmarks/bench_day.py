"""A day of orbits: what a second worker gains, and a worker's memory."""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.benchmarks.bench_handmade import RUN
from tests.benchmarks.bench_orbit import QUIET, call, run_command
from tests.benchmarks.orbit import write_orbit
from tests.benchmarks.timing import Ratio
from tests.system.helpers import write_config

ORBITS = 14


def watched(command):
    """A command's duration, and the largest resident memory of any of its processes in MB."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, command)), **QUIET) as process:
        while process.poll() is None:
            with suppress(psutil.Error, OSError, StopIteration):
                peak = max(
                    [peak] + [high_water_mb(each) for each in (process, *process.children())]
                )
            time.sleep(0.1)
    assert process.returncode == 0
    return time.perf_counter() - start, peak


def high_water_mb(process):
    """Linux keeps a process's peak; elsewhere the present size is sampled."""
    if not psutil.LINUX:
        return process.memory_info().rss / 1e6
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_orbit(folder / "in")
        write_config(
            folder, engine={}, algorithm={"name": "optimal_estimation", "aerosol_model": "world"}
        )
        call(*run_command(folder))  # warms the table and the kernels
        one = RUN.format("f.is_safe = bool; ")  # a dask worker, as for many orbits
        config = folder / "config.yaml"
        _, memory_for_one = watched([sys.executable, "-c", one, config])
        for number in range(2, ORBITS + 1):
            write_orbit(folder / "in", number)
        runs = [watched(run_command(folder, f"engine.workers={count}")) for count in (1, 2)]
    (alone_s, memory), (paired_s, _) = runs
    yield Ratio(
        f"{ORBITS} orbits with `world`, two workers", paired_s, "one worker", alone_s, "1/1.8"
    )
    work, target = f"Peak memory of a worker, {ORBITS} orbits", "the same, under 1,500 MB"
    yield Ratio(work, memory, "one orbit", memory_for_one, target, unit="MB")
