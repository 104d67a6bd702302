"""First runs, with no table and no compiled kernel."""

import compileall
import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

from tests.benchmarks.bench_orbit import QUIET
from tests.benchmarks.timing import Ratio, best_time
from tests.system.helpers import COMMAND, write_config, write_orbit

FIRST_RELEASE = "620f325"


def cold_seconds(*arguments, **environment):
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"OMEGA0_CACHE": folder, "NUMBA_CACHE_DIR": folder} | environment
        command = [*COMMAND, *map(str, arguments)]
        return best_time(
            lambda: subprocess.run(command, check=True, cwd=folder, env=environment, **QUIET), 1
        )


def first_release(folder):
    """The search path of its source, from git."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE])
    with tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return os.pathsep.join(str(folder / part) for part in ("processor", "plugins", "schemas"))


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_orbit(folder / "in")
        run = "run", write_config(folder, engine={}, algorithm={"name": "optimal_estimation"})
        ours, peer = (
            cold_seconds(*run, f"--set=algorithm.aerosol_model={model}")
            for model in ("world", "smoke")
        )
        yield Ratio("A first run with `world`", ours, "with `smoke`", peer, "at most 3 times")
        ours, peer = (
            cold_seconds("demo"),
            cold_seconds("demo", PYTHONPATH=first_release(folder / "old")),
        )
        yield Ratio("A first `omega0 demo`", ours, "release 0.1.0", peer, "no slower")
