"""Keeping the part of a granule that touches a region."""

import numpy as np
import xarray as xr

from omega0.errors import NoInputError
from omega0.pixels import pixel_sizes
from omega0.region import Region


def cut(data: xr.Dataset, region: Region | None) -> xr.Dataset:
    """A table's rows in the region, or the smallest block of a swath that holds all such pixels.

    The block has no gaps, so that neighbours stay neighbours.
    """
    if region is None:
        return data
    inside = region.contains(data["latitude"].values, data["longitude"].values)
    if not inside.any():
        raise NoInputError(f"no pixel lies in the region {region}")
    parts = np.nonzero(inside)
    blocks = parts if inside.ndim == 1 else [slice(at.min(), at.max() + 1) for at in parts]
    return data.isel(dict(zip(pixel_sizes(data), blocks, strict=True)))
