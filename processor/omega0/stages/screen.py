"""Deciding which pixels to retrieve."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from omega0.components import Outputs
from omega0.config.model import Screening
from omega0.flags import all_flags
from omega0.pixels import missing, on_pixels, raised, shaped
from omega0.variables import CLOUD_FROM_REFLECTANCE, RETRIEVED_CLOUD

BRIGHTEST_AEROSOL = 0.9
"""The largest cloud fraction that smoke can pass for."""


def screen(
    data: xr.Dataset, screening: Screening, required: Iterable[str], outputs: Outputs | None = None
) -> xr.Dataset:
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
    ):
        if limit is not None and name in data:
            set_flag(flags, flag, beyond(shaped(data, name), limit))
    if screening.max_cloud_fraction is not None and "cloud_fraction" in data:
        cloud = shaped(data, "cloud_fraction")
        cloudy = cloud > screening.max_cloud_fraction
        if outputs and RETRIEVED_CLOUD in outputs.extras:  # it can tell bright aerosol from cloud
            cloudy &= ~raised(data, CLOUD_FROM_REFLECTANCE) | (cloud > BRIGHTEST_AEROSOL)
        set_flag(flags, "cloudy", cloudy)
    return data.assign(quality_flags=on_pixels(data, flags))


def set_flag(flags: np.ndarray, name: str, where: np.ndarray) -> None:
    """Raise a flag in place."""
    flags |= where * np.uint32(all_flags()[name].mask)
