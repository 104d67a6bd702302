"""Datasets as flat lists of pixels, whatever their shape."""

from collections.abc import Iterable

import numpy as np
import xarray as xr


def pixel_sizes(data: xr.Dataset) -> dict[str, int]:
    """The dimensions that count a swath's or a table's pixels."""
    return {str(name): size for name, size in data["latitude"].sizes.items()}


def is_grid(data: xr.Dataset) -> bool:
    """Whether latitude and longitude are separate axes."""
    return data["latitude"].dims != data["longitude"].dims


def pixel_variables(data: xr.Dataset) -> list[str]:
    """The names of the variables that have at most one value for each pixel."""
    dimensions = set(data["latitude"].dims) | set(data["longitude"].dims)
    if is_grid(data):
        dimensions |= {"time", "month"}
    return [
        str(name)
        for name, variable in data.variables.items()
        if set(variable.dims) <= dimensions and (name not in data.dims or name == "time")
    ]


def shaped(data: xr.Dataset, name: str) -> np.ndarray:
    """A read-only view of a variable in the shape of the pixels."""
    return data.variables[name].set_dims(pixel_sizes(data)).values


def flat(data: xr.Dataset, name: str) -> np.ndarray:
    """A variable's value at each pixel, in row order."""
    return shaped(data, name).reshape(-1)


def on_pixels(data: xr.Dataset, values: np.ndarray) -> xr.Variable:
    """Flat or shaped values as a variable on the dataset's pixels."""
    sizes = pixel_sizes(data)
    return xr.Variable(tuple(sizes), values.reshape(tuple(sizes.values())))


def missing(data: xr.Dataset, name: str) -> np.ndarray:
    """Where a variable has no value, in the shape of the pixels: everywhere, if it is absent."""
    if name not in data.variables:
        return np.ones(data["latitude"].shape, dtype=bool)
    return ~valid(shaped(data, name))


def valid(values: np.ndarray) -> np.ndarray:
    """Where values are not NaN or NaT."""
    return np.isfinite(values) if values.dtype.kind in "fM" else np.ones(values.shape, dtype=bool)


def filled(data: xr.Dataset, name: str, fallback: np.ndarray | float) -> xr.Variable:
    """A variable with the fallback wherever it has no value."""
    if name in data.variables:
        values = np.where(missing(data, name), fallback, shaped(data, name))
    elif isinstance(fallback, np.ndarray):
        values = fallback
    else:
        values = np.full(data["latitude"].shape, fallback, dtype=float_type(data))
    return on_pixels(data, values)


def raised(data: xr.Dataset, flag: str) -> np.ndarray:
    """Where a boolean flag is set, in the shape of the pixels: nowhere, if it is absent."""
    if flag not in data.variables:
        return np.zeros(data["latitude"].shape, dtype=bool)
    return shaped(data, flag) > 0


def float_type(data: xr.Dataset) -> np.dtype:
    """The precision of the dataset: orbits stay float32, and tables float64."""
    return np.result_type(data["latitude"].dtype, np.float32)


def column(data: xr.Dataset, name: str) -> np.ndarray:
    """A copy of a variable on ``pixel`` in double precision; all NaN if it is absent."""
    if name not in data.variables:
        return np.full(data.sizes["pixel"], np.nan)
    return data.variables[name].values.astype(np.float64)


def columns(data: xr.Dataset, names: Iterable[str], suffix: str = "") -> np.ndarray:
    """Several variables on (name, pixel), each name followed by the suffix."""
    return np.array([data.variables[name + suffix].values for name in names], np.float64)
