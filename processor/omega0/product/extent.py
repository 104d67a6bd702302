"""Where on the globe a set of points lies."""

from __future__ import annotations

from omega0.region import Region, wrap_longitude
from omega0.runtime.lazy import np

_SMALLEST_GAP_DEGREES = 5.0
"""Longitudes with no wider gap than this count as going all the way round."""


class Extent(Region):
    """The box around some points. Unlike a user's region, it may have no area."""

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
