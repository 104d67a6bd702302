"""Dates and times of day in text tables, however they are spelt."""

from __future__ import annotations

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, timedelta, timezone, tzinfo
from functools import partial
from zoneinfo import ZoneInfo

from omega0.io.cells import MISSING_WORDS, Cells, plain
from omega0.runtime.lazy import np, pd

_MONTHS = "january february march april may june july august september october november december"
_YEARS = range(1900, 2200)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]?)(\d{1,2})(?::?([0-5]\d))?")
_DATE = r"\d{8}|(?:\d{1,4}|[a-z]{3,9})[-/.:, ]{1,2}(?:\d{1,2}|[a-z]{3,9})[-/.:, ]{1,2}\d{1,4}"
_STAMP = re.compile(rf"({_DATE})(?:(?:t|,? +|_)(.+)|z)?")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d|60)([.,]\d+)?)? ?([ap]m)? ?(.*)")
_COMPACT_CLOCK = re.compile(r"^(\d\d)(\d\d)(\d\d)(?=$|[-+z.])")
# Spellings that are read in bulk, with the positions of their characters in an ISO date.
_REGULAR_DATES = {"9999-99-99": range(10), "99:99:9999": (6, 7, 8, 9, 5, 3, 4, 2, 0, 1)}
_EXAMPLE = "write it like 2020-09-10T20:30:00Z"


def parse_zone(name: str) -> tzinfo:
    """Read ``UTC``, an offset such as ``+09:00``, or a name such as ``Asia/Tokyo``."""
    text = plain(name)
    if text in ("z", "ut", "utc", "gmt"):
        return UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if "/" in name:  # abbreviations such as CST mean different zones in different countries
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name.strip())
    raise ValueError(f"{name!r} is not a time zone like UTC, '+09:00' or Asia/Tokyo")


def parse_times(stamps: Cells, order: str | None = None, zone: str | None = None) -> np.ndarray:
    """Read a column of dates with times of day as UTC datetime64, with NaT for empty cells.

    ``order`` (``dmy``, ``mdy``, ``ymd``) settles ambiguous dates. ``zone`` applies to cells that
    state none, and is UTC by default.
    """
    for template in ("9999-99-99T99:99:99Z", "9999-99-99T99:99:99", "9999-99-99 99:99:99"):
        if (times := _regular_times(stamps, template, range(19))) is not None:
            return times if template.endswith("Z") else to_utc(times, zone, stamps)
    parts = stamps.convert(_split_stamp, object)
    days = parse_dates(replace(stamps, values=parts[:, 0]), order)
    return at_time_of_day(days, replace(stamps, values=parts[:, 1]), zone)


def parse_dates(
    dates: Cells, order: str | None = None, day_of_year: np.ndarray | None = None
) -> np.ndarray:
    """Read dates as datetime64. The column as a whole, or ``day_of_year``, must show its order."""
    for template, iso_order in _REGULAR_DATES.items():
        if (days := _regular_times(dates, template, iso_order)) is not None:
            return days.astype("M8[D]")
    if order:
        return dates.convert(partial(_parse_date, order=order, stated=True), "M8[D]")
    day_first, month_first = (
        dates.convert(partial(_date_if_valid, order=guess), "M8[D]") for guess in ("dmy", "mdy")
    )
    misses = [np.isnat(days).sum() for days in (day_first, month_first)]
    if misses[0] == misses[1] and day_of_year is not None:
        misses = [
            ((days - days.astype("M8[Y]")).astype(int) + 1 != np.floor(day_of_year)).sum()
            for days in (day_first, month_first)
        ]
    likelier = "dmy" if misses[0] <= misses[1] else "mdy"
    days = dates.convert(partial(_parse_date, order=likelier), "M8[D]")
    differ = (day_first != month_first) & ~np.isnat(days)
    if misses[0] == misses[1] and differ.any():
        problem = "is ambiguous; set the option date_order to dmy (day first) or mdy (month first)"
        raise dates.error(int(differ.argmax()), problem)
    return days


def at_time_of_day(days: np.ndarray, clocks: Cells, zone: str | None = None) -> np.ndarray:
    """Add a column of times of day to dates, giving UTC."""
    if (codes := _regular(clocks.values, "99:99:99")) is not None:
        digits = codes.astype(int) - ord("0")
        parts = 10 * digits[:, 0::3] + digits[:, 1::3]
        if (parts < (24, 60, 60)).all():
            return to_utc(days.astype("M8[ns]") + as_duration(parts @ (3600, 60, 1)), zone, clocks)
    seconds, offset = clocks.convert(_parse_clock, float).T
    written = days.astype("M8[ns]") + as_duration(seconds)
    return np.where(np.isnan(offset), to_utc(written, zone, clocks), written - as_duration(offset))


def to_utc(local: np.ndarray, zone: str | None, cells: Cells) -> np.ndarray:
    """Convert local times; ``cells`` are blamed for one that a change of clocks leaves open."""
    if zone is None:
        return local
    aware = pd.DatetimeIndex(local).tz_localize(parse_zone(zone), "NaT", "NaT")
    times = aware.tz_convert(None).to_numpy("M8[ns]")
    if (lost := np.isnat(times) & ~np.isnat(local)).any():
        problem = f"falls in a change of clocks in {zone}; set the option time_zone to an offset"
        raise cells.error(int(lost.argmax()), problem)
    return times


