"""The kernel that finds, for each pixel, the κ whose simulated index is the measured one."""

from typing import Any, NamedTuple

import numpy as np

from omega0.physics.compiled import inlined, kernel, subroutine
from omega0.physics.table import Table
from omega0.physics.table.observe import covers
from omega0.physics.table.recipe import TableArrays
from omega0.physics.table.scene import new_scene, place
from omega0_plugins.algorithms.rtm_lut.curve import (
    SOURCES,
    Pixel,
    Point,
    Spectrum,
    between,
    evaluate,
)
from omega0_plugins.algorithms.rtm_lut.spread import ssa_spread

BUDGET_NM = 500

# The curve is sampled, with its slope, at these multiples of the model's largest κ. The last
# stretch is searched only where the model's own range has no solution.
_SAMPLES = (0.0, 0.12, 0.42, 1.0, 1.4)
_LAST_STEP = 3e-3
"""As a share of the bracket. Newton's method then leaves an error near the square of this."""
_MAX_STEPS = 40


class Roots(NamedTuple):
    """Arrays on (pixel), NaN without a solution."""

    kappa: np.ndarray
    """The weakest absorption (at 388 nm) that gives the index."""
    next_kappa: np.ndarray
    """The next one that does."""
    slope: np.ndarray
    """The index's derivative by κ."""
    ssa_spread: np.ndarray
    """The root mean square change that the input errors make in SSA at ``BUDGET_NM``."""
    index_shifts: np.ndarray
    """How far one sigma moves simulated minus measured index, on (``SOURCES``, pixel)."""


def sampled_kappas(table: Table, delta_kappa: float) -> np.ndarray:
    """Where the curve is sampled. The search ends with the last."""
    samples = table.model.kappa_388[-1] * np.array(_SAMPLES)
    return np.minimum(samples, table.largest_kappa_388(delta_kappa))


def find_roots(
    table: Table, inputs: np.ndarray, errors: np.ndarray, delta_kappa: float, delta_error: float
) -> Roots:
    """``inputs`` are the index, AOD, layer and a ``Setting``; ``errors`` those of ``Pixel``."""
    ratios, _, slopes = np.transpose(
        [table.kappa_at(nm, 1, delta_kappa) for nm in table.kappa_wavelengths]
    )
    budget = table.wavelengths.index(BUDGET_NM), table.model.kappa_ratio(BUDGET_NM, delta_kappa)
    spectrum = Spectrum(tuple(ratios), tuple(slopes * delta_error), *budget)
    samples = np.empty((len(_SAMPLES), len(Point._fields)))
    samples[:, 0] = sampled_kappas(table, delta_kappa)
    results = np.full((4 + len(SOURCES), inputs.shape[1]), np.nan)
    _solve_all(table.arrays, new_scene(), spectrum, samples, inputs, errors, results)
    return Roots._make([*results[:4], results[4:]])


@kernel
def _solve_all(
    table: TableArrays,
    scene: Any,
    spectrum: Spectrum,
    samples: np.ndarray,
    inputs: np.ndarray,
    errors: np.ndarray,
    results: np.ndarray,
) -> None:
    for i in range(inputs.shape[1]):
        uvai, aod, layer, albedo_short, albedo_long, surface, sun, view, azimuth = inputs[:, i]
        albedo = albedo_short, albedo_long
        hazy = aod > 0 and covers(table, (0.0, 0.0, 0.0), aod, layer, albedo)
        if not (hazy and place(table, scene, surface, sun, view, azimuth)):
            continue
        # A layer on the ground can still be higher than was thought, though no lower.
        layer = min(layer, scene.lowest_layer)
        layer_error = (errors[2, i] + min(errors[2, i], scene.lowest_layer - layer)) / 2
        sigmas = errors[0, i], errors[1, i], layer_error, errors[3, i], errors[4, i]
        pixel = Pixel(uvai, aod, layer, albedo, sigmas)
        kappa, results[1, i] = _first_two_roots(table, scene, spectrum, pixel, samples)
        if kappa >= 0:
            root, shifts = evaluate(table, scene, spectrum, pixel, kappa)
            results[0, i], results[2, i] = kappa, root.slope
            results[3, i] = ssa_spread(table, spectrum, root, samples)
            for source in range(len(shifts)):
                results[4 + source, i] = shifts[source]


@subroutine
def _first_two_roots(
    table: TableArrays, scene: Any, spectrum: Spectrum, pixel: Pixel, samples: np.ndarray
) -> tuple[float, float]:
    """Also fills ``samples``, whose first column says where, with points of the curve."""
    first = second = np.nan
    right = Point(0.0, 0.0, 0.0, 0.0)
    for i in range(len(samples)):
        left, right = right, evaluate(table, scene, spectrum, pixel, samples[i, 0])[0]
        samples[i, 1], samples[i, 2], samples[i, 3] = right[1:]
        if i == 0 or second >= 0 or (first >= 0 and i == len(samples) - 1):
            continue
        turn = _turning_point(table, scene, spectrum, pixel, left, right)
        for start, end in ((left, turn), (turn, right)):
            if start.excess <= 0 < end.excess or end.excess <= 0 < start.excess:
                root = _root(table, scene, spectrum, pixel, start, end)
                first, second = (first, root) if first >= 0 else (root, second)
    return first, second


@subroutine
def _turning_point(
    table: TableArrays, scene: Any, spectrum: Spectrum, pixel: Pixel, left: Point, right: Point
) -> Point:
    """A point across the measured index, if the curve goes there and back; else ``right``."""
    end = right
    for _ in range(_MAX_STEPS):
        if not _may_touch(left, right):
            break
        middle = evaluate(table, scene, spectrum, pixel, (left.kappa + right.kappa) / 2)[0]
        if middle.excess * left.excess <= 0:
            return middle
        left, right = (middle, right) if middle.slope * left.slope > 0 else (left, middle)
    return end


@inlined
def _may_touch(left: Point, right: Point) -> bool:
    """Whether the curve could reach the measured index between two points on one side of it."""
    same_side = left.excess * right.excess > 0
    if not (same_side and left.excess * left.slope < 0 < right.excess * right.slope):
        return False
    # The tangents meet beyond the turn, so if they fall short the curve does too.
    width = right.kappa - left.kappa
    run = (right.excess - left.excess - right.slope * width) / (left.slope - right.slope)
    return not (0 < run < width and (left.excess + left.slope * run) * left.excess > 0)


@subroutine
def _root(
    table: TableArrays, scene: Any, spectrum: Spectrum, pixel: Pixel, left: Point, right: Point
) -> float:
    """Newton's method, kept between two points on either side of the measured index."""
    width = right.kappa - left.kappa
    kappa = left.kappa + width * left.excess / (left.excess - right.excess)
    for _ in range(3):
        estimate = between(left, right, kappa)
        kappa -= estimate.excess / estimate.slope
    for _ in range(_MAX_STEPS):
        if not left.kappa <= kappa <= right.kappa:
            kappa = (left.kappa + right.kappa) / 2
        point = evaluate(table, scene, spectrum, pixel, kappa)[0]
        left, right = (point, right) if (point.excess > 0) == (left.excess > 0) else (left, point)
        kappa -= point.excess / point.slope
        if abs(kappa - point.kappa) < _LAST_STEP * width and left.kappa <= kappa <= right.kappa:
            return kappa
    return (left.kappa + right.kappa) / 2
