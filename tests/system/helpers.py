"""Small archives of simulated granules, and the command line."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from typer.testing import CliRunner

import omega0
from omega0.cli import app
from omega0.io.times import tai93_from_utc
from omega0.simulation import layouts, scene
from omega0.simulation.plume import plume
from omega0.simulation.swath import Overpass, swath
from tests.unit.plugins.readers.archive_files import array, write_hdf5

FIRST_OVERPASS = np.datetime64("2020-09-10T21:20", "ms")
COMMAND = [sys.executable, "-m", "omega0"]


def write_orbit(folder, day=0, scanlines=12, **naming):
    """AER_AI, AER_LH and MODIS over the middle of the plume, some days after the first."""
    random = np.random.default_rng(day)
    overpass = Overpass(FIRST_OVERPASS + np.timedelta64(day, "D"), 37.7, -126.0)
    pixels = swath(overpass, np.arange(-6, scanlines - 6) * 5.5, np.arange(-5, 5) * 5.5)
    cells = swath(overpass, np.arange(-6, 7) * 10.0, np.arange(-6, 7) * 10.0)
    naming = {"orbit": day + 1, "stream": "OFFL", **naming}
    return (
        layouts.write_aer_ai(scene.aerosol_index(pixels, plume, random), folder, **naming),
        layouts.write_aer_lh(scene.layer_height(pixels, plume, random), folder, **naming),
        layouts.write_modis(scene.optical_depth(cells, plume, random), folder),
    )


def write_viirs(folder, pixels, aod):
    """A Deep Blue granule of NOAA-20 with one optical depth on these pixels."""
    arrays = {
        "Latitude": pixels["latitude"],
        "Longitude": pixels["longitude"],
        "Scan_Start_Time": tai93_from_utc(pixels["time"].values)[:, None],
        "Aerosol_Optical_Thickness_550_Land_Ocean_Best_Estimate": aod,
    }
    shape = pixels["latitude"].shape
    arrays = {name: array(np.broadcast_to(values, shape), "f8") for name, values in arrays.items()}
    start = omega0.Period.of(pixels).start
    name = f"AERDB_L2_VIIRS_NOAA20.A{start:%Y%j.%H%M}.002.2023076184505.nc"
    return write_hdf5(folder / name, arrays, {"": {"comment": "Simulated for a test."}})


def write_config(folder, **sections):
    """A configuration for the orbits in `folder/in`."""
    config = {
        "inputs": {
            "primary": {"reader": "tropomi_aer_ai", "files": "in/*AER_AI*"},
            "auxiliary": [
                {"reader": "tropomi_aer_lh", "files": "in/*AER_LH*"},
                {"reader": "modis_aod", "files": "in/*.hdf"},
            ],
            "constants": {"surface_albedo_354": 0.065, "surface_albedo_388": 0.065},
        },
        "algorithm": {"name": "rtm_lut"},
        "output": {"directory": "out"},
        "engine": {"workers": 0},
        **sections,
    }
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(config))
    return path


def invoke(*arguments):
    """Run a command in this process. A traceback fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def start(*arguments, **options):
    """Run a command in a process group of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], start_new_session=True, **pipes, **options
    )


def tool(name):
    path = shutil.which(name, path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    return path or pytest.skip(f"{name} is not installed")


def passes(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def wait_until(condition, patience_s=180):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def products(directory):
    return sorted(directory.glob("*.nc"))


def assert_same_values(directory, other):
    assert [path.name for path in products(directory)] == [path.name for path in products(other)]
    for pair in zip(products(directory), products(other), strict=True):
        xr.testing.assert_equal(*map(omega0.open_product, pair))


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def statuses(report):
    return {status: count for status, count in report.counts.items() if count}
