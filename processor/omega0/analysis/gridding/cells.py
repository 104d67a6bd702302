"""The global grid of latitude and longitude, or a window of it."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from omega0.errors import ConfigError
from omega0.region import Region

_FINEST_DEGREES, _COARSEST_DEGREES = 0.05, 30


@dataclass(frozen=True)
class Grid:
    """Square cells, numbered row by row from the south-west corner."""

    rows: int
    """From pole to pole."""
    window: tuple[range, range] | None = None
    """The rows and columns that are kept. Across the date line, the columns run on past it."""

    @classmethod
    def with_resolution(cls, degrees: float) -> Self:
        """The grid with cells of this size. Raises ``ConfigError`` if there is none."""
        if not _FINEST_DEGREES <= degrees <= _COARSEST_DEGREES:
            limits = f"{_FINEST_DEGREES} to {_COARSEST_DEGREES} degrees"
            raise ConfigError(f"the resolution should be {limits}, not {degrees:g}")
        grid = cls(round(180 / degrees))
        if not np.isclose(grid.resolution, degrees, rtol=1e-5, atol=0):
            raise ConfigError(
                f"the resolution should divide 180 degrees, as {grid.resolution:g} does"
            )
        return grid

    @property
    def resolution(self) -> float:
        """In degrees."""
        return 180 / self.rows

    def covering(self, region: Region) -> Self:
        """The window of this grid's cells that share area with a region."""
        south, west = region.south + 90, region.west + 180
        rows = self._cells_between(south, region.north + 90)
        columns = self._cells_between(west, west + region.width)
        whole = range(2 * self.rows)
        return replace(self, window=(rows, columns if len(columns) < len(whole) else whole))

    def _cells_between(self, low_degrees: float, high_degrees: float) -> range:
        low, high = (round(edge * self.rows / 180, 9) for edge in (low_degrees, high_degrees))
        return range(math.floor(low), max(math.ceil(high), math.floor(low) + 1))

    @property
    def _kept(self) -> tuple[range, range]:
        return self.window or (range(self.rows), range(2 * self.rows))

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self._kept
        return len(rows), len(columns)

    def cells_of(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Each point's cell, or -1 outside the window.

        A cell owns its south and west edges, and the top row the pole.
        """
        rows, columns = self._kept
        row = np.floor((latitude.astype(float) + 90) * self.rows / 180).astype(int)
        column = np.floor((longitude.astype(float) + 180) * self.rows / 180).astype(int)
        row = np.minimum(row, self.rows - 1) - rows.start
        column = (column - columns.start) % (2 * self.rows)
        inside = (row >= 0) & (row < len(rows)) & (column < len(columns))
        return np.where(inside, row * len(columns) + column, -1)

    def bounds(self) -> dict[str, np.ndarray]:
        """The two edges of each row (``latitude``) and column (``longitude``)."""
        rows, columns = self._kept
        return {
            name: (np.add.outer(kept, [0, 1]) * 180 + origin * self.rows) / self.rows
            for name, kept, origin in (("latitude", rows, -90), ("longitude", columns, -180))
        }

    def extent(self) -> Region:
        """The box that the cells fill."""
        (south, north), (west, east) = ((at[0, 0], at[-1, 1]) for at in self.bounds().values())
        return Region.parse([west, south, east - 360 if east > 180 else east, north])

    def centres(self) -> list[np.ndarray]:
        """The latitudes of the rows, and the longitudes of the columns."""
        return [bounds.mean(axis=1) for bounds in self.bounds().values()]

    def on_grid(self, cells: np.ndarray, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """The whole grid, with the values in their cells and ``fill`` in all others."""
        whole = np.full(self.shape, fill, values.dtype)
        whole.flat[cells] = values
        return whole
