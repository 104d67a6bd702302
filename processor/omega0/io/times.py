"""The archives' ways of counting time, turned into UTC."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

from omega0.period import Period
from omega0.runtime.lazy import np, pd

_TAI93_EPOCH = "1993-01-01"
# The days that began just after a leap second (IERS Bulletin C), since the epoch.
_LEAP_DAYS = (
    "1993-07-01",
    "1994-07-01",
    "1996-01-01",
    "1997-07-01",
    "1999-01-01",
    "2006-01-01",
    "2009-01-01",
    "2012-07-01",
    "2015-07-01",
    "2017-01-01",
)
_MAX_SECONDS = 5e9  # 158 years: anything beyond is an undeclared fill value


def seconds_after(epoch: str | np.datetime64, seconds: np.ndarray) -> np.ndarray:
    """Times from seconds since an epoch, in days of 86,400 s. NaN gives NaT."""
    seconds = np.asarray(seconds, np.float64)
    microseconds = np.rint(np.where(np.abs(seconds) < _MAX_SECONDS, seconds, np.nan) * 1e6)
    return np.datetime64(epoch).astype("datetime64[ns]") + microseconds.astype("timedelta64[us]")


def iso_times(stamps: np.ndarray) -> np.ndarray:
    """Times from ISO 8601 text, which is UTC unless it says otherwise. Other text gives NaT."""
    times = pd.to_datetime(stamps.ravel().astype(str), utc=True, format="ISO8601", errors="coerce")
    return times.tz_convert(None).to_numpy("datetime64[ns]").reshape(stamps.shape)


def utc_from_tai93(seconds: np.ndarray) -> np.ndarray:
    """Times from seconds since 1993 that count leap seconds. NaN or a negative count gives NaT."""
    leaps = _seconds_since_1993(np.array(_LEAP_DAYS, "datetime64[s]")) + np.arange(len(_LEAP_DAYS))
    elapsed = seconds - np.searchsorted(leaps, seconds, side="right")
    return seconds_after(_TAI93_EPOCH, np.where(seconds >= 0, elapsed, np.nan))


def tai93_from_utc(times: np.ndarray) -> np.ndarray:
    """The inverse of ``utc_from_tai93``."""
    leaps = np.searchsorted(np.array(_LEAP_DAYS, times.dtype), times, side="right")
    return _seconds_since_1993(times) + leaps


def period_in_name(name: str, pattern: str, time_format: str, minutes: float = 0) -> Period | None:
    """The span that a file name tells, with ten minutes to spare; None if it tells none.

    The groups of the regular expression ``pattern`` are the start and perhaps the end, both
    spelled as in ``time_format``. The data go on for ``minutes`` after the last of them.
    """
    match = re.search(pattern, name)
    if match is None:
        return None
    try:
        stamps = [datetime.strptime(stamp, time_format) for stamp in match.groups()]
        return Period(min(stamps), max(stamps) + timedelta(minutes=minutes)).widened(10)
    except (ValueError, OverflowError):
        return None


def _seconds_since_1993(times: np.ndarray) -> np.ndarray:
    return (times - np.datetime64(_TAI93_EPOCH)) / np.timedelta64(1, "s")
