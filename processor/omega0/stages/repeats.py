"""Times that a file holds twice, as files do that were joined from overlapping ones."""

import numpy as np
import pandas as pd
import structlog
import xarray as xr

from omega0.pixels import is_grid, pixel_variables, shaped

_IDENTITY = ("time", "latitude", "longitude", "site", "data_level")


def without_repeated_steps(data: xr.Dataset, label: str) -> xr.Dataset:
    """A grid with each time once, in order. Pixels all stay, and their repeats draw a warning.

    Raises ``ValueError`` for a grid that has different values for one time.
    """
    if "time" not in data or not data["latitude"].size:
        return data
    if is_grid(data):
        return _grid_in_order(data) if "time" in data.dims else data
    if (repeated := _repeated_pixels(data)).size:
        structlog.get_logger().warning(
            "a time and place is repeated" + " with different values" * (data["latitude"].ndim < 2),
            file=label,
            count=repeated.size,
            first=np.datetime_as_string(repeated[0], "s"),
        )
    return data


def _grid_in_order(data: xr.Dataset) -> xr.Dataset:
    time = data["time"].values
    if (np.diff(time) > np.timedelta64(0, "s")).all():
        return data
    distinct, first, kind = np.unique(time, return_index=True, return_inverse=True)
    for step in np.flatnonzero((first[kind] != np.arange(time.size)) & ~np.isnat(time)):
        if not data.isel(time=step).equals(data.isel(time=first[kind[step]])):
            moment = np.datetime_as_string(time[step], "s")
            raise ValueError(f"holds the time {moment} twice, with different values")
    return data.isel(time=first[~np.isnat(distinct)])


def _repeated_pixels(data: xr.Dataset) -> np.ndarray:
    """The times of a list's rows that contradict earlier ones, or of a swath's doubled lines."""
    is_list = data["latitude"].ndim == 1
    if data["latitude"].ndim not in (1, 2) or not set(data["time"].dims) <= set(
        data["latitude"].dims
    ):
        return np.empty(0)
    middle = slice(None) if is_list else (slice(None), data["latitude"].shape[1] // 2)
    rows = pd.DataFrame({name: shaped(data, name)[middle] for name in _IDENTITY if name in data})
    known = rows[list(_IDENTITY[:3])].notna().all(axis=1)
    if "time_start" in data:  # records that give only their day may well share it
        known &= np.isnat(shaped(data, "time_start")[middle])
    again = rows.duplicated() & known
    if is_list and again.any():
        values = pd.DataFrame({name: shaped(data, name) for name in pixel_variables(data)})
        again &= ~values.duplicated()
    return rows["time"][again].to_numpy()
