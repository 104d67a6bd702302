import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from compliance_checker.suite import CheckSuite

from omega0 import Omega0Error
from omega0.product import assemble, open_product
from omega0_plugins.writers import netcdf
from omega0_plugins.writers.netcdf import NetcdfWriter
from tests.unit.product.samples import KINDS, sample, swath_coordinates, values_at

# What only the producer can say.
PRODUCER = {
    f"{who}_{what}": "Example"
    for who in ("creator", "publisher")
    for what in ("name", "url", "email")
} | dict.fromkeys(["institution", "license", "naming_authority", "acknowledgement"], "Example")
# Column quantities have no vertical extent, and scanlines and table rows no common time step.
NOT_APPLICABLE = ("geospatial_vertical_", "geospatial_bounds_vertical", "time_coverage_resolution")
NO_STANDARD_NAME = (
    "uvai",
    "uvai_uncertainty",
    "aerosol_layer_height",
    "ssa_uncertainty_uvai",
    "plume_height",
)


pytestmark = pytest.mark.filterwarnings("ignore:.*(checker|check) is deprecated:DeprecationWarning")


def findings(path, standard, least_weight=1):
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset:
        results, errors = suite.run_all(dataset, [standard])[standard]
    assert results
    assert not errors
    failed = (r for r in results if r.value[0] < r.value[1] and r.weight >= least_weight)
    return [(result.name, message) for result in failed for message in result.msgs or [""]]


def written(product, folder, **options):
    NetcdfWriter(**options).write(product, folder / "product.nc")
    return folder / "product.nc"


@pytest.mark.parametrize("kind", KINDS)
def test_passes_strict_cf(tmp_path, kind):
    assert findings(written(sample(kind), tmp_path), "cf:1.11") == []


@pytest.mark.parametrize("kind", ["swath", "table", "all_screened", "fill_coordinates"])
def test_has_what_acdd_recommends(tmp_path, kind):
    allowed = [
        (f'variable "{name}" missing the following attributes:', "standard_name")
        for name in NO_STANDARD_NAME
    ]
    found = findings(written(sample(kind, **PRODUCER), tmp_path), "acdd:1.3", least_weight=2)
    assert [f for f in found if f not in allowed and not f[1].startswith(NOT_APPLICABLE)] == []


@pytest.mark.parametrize("kind", KINDS)
def test_plain_xarray_reads_back_the_same(tmp_path, kind):
    product = sample(kind, institution="Météo ☀")
    stored = xr.load_dataset(written(product, tmp_path))
    xr.testing.assert_identical(stored, product)
    assert stored["quality_flags"].dtype == "uint32"
    assert stored["time"].dtype.kind == "M"


def test_every_compression_keeps_every_value_over_many_chunks(tmp_path):
    latitude, longitude = swath_coordinates(shape=(330, 250))
    rows = np.arange(330)[:, None]
    product = assemble(values_at(latitude, longitude, (rows % 20 == 9) & (rows > 140)), {})
    sizes = []
    for level in (0, 1, 9):
        path = written(product, tmp_path, compression_level=level)
        xr.testing.assert_identical(open_product(path), product)
        sizes.append(path.stat().st_size)
    assert product.nbytes > sizes[0] > sizes[1] > sizes[2]


def test_running_out_of_room_among_the_chunks_is_a_plain_error(tmp_path):
    whole = written(sample(), tmp_path)
    code = (
        "import pathlib, resource, sys, omega0, omega0_plugins.writers as writers;"
        "path = pathlib.Path(sys.argv[1]);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size - 10,) * 2);"
        "writers.NetcdfWriter().write(omega0.open_product(path), path.with_stem('again'))"
    )
    result = subprocess.run([sys.executable, "-Bc", code, whole], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1] == "OSError: [Errno 27] File too large"


def test_a_table_without_rows(tmp_path):
    assert open_product(written(assemble(values_at([], []), {}), tmp_path)).sizes["pixel"] == 0


def test_an_unsound_product_is_not_written(tmp_path):
    product = sample()
    product["ssa"].values[:] = 0.9
    with pytest.raises(Omega0Error, match="unsound"):
        written(product, tmp_path)
    assert not list(tmp_path.iterdir())


def test_data_that_never_reached_the_file_are_noticed(tmp_path, monkeypatch):
    write = netcdf.write_deflated

    def all_but_ssa(path, arrays, threads):
        write(path, [each for each in arrays if each[0] != "ssa"])

    monkeypatch.setattr(netcdf, "write_deflated", all_but_ssa)
    with pytest.raises(Omega0Error, match="does not read back"):
        written(sample(), tmp_path)
