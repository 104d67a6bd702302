"""Telling angles in radians, which are all possible as degrees, from what the scene says."""

import numpy as np
import structlog
import xarray as xr

from omega0.pixels import is_grid, shaped

_SUN, _VIEW = "solar_zenith_angle", "sensor_zenith_angle"
_AZIMUTHS = ("relative_azimuth_angle", "solar_azimuth_angle", "sensor_azimuth_angle")
_FEWEST_TO_TELL = 3
_TROPICS_DEGREES, _NOON_MINUTES = 27, 35  # where and when the sun can be 3.2 degrees from zenith


def check_angles(data: xr.Dataset, label: str) -> None:
    """Raise ``ValueError`` if the angles must be radians, and warn of one that may be."""
    if is_grid(data):
        return
    limits = {_SUN: np.pi, _VIEW: np.pi / 2, **dict.fromkeys(_AZIMUTHS, 2 * np.pi)}
    small = {name: _small_values(data, name, limit) for name, limit in limits.items()}
    counts = {name: count for name, count in small.items() if count is not None}
    in_degrees = [name for name in limits if name in data and name not in counts]
    if counts.get(_SUN, 0) >= (_FEWEST_TO_TELL if in_degrees else 1) and not _sun_is_high(data):
        raise ValueError(f"every {_SUN} is below 3.2 degrees; the angles look like radians")
    for name, count in counts.items():
        if count >= (_FEWEST_TO_TELL if in_degrees else 1):
            structlog.get_logger().warning(
                "every value is so small that it may be in radians", file=label, variable=name
            )


def _small_values(data: xr.Dataset, name: str, limit: float) -> int | None:
    """How many distinct values are no whole numbers. None if any is beyond the limit."""
    if name not in data or not data[name].size:
        return None
    values = data[name].values
    sample = values.flat[:: values.size // 100 + 1]  # which spares a pass over an orbit
    if any((np.abs(each) > limit + 1e-3).any() for each in (sample, values)):
        return None
    return np.unique(values[values % 1 > 0]).size


def _sun_is_high(data: xr.Dataset) -> bool:
    if "time" not in data:
        return False
    time, latitude, longitude = (shaped(data, name) for name in ("time", "latitude", "longitude"))
    minutes = (time - time.astype("M8[D]")) / np.timedelta64(1, "m") + 4 * longitude
    possible = (abs(latitude) < _TROPICS_DEGREES) & (abs(minutes % 1440 - 720) < _NOON_MINUTES)
    return bool(possible.any() and (possible | np.isnan(minutes + latitude)).all())
