"""What the layouts share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from omega0.period import Period
from omega0.runtime.atomic import atomic_path

LABEL = "SIMULATED values in the archive's layout; not a measurement."


def period_of(data: xr.Dataset) -> Period:
    """The span of a swath's times."""
    period = Period.spanning(data["time"].values)
    if period is None:
        raise ValueError("the dataset has no valid time")
    return period


def flag(data: xr.Dataset, name: str) -> np.ndarray:
    """A boolean variable of a swath; false everywhere if it is absent."""
    return data[name].values if name in data else np.zeros(data["latitude"].shape, bool)


def pack(values: np.ndarray, dtype: str, fill: float, scale: float = 1) -> np.ndarray:
    """Values as a file stores them."""
    scaled = values / scale
    if np.dtype(dtype).kind != "f":
        scaled = np.rint(scaled)
    return np.where(np.isnan(scaled), fill, scaled).astype(dtype)


@contextmanager
def new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """A netCDF-4 file that appears under its name once it is complete."""
    with atomic_path(path) as partial, netCDF4.Dataset(partial, "w") as root:
        yield root


def put(
    root: netCDF4.Dataset,
    name: str,
    dimensions: tuple[str, ...],
    stored: np.ndarray,
    fill: float | None,
    attributes: dict[str, Any],
    **storage: Any,
) -> None:
    """Add a compressed array that is already packed."""
    variable = root.createVariable(
        name, stored.dtype, dimensions, compression="zlib", complevel=3, fill_value=fill, **storage
    )
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[...] = stored
