"""Where on the globe a set of points lies."""

from __future__ import annotations

from dataclasses import dataclass

from omega0.runtime.lazy import np

_SMALLEST_GAP_DEGREES = 5.0
"""Longitudes with no wider gap than this count as going all the way round."""


@dataclass(frozen=True)
class Extent:
    """A box in degrees. Across the date line, ``west`` is greater than ``east``."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, latitude: np.ndarray, longitude: np.ndarray) -> Extent | None:
        """The narrowest box that holds the points without NaN; None if there are none."""
        valid = np.isfinite(latitude) & np.isfinite(longitude)
        if not valid.any():
            return None
        latitude, ordered = latitude[valid], np.sort(wrap_longitude(longitude[valid]))
        gaps = np.diff(ordered, prepend=ordered[-1] - 360)
        widest = int(gaps.argmax())
        west, east = ordered[widest], ordered[widest - 1]
        if gaps[widest] < _SMALLEST_GAP_DEGREES:
            west, east = -180, 180
        return cls(float(west), float(latitude.min()), float(east), float(latitude.max()))

    @property
    def width(self) -> float:
        """Degrees of longitude from ``west`` eastwards to ``east``."""
        return self.east - self.west + (360 if self.west > self.east else 0)

    def split_at_date_line(self) -> list[Extent]:
        """One or two boxes that cover this one and do not cross the date line."""
        if self.west <= self.east:
            return [self]
        return [
            Extent(self.west, self.south, 180.0, self.north),
            Extent(-180.0, self.south, self.east, self.north),
        ]

    def ring(self) -> list[tuple[float, float]]:
        """The corners as (longitude, latitude), anticlockwise and closed."""
        west, south, east, north = self.west, self.south, self.east, self.north
        return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def wrap_longitude(longitude: np.ndarray) -> np.ndarray:
    """Bring longitudes into -180 to 180, leaving those already there untouched."""
    outside = np.abs(longitude) > 180
    return (
        np.where(outside, (longitude + 180) % 360 - 180, longitude) if outside.any() else longitude
    )
