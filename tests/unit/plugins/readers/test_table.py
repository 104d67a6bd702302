import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from omega0 import InputError
from omega0_plugins.readers.table import Table
from tests.unit.plugins.readers.text_files import EDITS, assert_survives, saved

CSV = """\
site,time,latitude,longitude,uvai,aod_550,aod_550_uncertainty,sun_glint,remark
São Paulo,2020-09-21T20:30:00Z,-23.5,-46.75,2.5,1.25,0.1,false,ok
NA,,,-999,3.5,,0.2,1,?
"""
COORDINATES = ("time", "latitude", "longitude")
TIME = np.datetime64("2020-09-21T20:30", "ns")


def one_row(folder, names, cells, **options):
    text = f"time,latitude,longitude,{names}\n2020-09-21T20:30:00Z,1,2,{cells}\n"
    return Table(**options).read(saved(folder, text))


def test_every_row_becomes_a_pixel(tmp_path):
    path = saved(tmp_path, CSV)
    expected = {
        "site": ["São Paulo", "NA"],
        "time": [TIME, np.datetime64("NaT", "ns")],
        "latitude": [-23.5, np.nan],
        "longitude": [-46.75, np.nan],
        "uvai": [2.5, 3.5],
        "aod_550": [1.25, np.nan],
        "aod_550_uncertainty": [0.1, 0.2],
        "sun_glint": [False, True],
    }
    data = Table().read(path)
    xr.testing.assert_equal(data, xr.Dataset({k: ("pixel", v) for k, v in expected.items()}))
    assert data["sun_glint"].dtype == bool
    assert not data.attrs
    assert Table().recognises(path)


def test_a_spreadsheets_copy_reads_the_same(tmp_path):
    header, rows = CSV.replace(",", ";").replace(".", ",").split("\n", 1)
    rows = rows.replace("2020-09-21T20:30:00Z", "21.09.2020 20:30")
    text = f"Plume;;\n\n{header.replace('_', ' ').title()}\n{rows};;;\n".replace("\n", "\r\n")
    copy = saved(tmp_path, text, "copy", "utf-16")
    assert Table().recognises(copy)
    xr.testing.assert_identical(Table().read(copy), Table().read(saved(tmp_path, CSV)))


@pytest.mark.parametrize(
    ("label", "cell", "name", "value"),
    [
        ("surface_pressure (Pa)", "101325", "surface_pressure", 1013.25),
        ("Surface Pressure [mbar]", "900", "surface_pressure", 900),
        ("aerosol_layer_height_m", "3500", "aerosol_layer_height", 3.5),
        ("aerosol_layer_height (m a.s.l.)", "30", "aerosol_layer_height", 0.03),
        ("cloud_fraction (%)", "1", "cloud_fraction", 0.01),
        ("solar_zenith_angle (rad)", "1", "solar_zenith_angle", 57.29578),
        ("reflectance_354 [1]", "0.3", "reflectance_354", 0.3),
        ("cloud_fraction%", "1", "cloud_fraction", 0.01),
        ("aod_550_nm", "0.7", "aod_550", 0.7),
        ("AOD (550 nm)", "0.7", "aod_550", 0.7),
    ],
)
def test_stated_units_are_converted(tmp_path, label, cell, name, value):
    assert one_row(tmp_path, label, cell)[name].item() == pytest.approx(value)


def test_a_numbered_copy_is_not_another_wavelength(tmp_path):
    assert set(one_row(tmp_path, "aod_550,aod_550.1", "1,2")) == {*COORDINATES, "aod_550"}


def test_a_row_of_units_counts_too(tmp_path):
    text = "time,lat,lon,surface_pressure\nUTC+9,deg S,deg W,Pa\n2020-09-22 05:30,1,2,90000\n"
    data = Table().read(saved(tmp_path, text)).isel(pixel=0)
    assert data["time"] == TIME
    assert [data[name] for name in ("latitude", "longitude", "surface_pressure")] == [-1, -2, 900]


@pytest.mark.parametrize(
    ("names", "cells", "options"),
    [
        ("date,time", "2020-09-21,20:30:00", {}),
        ("Date (mm/dd/yy),Time (hh:mm)", "09/21/20,20:30", {}),
        ("time (UTC+9)", "2020-09-22 05:30", {}),
        ("time (local)", "2020-09-22 05:30", {"time_zone": "Asia/Tokyo"}),
        ("time", "2020-09-21 17:00", {"time_zone": -3.5}),
        ("time (seconds since 1970-01-01)", "1600720200", {}),
        ("time", "44095.854166667", {"time_units": "days since 1899-12-30"}),
    ],
)
def test_ways_of_giving_the_time(tmp_path, names, cells, options):
    path = saved(tmp_path, f"{names},latitude,longitude\n{cells},1,2\n")
    assert Table(**options).read(path)["time"].values[0] == TIME


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("remark", "UVAI"), r"columns 5 \('uvai'\) and 9 \('UVAI'\) both hold uvai"),
        (CSV.replace("latitude", "north"), "has no column latitude; line 1 names site, time"),
        (
            CSV.replace("remark", "aerosol_layer_height (m AGL)")
            .replace("?", "1")
            .replace("ok", "1"),
            "unit 'm AGL'",
        ),
        (CSV.replace("time", "time (local)"), "option time_zone"),
        (CSV.replace("false", "maybe"), "line 2, column 'sun_glint': 'maybe' is neither"),
        (CSV.replace("São Paulo", "x" * 201), "longer than 200"),
        (CSV[:-9], "line 3 .* cut short"),
        ("<html>Sign in</html>", "no line of column names"),
    ],
    ids=range(8),
)
def test_faults_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Table().read(saved(tmp_path, text))


