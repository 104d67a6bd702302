"""Looking pixels up in a latitude-longitude grid."""

import numpy as np

from omega0.physics.positions import EARTH_RADIUS_KM
from omega0.stages.collocate.neighbours import Limits

_DEGREES_PER_KM = np.degrees(1 / EARTH_RADIUS_KM)
_HOLE_GAPS = 2.5  # a gap this many times its neighbours lies between two regions


def nearest_node(nodes: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of the node nearest to each value, and how far it is. Nodes may be in any order."""
    order = np.argsort(nodes)
    ordered = nodes[order]
    rank = np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
    return order[rank], np.abs(values - ordered[rank])


def cell_index(
    centres: np.ndarray, degrees: np.ndarray, limits: Limits, *, circular: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Each value's cell along one axis, and whether the value lies within that cell."""
    nodes = np.concatenate([centres - 360, centres, centres + 360]) if circular else centres
    index, offset = nearest_node(nodes, degrees)
    if np.unique(centres).size > 1:
        below, above = _half_widths(nodes)
        half_width = np.where(degrees < nodes[index], below[index], above[index])
    else:
        half_width = np.array(limits.distance_km * _DEGREES_PER_KM)
    return (index % centres.size if circular else index), offset <= half_width


def _half_widths(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each cell reaches down and up: halfway to the next, but not into a hole."""
    distinct, rank = np.unique(nodes, return_inverse=True)
    gaps = np.diff(distinct)
    beside = np.pad(gaps, 1, mode="reflect")
    usual = np.maximum(beside[:-2], beside[2:])
    gaps = np.where(gaps > _HOLE_GAPS * usual, usual, gaps)
    reach = 0.501 * np.pad(gaps, 1, mode="edge")
    return reach[:-1][rank], reach[1:][rank]
