from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from omega0 import InputError
from omega0.io.cells import Cells
from omega0.io.dates import parse_dates, parse_times
from omega0.io.time_units import times_since


def column(*cells):
    return Cells("file", "time", np.array(cells, object), np.arange(len(cells)) + 2)


@pytest.mark.parametrize(
    "cell",
    [
        "2020-09-21T20:30:00Z",
        "2020-09-21 20:30:00",
        "2020-09-21T20:30",
        " 2020-09-21 20:30:00.000 UTC ",
        "2020-09-22T02:00:00+05:30",
        "2020-09-21T16:30:00-0400",
        "20200921T203000Z",
        "2020/9/21 20:30",
        "21.09.2020 20:30",
        "21:09:2020 20:30:00",
        "9/21/2020 8:30:00 PM",
        "21-Sep-2020 20:30",
        "September 21, 2020 20:30",
    ],
)
def test_spellings_of_one_moment(cell):
    assert parse_times(column(cell))[0] == np.datetime64("2020-09-21T20:30")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2020 10:00", "line 2.*'03/04/2020' is ambiguous.*date_order"),
        ("21/09/20 10:00", "two-digit year.*date_order"),
        ("44084.85", "time_units"),
        ("2020-02-30T10:00:00Z", "is not a date"),
        ("0020-02-03T10:00:00Z", "is not a date"),
        ("2020-02-03T25:00:00Z", "is not a time of day"),
        ("2020-02-03 10:00 CST", "unknown time zone"),
        ("yesterday", "is not a date and time"),
    ],
)
def test_doubtful_times_are_refused(cell, cause):
    with pytest.raises(InputError, match=cause):
        parse_times(column(cell))


def test_order_comes_from_the_option_another_row_or_the_day_of_year():
    april = np.datetime64("2020-04-03")
    assert parse_dates(column("03/04/20"), "dmy")[0] == april
    assert parse_dates(column("04/03/2020"), "mdy")[0] == april
    assert parse_dates(column("03/04/2020", "13/04/2020"))[0] == april
    assert parse_dates(column("04/03/2020", "04/13/2020"))[0] == april
    assert parse_dates(column("04/03/2020"), day_of_year=np.array([94.5]))[0] == april


def test_a_column_in_both_orders_is_refused():
    with pytest.raises(InputError, match=r"line 3.*'04/13/2020' is not a date in the order dmy"):
        parse_dates(column("13/04/2020", "04/13/2020"))


def test_a_zone_applies_only_to_cells_that_state_none():
    cells = column("2020-07-01 12:00", "2020-01-01 12:00", "2020-01-01T12:00Z", "")
    expected = ["2020-07-01T10:00", "2020-01-01T11:00", "2020-01-01T12:00", "NaT"]
    assert_array_equal(parse_times(cells, zone="Europe/Paris"), np.array(expected, "M8[ns]"))


def test_the_hour_that_occurs_twice_is_refused():
    with pytest.raises(InputError, match="change of clocks"):
        parse_times(column("2020-10-25 02:30:00"), zone="Europe/Paris")


def test_counts_since_an_epoch():
    times = times_since(np.array([44084.854166667, -999, np.nan]), "days since 1899-12-30")
    assert_array_equal(times, np.array(["2020-09-10T20:30", "NaT", "NaT"], "M8[ns]"))


MOMENTS = st.lists(st.datetimes(datetime(1975, 1, 1), datetime(2060, 1, 1)), min_size=1)
FORMATS = ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%d %b %Y %I:%M:%S %p", "%d.%m.%y %H:%M:%S"]


@given(MOMENTS, st.sampled_from(FORMATS))
def test_written_times_come_back(moments, spelling):
    cells = column(*(moment.strftime(spelling) for moment in moments))
    assert_array_equal(parse_times(cells, "dmy"), np.array(moments, "M8[s]"))


@given(MOMENTS, st.integers(-12 * 60, 14 * 60))
def test_offsets_are_removed(moments, minutes):
    offset = timedelta(minutes=minutes)
    cells = column(*((m + offset).replace(tzinfo=timezone(offset)).isoformat() for m in moments))
    assert_array_equal(parse_times(cells), np.array(moments, "M8[us]"))
