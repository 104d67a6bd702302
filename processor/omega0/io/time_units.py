"""Times that are stored as numbers, by the units that stand beside them."""

from __future__ import annotations

import re
from datetime import date

from omega0.runtime.lazy import np

_SECONDS = {
    word: seconds
    for words, seconds in (
        ("nanosecond nanosec ns", 1e-9),
        ("microsecond microsec us", 1e-6),
        ("millisecond millisec msec ms", 1e-3),
        ("second sec s", 1.0),
        ("minute min", 60.0),
        ("hour hr h", 3600.0),
        ("day d", 86400.0),
        ("week", 7 * 86400.0),
    )
    for word in words.split()
}
_MONTHS = {"month": 1, "year": 12}
_SINCE = re.compile(
    r"(?P<unit>[a-z]+) +since +(?P<year>\d{1,4})"
    r"(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?|(?<=\d{4})(?P<m>\d\d)(?P<d>\d\d))?"
    r"(?:[t ] *(?P<hour>[01]?\d|2[0-3])"
    r"(?::(?P<minute>[0-5]?\d)(?::(?P<second>[0-5]?\d(?:\.\d*)?))?)?)?"
    r" *(?:z|utc|gmt)?(?:(?P<sign>[-+ ])(?P<east>0?\d|1[0-4])(?::?(?P<part>[0-5]\d))?)?",
    re.ASCII,
)
_ABSOLUTE = "day as %y%m%d.%f"  # CDO's
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_EPOCH = date(1970, 1, 1)
_REACH_SECONDS = 9e9  # what datetime64[ns] holds


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time such as ``ms`` or ``Days``; None for any other text."""
    word = unit.strip().lower()
    return _SECONDS.get(word) or _SECONDS.get(word.removesuffix("s"))


def times_since(counts: np.ndarray, units: str, calendar: str = "standard") -> np.ndarray:
    """Decode numbers in CF units such as ``days since 1899-12-30``, or raise ``ValueError``.

    Times are rounded to the millisecond, as fractions of a day are not exact.
    """
    if calendar.lower() not in _CALENDARS:
        raise ValueError(f"has the model calendar {calendar!r}")
    counts = np.asarray(counts, float)
    # No general mask: counts of microseconds are as large as other variables' fill values.
    known = np.isfinite(counts) & ~np.isin(counts, (-999, -9999)) & (np.abs(counts) < 9e18)
    times = np.full(counts.shape, np.datetime64("NaT", "ns"))
    try:
        seconds = _since_1970(counts[known], " ".join(units.lower().split()), calendar.lower())
    except (ValueError, OverflowError):
        raise ValueError(f"cannot be read as {units!r}") from None
    if (np.abs(seconds) > _REACH_SECONDS).any():
        raise ValueError(f"cannot be read as {units!r}, which puts it centuries away")
    times[known] = np.rint(seconds * 1000).astype(np.int64).astype("M8[ms]")
    return times


def _since_1970(counts: np.ndarray, units: str, calendar: str) -> np.ndarray:
    if units == _ABSOLUTE:
        days = [date(n // 10000, n // 100 % 100, n % 100) for n in map(int, counts)]
        return 86400 * (np.array([(day - _EPOCH).days for day in days]) + counts % 1)
    if (match := _SINCE.fullmatch(units)) is None:
        raise ValueError(units)
    month, day = (int(match[name] or match[name[0]] or 1) for name in ("month", "day"))
    origin = date(int(match["year"]), month, day)
    clock = _seconds(match["hour"], match["minute"], match["second"])
    clock += _seconds(match["east"], match["part"]) * (1 if match["sign"] == "-" else -1)
    if step := seconds_in(match["unit"]):
        late = _julian_lag(origin) if calendar != "proleptic_gregorian" else 0
        return 86400.0 * ((origin - _EPOCH).days + late) + clock + counts * step
    months = counts * _MONTHS.get(match["unit"].removesuffix("s"), np.nan)
    if match["unit"].removesuffix("s") not in _MONTHS or (months % 1).any() or day > 28:
        raise ValueError(units)  # a part of a month has no agreed length
    starts = np.datetime64(origin, "M") + months.clip(-1e6, 1e6).astype(np.int64)
    return starts.astype("M8[s]").astype(float) + 86400.0 * (day - 1) + clock


def _seconds(*parts: str | None) -> float:
    return sum(float(part or 0) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def _julian_lag(day: date) -> int:
    """The standard calendar is the Julian one before 1582, and GrADS counts from the year 1."""
    if day >= date(1582, 10, 15):
        return 0
    year = day.year - (day.month <= 2)
    return year // 100 - year // 400 - 2