@pytest.mark.parametrize(
    "options",
    [{"time_zone": "CST"}, {"time_zone": 600}, {"wavelength_pair": [388, 354]}, {"encoding": "x"}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError):
        Table(**options)


@pytest.mark.parametrize(
    ("names", "options", "pair"),
    [
        ("uvai,a,b", {}, (354, 388)),
        ("uvai,reflectance_380,reflectance_340", {}, (340, 380)),
        ("uvai,reflectance_388,reflectance_670", {}, (354, 388)),
        ("uvai (340/380 nm),a,b", {}, (340, 380)),
        ("uvai,reflectance_380,b", {"wavelength_pair": [335, 380]}, (335, 380)),
    ],
)
def test_the_wavelength_pair(tmp_path, names, options, pair):
    assert one_row(tmp_path, names, "1,1,1", **options)["uvai"].attrs["wavelength_pair"] == pair


def test_a_doubtful_pair_is_refused(tmp_path):
    with pytest.raises(InputError, match="option wavelength_pair"):
        one_row(tmp_path, "uvai,reflectance_380", "1,1")


def test_simulated_tables_are_labelled(tmp_path):
    assert "simulated" in one_row(tmp_path, "true_ssa_500", "0.9").attrs
    assert "simulated" in Table().read(saved(tmp_path, "# Simulated plume\n" + CSV)).attrs


@pytest.mark.parametrize(
    "text",
    [
        "time,lat,lon,TOTEXTTAU\n2020-01-01 00:30:00,1,2,0.1\n",
        "AERONET_Site,Date(dd:mm:yyyy),Time(hh:mm:ss),AOD_500nm,Latitude(Degrees),Longitude(Degrees)"
        "\nA,01:01:2020,10:00:00,0.1,1,2\n",
        "time,latitude,longitude,ssa_400,cloud_flag\n2020-01-01 00:30:00,1,2,0.9,0\n",
        "Give the time, latitude, longitude\nof each, and every, pixel\n",
        "",
        "\x89HDF\r\n",
    ],
    ids=range(6),
)
def test_other_files_are_not_claimed(tmp_path, text):
    assert not Table().recognises(saved(tmp_path, text, encoding="latin-1"))


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_points_read_as_the_csv(tmp_path, version):
    data = Table().read(saved(tmp_path, CSV))
    seconds = {"time": {"units": "seconds since 2020-01-01", "dtype": "f8"}}
    data.rename(pixel="row").to_netcdf(tmp_path / "t", format=version, encoding=seconds)
    assert Table().recognises(tmp_path / "t")
    xr.testing.assert_identical(Table().read(tmp_path / "t"), data)


@pytest.fixture
def swath():
    grid = np.arange(6.0).reshape(2, 3)
    variables = {
        "time": ("y", [TIME, TIME + np.timedelta64(1, "s")]),
        "latitude": (("y", "x"), grid),
        "longitude": (("y", "x"), grid),
        "latitude_bounds": (("y", "x", "nv"), np.zeros((2, 3, 4))),
        "uvai": (("x", "y"), grid.T.astype("f4")),
        "surface_pressure": ((), 90000, {"units": "Pa"}),
    }
    return xr.Dataset(variables, attrs={"wavelength_pair": [340.0, 380.0], "title": "simulated"})


def test_a_netcdf_swath_keeps_its_shape(tmp_path, swath):
    swath.to_netcdf(tmp_path / "t.nc")
    data = Table().read(tmp_path / "t.nc")
    assert data.sizes == {"scanline": 2, "ground_pixel": 3, "corner": 4}
    assert_array_equal(data["uvai"], swath["latitude"])
    assert_array_equal(data["time"][:, 2], swath["time"])
    assert_array_equal(data["surface_pressure"], np.full((2, 3), 900))
    assert data["uvai"].attrs["wavelength_pair"] == (340, 380)
    assert "simulated" in data.attrs


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"aod_550": ("z", [1.0, 2.0])}, r"aod_550 is on \('z',\)"),
        ({"time": ("y", [1.0, 2.0])}, "time_units"),
        ({"surface_pressure": ((), 1.0, {"units": "K"})}, "unit 'K'"),
        ({"aod_550": ("z", np.zeros(200_000))}, "too large"),
    ],
)
def test_netcdf_faults_are_named(tmp_path, swath, change, cause):
    swath.assign(change).to_netcdf(tmp_path / "t.nc")
    with pytest.raises(InputError, match=cause):
        Table(max_megabytes=1).read(tmp_path / "t.nc")


@given(edits=EDITS)
def test_damage_never_crashes(tmp_path_factory, edits):
    assert_survives(Table(), tmp_path_factory.mktemp("table"), CSV, edits)


def test_measured_overpasses_match_pandas(sample_data):
    path = sample_data / "real/tropomi/africa_overpasses.csv"
    data, direct = Table().read(path), pd.read_csv(path)
    assert_array_equal(data["time"], pd.to_datetime(direct.pop("time")).dt.tz_localize(None))
    assert_allclose(data[list(direct)].to_dataframe(), direct)
