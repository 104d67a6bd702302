"""The memory of `omega0 grid` as the number of products grows."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from omega0.analysis.gridding import make_maps
from omega0.product import assemble
from omega0_plugins.writers.netcdf import NetcdfWriter
from tests.benchmarks.bench_aeronet import peak_megabytes
from tests.benchmarks.timing import Ratio
from tests.unit.product.samples import swath_coordinates, values_at


def measure():
    with TemporaryDirectory() as folder:
        values = values_at(*swath_coordinates(shape=(150, 100)))
        paths = [Path(folder, f"{number}.nc") for number in range(200)]
        for path in paths:
            NetcdfWriter().write(assemble(values, {"id": path.stem}), path)
        run = partial(make_maps, output=folder, resolution=5)
        run(paths[:1])  # loads the coastlines and fonts
        many, few = (peak_megabytes(partial(run, paths[:count])) for count in (200, 10))
        yield Ratio("Map 200 products: memory", many, "10 products", few, "about 1", "MB")
