"""The peak memory of `omega0 validate`, for few products and for many."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np

from tests.benchmarks.timing import Ratio
from tests.unit.analysis.validation.files import aeronet, after, product

SITES, FEW, MANY = 500, 100, 1000
SITES_IN_SIGHT, PIXELS_AT_A_SITE = 30, 40
DAY_MS = 86_400_000


def write_inputs(folder):
    """A product a day over some of the sites, which have records on those days alone.

    With more records, the memory for reading them would hide any growth.
    """
    random = np.random.default_rng(0)
    latitude, longitude = random.uniform(-60, 60, SITES), random.uniform(-180, 180, SITES)
    in_sight = [random.choice(SITES, SITES_IN_SIGHT, replace=False) for _ in range(MANY)]
    day, site = np.arange(MANY).repeat(SITES_IN_SIGHT), np.concatenate(in_sight)
    place = {"latitude": latitude[site], "longitude": longitude[site]}
    ssa = random.uniform(0.8, 0.98, site.size)
    (folder / "sites").mkdir()
    for first in range(0, SITES, 10):
        own = (site >= first) & (site < first + 10)
        columns = {name: values[own] for name, values in place.items()}
        names = np.char.add("site", site[own].astype(str))
        aeronet(folder / "sites", ssa[own], site=names, time=after(1440 * day[own]), **columns)
    count = SITES_IN_SIGHT * PIXELS_AT_A_SITE
    template = product(folder / "template.nc", random.uniform(0.8, 0.98, count)).read_bytes()
    for day in range(MANY):
        (path := folder / f"day{day:04d}.nc").write_bytes(template)
        seen = in_sight[day].repeat(PIXELS_AT_A_SITE)
        with netCDF4.Dataset(path, "a") as file:
            file["time"][:] += day * DAY_MS
            file["latitude"][:] = latitude[seen] + random.uniform(-0.5, 0.5, count)
            file["longitude"][:] = longitude[seen]


def peak_megabytes(folder, count):
    products = sorted(folder.glob("day*.nc"))[:count]
    options = ["--against", folder / "sites", "--output", folder / "out", "--workers", "0"]
    command = [sys.executable, "-m", "omega0", "validate", *products, *options]
    # A child inherits its parent's peak, so a small process stands between the two.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.check_output([sys.executable, "-c", launcher, *map(os.fspath, command)])
    return int(output.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)


def measure():
    with TemporaryDirectory() as name:
        write_inputs(folder := Path(name))
        few, many = (peak_megabytes(folder, count) for count in (FEW, MANY))
    work = f"Peak memory of validate, {MANY:,} products against {SITES} sites"
    yield Ratio(work, many, f"{FEW} products", few, "at most 1.1 times", "MB")
