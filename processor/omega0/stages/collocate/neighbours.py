"""Nearest neighbours on the sphere, within limits of distance and time."""

from dataclasses import dataclass

import numpy as np

from omega0.physics.positions import Positions, chord
from omega0.stages.collocate import kdtree


@dataclass(frozen=True)
class Limits:
    """How far from a pixel its match may be, and what the search may use."""

    distance_km: float
    minutes: float
    within_footprint: bool = False
    """Whether a swath's pixel also reaches no farther than its own corners."""
    threads: int = 1
    """How many threads may search."""


@dataclass(frozen=True, eq=False)
class Matches:
    """Pairs of a primary pixel and a source pixel, as flat indices."""

    target: np.ndarray
    source: np.ndarray
    cost: np.ndarray
    """(distance / its limit)² + (time difference / its limit)², to choose between granules."""
    delay: np.ndarray
    """The time difference in minutes; NaN for a climatology."""

    def __getitem__(self, selection: np.ndarray) -> "Matches":
        """The pairs where a boolean array is true."""
        if selection.all():
            return self
        return Matches(*(column[selection] for column in self._columns))

    @property
    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.target, self.source, self.cost, self.delay

    @classmethod
    def joined(cls, parts: list["Matches"]) -> "Matches":
        """All of several sets of pairs; none if the list is empty."""
        if len(parts) == 1:
            return parts[0]
        empty = cls(*(np.empty(0, kind) for kind in (int, int, np.float32, np.float32)))
        columns = zip(*(part._columns for part in [empty, *parts]), strict=True)
        return cls(*map(np.concatenate, columns))


def nearest(
    source: Positions, usable: np.ndarray, target: Positions, wanted: np.ndarray, limits: Limits
) -> Matches:
    """For each wanted target, the nearest usable source pixel within both limits, if any."""
    candidates = np.flatnonzero(usable & source.known)
    if not candidates.size or not wanted.any():
        return Matches.joined([])
    footprints = source.footprint_radii if limits.within_footprint else None
    reach = min(chord(limits.distance_km), np.inf if footprints is None else footprints.max())
    vectors, minutes = source.vectors.take(candidates, axis=1), source.minutes[candidates]
    spans = 0.0 if source.half_span_minutes is None else source.half_span_minutes[candidates]
    first, last = minutes - spans - limits.minutes, minutes + spans + limits.minutes
    low, high = vectors.min(axis=1) - reach, vectors.max(axis=1) + reach
    asked = target.near_box(np.r_[low, first.min()], np.r_[high, last.max()])
    asked = asked[wanted[asked]]
    if not asked.size:
        return Matches.joined([])

    tree, order = kdtree.build(vectors, first, last, limits.threads)
    found, squares = kdtree.query(
        tree, target.vectors, target.minutes, asked, reach, limits.threads
    )
    sources, taken = candidates[order][found], found >= 0
    if footprints is not None:
        taken &= squares <= (footprints**2)[sources % footprints.size]
    delay = np.abs(target.minutes[asked] - source.minutes[sources])
    if source.half_span_minutes is not None:
        delay = np.maximum(delay - source.half_span_minutes[sources], 0)
    delay = delay.astype(np.float32)
    cost = squares / chord(limits.distance_km) ** 2 + (delay / limits.minutes) ** 2
    return Matches(asked, sources, cost, delay)[taken]
