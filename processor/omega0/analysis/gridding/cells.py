"""The global grid of latitude and longitude."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from omega0.errors import ConfigError

_FINEST_DEGREES, _COARSEST_DEGREES = 0.05, 30


@dataclass(frozen=True)
class Grid:
    """Square cells, numbered row by row from 90° S and 180° W."""

    rows: int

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

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, 2 * self.rows

    def cells_of(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Each point's cell. A cell owns its south and west edges, and the top row the pole."""
        row = np.floor((latitude.astype(float) + 90) * self.rows / 180).astype(int)
        column = np.floor((longitude.astype(float) + 180) * self.rows / 180).astype(int)
        return np.minimum(row, self.rows - 1) * self.shape[1] + column % self.shape[1]

    def bounds(self) -> dict[str, np.ndarray]:
        """The two edges of each row (``latitude``) and column (``longitude``)."""
        edges = {
            "latitude": np.linspace(-90, 90, self.shape[0] + 1),
            "longitude": np.linspace(-180, 180, self.shape[1] + 1),
        }
        return {name: np.column_stack([at[:-1], at[1:]]) for name, at in edges.items()}

    def centres(self) -> list[np.ndarray]:
        """The latitudes of the rows, and the longitudes of the columns."""
        return [bounds.mean(axis=1) for bounds in self.bounds().values()]

    def on_grid(self, cells: np.ndarray, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """The whole grid, with the values in their cells and ``fill`` in all others."""
        whole = np.full(self.shape, fill, values.dtype)
        whole.flat[cells] = values
        return whole
