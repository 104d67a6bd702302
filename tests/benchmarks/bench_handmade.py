"""Each piece of hand-made machinery beside the plain library way.

One that saves under a tenth of an orbit's time is not worth keeping.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.spatial import KDTree

import omega0
from omega0.physics.positions import chord
from omega0.stages.collocate import kdtree
from omega0.stages.collocate.matcher import positions_of
from omega0_plugins.writers import netcdf
from tests.benchmarks.bench_orbit import call, run_command
from tests.benchmarks.orbit import write_orbit
from tests.benchmarks.timing import Ratio, best_time
from tests.system.helpers import write_config

RUN = "import omega0, sys, omega0.runtime.fork as f; {}omega0.run(sys.argv[1], force=True)"


def searches(folder):
    """The heights and the MODIS granules onto the orbit. SciPy is spared the limit in time."""
    target = positions_of(omega0.read(next(folder.glob("*AER_AI*"))))
    jobs = []
    for pattern, reach in (("*AER_LH*", chord(8)), ("*.hdf", chord(26))):
        for source in (positions_of(omega0.read(path)) for path in folder.glob(pattern)):
            low, high = source.vectors.min(axis=1) - reach, source.vectors.max(axis=1) + reach
            jobs.append((source, target.near_box(np.r_[low, -np.inf], np.r_[high, np.inf]), reach))

    def ours():
        for source, asked, reach in jobs:
            tree, _ = kdtree.build(source.vectors, source.minutes - 180, source.minutes + 180)
            kdtree.query(tree, target.vectors, target.minutes, asked, reach)

    def peer():
        for source, asked, reach in jobs:
            tree = KDTree(source.vectors.T, balanced_tree=False, compact_nodes=False)
            tree.query(target.vectors.T[asked], distance_upper_bound=reach)

    return best_time(ours), best_time(peer)


def plain_deflate(path, arrays, threads):
    with netcdf.netCDF4.Dataset(path, "a") as file:
        file.set_auto_maskandscale(False)
        for name, data in arrays:
            file[name][...] = data


def writes(folder):
    product = omega0.open_product(next((folder / "out").glob("*.nc"))).load()
    write = partial(netcdf.NetcdfWriter().write, product, folder / "copy.nc")
    with patch.object(netcdf, "write_deflated", plain_deflate):
        peer = best_time(write)
    return best_time(write), peer


def runs(folder):
    codes = RUN.format(""), RUN.format("f.is_safe = bool; ")
    config = folder / "config.yaml"
    return [best_time(partial(call, sys.executable, "-c", code, config)) for code in codes]


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_orbit(folder / "in")
        write_config(folder, engine={})
        orbit_s = best_time(lambda: call(*run_command(folder)))
        for work, peer_name, (ours, peer) in (
            (
                "The k-d tree, an orbit's searches",
                "`scipy.spatial.KDTree`",
                searches(folder / "in"),
            ),
            ("The chunk writer, an orbit", "netCDF4's own deflate", writes(folder)),
            ("One orbit in a fork", "one dask worker", runs(folder)),
        ):
            saved = f"saves 10 % of an orbit: {100 * (peer - ours) / orbit_s:.0f} %"
            yield Ratio(work, ours, peer_name, peer, saved)
