"""Which pixels form a plume, and statistics of many plumes at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import ndimage

_GOLDEN = (np.sqrt(5) - 1) / 2


def connected_labels(pixels: xr.Dataset, max_gap: int) -> np.ndarray:
    """A label shared by pixels that touch, at corners too. A table's pixels all share one."""
    if "scanline" not in pixels or "ground_pixel" not in pixels:
        return np.zeros(pixels.sizes["pixel"], int)
    rows, columns = (pixels[name].values.astype(int) for name in ("scanline", "ground_pixel"))
    rows, columns = rows - rows.min(), columns - columns.min()
    hazy = np.zeros((rows.max() + 1, columns.max() + 1), bool)
    hazy[rows, columns] = True
    grown = ndimage.maximum_filter(hazy, size=max_gap + 1, mode="constant")
    return ndimage.label(grown, np.ones((3, 3)))[0][rows, columns]


@dataclass(frozen=True, eq=False)
class Groups:
    """Consecutive runs of pixels, none empty. Pixels and groups are on an array's last axis."""

    sizes: np.ndarray

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def position(self) -> np.ndarray:
        """Each pixel's index within its group."""
        return np.arange(self.sizes.sum()) - self.to_pixels(self.starts)

    def to_pixels(self, values: np.ndarray) -> np.ndarray:
        """Each group's value at each of its pixels."""
        return np.repeat(values, self.sizes, axis=-1)

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis=-1, dtype=float)

    def max(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def mean(self, values: np.ndarray, where: np.ndarray) -> np.ndarray:
        return self.sum(values * where) / self.sum(where)

    def quantiles(self, values: np.ndarray, *shares: float) -> np.ndarray:
        """Linearly interpolated, on (share, group)."""
        # Moved apart, all the groups take a single sort.
        offsets = np.arange(self.sizes.size) * (1 + 2 * abs(values).max(initial=0))
        ordered = np.sort(values + self.to_pixels(offsets))
        rank = self.starts + np.multiply.outer(shares, self.sizes - 1)
        below, above = ordered[np.floor(rank).astype(int)], ordered[np.ceil(rank).astype(int)]
        return below + rank % 1 * (above - below) - offsets

    def sample(self, count: int) -> np.ndarray:
        """Where to take about ``count`` pixels of each, in steps that fit no swath's width."""
        return self.position * _GOLDEN % 1 < self.to_pixels(count / self.sizes)

    def split(self, parts: int) -> "tuple[Groups, Groups]":
        """Each group's pixels in consecutive blocks, and the groups of those blocks."""
        counts = np.minimum(self.sizes, parts)
        blocks = Groups(counts)
        size, count = blocks.to_pixels(self.sizes), blocks.to_pixels(counts)
        return Groups(size // count + (blocks.position < size % count)), blocks