def as_duration(seconds: np.ndarray) -> np.ndarray:
    """Seconds as timedelta64 to the microsecond, with NaT for NaN."""
    return np.round(seconds * 1e6).astype("m8[us]")


def month_number(name: str) -> int:
    """The number of an English month name, whole or shortened."""
    for number, month in enumerate(_MONTHS.split(), 1):
        if len(name) >= 3 and month.startswith(name):
            return number
    raise ValueError("has no English month name")


def _regular(cells: np.ndarray, template: str) -> np.ndarray | None:
    """The cells' character codes, if all are like the template, where 9 stands for any digit."""
    if len(cells[0]) != len(template):
        return None
    try:
        codes = cells.astype(f"S{len(template) + 1}").view("u1").reshape(len(cells), -1)
    except UnicodeEncodeError:
        return None
    highest = np.frombuffer(template.encode() + b"\0", "u1")
    lowest = np.where(highest == ord("9"), ord("0"), highest)
    return codes[:, :-1] if ((codes >= lowest) & (codes <= highest)).all() else None


def _regular_times(cells: Cells, template: str, iso_order: Sequence[int]) -> np.ndarray | None:
    """The quick way, for a column of valid times in one spelling; None for any other."""
    if len(cells.values[0]) != len(template):
        return None
    rows, distinct = pd.factorize(cells.values)
    if (codes := _regular(distinct, template)) is None:
        return None
    iso = np.ascontiguousarray(codes[:, list(iso_order)])
    iso[:, [4, 7]] = ord("-")
    try:
        times = np.array(iso.view(f"S{len(iso_order)}").ravel().tolist(), "M8[s]")
    except ValueError:
        return None
    years = times.astype("M8[Y]").astype(int) + 1970
    return times.astype("M8[ns]")[rows] if {years.min(), years.max()} <= set(_YEARS) else None


def _split_stamp(cell: str) -> tuple[str, str]:
    text = plain(cell)
    if text in MISSING_WORDS or re.fullmatch(r"-9{3,}(\.\d*)?", text):
        return "", ""
    if match := _STAMP.fullmatch(text):
        return match[1], match[2] or "00:00"
    if re.fullmatch(r"[-+\d.,e]+", text):
        raise ValueError(
            "is a number, not a date; set the option time_units, such as 'seconds since "
            "1970-01-01' or, for a spreadsheet's dates, 'days since 1899-12-30'"
        )
    raise ValueError(f"is not a date and time; {_EXAMPLE}")


def _date_if_valid(cell: str, order: str) -> date | None:
    try:
        return _parse_date(cell, order)
    except ValueError:
        return None


def _parse_date(cell: str, order: str, stated: bool = False) -> date | None:
    text = re.sub(r"[t ]0?0:00(:00)?$", "", plain(cell))
    if text in MISSING_WORDS:
        return None
    if not re.fullmatch(_DATE, text):
        raise ValueError("is not a date; write it like 2020-09-10")
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\w+", text)
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif (parts[1].isalpha() or ":" in text) and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"  # colons are AERONET's, which always puts the day first
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) == 2:
        if not stated:
            raise ValueError("has a two-digit year; set the option date_order to dmy, mdy or ymd")
        year = ("19" if year >= "69" else "20") + year
    return _calendar_date(year, month_number(month) if month.isalpha() else int(month), day, order)


def _calendar_date(year: str, month: int, day: str, order: str) -> date:
    valid = int(year) in _YEARS and 1 <= month <= 12 and day.isdigit()
    if not valid or not 1 <= int(day) <= calendar.monthrange(int(year), month)[1]:
        raise ValueError(f"is not a date in the order {order} (see the option date_order)")
    return date(int(year), month, int(day))


def _parse_clock(cell: str) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC in seconds if the cell states one."""
    text, unknown = plain(cell), float("nan")
    match = _CLOCK.fullmatch(text) or _CLOCK.fullmatch(_COMPACT_CLOCK.sub(r"\1:\2:\3", text))
    if not match:
        if text in MISSING_WORDS:
            return unknown, unknown
        raise ValueError("is not a time of day; write it like 20:30:00")
    hour, minute, second, fraction, half, zone = match.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    seconds = hours * 3600.0 + int(minute) * 60 + int(second or 0)
    if fraction:
        seconds += float(fraction.replace(",", "."))
    if seconds >= 86401 or (half and int(hour) > 12):
        raise ValueError("is not a time of day")
    return seconds, _stated_offset(zone) if zone else unknown


def _stated_offset(zone: str) -> float:
    with suppress(ValueError):
        if not zone[0].isdigit() and (offset := parse_zone(zone).utcoffset(None)) is not None:
            return offset.total_seconds()
    raise ValueError(f"has an unknown time zone; {_EXAMPLE} or with an offset such as +09:00")
