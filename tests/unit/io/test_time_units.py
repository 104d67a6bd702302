import cftime
import numpy as np
import pytest

from omega0.io.time_units import times_since


@pytest.mark.parametrize(
    ("count", "units"),
    [
        (737679.0625, "days since 1-1-1 00:00:0.0"),
        (17704297.5, "hours since 0001-01-01"),
        (90, "minutes since 2020-09-10T00:30:00"),
        (3600, "seconds since 2020-09-10 09:00:00 +09:00"),
        (3600, "seconds since 2020-09-10 09:00:00-0330"),
        (840, "milliseconds since 2020-09-10 21:19:35.802000"),
        (8.7e8, "Seconds since 1993-1-1 00:00:00.0 0"),
    ],
)
@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian"])
def test_times_agree_with_cftime(count, units, calendar):
    expected = np.datetime64(cftime.num2date(count, units, calendar).isoformat())
    assert times_since(np.array([count]), units, calendar) == expected


def test_the_spellings_of_cdo():
    assert times_since(np.array([20200910.75]), "day as %Y%m%d.%f") == np.datetime64(
        "2020-09-10T18"
    )
    assert times_since(np.array([13]), "months since 2020-1-16") == np.datetime64("2021-02-16")


@pytest.mark.parametrize(
    "units", ["months since 2020-01-01", "days since launch", "days since 2020-01-01 00:00 EST"]
)
def test_what_has_no_sure_meaning_is_refused(units):
    with pytest.raises(ValueError, match="cannot be read"):
        times_since(np.array([1.5]), units)
