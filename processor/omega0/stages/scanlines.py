"""Choosing the scanlines of a swath that are worth reading."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from omega0.components import ScanlineChoice
from omega0.physics.positions import footprint_radii
from omega0.product.extent import Extent
from omega0.region import Region

FOOTPRINT_RADIUS = "footprint_radius"
"""Of each column of a swath that was read in part, as the whole swath tells it."""


def scanlines_in(region: Region) -> ScanlineChoice:
    """Chooses from the first scanline with a pixel in the region to the last."""

    def choose(latitude: np.ndarray, longitude: np.ndarray) -> slice:
        rows = np.nonzero(region.contains(latitude, longitude))[0]
        return slice(int(rows[0]), int(rows[-1]) + 1) if rows.size else slice(0, 0)

    return choose


def scanlines_near(pixels: xr.Dataset, km: float) -> ScanlineChoice | None:
    """Chooses every scanline that could give a value to one of the pixels."""
    extent = Extent.around(pixels["latitude"].values, pixels["longitude"].values)
    return scanlines_in(extent.widened(km)) if extent else None


@dataclass
class Measuring:
    """A choice that notes the size of the pixels, so that a part matches as the whole would."""

    choose: ScanlineChoice
    radii: np.ndarray | None = None

    def __call__(self, latitude: np.ndarray, longitude: np.ndarray) -> slice:
        self.radii = footprint_radii(latitude, longitude)
        return self.choose(latitude, longitude)

    def noted_in(self, part: xr.Dataset) -> xr.Dataset:
        if self.radii is None:
            return part
        return part.assign({FOOTPRINT_RADIUS: (part["latitude"].dims[1], self.radii)})
