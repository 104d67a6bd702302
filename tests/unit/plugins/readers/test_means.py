"""MERRA-2 as users resample, join and cut it, under an evening overpass."""

import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.analysis.validation import validate
from omega0.config.inputs import Auxiliary
from omega0.stages.collocate import collocate_sources
from tests.unit.analysis.validation.files import points, product

EVENING = np.datetime64("2020-09-10T22:40", "ns")
PIXEL = points(time=EVENING, latitude=38.2, longitude=-124.2)


def hourly(step=0.5):
    """Three days, whose AOD is the day of the month over four, plus a thousandth each hour."""
    time = xr.date_range("2020-09-09T00:30", periods=72, freq="h")
    axes = {"time": time, "lat": 38 + step * np.arange(-1, 2), "lon": -125 + step * np.arange(3)}
    series = np.asarray(time.day / 4 + time.hour / 1000)
    aod = xr.DataArray(series[:, None, None] + np.zeros((3, 3)), axes, tuple(axes))
    return xr.Dataset({"TOTEXTTAU": aod, "TOTSCATAU": 0.9 * aod})


def collocated(folder, **files):
    for name, data in files.items():
        data.to_netcdf(folder / name)
    source = Auxiliary(reader="merra2", files="*")
    paths = [folder / name for name in files]
    return collocate_sources(PIXEL, [(source, paths)])["aod_550"].item()


def with_bounds(data):
    mean = data.sel(time="2020-09-10").mean("time").expand_dims(time=[EVENING.astype("M8[D]")])
    mean["time_bnds"] = ("time", "bnds"), np.array([["2020-09-10", "2020-09-11"]], "M8[ns]")
    mean["time"].attrs["bounds"] = "time_bnds"
    mean["time"].encoding["units"] = "hours since 2020-01-01"
    return mean


@pytest.mark.parametrize(
    ("change", "aod"),
    [
        (lambda data: data, 2.522),
        (lambda data: data.resample(time="D").mean(), 2.5115),
        (lambda data: data.resample(time="6h").mean(), 2.5205),
        (with_bounds, 2.5115),
        (lambda data: with_bounds(data).transpose(), 2.5115),
        (lambda data: data.sel(lat=38, lon=-124), 2.522),
        (
            lambda data: data.sel(
                lat=xr.Variable("p", [37.5, 38]), lon=xr.Variable("p", [-125, -124])
            ),
            2.522,
        ),
        (lambda data: xr.concat([data, data.isel(time=slice(40, 50))], "time"), 2.522),
    ],
    ids=["hourly", "daily", "6h", "bounds", "bounds first", "point", "points", "overlap"],
)
def test_a_pixel_takes_the_mean_that_covers_it(tmp_path, change, aod):
    assert collocated(tmp_path, a=change(hourly())) == pytest.approx(aod)


def test_one_time_with_two_values_is_refused(tmp_path):
    with pytest.raises(omega0.InputError, match=r"time 2020-09-10T\d\d:30:00 twice"):
        collocated(tmp_path, a=xr.concat([hourly(), 2 * hourly()], "time"))
    (path := tmp_path / "site").write_text("time,TOTEXTTAU\n2022-01-13 00:30,1\n2022-01-13 00:30,2")
    with pytest.raises(omega0.InputError, match="time 2022-01-13T00:30:00 twice"):
        omega0.read(path)


def test_the_reprocessed_stream_wins_where_it_has_cells(tmp_path):
    old, new = (f"MERRA2_{stream}.tavg1_2d_aer_Nx.20200910.nc4" for stream in (400, 401))
    day = hourly().sel(time="2020-09-10")
    assert collocated(tmp_path, **{old: day, new: 2 * day}) == pytest.approx(5.044)
    day.assign(TOTSCATAU=0.5 * day["TOTEXTTAU"]).to_netcdf(tmp_path / old)
    pixel = product(tmp_path / "p.nc", time=EVENING, latitude=38.2, longitude=-124.2)
    summary = validate(pixel, tmp_path / "MERRA2*", tmp_path / "report").summary
    assert (summary["overall"]["n"], summary["overall"]["bias"]) == (1, pytest.approx(0, abs=1e-6))
    elsewhere = (2 * day).assign_coords(lon=day["lon"] + 20)
    assert collocated(tmp_path, **{old: day, new: elsewhere}) == pytest.approx(2.522)


@pytest.mark.parametrize(("rules", "count"), [({}, 1), ({"merra2": {"max_distance_km": 45}}, 0)])
def test_a_coarse_cell_holds_its_pixels_unless_a_distance_is_set(tmp_path, rules, count):
    hourly(step=2.5).to_netcdf(tmp_path / "coarse.nc")
    pixel = product(tmp_path / "p.nc", time=EVENING, latitude=39.0, longitude=-124.0)
    result = validate(pixel, tmp_path / "coarse.nc", tmp_path / "report", rules=rules)
    assert result.summary["overall"]["n"] == count


@pytest.mark.parametrize("change", [with_bounds, lambda data: data.resample(time="D").mean()])
def test_a_users_own_grid_of_means(tmp_path, change):
    data = change(hourly()).rename(TOTEXTTAU="aod_550").drop_vars("TOTSCATAU")
    data.transpose("lon", ...).to_netcdf(path := tmp_path / "own.nc")
    source = Auxiliary(reader="table", files="*", max_distance_km=50)
    found = collocate_sources(PIXEL, [(source, [path])])
    assert found["aod_550"].item() == pytest.approx(2.5115)
