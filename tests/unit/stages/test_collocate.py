import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from omega0.config.model import Uncertainties
from omega0.stages.collocate import collocate, pixels_supplied
from omega0.stages.collocate.grid import cell_index
from omega0.stages.collocate.neighbours import Limits
from omega0.stages.derive import derive
from omega0.stages.uncertainty import with_uncertainties

NOON = np.datetime64("2020-01-31T12:00", "ns")
MINUTE = np.timedelta64(60, "s")


def points(latitude, longitude, minutes=0, **values):
    columns = {"latitude": latitude, "longitude": longitude, "minutes": minutes, **values}
    columns = dict(
        zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
    )
    time = NOON + columns.pop("minutes") * MINUTE
    return xr.Dataset({k: ("pixel", v * 1.0) for k, v in columns.items()}).assign(
        time=("pixel", time)
    )


def haversine_km(a, b):
    lat_a, lat_b = np.radians(a.latitude.values)[:, None], np.radians(b.latitude.values)
    turn = np.radians(a.longitude.values[:, None] - b.longitude.values)
    inner = np.sin((lat_a - lat_b) / 2) ** 2 + np.cos(lat_a) * np.cos(lat_b) * np.sin(turn / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(inner))


@given(
    st.integers(0, 10**6),
    st.sampled_from([(0, 180, 1), (89.5, 0, 360), (-89.5, 0, 360), (45, 0, 1)]),
)
def test_matches_brute_force_at_the_date_line_and_the_poles(seed, place):
    random = np.random.default_rng(seed)

    def scatter(count):
        latitude = place[0] + random.uniform(-0.5, 0.5, count)
        longitude = (place[1] + random.uniform(-0.5, 0.5, count) * place[2] + 180) % 360 - 180
        return points(np.where(random.random(count) < 0.1, np.nan, latitude), longitude)

    primary, source = scatter(80), scatter(600)
    source["time"] = source.time + random.choice([0, 61], 600) * MINUTE
    source["aod_550"] = "pixel", np.where(random.random(600) < 0.3, np.nan, random.random(600))
    source["cloud_fraction"] = "pixel", random.random(600)
    granules = [source.isel(pixel=slice(250)), source.isel(pixel=slice(250, None))]
    result = collocate(primary, granules, 4, 60)
    for name in ("aod_550", "cloud_fraction"):
        usable = (source[name].notnull() & (source.time == NOON)).values
        distance = np.nan_to_num(np.where(usable, haversine_km(primary, source), np.nan), nan=1e9)
        nearest = source[name].values[distance.argmin(axis=1)]
        np.testing.assert_array_equal(result[name], np.where(distance.min(1) <= 4, nearest, np.nan))


def test_threads_change_nothing(monkeypatch):
    random = np.random.default_rng(0)
    primary = points(*random.uniform(0, 3, (2, 40_000)))
    source = points(*random.uniform(0, 3, (2, 900)), aod_550=random.random(900))
    nearest = source.aod_550.values[haversine_km(primary.tail(50), source).argmin(axis=1)]
    alone = collocate(primary, [source], 50, 60)
    np.testing.assert_array_equal(alone.aod_550[-50:], nearest)
    xr.testing.assert_identical(collocate(primary, [source], 50, 60, threads=3), alone)


def test_a_station_gives_its_record_nearest_in_time():
    station = points(10, 10, np.arange(-5000, 5000, 20), angstrom_exponent=np.arange(500) / 500)
    result = collocate(points(10.1, 10, [-9, 31, 6000]), [station], 50, 180)
    np.testing.assert_array_equal(result.angstrom_exponent, [0.5, 0.504, np.nan])


def test_of_two_overpasses_the_nearer_in_time_wins():
    early, late = points(0, 0, -170, aod_550=1), points(0, 0.02, 10, aod_550=2)
    for granules in ([early, late], [late, early]):
        assert collocate(points(0, 0), granules, 20, 180).aod_550.item() == 2


def test_the_first_source_wins_and_brings_its_own_uncertainty_and_caution():
    primary = points(
        [0, 1], 0, aerosol_layer_height=[3, np.nan], height_assumed=1, aod_550=[1, np.nan]
    )
    primary["aod_550_uncertainty"] = "pixel", [0.1, 0.1]
    source = points([0, 1], 0, aerosol_layer_pressure=500, aod_550=2, solar_zenith_angle=5, uvai=1)
    result = collocate(primary, [source], 10, 10, also=["uvai", "solar_zenith_angle"])
    np.testing.assert_allclose(result.aerosol_layer_pressure, [701.1, 500], atol=0.1)
    np.testing.assert_allclose(result.aerosol_layer_height, [3, 5.574], atol=1e-3)
    np.testing.assert_array_equal(result.height_assumed, [True, False])
    np.testing.assert_array_equal(result.aod_550_uncertainty, [0.1, np.nan])
    assert "uvai" not in result and "solar_zenith_angle" not in result


