"""Cubic B-splines along one axis of the table, in the coordinate ln(1 + stretch × value)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, subroutine

MAX_NODES = 17

AXIS = np.dtype(
    [
        ("stretch", "f8"),
        ("high", "f8"),
        ("starts", "f8", MAX_NODES),  # of the polynomial pieces; infinite beyond the last
        ("basis", "f8", (MAX_NODES, 4, 4)),  # piece, B-spline, power
    ]
)
"""An axis as kernels see it."""

Weights = tuple[float, float, float, float]


@dataclass(frozen=True)
class Axis:
    """The nodes of an axis. Without a stretch, its coordinate is the value itself."""

    nodes: tuple[float, ...]
    stretch: float = 0.0

    def coefficients(self, values: np.ndarray, dimension: int) -> np.ndarray:
        """Turn values at the nodes into as many spline coefficients, along one dimension."""
        return np.moveaxis(self._spline(np.moveaxis(values, dimension, 0)).c, 0, dimension)

    def packed(self) -> np.ndarray:
        """This axis as a record of type ``AXIS``."""
        count = len(self.nodes)
        splines = self._spline(np.eye(count))
        splines.c = np.eye(count)
        record = np.zeros((), AXIS)
        record["stretch"], record["high"], record["starts"] = self.stretch, self.nodes[-1], np.inf
        for piece, start in enumerate(splines.t[3:count]):
            record["starts"][piece] = start
            taylor = [splines(start, power) / math.factorial(power) for power in range(4)]
            record["basis"][piece] = np.transpose(taylor)[piece : piece + 4]
        return record

    def _spline(self, values: np.ndarray) -> Any:
        from scipy.interpolate import make_interp_spline  # only building needs scipy

        nodes = np.array(self.nodes)
        return make_interp_spline(np.log1p(self.stretch * nodes) if self.stretch else nodes, values)


@subroutine
def locate(axis: Any, value: float) -> tuple[int, Weights, Weights]:
    """The first of the four coefficients that matter at a value, their weights and slopes."""
    coordinate, rate = value, 1.0
    if axis.stretch:
        coordinate = math.log(1 + axis.stretch * value)
        rate = axis.stretch / (1 + axis.stretch * value)
    piece = 0
    while axis.starts[piece + 1] < coordinate:
        piece += 1
    x, basis = coordinate - axis.starts[piece], axis.basis[piece]
    w0, s0 = _cubic(basis[0], x)
    w1, s1 = _cubic(basis[1], x)
    w2, s2 = _cubic(basis[2], x)
    w3, s3 = _cubic(basis[3], x)
    return piece, (w0, w1, w2, w3), (rate * s0, rate * s1, rate * s2, rate * s3)


@inlined
def blend(weights: Weights, values: np.ndarray, first: int) -> float:
    """The weighted sum of four consecutive values."""
    total = 0.0
    for i in range(4):
        total += (
            weights[i] * values[np.uint64(first + i)]
        )  # unsigned, to skip the test for wrapping
    return total


@inlined
def _cubic(c: np.ndarray, x: float) -> tuple[float, float]:
    return c[0] + x * (c[1] + x * (c[2] + x * c[3])), c[1] + x * (2 * c[2] + 3 * x * c[3])


def spline_weights(axis: Any, values: np.ndarray) -> np.ndarray:
    """Each coefficient's weight on (value, coefficient), for a record of type ``AXIS``."""
    coordinate = np.log1p(axis["stretch"] * values) if axis["stretch"] else values
    piece = np.searchsorted(axis["starts"], coordinate, side="right") - 1
    powers = (coordinate - axis["starts"][piece])[:, None] ** np.arange(4)
    weights = np.zeros((values.size, np.isfinite(axis["starts"]).sum() + 3))
    four = np.einsum("vbp,vp->vb", axis["basis"][piece], powers)
    np.put_along_axis(weights, piece[:, None] + np.arange(4), four, axis=1)
    return weights
