"""Boxes of latitude and longitude."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from omega0.errors import ConfigError
from omega0.runtime.lazy import np

_SHORTEST_KM_PER_DEGREE = 110.5  # of latitude, so that a margin errs on the wide side


@dataclass(frozen=True)
class Region:
    """A box in degrees, edges included. Across the date line, ``west`` is greater than ``east``."""

    west: float
    south: float
    east: float
    north: float

    @staticmethod
    def parse(given: RegionLike) -> Region:
        """A user's four numbers, or text such as ``-125,32,-114,45``. Raises ``ValueError``."""
        west, south, east, north = _four_numbers(given)
        if not -90 <= south < north <= 90:
            raise ValueError(
                f"south ({south:g}) should be below north ({north:g}), both from -90 to 90; "
                "the order is west, south, east, north"
            )
        if not (-180 <= west <= 360 and -180 <= east <= 360 and abs(east - west) <= 360):
            raise ValueError("west and east should be from -180 to 180, or from 0 to 360")
        if east - west == 360:
            return Region(-180.0, south, 180.0, north)
        if (east - west) % 360 == 0:
            raise ValueError("west and east are the same meridian")
        return _wrapped(west, south, east, north)

    def __str__(self) -> str:
        return ",".join(f"{edge:.10g}" for edge in self.edges())

    def edges(self) -> list[float]:
        """West, south, east and north."""
        return [self.west, self.south, self.east, self.north]

    @property
    def width(self) -> float:
        """Degrees of longitude from ``west`` eastwards to ``east``."""
        return self.east - self.west + (360 if self.west > self.east else 0)

    def contains(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Which points lie in the box, in the points' own precision. NaN lies outside."""
        inside = np.array((latitude >= self.south) & (latitude <= self.north))
        east = wrap_longitude(np.broadcast_to(longitude, inside.shape)[inside])
        between = np.zeros(east.shape, bool)
        for box in self.split_at_date_line():
            between |= (east >= box.west) & (east <= box.east)
            if box.west == -180 or box.east == 180:
                between |= np.abs(east) == 180
        inside[inside.copy()] = between
        return inside

    def overlaps(self, other: Region) -> bool:
        """Whether the two boxes share a point."""
        if self.south > other.north or other.south > self.north:
            return False
        ahead = (other.west - self.west) % 360
        return ahead <= self.width or 360 - ahead <= other.width

    def widened(self, km: float) -> Region:
        """A box that holds every point within a distance of this one."""
        margin = km / _SHORTEST_KM_PER_DEGREE
        south, north = max(self.south - margin, -90.0), min(self.north + margin, 90.0)
        if south > -90 and north < 90:
            sideways = margin / math.cos(math.radians(max(-south, north)))
            if self.width + 2 * sideways < 360:
                return _wrapped(self.west - sideways, south, self.east + sideways, north)
        return Region(-180.0, south, 180.0, north)

    def split_at_date_line(self) -> list[Region]:
        """One or two boxes that cover this one and do not cross the date line."""
        if self.west <= self.east:
            return [self]
        return [
            type(self)(self.west, self.south, 180.0, self.north),
            type(self)(-180.0, self.south, self.east, self.north),
        ]

    def ring(self) -> list[tuple[float, float]]:
        """The corners as (longitude, latitude), anticlockwise and closed."""
        west, south, east, north = self.edges()
        return [(west, south), (east, south), (east, north), (west, north), (west, south)]


RegionLike = Region | Sequence[float] | str


def region_argument(given: RegionLike | None) -> Region | None:
    """The region of a command or a function, if it has one. Raises ``ConfigError``."""
    try:
        return None if given is None else Region.parse(given)
    except ValueError as error:
        raise ConfigError(f"region: {error}") from None


def wrap_longitude(longitude: np.ndarray) -> np.ndarray:
    """Bring longitudes into -180 to 180, leaving those already there untouched."""
    outside = np.abs(longitude) > 180
    return (
        np.where(outside, (longitude + 180) % 360 - 180, longitude) if outside.any() else longitude
    )


def _four_numbers(given: Any) -> list[float]:
    if isinstance(given, Region):
        return given.edges()
    parts = given.strip("[] ").split(",") if isinstance(given, str) else given
    try:
        numbers = [float(part) for part in parts if not isinstance(part, bool)]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) != 4 or len(parts) != 4 or isinstance(parts, dict | set):
        raise ValueError(
            "should be four numbers, west, south, east and north, as in -125,32,-114,45"
        )
    return numbers


def _wrapped(west: float, south: float, east: float, north: float) -> Region:
    # The date line is -180 as a western edge and 180 as an eastern one.
    west = west if -180 <= west < 180 else round((west + 180) % 360 - 180, 10)
    east = east if -180 < east <= 180 else round(180 - (180 - east) % 360, 10)
    return Region(west, south, east, north)
