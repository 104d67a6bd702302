"""Places as unit vectors, for which the date line and the poles are nothing special."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

EARTH_RADIUS_KM = 6371.0
BLOCK = 4096
"""Consecutive pixels that share a bounding box."""
_SAMPLED_SCANLINES = 50
_FOOTPRINT_MARGIN = 1.15  # for skewed pixels, and for the orbit's changing height


def unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points on the unit sphere, on (3, point), in the precision of the input."""
    latitude, longitude = np.radians(latitude), np.radians(longitude)
    radius = np.cos(latitude)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)])


def chord(distance_km: float) -> float:
    """The straight distance between two unit vectors that are this far apart on the ground."""
    return 2 * float(np.sin(min(distance_km / EARTH_RADIUS_KM, np.pi) / 2))


def minutes(times: np.ndarray) -> np.ndarray:
    """Minutes since 2000, NaN for NaT."""
    return (times - np.datetime64("2000-01-01")) / np.timedelta64(1, "m")


def footprint_radii(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray | None:
    """For each column of a swath, the chord from a pixel's centre to just past its corners.

    It comes from the spacing of the centres; None where that cannot be told.
    """
    length, width = latitude.shape
    if min(length, width) < 2:
        return None
    rows = np.arange(0, length - 1, max(1, length // _SAMPLED_SCANLINES))
    here, ahead = (
        unit_vectors(latitude[at], longitude[at]).astype(np.float32) for at in (rows, rows + 1)
    )
    along = np.linalg.norm(ahead - here, axis=0)
    across = np.linalg.norm(np.diff(here, axis=2), axis=0)
    across = np.pad(across, ((0, 0), (1, 1)), mode="edge")
    diagonals = np.hypot(along, np.fmax(across[:, 1:], across[:, :-1]))
    told = (diagonals > 0).any(axis=0)
    if not told.any():
        return None
    radii = _FOOTPRINT_MARGIN * np.nanmedian(diagonals[:, told], axis=0) / 2
    return np.interp(np.arange(width), np.flatnonzero(told), radii)


@dataclass(frozen=True, eq=False)
class Positions:
    """Where and when pixels were measured, as flat arrays with NaN where that is not known."""

    latitude: np.ndarray
    longitude: np.ndarray
    minutes: np.ndarray
    half_span_minutes: np.ndarray | None = None
    """For means over time: how far each reaches to either side of ``minutes``."""
    swath_width: int | None = None
    """The number of pixels in a scanline, if these are a swath."""
    known_radii: np.ndarray | None = None
    """The footprint radii of a swath of which these are a part."""

    @cached_property
    def vectors(self) -> np.ndarray:
        """In single precision, which places a pixel to within a metre."""
        return unit_vectors(self.latitude, self.longitude).astype(np.float32, copy=False)

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.vectors[0]) & np.isfinite(self.minutes)

    @cached_property
    def footprint_radii(self) -> np.ndarray | None:
        """Those of ``footprint_radii``; None unless these are a swath."""
        if self.known_radii is not None or not self.swath_width:
            return self.known_radii
        shape = -1, self.swath_width
        return footprint_radii(self.latitude.reshape(shape), self.longitude.reshape(shape))

    def near_box(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The indices of the pixels whose block touches a box in (x, y, z, minutes)."""
        block_low, block_high = self._block_boxes
        touches = ((block_high >= low[:, None]) & (block_low <= high[:, None])).all(axis=0)
        indices = (np.flatnonzero(touches)[:, None] * BLOCK + np.arange(BLOCK)).ravel()
        indices = indices[: np.searchsorted(indices, self.minutes.size)]
        return indices[self.known[indices]]

    @cached_property
    def _block_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        starts = np.arange(0, self.minutes.size, BLOCK)
        axes = [*self.vectors, self.minutes]
        low, high = ([end.reduceat(axis, starts) for axis in axes] for end in (np.fmin, np.fmax))
        return np.array(low), np.array(high)
