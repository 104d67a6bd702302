"""One table for every aerosol, by the similarity of radiative transfer (van de Hulst 1974).

Layers that absorb as much, and turn as much light aside, scatter almost alike after the first
time. So the table's particles stand in for any others, whose own phase function then replaces
theirs in single scattering.
"""

from typing import NamedTuple

import numpy as np

from omega0.physics.table import Table
from omega0.physics.table.nodes import KAPPA
from omega0.physics.table.recipe import TableArrays
from omega0.physics.table.spline import spline_weights
from omega0.physics.world.state import reach_below_388

STEPS = 128
_known: dict[str, tuple[np.ndarray, float]] = {}


class Similar(NamedTuple):
    """A table and what finds its stand-in for a state, as kernels see them."""

    table: TableArrays
    stand_ins: np.ndarray
    """On (band, step, quantity): κ, the optical depth for each unit of absorption plus transport,
    and 1 − g. The steps are even in √(absorption / (absorption + transport)), from 0 to 1."""
    darkest: float
    """Where on that scale the table ends."""
    reach: tuple[float, float]
    """Each band's ``reach_below_388``."""
    shapes: np.ndarray
    """The climatology's basis on (band, angle, the mean and then each component)."""


def similar(table: Table, basis: np.ndarray) -> Similar:
    """``basis`` is that of ``Climatology``."""
    reach = reach_below_388(table.wavelengths[0]), reach_below_388(table.wavelengths[1])
    if table.fingerprint not in _known:
        _known[table.fingerprint] = _stand_ins(table)
    short, long = np.moveaxis(basis, 0, -1)
    shapes = np.array([long + each * (short - long) for each in reach])
    return Similar(table.arrays, *_known[table.fingerprint], reach, shapes)


def _stand_ins(table: Table) -> tuple[np.ndarray, float]:
    arrays = table.arrays
    kappa = table.max_kappa * np.linspace(0, 1, 16 * STEPS) ** 2
    weights = spline_weights(arrays.axes[KAPPA], kappa)
    turn = np.linspace(0, np.pi, arrays.phase.shape[1])
    stand_ins, darkest = np.empty((2, STEPS + 1, 3)), 1.0
    for band in range(2):
        moment = (1 - np.cos(turn)) * np.sin(turn) / 2
        aside = weights @ np.trapezoid(arrays.phase[band].T * moment, turn)
        ssa = np.minimum(weights @ arrays.optics[band, 1], 1)
        both = 1 - ssa + ssa * aside
        share = (1 - ssa) / both
        steps = np.linspace(0, 1, STEPS + 1) ** 2
        for column, values in enumerate((kappa, 1 / both, aside)):
            stand_ins[band, :, column] = np.interp(steps, share, values)
        darkest = min(darkest, float(np.sqrt(share[-1])) - 2 / STEPS)
    return stand_ins, darkest
