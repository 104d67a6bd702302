"""The times of AERONET records, including those that a spreadsheet has damaged."""

from __future__ import annotations

import re
from dataclasses import replace

import structlog

from omega0.io.cells import Cells, plain
from omega0.io.dates import at_time_of_day, month_number, parse_dates, parse_times
from omega0.runtime.lazy import np
from omega0_plugins.readers.station import whole_periods

_SECONDS_PER_DAY = 86400
_YEARS = range(1993, 2052)  # under 60, or a later year could pass for the next month
_FRACTION = re.compile(r"\d?[.,]\d+(e-?\d+)?")
_AS_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d)(?: ?([ap])m)?")


def record_times(
    texts: dict[str, Cells], day_of_year: np.ndarray | None, order: str | None, *, daily: bool
) -> dict[str, np.ndarray]:
    """``time``, with ``time_start`` and ``time_end`` for means and for dates without a time."""
    if "date" not in texts and "month" not in texts:
        times = parse_times(texts["clock"], order)
        return whole_periods(times.astype("M8[D]")) if daily else {"time": times}
    if "date" not in texts:
        return whole_periods(texts["month"].convert(_parse_month, "M8[M]"))
    days = _days(texts["date"], day_of_year, order)
    if daily or "clock" not in texts:
        return whole_periods(days)
    return {"time": at_time_of_day(days, texts["clock"])}


def _days(dates: Cells, day_of_year: np.ndarray | None, order: str | None) -> np.ndarray:
    seconds = dates.convert(_seconds_if_damaged, float)
    damaged = np.isfinite(seconds)
    if not damaged.any():
        return parse_dates(dates, order, day_of_year)
    intact = replace(dates, values=np.where(damaged, "", dates.values))
    days = parse_dates(intact, order, day_of_year)
    if day_of_year is not None:
        days[damaged] = _recover(seconds[damaged], day_of_year[damaged])
    if (lost := damaged & np.isnat(days)).any():
        raise dates.error(
            int(lost.argmax()),
            "is a date that a spreadsheet took for a time of day, and Day_of_Year does not "
            "restore it; download the file again",
        )
    structlog.get_logger().warning(
        "restored dates that a spreadsheet took for times of day",
        file=str(dates.source),
        rows=int(damaged.sum()),
    )
    return days


def _seconds_if_damaged(cell: str) -> float:
    text = plain(cell)
    if _FRACTION.fullmatch(text):
        return float(text.replace(",", ".")) * _SECONDS_PER_DAY
    if clock := _AS_CLOCK.fullmatch(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
        return hours * 3600 + int(clock[2]) * 60 + int(clock[3])
    return float("nan")


def _recover(seconds: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
    """Undo dd:mm:yyyy read as hours, minutes and seconds, by trying each year."""
    days = np.full(seconds.shape, np.datetime64("NaT", "D"))
    for year in _YEARS:
        day = np.datetime64(f"{year}-01-01") + (np.floor(day_of_year) - 1).astype("m8[D]")
        month = day.astype("M8[M]")
        expected = (
            3600 * ((day - month).astype(float) + 1) + 60 * (month.astype(int) % 12 + 1) + year
        )
        # One second is one year, so a fraction that was rounded must not pass.
        fits = np.abs(seconds - expected) < 0.01
        days[fits] = day[fits]
    return days


def _parse_month(cell: str) -> str:
    if match := re.fullmatch(r"(\d{4})-([a-z]+)", plain(cell)):
        return f"{match[1]}-{month_number(match[2]):02}"
    raise ValueError("is not a month like 1998-AUG")
