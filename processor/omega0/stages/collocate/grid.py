"""Looking pixels up in a latitude-longitude grid."""

import numpy as np

from omega0.physics.positions import EARTH_RADIUS_KM
from omega0.stages.collocate.neighbours import Limits

_DEGREES_PER_KM = np.degrees(1 / EARTH_RADIUS_KM)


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
    if centres.size > 1:
        half_width = 0.501 * float(np.median(np.diff(np.sort(centres))))
    else:
        half_width = limits.distance_km * _DEGREES_PER_KM
    nodes = np.concatenate([centres - 360, centres, centres + 360]) if circular else centres
    index, offset = nearest_node(nodes, degrees)
    return (index % centres.size if circular else index), offset <= half_width
