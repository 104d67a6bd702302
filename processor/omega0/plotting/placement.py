"""Which pixel of the data shows where on the map. Worked out once, for all panels."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize

from omega0.physics.positions import unit_vectors
from omega0.plotting.background import DATA_ORDER, INK
from omega0.plotting.view import MapView

_MOST_SEARCHED_PIXELS = 250_000
_MARKERS_ACROSS = 150


@dataclass(frozen=True)
class Image:
    """A swath or a grid, resampled to the cells of the picture."""

    view: MapView
    index: np.ndarray
    """For each cell, the flat index of the pixel that covers it; -1 for none."""

    def pick(self, values: np.ndarray) -> np.ndarray:
        """The values that the map shows, with NaN where there are none."""
        return np.where(self.index >= 0, values.ravel()[self.index], np.nan)

    def draw(self, axes: Axes, picked: np.ndarray, colours: Colormap, norm: Normalize) -> None:
        axes.imshow(
            colours(norm(np.ma.masked_invalid(picked)), bytes=True),
            extent=(*self.view.x_limits, *self.view.y_limits),
            origin="lower",
            interpolation="nearest",
            aspect=self.view.stretch,
            zorder=DATA_ORDER,
        )


@dataclass(frozen=True)
class Markers:
    """Separate points, each drawn as a disc."""

    x: np.ndarray
    y: np.ndarray
    index: np.ndarray

    def pick(self, values: np.ndarray) -> np.ndarray:
        """The values that the map shows, with NaN where there are none."""
        return values.ravel()[self.index].astype(float)

    def draw(self, axes: Axes, picked: np.ndarray, colours: Colormap, norm: Normalize) -> None:
        shown, few = np.isfinite(picked), self.index.size <= 300
        axes.scatter(
            self.x[shown],
            self.y[shown],
            s=np.clip(15_000 / max(self.index.size, 1), 7, 70),
            c=colours(norm(picked[shown])),
            edgecolors=INK,
            linewidths=0.5 if few else 0,
            zorder=5 if few else DATA_ORDER,
        )


def place(
    view: MapView,
    latitude: np.ndarray,
    longitude: np.ndarray,
    columns: int,
    priority: np.ndarray | None = None,
) -> Image | Markers:
    """Lay out pixels on a map ``columns`` wide. Of markers that coincide, high priority shows."""
    if latitude.ndim == 2 and (image := _image(view, latitude, longitude, columns)):
        return image
    x, y = view.project(latitude.ravel(), longitude.ravel())
    index = np.flatnonzero(np.isfinite(x + y))
    if priority is not None:
        index = index[np.argsort(-priority.ravel()[index], kind="stable")]
    cell = np.ptp(view.x_limits) / _MARKERS_ACROSS
    cells = np.round(x[index] / cell) + 1j * np.round(y[index] * view.stretch / cell)
    index = index[np.sort(np.unique(cells, return_index=True)[1])[::-1]]
    return Markers(x[index], y[index], index)


def _image(
    view: MapView, latitude: np.ndarray, longitude: np.ndarray, columns: int
) -> Image | None:
    """None where the pixels have no neighbours to tell their size, or are too small to see."""
    from scipy.spatial import KDTree

    raster = view.raster(columns)
    part = _searched_part(latitude, raster[0].min(), raster[0].max())
    flat_index = np.arange(latitude.size).reshape(latitude.shape)[part].ravel()
    centres = _on_sphere(latitude[part], longitude[part])
    steps = [_steps_to_neighbours(centres, axis) for axis in (0, 1)]
    # The nearer neighbour gives the size, so that a jump in the coordinates stays a gap.
    sizes = [np.fmin(*np.linalg.norm(pair, axis=-1)) for pair in steps]
    reach = 0.75 * np.hypot(np.fmax(sizes[0], 0), np.fmax(sizes[1], 0))
    usable = np.flatnonzero(reach > 0)
    if not usable.size or min(latitude.shape) < 2:
        return None

    points, cells = centres.reshape(-1, 3), _on_sphere(*raster)
    tree = KDTree(points[usable], balanced_tree=False, compact_nodes=False)
    distance, found = tree.query(cells, distance_upper_bound=np.quantile(reach[usable], 0.999))
    near = np.isfinite(distance)
    nearest = usable[found[near]]
    offset = cells[near] - points[nearest]
    covered = distance[near] <= reach[nearest]
    slack = reach[nearest] / 100  # rows curve, most of all near a pole
    for pair in steps:
        for step, opposite in (pair[:, nearest], pair[::-1, nearest]):
            # On a side with no neighbour, the pixel ends half a step from its centre.
            length = np.linalg.norm(opposite, axis=-1)
            beyond = -np.vecdot(offset, opposite) > length * (length / 2 + slack)
            covered &= ~(np.isnan(step[:, 0]) & beyond)
    index = np.full(near.shape, -1)
    index[near] = np.where(covered, flat_index[nearest], -1)
    return Image(view, index) if covered.sum() > columns else None


def _searched_part(latitude: np.ndarray, south: float, north: float) -> tuple[slice, slice]:
    """The rows that reach into the view, thinned to about the picture's own resolution."""
    rows = np.flatnonzero(((latitude >= south) & (latitude <= north)).any(axis=1))
    start, stop = (max(rows[0] - 1, 0), rows[-1] + 2) if rows.size else (0, len(latitude))
    stride = max(math.ceil(math.sqrt(latitude[start:stop].size / _MOST_SEARCHED_PIXELS)), 1)
    return slice(start, stop, stride), slice(None, None, stride)


def _on_sphere(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    return np.moveaxis(unit_vectors(latitude.astype(float), longitude.astype(float)), 0, -1)


def _steps_to_neighbours(centres: np.ndarray, axis: int) -> np.ndarray:
    """Vectors to the previous and the next pixel, on (2, flat pixel, 3); NaN without one."""
    backwards = -np.diff(centres, axis=axis, prepend=np.nan)
    forwards = np.diff(centres, axis=axis, append=np.nan)
    return np.stack([backwards, forwards]).reshape(2, -1, 3)
