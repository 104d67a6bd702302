import numpy as np
import pytest
import xarray as xr

from omega0 import InputError
from omega0.analysis.gridding import job, make_maps, open_map
from tests.system.helpers import invoke
from tests.unit.analysis.gridding.test_maps import NOON, maps_of, origin, points
from tests.unit.plugins.writers.test_netcdf import findings

pytestmark = pytest.mark.filterwarnings("ignore:.*(checker|check) is deprecated:DeprecationWarning")


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(job, "draw_map", lambda result, path: path.touch())


@pytest.mark.parametrize(
    ("region", "latitudes", "longitudes"),
    [
        ("-125,32,-110,50", [35, 45], [-125, -115]),
        ("165,-20,-170,-10", [-15], [165, 175, 185]),
        ("-180,80,180,90", [85], range(-175, 180, 10)),
        ("4,0,3,10", [5], range(-175, 180, 10)),
    ],
)
def test_a_regional_map_is_a_window_of_the_global_one(tmp_path, region, latitudes, longitudes):
    latitude, longitude, aaod = np.random.default_rng(0).uniform(-1, 1, (3, 4000))
    place = {"latitude": 90 * latitude, "longitude": 180 * longitude}
    product = points(tmp_path / "a.nc", 4000, aaod=0.1 + aaod / 20, **place)
    (whole,), (part,) = maps_of(tmp_path, product), maps_of(tmp_path, product, region=region)
    assert part["longitude"].values.tolist() == list(longitudes)
    same = whole.sel(latitude=latitudes, longitude=(np.array(longitudes) + 180) % 360 - 180)
    for name in ("ssa", "ssa_uncertainty", "pixel_count"):
        np.testing.assert_array_equal(part[name], same[name])


def test_a_fine_map_across_the_date_line_is_small_and_strict_cf(tmp_path):
    product = points(tmp_path / "a.nc", latitude=-17.25, longitude=-179.95)
    (path,) = make_maps(product, tmp_path, resolution=0.1, region=[178.3, -20, -179.3, -15.1]).maps
    ssa = open_map(path)["ssa"]
    assert ssa.shape == (1, 2, 49, 24)
    assert ssa.sel(latitude=-17.25, longitude=180.05, wavelength=500) == pytest.approx(0.9)
    assert findings(path, "cf:1.11") == []


def test_the_days_of_an_event_worked_by_hand(tmp_path):
    model = origin("a", aerosol_model="smoke")
    points(
        tmp_path / "in/a.nc",
        5,
        model,
        longitude=[1, 14, 16, 1, 1],  # the third is in a cell of the map, but not in the region
        aod=[1, 3, 9, 9, 9],
        aaod=[0.2, 0.3, 0.1, 0.1, 0.1],
        qa_value=[1, 1, 1, 0.4, 0.4],
        time=[NOON] * 4 + ["2020-09-11"],
    )
    points(tmp_path / "in/b.nc", 1, origin("b"), longitude=90, time="2020-09-12")
    options = "--region", "0,0,15,10", "--resolution", 10, "--period", "monthly"
    lines = invoke("grid", tmp_path / "in", "--output", tmp_path, *options).stdout.splitlines()
    first, second = (line.split(maxsplit=7) for line in lines[-2:])
    spread = np.sqrt((0.075**2 + 3 * 0.025**2) / 4)
    expected = [0.875, np.hypot(0.04, 0.03 * np.sqrt(10) / 4), 0.04, spread, 2, 2]
    assert list(map(float, first[1:7])) == pytest.approx(expected, abs=6e-5)
    assert (first[0], first[7]) == ("2020-09-10", "rtm_lut, aerosol model smoke")
    assert second[:7] == ["2020-09-11", "-", "-", "-", "-", "0", "-"]
    assert xr.load_dataset(lines[0]).attrs["aerosol_model"] == "smoke"


@pytest.mark.parametrize(
    ("region", "status", "told"),
    [("-125,32,-114,45", 3, "no product has a pixel"), ("32,-125,45,-114", 2, "order is west")],
)
def test_a_wrong_region(tmp_path, region, status, told):
    result = invoke("grid", points(tmp_path / "a.nc"), "--output", tmp_path, "--region", region)
    assert (result.exit_code, told in result.stderr) == (status, True)


def test_a_format_1_map_opens_in_the_present_layout(tmp_path):
    dimensions, ssa = ("wavelength", "time", "latitude", "longitude"), [0.75, np.nan]
    old = xr.Dataset({"ssa": (dimensions, np.reshape(ssa, (2, 1, 1, 1)))})
    old.assign_attrs(map_format_version=1).to_netcdf(tmp_path / "old.nc")
    np.testing.assert_array_equal(open_map(tmp_path / "old.nc")["ssa"][0, :, 0, 0], ssa)
    old.assign_attrs(map_format_version=3).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(InputError, match="newer"):
        open_map(tmp_path / "new.nc")


def test_a_released_map_opens_whole(sample_data):
    for path in [*sample_data.glob("released/*/job/maps/*.nc")] or pytest.skip("none is at hand"):
        opened = open_map(path)
        assert opened["ssa"].dims[0] == "time"
        assert opened.broadcast_equals(xr.load_dataset(path))
