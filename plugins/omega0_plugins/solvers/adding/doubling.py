"""The adding and doubling equations, for matrices on (Fourier mode, row, column)."""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from omega0_plugins.solvers.adding.directions import Directions

_START_SLANT_DEPTH = 0.25
"""The greatest optical path, in any direction, through the layer that doubling starts from."""
_BLOCK_ELEMENTS = 12_000
"""Modes are doubled in blocks of about this size, which stay in the processor's cache."""
_NEGLIGIBLE_BOUNCE = 1e-6
"""The series of bounces ends at a power this small; what it leaves out is the square of that."""
_MAX_SQUARINGS = 50


class Slab(NamedTuple):
    """The response of a homogeneous layer."""

    reflection: np.ndarray
    transmission: np.ndarray
    """The diffuse part."""
    direct_rows: np.ndarray
    """The direct transmission along each row's direction, on (row, 1)."""
    direct_columns: np.ndarray

    def modes(self, chosen: slice) -> "Slab":
        """Some of the Fourier modes."""
        return Slab(self.reflection[chosen], self.transmission[chosen], *self[2:])


def homogeneous_slab(back: np.ndarray, forth: np.ndarray, depth: float, grid: Directions) -> Slab:
    """A layer of some optical depth, from its reflection and transmission per unit depth."""
    longest_path = depth * max(grid.row_secants.max(), grid.column_secants.max())
    doublings = ceil(log2(max(longest_path / _START_SLANT_DEPTH, 1)))
    reflection, transmission = np.empty_like(back), np.empty_like(forth)
    step = max(1, _BLOCK_ELEMENTS // back[0].size)
    for first in range(0, len(back), step):
        block = slice(first, first + step)
        slab = _thin_slab(back[block], forth[block], depth / 2**doublings, grid)
        for _ in range(doublings):
            slab = _doubled(slab, grid.inner)
        reflection[block], transmission[block] = slab.reflection, slab.transmission
    return Slab(reflection, transmission, slab.direct_rows, slab.direct_columns)


def add_on_top(top: Slab, below: np.ndarray, inner: int) -> np.ndarray:
    """The reflection of a slab above something that reflects ``below``.

    In modes that only one of them scatters into, no light bounces between the two.
    """
    shared = min(len(top.reflection), len(below))
    coupled = top.modes(slice(shared))
    return np.concatenate(
        [
            _reflection(coupled, _upwelling(coupled, below[:shared], inner), inner),
            top.reflection[shared:],
            below[shared:] * (top.direct_rows * top.direct_columns),
        ]
    )


def _integral(left: np.ndarray, right: np.ndarray, inner: int) -> np.ndarray:
    """One process after another, joined through the quadrature directions."""
    return left[..., :inner] @ right[:, :inner]


def _thin_slab(back: np.ndarray, forth: np.ndarray, depth: float, grid: Directions) -> Slab:
    """One fourth-order Runge-Kutta step of the invariant-imbedding equations, from zero depth.

    The direct beam takes the same step, so that energy is conserved to rounding.
    """
    inner, rows, columns = grid.inner, grid.row_secants, grid.column_secants

    def growth(slab: Slab) -> Slab:
        r, t = slab.reflection, slab.transmission
        down = forth + _integral(back, r, inner)
        return Slab(
            back - r * (rows + columns) + _integral(forth, r, inner) + _integral(r, down, inner),
            slab.direct_rows * down - t * columns + _integral(t, down, inner),
            -slab.direct_rows * rows,
            -slab.direct_columns * columns,
        )

    def grown(rate: Slab, by: float) -> Slab:
        r, t, direct_rows, direct_columns = (by * part for part in rate)
        return Slab(r, t, 1 + direct_rows, 1 + direct_columns)

    rates = [Slab(back, forth, -rows, -columns)]
    for fraction in (0.5, 0.5, 1):
        rates.append(growth(grown(rates[-1], fraction * depth)))
    total = Slab(*(a + 2 * (b + c) + d for a, b, c, d in zip(*rates, strict=True)))
    return grown(total, depth / 6)


def _doubled(slab: Slab, inner: int) -> Slab:
    r, t, direct_rows, direct_columns = slab
    up = _upwelling(slab, r, inner)
    down = t + _integral(r, up, inner)
    transmission = direct_rows * down + t * direct_columns + _integral(t, down, inner)
    return Slab(_reflection(slab, up, inner), transmission, direct_rows**2, direct_columns**2)


def _upwelling(top: Slab, below: np.ndarray, inner: int) -> np.ndarray:
    """The light that goes up between a slab and what lies below it, after all bounces."""
    bounce = _integral(top.reflection[:, :inner], below, inner)
    down = top.transmission[:, :inner] + bounce * top.direct_columns
    # (1 − Q)⁻¹ = (1 + Q)(1 + Q²)(1 + Q⁴)..., which is quicker than a solve at these sizes.
    power = bounce[..., :inner]
    for _ in range(_MAX_SQUARINGS):
        down += power @ down
        if np.vdot(power, power) < _NEGLIGIBLE_BOUNCE**2:
            return below * top.direct_columns + _integral(below, down, inner)
        power = power @ power
    raise ValueError("a layer gives out more light than it receives: check its phase matrix")


def _reflection(top: Slab, up: np.ndarray, inner: int) -> np.ndarray:
    return top.reflection + top.direct_rows * up + _integral(top.transmission, up, inner)