def test_a_gap_in_a_swath_stays_a_gap_within_footprints():
    latitude, longitude = np.meshgrid(np.arange(5) * 0.09, np.arange(5) * 0.09, indexing="ij")
    aod = np.ones((5, 5))
    aod[2, 2] = np.nan
    values = {"latitude": latitude, "longitude": longitude, "aod_550": aod}
    cells = xr.Dataset({k: (("scanline", "ground_pixel"), v) for k, v in values.items()})
    cells["time"] = "scanline", np.full(5, NOON)
    gap_corner_beyond = points([0.18, 0.045, 0.5], [0.18, 0.045, 0.18])
    bounded = collocate(gap_corner_beyond, [cells], 26, 10, within_footprint=True)
    np.testing.assert_array_equal(bounded.aod_550, [np.nan, 1, np.nan])
    np.testing.assert_array_equal(collocate(gap_corner_beyond, [cells], 26, 10).aod_550, [1, 1, 1])


def grid(step, steps, latitude, longitude):
    shape = (len(steps), len(latitude), len(longitude))
    numbers = np.einsum("i...,i->...", np.indices(shape), [100.0, 10.0, 1.0])
    coords = {step: steps, "latitude": latitude, "longitude": longitude}
    return xr.Dataset({"aod_550": (tuple(coords), numbers)}, coords)


def test_a_climatology_is_read_in_the_pixels_month_and_wraps_around():
    climatology = grid("month", [1, 2], [45.0, -45.0], [0.0, 90.0, 180.0, 270.0])
    day = 24 * 60
    primary = points([90, -1, 10, 10, np.nan], [-179, -1, -80, 0, 0], [0, 0, day, 40 * day, 0])
    result = collocate(primary, [climatology], 10, 180)
    np.testing.assert_array_equal(result.aod_550, [2, 10, 103, np.nan, np.nan])


def test_a_regional_grid_reaches_neither_beyond_its_edge_nor_its_time_limit():
    hourly = grid("time", NOON + np.array([30, 90]) * MINUTE, [0.0, 0.5], [10.0, 10.625])
    primary = points([0.3, 0.8, 0, 0], [10, 10, 11, 10], [70, 0, 0, 200])
    result = collocate(primary, [hourly], 500, 60)
    np.testing.assert_array_equal(result.aod_550, [110, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(("minutes", "expected"), [(719, 0), (721, 100)])
def test_monthly_means_are_matched_by_their_span(minutes, expected):
    edges = np.array(["2020-01-01", "2020-02-01", "2020-03-01"], "datetime64[ns]")
    monthly = grid("time", edges[:2], [0.0, 1.0], [0.0, 1.0])
    monthly = monthly.assign(time_start=("time", edges[:2]), time_end=("time", edges[1:]))
    assert collocate(points(0, 0, minutes), [monthly], 10, 180).aod_550.item() == expected


def test_cells_of_an_uneven_grid_meet_but_leave_a_hole_open():
    centres = np.array([0, 0.5, 1, 2, 4, 6, 40, 42])
    degrees = np.array([-0.3, -0.2, 2.9, 3.1, 6.9, 7.1, 20, 39.1])
    index, inside = cell_index(centres, degrees, Limits(45, 60))
    assert list(np.where(inside, index, -1)) == [-1, 0, 3, 4, 5, -1, -1, 6]


def test_the_age_is_that_of_the_value_taken():
    primary = points([0, 1, 2, 3], 0, aod_550=[np.nan, np.nan, np.nan, 0.4])
    sources = [
        points([0, 1, 3], 0, [-120, 100, 50], aod_550=1.0, surface_albedo_354=0.05),
        points(1, 0, -20, aod_550=2.0),
        points(2, 0, 45, aod_500=1.0, aod_500_age=15),
    ]
    result = derive(collocate(primary, sources, 10, 180))
    np.testing.assert_array_equal(result["aod_550_age"], [120, 20, 60, np.nan])
    assert "surface_albedo_354_age" not in result
    assert pixels_supplied(primary, collocate(primary, sources[1:], 10, 180)) == 2


@pytest.mark.parametrize("stated", [{}, {"aod_550_uncertainty": 0.35}])
def test_an_error_grows_with_age_after_half_an_hour(stated):
    source = points([0, 1, 2], 0, [0, 30, 270], aod_550=2.0, aerosol_layer_pressure=600, **stated)
    result = with_uncertainties(collocate(points([0, 1, 2], 0), [source], 10, 300), Uncertainties())
    # After four more hours: twice the hourly 15 % of 2, and twice the hourly 25 hPa.
    np.testing.assert_allclose(result["aod_550_uncertainty"], [0.35, 0.35, np.hypot(0.35, 0.6)])
    np.testing.assert_allclose(result["aerosol_layer_pressure_uncertainty"], [50, 50, 50 * 2**0.5])
