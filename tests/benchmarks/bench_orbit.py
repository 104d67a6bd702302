"""Whole processes: one orbit, and start-up."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import omega0
from omega0_plugins.writers import CsvWriter, NetcdfWriter
from tests.benchmarks import io_alone
from tests.benchmarks.orbit import write_orbit
from tests.benchmarks.timing import Ratio, best_time
from tests.system.helpers import COMMAND, write_config

WORLD = "algorithm={name: optimal_estimation, aerosol_model: world}"
RUNS = {
    "`world`": ["at most 2.5 times", WORLD],
    "`world` on one core": ["", WORLD, "engine.workers=1"],
    "`rtm_lut`": ["at most 1.5 times"],
}
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def call(*command):
    subprocess.run(list(map(str, command)), check=True, **QUIET)


def run_command(folder, *settings):
    """A run from nothing, so that checksums and headers are not remembered."""
    (folder / "out").mkdir(exist_ok=True)
    for path in [*(folder / "out").glob("*.nc"), *(folder / "out").glob("*.sqlite")]:
        path.unlink()
    return [*COMMAND, "run", folder / "config.yaml", *(f"--set={each}" for each in settings)]


def one_orbit(folder, label, target, *settings):
    call(*run_command(folder, *settings))  # warms the table and the kernels
    product = next((folder / "out").glob("*.nc"))
    io_alone.keep_arrays(product, folder / "arrays")
    work = f"One orbit, {label} ({product.stat().st_size / 1e6:.0f} MB)"
    peer = sys.executable, io_alone.__file__, folder / "in", folder / "arrays", folder / "peer.nc"
    # In turns, so that both meet the same load on the machine.
    times = [
        [best_time(partial(call, *each), 1) for each in (run_command(folder, *settings), peer)]
        for _ in range(3)
    ]
    ours, theirs = map(min, zip(*times, strict=True))
    return Ratio(work, ours, "netCDF4 alone", theirs, target)


def writers(folder):
    product = omega0.open_product(next((folder / "out").glob("*.nc"))).load()
    ours, peer = (
        best_time(partial(writer.write, product, folder / f"copy{writer.suffix}"))
        for writer in (CsvWriter(), NetcdfWriter())
    )
    return Ratio(
        "The `csv` writer on an orbit", ours, "the `netcdf` writer", peer, "at most 3 times"
    )


def measure():
    usage, peer = (*COMMAND, "--help"), (sys.executable, "-c", "import xarray")
    times = [best_time(partial(call, *command), 5) for command in (usage, peer)]
    yield Ratio("`omega0 --help`", times[0], "`import xarray`", times[1], "faster")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_orbit(folder / "in")
        write_config(folder, engine={})
        for label, (target, *settings) in RUNS.items():
            yield one_orbit(folder, label, target, *settings)
            if label == "`world`":
                yield writers(folder)
