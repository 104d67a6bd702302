"""The times of a swath, by the units that its file states."""

from __future__ import annotations

from omega0.io.array_file import ArrayFile
from omega0.io.time_units import seconds_in
from omega0.io.times import utc_from_tai93
from omega0.runtime.lazy import np


def tai93_times(file: ArrayFile, name: str) -> np.ndarray:
    """The times of an array that the archive gives as seconds since 1993, leap seconds included.

    A tool that moves the epoch knows nothing of those, so they are still in its numbers.
    """
    units = file.text("units", name).lower()
    unit, _, epoch = units.partition(" since ")
    as_archived = epoch.startswith(("1993-1-1 00:00:00", "1993-01-01 00:00:00")) or not epoch
    if as_archived and " as " not in units:
        return per_scanline(
            utc_from_tai93(file.values(name).astype(float) * (seconds_in(unit) or 1))
        )
    seconds = (file.times(name) - np.datetime64("1993")) / np.timedelta64(1, "s")
    return per_scanline(utc_from_tai93(seconds))


def per_scanline(times: np.ndarray) -> np.ndarray:
    """One time for each scanline, if its pixels share one. Otherwise the pixels' own."""
    if times.ndim != 2 or not times.size:
        return times.ravel()
    first, last = np.fmin.reduce(times, axis=1), np.fmax.reduce(times, axis=1)
    return times if (last - first > np.timedelta64(100, "ms")).any() else last
