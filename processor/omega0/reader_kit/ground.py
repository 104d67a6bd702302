"""Ground that several granules share, which counts once."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from omega0.physics.positions import chord, unit_vectors
from omega0.pixels import flat, is_grid, on_pixels, pixel_variables

_PLACE = ("latitude", "longitude")
_SAME_MOMENT = np.timedelta64(30, "s")
_REACH_KM = (0.05, 1.0, 10.0)  # the least, that of a lone pixel, and the most


class Ground:
    """What the granules of one pass have covered so far. Show it the best version first.

    Versions of an orbit place a pixel a little differently. Files of no known orbit, such as
    tables, share only the pixels that agree exactly in time, place and index.
    """

    def __init__(self, *, same_orbit: bool) -> None:
        self._same_orbit = same_orbit
        self._earlier: list[pd.DataFrame] = []
        self._rows: set[int] = set()

    def claim(self, data: xr.Dataset) -> np.ndarray:
        """Add a granule. For each of its pixels in row order, whether an earlier one has it."""
        shared = np.zeros(data["latitude"].size, bool)
        columns = {name: flat(data, name).astype(np.float32) for name in _PLACE}
        pixels = pd.DataFrame({"time": flat(data, "time").astype("M8[ms]"), **columns}).dropna()
        if self._same_orbit:
            for earlier in self._earlier:
                shared[_near(pixels[~shared[pixels.index]], earlier, data)] = True
            self._earlier.append(pixels[~shared[pixels.index]])
        else:
            if "uvai" in data:
                pixels["uvai"] = flat(data, "uvai")[pixels.index].astype(np.float32)
            rows = pd.util.hash_pandas_object(pixels, index=False).tolist()
            shared[pixels.index] = [row in self._rows for row in rows]
            self._rows.update(rows)
        return shared


def without_shared_ground(granules: Iterable[xr.Dataset]) -> Iterator[xr.Dataset]:
    """An orbit's granules, best first, with no values where an earlier one has the ground.

    Grids pass unchanged: of equally near cells, whoever looks them up takes the first.
    """
    ground = Ground(same_orbit=True)
    for data in granules:
        if is_grid(data) or not (shared := ground.claim(data)).any():
            yield data
        elif not shared.all():
            own = on_pixels(data, ~shared)
            names = [n for n in pixel_variables(data) if n not in _PLACE]
            floats = (name for name in names if data[name].dtype.kind == "f")
            yield data.assign({name: data[name].where(own) for name in floats})


def _near(pixels: pd.DataFrame, earlier: pd.DataFrame, data: xr.Dataset) -> pd.Index:
    from scipy.spatial import KDTree  # slow to import, and most passes have one granule

    pixels = _during(pixels, earlier)
    earlier = _during(earlier, pixels)
    if earlier.empty or pixels.equals(earlier):
        return pixels.index[: len(earlier)]
    tree = KDTree(_vectors(earlier), balanced_tree=False, compact_nodes=False)
    distance, _ = tree.query(_vectors(pixels), distance_upper_bound=_half_spacing(data))
    return pixels.index[np.isfinite(distance)]


def _during(pixels: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    first, last = others["time"].min(), others["time"].max()
    if others.empty:
        return pixels[:0]
    return pixels[pixels["time"].between(first - _SAME_MOMENT, last + _SAME_MOMENT)]


def _half_spacing(data: xr.Dataset) -> float:
    """Half the way to a close neighbour, as a chord of the unit sphere."""
    shape = data["latitude"].shape
    points = unit_vectors(*(flat(data, name) for name in _PLACE)).reshape(3, *shape)
    steps = [np.linalg.norm(np.diff(points, axis=1 + n), axis=0) for n in range(len(shape))]
    spacings = [np.percentile(step[step > 0], 10) for step in steps if (step > 0).any()]
    least, lone, most = map(chord, _REACH_KM)
    return float(np.clip(min(spacings) / 2, least, most)) if spacings else float(lone)


def _vectors(pixels: pd.DataFrame) -> np.ndarray:
    return unit_vectors(*(pixels[name].to_numpy(float) for name in _PLACE)).T
