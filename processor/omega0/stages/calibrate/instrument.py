"""What a granule says of the instrument that measured it."""

import numpy as np
import xarray as xr

from omega0.pixels import pixel_sizes

ACROSS = "ground_pixel"


def sensor_of(data: xr.Dataset) -> str:
    """Platform and instrument, as far as they are stated."""
    names = (str(data.attrs.get(key, "")).strip() for key in ("platform", "instrument"))
    return " ".join(filter(None, names)) or "an unnamed sensor"


def processor_version_of(data: xr.Dataset) -> str:
    """Empty if it is not stated."""
    return str(data.attrs.get("processor_version", ""))


def width_of(data: xr.Dataset) -> int:
    """The pixels across the track. A table counts as one."""
    return pixel_sizes(data).get(ACROSS, 1)


def ground_pixels_of(data: xr.Dataset) -> np.ndarray | None:
    """Each column's number in the whole swath; None if the file does not say."""
    stated = np.array(data.attrs.get("ground_pixels", ()), np.int32)
    return stated if stated.size == pixel_sizes(data).get(ACROSS) else None


def view_angles_of(data: xr.Dataset) -> np.ndarray:
    """Each column's mean sensor zenith angle; NaN for a table, or where there is none."""
    angle = data.variables.get("sensor_zenith_angle")
    if angle is None or ACROSS not in pixel_sizes(data):
        return np.full(width_of(data), np.nan)
    angle = angle.set_dims(pixel_sizes(data))
    others = [name for name in angle.dims if name != ACROSS]
    count = angle.notnull().sum(others).values
    return np.where(count, angle.sum(others).values / np.maximum(count, 1), np.nan)
