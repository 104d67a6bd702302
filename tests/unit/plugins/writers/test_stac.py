import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from omega0_plugins.writers.footprint import footprint
from omega0_plugins.writers.stac import StacWriter
from tests.unit.product.samples import KINDS, sample, swath_coordinates

validation = pytest.importorskip("pystac.validation")

CONFIGURATION = "output: {writers: [{name: netcdf, compression_level: 4}, quicklook, stac]}"


def written(product, folder):
    StacWriter().write(product, folder / "item.json")
    return json.loads((folder / "item.json").read_text())


def assert_outlines(geometry, latitude, longitude):
    shape = shapely.geometry.shape(geometry)
    assert shape.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(shape))
    known = np.isfinite(latitude + longitude)
    assert shapely.intersects_xy(shape, longitude[known], latitude[known]).all()
    return shape


@pytest.mark.parametrize("kind", KINDS)
def test_items_are_valid(tmp_path, kind):
    product = sample(kind, configuration=CONFIGURATION)
    item = written(product, tmp_path)
    assert item["stac_extensions"] == []  # so the schemas that pystac ships are enough
    assert validation.validate_dict(item)
    if kind == "nowhere":
        assert item["geometry"] is None
        assert not item["properties"]["omega0:time_known"]
    else:
        assert_outlines(item["geometry"], product["latitude"].values, product["longitude"].values)


def test_links_the_other_writers_files(tmp_path):
    item = written(sample(configuration=CONFIGURATION, id="a #1", simulated="Made up."), tmp_path)
    hrefs = {name: asset["href"] for name, asset in item["assets"].items()}
    assert hrefs == {"netcdf": "./a%20%231.nc", "quicklook": "./a%20%231.png"}
    assert item["properties"]["title"].startswith("SIMULATED")
    assert item["properties"]["end_datetime"] == "2017-12-12T20:30:09.320000Z"
    assert item["properties"]["omega0:retrieved_pixels"] == 64


def test_the_date_line_splits_the_outline(tmp_path):
    item = written(sample("date_line"), tmp_path)
    west, _, east, _ = item["bbox"]
    assert west > 170 > -170 > east
    assert len(item["geometry"]["coordinates"]) == 2
    assert shapely.geometry.shape(item["geometry"]).area < 150


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_any_granule_is_covered(latitude, longitude):
    coordinates = swath_coordinates(latitude, longitude, (10, 6))
    assert_outlines(footprint(*coordinates), *coordinates)


def test_an_orbit_over_both_poles_is_a_strip():
    coordinates = swath_coordinates(0, -170, (400, 45), (100, 12))
    shape = assert_outlines(footprint(*coordinates), *coordinates)
    assert shapely.intersects_xy(shape, [0, 0], [90, -90]).all()
    longitude, latitude = np.meshgrid(np.arange(-179.5, 180), np.arange(-89.5, 90))
    area = np.cos(np.radians(latitude))[shapely.intersects_xy(shape, longitude, latitude)].sum()
    assert area == pytest.approx(200 * 24, rel=0.05)
