"""The periods that a model's means stand for, once users have resampled them."""

from __future__ import annotations

from omega0 import InputError
from omega0.io.array_file import ArrayFile
from omega0.reader_kit.array_reader import Fields
from omega0.runtime.lazy import np
from omega0_plugins.readers.station import whole_periods


def stated_periods(file: ArrayFile, time: str) -> Fields | None:
    """``time``, ``time_start`` and ``time_end`` from the bounds of a time axis, if it has any."""
    if file.text("climatology", time):
        raise InputError(file.path, "holds a climatology, whose steps belong to no one year")
    names = (file.text("bounds", time), f"{time}_bnds", f"{time}_bounds")
    if (name := next((name for name in names if name and name in file), None)) is None:
        return None
    ends, stamps = file.times(name, like=time), file.times(time).ravel()
    if ends.size != 2 * stamps.size:
        raise InputError(file.path, f"expected two values of {name} for each time")
    if ends.ndim == 2 and (
        len(ends) != stamps.size
        or list(file.dimensions(name) or ())[1:] == list(file.dimensions(time) or [""])
    ):
        ends = ends.T
    start, end = np.sort(ends.reshape(-1, 2), axis=1).T
    if not (start < end).any():
        return None
    # Bounds without units of their own go wrong when a tool moves the epoch of their axis.
    slack = np.maximum(end - start, np.timedelta64(1, "h")).clip(None, np.timedelta64(1, "D"))
    if ((stamps < start - slack) | (stamps > end + slack)).any():
        raise InputError(file.path, f"its times lie outside their bounds in {name}")
    return _between(start, end)


def implied_periods(time: np.ndarray, *, monthly: bool, averaged: bool = False) -> Fields:
    """The same from the stamps alone. Hourly means, stamped at half past, get only ``time``.

    ``averaged`` says that the file calls its values means over time.
    """
    stamps = np.unique(time[~np.isnat(time)])
    hour, day = np.timedelta64(1, "h"), np.timedelta64(1, "D")
    months, of_day = stamps.astype("M8[M]"), stamps - stamps.astype("M8[D]")
    if not stamps.size:
        return {"time": time}
    if np.unique(months).size == stamps.size:
        firsts, lasts = stamps - months < day, (months + 1) - stamps == day
        if monthly or (stamps.size > 1 and (firsts.all() or lasts.all())):
            return whole_periods(time.astype("M8[M]"))
    step = min([day, *np.diff(stamps)])
    hours = (0, 11.5, 12) if averaged else (0, 12)
    if step == day and (np.isin(of_day / hour, hours).all() or (averaged and stamps.size > 1)):
        return whole_periods(time.astype("M8[D]"))
    if hour < step < day and not (of_day % step).any():  # resampling stamps a mean with its start
        return _between(time, time + step)
    if hour < step < day and averaged:
        return _between(time - step // 2, time + step // 2)
    return {"time": time}


def _between(start: np.ndarray, end: np.ndarray) -> Fields:
    return {"time": start + (end - start) // 2, "time_start": start, "time_end": end}
