"""Sentinel-5's UV aerosol index for omega0."""

from omega0 import Reader, hookimpl
from omega0_sentinel5.reader import Sentinel5AerosolIndex


@hookimpl
def omega0_readers() -> list[type[Reader]]:
    """Offer the reader ``sentinel5_aui``."""
    return [Sentinel5AerosolIndex]
