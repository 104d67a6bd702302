"""Deciding which pixels to retrieve."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from omega0.config.model import Screening
from omega0.flags import all_flags
from omega0.pixels import missing, on_pixels, raised, shaped


def screen(data: xr.Dataset, screening: Screening, required: Iterable[str]) -> xr.Dataset:
    """Add ``quality_flags``, with every reason that applies to each pixel."""
    flags = np.zeros(data["latitude"].shape, dtype=np.uint32)
    for name in all_flags():
        if name in data:
            set_flag(flags, name, raised(data, name))
    lacking = [missing(data, name) for name in ("time", "latitude", "longitude", *required)]
    set_flag(flags, "input_missing", np.logical_or.reduce(lacking))
    set_flag(flags, "cloud_unscreened", missing(data, "cloud_fraction"))
    for flag, name, beyond, limit in (
        ("high_solar_zenith", "solar_zenith_angle", np.greater, screening.max_solar_zenith_angle),
        ("low_uvai", "uvai", np.less, screening.min_uvai),
        ("low_aod", "aod_550", np.less, screening.min_aod_550),
        ("cloudy", "cloud_fraction", np.greater, screening.max_cloud_fraction),
    ):
        if limit is not None and name in data:
            set_flag(flags, flag, beyond(shaped(data, name), limit))
    return data.assign(quality_flags=on_pixels(data, flags))


def set_flag(flags: np.ndarray, name: str, where: np.ndarray) -> None:
    """Raise a flag in place."""
    flags |= where * np.uint32(all_flags()[name].mask)
