"""Catching impossible values and wrong units before they become wrong numbers."""

import numpy as np
import structlog
import xarray as xr

from omega0.stages.radians import check_angles
from omega0.stages.repeats import without_repeated_steps
from omega0.variables import Variable, describe

log = structlog.get_logger()

_OTHER_UNITS = {
    "hPa": {"Pa": 0.01, "kPa": 10.0, "bar": 1000.0},
    "km": {"m": 0.001},
    "1": {"percent": 0.01, "thousandths": 0.001},
    "degree": {"hundredths of a degree": 0.01},
}


def plausible(data: xr.Dataset, label: str) -> xr.Dataset:
    """Set stray impossible values to NaN, with a warning that names ``label``.

    Raises ``ValueError`` if most of a variable is impossible, which points to a wrong unit.
    """
    if fault := breach_of_contract(data):
        raise ValueError(fault)
    cleaned = {}
    for name, variable in data.variables.items():
        definition = describe(str(name))
        if definition is None or variable.dtype.kind not in "fiu" or not variable.size:
            continue
        impossible = _impossible(str(name), variable.values, definition)
        if impossible is not None:
            count = int(impossible.sum())
            log.warning("impossible values left out", file=label, variable=name, count=count)
            cleaned[name] = variable.copy(data=np.where(impossible, np.nan, variable.values))
    data = data.assign(cleaned)
    check_angles(data, label)
    return without_repeated_steps(data, label)


def breach_of_contract(data: object) -> str | None:
    """What keeps something from being a dataset of canonical variables, if anything does."""
    if not isinstance(data, xr.Dataset):
        return f"is a {type(data).__name__}, not an xarray Dataset"
    for axis in ("latitude", "longitude"):
        if axis not in data.variables:
            return f"has no {axis}"
    if "month" not in data.dims and ("time" not in data or data["time"].dtype.kind != "M"):
        return "has no time, or one that is not datetime64"
    return None


def _impossible(name: str, values: np.ndarray, definition: Variable) -> np.ndarray | None:
    if definition.valid_range is None:
        return None
    low, high = definition.valid_range
    if not (np.fmin.reduce(values, axis=None) < low or np.fmax.reduce(values, axis=None) > high):
        return None
    impossible = (values < low) | (values > high)
    telling = ~np.isnan(values) & (values != 0)  # zero is the same in every unit
    if 2 * impossible.sum() <= telling.sum():
        return impossible
    typical = float(np.median(values[impossible]))
    unit = "" if definition.units == "1" else f" {definition.units}"
    message = f"{name} is about {typical:g}, outside its range of {low:g} to {high:g}{unit}"
    for other, factor in _OTHER_UNITS.get(definition.units, {}).items():
        if low <= typical * factor <= high:
            raise ValueError(f"{message}; it looks like {other}")
    if 2 * impossible.sum() > np.count_nonzero(~np.isnan(values)):
        raise ValueError(message)
    return impossible
