"""Where the training samples lie. Points are on (feature, point), scaled to the unit box."""

import numpy as np
from scipy.spatial import KDTree

_NEIGHBOURS = 3  # one or two strays do not make a region known
_LOCAL_NEIGHBOURS = 16
_SHARE_COVERED = 0.99
_REACH_RANGE = (0.05, 0.25)
_VOXELS = 2**17


def reaches(samples: np.ndarray, clumps: np.ndarray) -> np.ndarray:
    """How far each sample vouches for a point: less far where samples are dense.

    Samples with one number in ``clumps`` count once, or the pixels around a ground record would
    pass for density. No reach exceeds the distance within which nearly all have three neighbours.
    """
    _, first, which = np.unique(clumps, return_index=True, return_inverse=True)
    distinct = samples.T[first]
    ranks = range(1, min(_LOCAL_NEIGHBOURS + 1, len(distinct)) + 1)
    distances, _ = KDTree(distinct).query(distinct, k=ranks)
    longest = np.quantile(distances[:, : _NEIGHBOURS + 1][:, -1], _SHARE_COVERED)
    return np.minimum(distances[:, -1], longest).clip(*_REACH_RANGE)[which]


class Coverage:
    """The points of the unit box that have three samples within the reach of the nearest."""

    def __init__(self, samples: np.ndarray, reach: np.ndarray) -> None:
        self._tree, self._reach = KDTree(samples.T), reach
        self._shape = (max(int(_VOXELS ** (1 / len(samples))), 1),) * len(samples)
        self._farthest = np.full(np.prod(self._shape), np.nan)

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Whether each point lies among the samples."""
        inside = np.logical_and.reduce((points >= 0) & (points <= 1))
        doubtful = inside.copy()
        doubtful[inside] = self._bound(points.compress(inside, 1)) > self._reach.min()
        if doubtful.any():
            distance, nearest = self._search(points[:, doubtful])
            inside[doubtful] = distance <= self._reach[nearest]
        return inside

    def _search(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distance to the third nearest sample, and the index of the nearest."""
        distances, indices = self._tree.query(points.T, k=_NEIGHBOURS)
        return distances[:, -1], indices[:, 0]

    def _bound(self, points: np.ndarray) -> np.ndarray:
        """The most that this distance can be in each point's voxel, which spares most searches."""
        steps, axes = self._shape[0], len(self._shape)
        voxels = np.ravel_multi_index(tuple((points * steps).astype(np.intp)), self._shape, "clip")
        if (new := np.unique(voxels[np.isnan(self._farthest[voxels])])).size:
            centres = (np.array(np.unravel_index(new, self._shape)) + 0.5) / steps
            self._farthest[new] = self._search(centres)[0] + np.sqrt(axes) / steps / 2
        return self._farthest[voxels]
