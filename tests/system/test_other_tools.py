"""Maps and products in CDO, NCO and GDAL. Each test skips where its tool is not installed."""

import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

from omega0.analysis.gridding import make_maps
from omega0.product import assemble
from tests.unit.analysis.gridding.test_maps import points, saved
from tests.unit.product.samples import ATTRIBUTES, swath_coordinates, values_at

BOTH_DAYS = {"latitude": 38.25, "longitude": -124.25}
FIRST_DAY = {"latitude": 39.25, "longitude": -124.25}


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *map(str, arguments)], capture_output=True, text=True, check=True)


def values_in_gdal(source, latitude, longitude):
    printed = tool("gdallocationinfo", "-valonly", "-wgs84", source, longitude, latitude).stdout
    return list(map(float, printed.split()))


@pytest.fixture(scope="module", params=[None, "-130,35,-120,42"], ids=["global", "regional"])
def maps(request, tmp_path_factory):
    """SSA at 388 and 500 nm is 0.7 and 0.85 on the first day, and 0.8 and 0.92 on the second."""
    folder = tmp_path_factory.mktemp("maps")
    points(folder / "a.nc", 2, latitude=[38.3, 39.3], longitude=-124.3, aaod=[[0.3], [0.15]])
    points(folder / "b.nc", time="2020-09-11", aaod=[[0.2], [0.08]], **BOTH_DAYS)
    return make_maps(folder, folder / "maps", region=request.param).maps


@pytest.mark.parametrize("command", [["cdo", "mergetime"], ["ncrcat"]], ids=" ".join)
def test_maps_join(maps, tmp_path, command):
    tool(*command, *maps, tmp_path / "joined.nc")
    with xr.open_dataset(tmp_path / "joined.nc") as joined:
        assert joined["time"].dt.day.values.tolist() == [10, 11]
        np.testing.assert_allclose(joined["ssa"].sel(BOTH_DAYS), [[0.7, 0.85], [0.8, 0.92]])
        one = joined.sel(wavelength=500, **FIRST_DAY)
        np.testing.assert_allclose(one["ssa"], [0.85, np.nan])
        assert one["pixel_count"].values.tolist() == [1, 0]


@pytest.mark.parametrize("command", [["cdo", "timmean", "-mergetime"], ["ncra"]], ids=" ".join)
def test_a_mean_leaves_empty_days_out(maps, tmp_path, command):
    tool(*command, *maps, tmp_path / "mean.nc")
    with xr.open_dataset(tmp_path / "mean.nc") as mean:
        ssa = mean["ssa"].sel(wavelength=500)
        assert ssa.sel(BOTH_DAYS).item() == pytest.approx(0.885)
        assert ssa.sel(FIRST_DAY).item() == pytest.approx(0.85)
        assert ssa.count() == 2


def test_gdal_knows_where_a_map_is(maps):
    assert values_in_gdal(f"NETCDF:{maps[1]}:ssa", **BOTH_DAYS) == pytest.approx([0.8, 0.92])
    assert tool("gdalsrsinfo", "-o", "epsg", f"NETCDF:{maps[1]}:ssa").stdout.split() == [
        "EPSG:4326"
    ]


@pytest.mark.parametrize("holes", [False, True])
def test_gdal_warps_a_product(tmp_path, holes):
    latitude, longitude = swath_coordinates(shape=(40, 30))
    if holes:
        latitude[[3, -1]] = longitude[[3, -1]] = longitude[7, 2] = latitude[0, 0] = np.nan
    product = assemble(values_at(latitude, longitude, True), ATTRIBUTES)
    source, warped = f"NETCDF:{saved(product, tmp_path / 'a.nc')}:ssa", tmp_path / "ssa.tif"
    tool("gdalwarp", "-geoloc", "-t_srs", "EPSG:4326", "-tr", 0.05, 0.05, source, warped)
    for pixel in ((20, 15), (8, 25), (33, 4)):
        found = values_in_gdal(warped, latitude[pixel], longitude[pixel])
        assert found == pytest.approx(product["ssa"].values[:, *pixel])
