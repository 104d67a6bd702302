from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy import nan

from omega0 import InputError, Period
from omega0_plugins.readers.merra2 import Merra2
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    sample,
    write_hdf5,
)


def grid(folder, minutes, since="2020-02-01 00:30:00", format="NETCDF4", **attributes):
    def field(values):
        return array([[values]] * len(minutes), _FillValue=1e15)

    arrays = {
        "time": array(minutes, "i4", units=f"minutes since {since}"),
        "lat": array([10], "f8"),
        "lon": array([-180, -179.375, -178.75], "f8"),
        "TOTEXTTAU": field([0.5, 0, 1e15]),
        "TOTSCATAU": field([0.45, 0, 1e15]),
        "TOTANGSTR": field([1.5, 1, 1e15]),
    }
    return write_hdf5(folder / "grid", arrays, {"": attributes}, format)


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_an_hourly_grid(tmp_path, format):
    data = Merra2().read(grid(tmp_path, [0, 60], format=format))
    assert data["ssa_550"].dims == ("time", "latitude", "longitude")
    assert_times(data["time"], "2020-02-01T00:30", "2020-02-01T01:30")
    assert_values(data.isel(time=1), ssa_550=[0.9, nan, nan], aaod_550=[0.05, 0, nan])
    assert_values(data.isel(time=1), aod_550=[0.5, 0, nan], angstrom_exponent=[1.5, 1, nan])
    assert "time_start" not in data


def test_a_period_loads_the_hours_that_reach_into_it(tmp_path):
    period = Period(datetime(2020, 2, 1, 12, 50), datetime(2020, 2, 1, 13, 10))
    data = Merra2().read_period(grid(tmp_path, 60 * np.arange(24)), period)
    assert_times(data["time"], "2020-02-01T12:30", "2020-02-01T13:30")


def test_a_monthly_mean_spans_its_month(tmp_path):
    path = grid(tmp_path, [0], ShortName="M2TMNXAER")
    data = Merra2().read_period(path, Period(*[datetime(2020, 2, 28)] * 2))
    times = [data[name] for name in ("time_start", "time", "time_end")]
    assert_times(times, "2020-02-01", "2020-02-15T12", "2020-03-01")
    assert Merra2().header(path).period == Period(datetime(2020, 2, 1), datetime(2020, 3, 1))


def test_joined_months_are_known_by_their_spacing_and_one_hour_is_no_month(tmp_path):
    data = Merra2().read(grid(tmp_path, [0, 29 * 1440]))
    assert_times(data["time_end"], "2020-03-01", "2020-04-01")
    assert "time_end" not in Merra2().read(grid(tmp_path, [0]))


def test_a_mean_daily_cycle_does_not_pass_for_one_day(tmp_path):
    with pytest.raises(InputError, match="mean daily cycle"):
        Merra2().read(grid(tmp_path, [0, 60], ShortName="M2TUNXAER"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,TOTEXTTAU,TOTSCATAU\n2022-01-13 00:30:00,0.5,0.45\n", "utf-8"),
        ("Site A\r\n\r\n Time ;totexttau;TotScaTau\r\n13.01.2022 00:30;0,5;0,45\r\n", "utf-16"),
        (
            "Title:,Time Series\ntime, mean_M2T1NXAER_5_12_4_TOTEXTTAU,"
            " mean_M2T1NXAER_5_12_4_TOTSCATAU\n2022-01-13 00:30:00,0.5,0.45\n",
            "utf-8-sig",
        ),
    ],
)
def test_a_site_table_however_it_was_saved(tmp_path, text, encoding):
    (path := tmp_path / "site").write_bytes(text.encode(encoding))
    assert Merra2().recognises(path)
    assert_values(Merra2().read(path), ssa_550=0.9, latitude=nan)
    data = Merra2(latitude=-30.2, longitude=-70.7).read(path)
    assert_values(data, latitude=-30.2, longitude=-70.7)
    assert_times(data["time"], "2022-01-13T00:30")


def test_a_table_may_place_itself_but_needs_times(tmp_path):
    (path := tmp_path / "site").write_text("time,lat,lon,TOTEXTTAU\n2022-01-13 00:30,1,2,1e15\n")
    assert_values(Merra2(latitude=5).read(path), latitude=1, longitude=2, aod_550=nan)
    path.write_text("lat,lon,TOTEXTTAU\n1,2,0.5\n")
    with pytest.raises(InputError, match=r"expected a column of times .* found lat, lon"):
        Merra2().read(path)


def test_a_real_site_table_matches_a_direct_read(sample_data):
    path = sample(sample_data, "real/merra2/*.csv")
    table, data = pd.read_csv(path), Merra2().read(path)
    assert_values(data, ssa_550=(table["TOTSCATAU"] / table["TOTEXTTAU"]).values)
    assert_values(data, angstrom_exponent=table["TOTANGSTR"].values)
    assert_times(data["time"], *table["time"])
