"""The kernel: each population's solution, weighted by how well it explains the pixel."""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import kernel, subroutine
from omega0.physics.table import nodes
from omega0.physics.table.scene import new_scene, place
from omega0_plugins.algorithms.optimal_estimation import layout as at
from omega0_plugins.algorithms.optimal_estimation.family import Family, FamilyArrays
from omega0_plugins.algorithms.optimal_estimation.forward import estimate
from omega0_plugins.algorithms.optimal_estimation.search import search

_NEGLIGIBLE_LOG_WEIGHT = -4.0
"""Beside the best population so far. The determinant, left out, makes it smaller still."""


def solve(family: Family, pixels: np.ndarray, max_iterations: int) -> np.ndarray:
    """Records of type ``RESULT`` for records of type ``PIXEL``."""
    results = np.zeros(pixels.size, at.RESULT)
    scenes = tuple(new_scene() for _ in range(at.TABLES))
    work = np.zeros(1, at.WORK)[0]
    _solve(family.arrays, family.gaussians.copy(), scenes, work, pixels, max_iterations, results)
    return results


@kernel
def _solve(
    family: FamilyArrays,
    priors: np.ndarray,
    scenes: Any,
    work: Any,
    pixels: np.ndarray,
    max_iterations: int,
    results: np.ndarray,
) -> None:
    for i in range(pixels.size):
        pixel, result = pixels[i], results[i]
        if not _place(family, scenes, pixel):
            continue
        best, total = -np.inf, 0.0
        for prior in priors:
            prior.mean_state[at.LAYER] = min(pixel.layer, scenes[0].lowest_layer)
            prior.root[at.LAYER, at.LAYER] = pixel.layer_error
            prior.root[at.ALBEDO, at.ALBEDO] = 1
            limits = max_iterations, 2 * (prior.log_weight - best - _NEGLIGIBLE_LOG_WEIGHT)
            cost, steps, converged, inside = search(family, scenes, pixel, prior, work, limits)
            evidence = prior.log_weight - (cost + math.log(work.determinant)) / 2
            if not evidence > -np.inf:
                continue
            if evidence > best:
                total, best = total * math.exp(best - evidence), evidence
                result.cost, result.iterations = cost, steps
                result.converged, result.inside = converged, inside
            weight = math.exp(evidence - best)
            total += weight
            estimate(family, work)
            _add(prior, work, result, weight / total)
        layer = max(result.estimate[at.LAYER_OUT], nodes.MIN_LAYER_HPA)
        result.estimate[at.LAYER_OUT] = min(layer, scenes[0].lowest_layer)


@subroutine
def _place(family: FamilyArrays, scenes: Any, pixel: Any) -> bool:
    inside = pixel.layer >= nodes.MIN_LAYER_HPA
    for band in range(2):
        inside &= nodes.MIN_ALBEDO <= pixel.albedo[band] <= nodes.MAX_ALBEDO
    where = pixel.place
    for index in range(family.used):
        table, scene = family.tables[index], scenes[index]
        inside &= place(table, scene, where[0], where[1], where[2], where[3])
    return inside


@subroutine
def _add(prior: Any, work: Any, result: Any, share: float) -> None:
    """Merge a solution into the result, of which it makes up ``share``."""
    for out in range(at.ESTIMATES):
        variance, before = _variances(prior, work, out)
        apart = work.estimate[out] - result.estimate[out]
        result.estimate[out] += share * apart
        result.variance[out] += share * (variance + (1 - share) * apart**2 - result.variance[out])
        if out == at.SENSITIVITY_OUT:
            result.unexplained += share * (variance / before - result.unexplained)
        if out == at.BUDGET_OUT:
            for row in range(at.MEASUREMENTS):
                term = result.measurement_variance[row]
                result.measurement_variance[row] += share * (work.by_measurement[row] ** 2 - term)
            for j in range(at.STATES):
                term = result.prior_variance[j]
                result.prior_variance[j] += share * (work.by_prior[j] ** 2 - term)
    freedom = float(at.MEASUREMENTS)
    for row in range(at.MEASUREMENTS):
        freedom -= work.inverse[row, row]
    result.freedom += share * (freedom - result.freedom)


@subroutine
def _variances(prior: Any, work: Any, out: int) -> tuple[float, float]:
    """An estimate's variance after and before measuring.

    Sets how far one sigma of each independent error moves it.
    """
    before = 0.0
    for j in range(at.STATES):
        slope = 0.0
        for i in range(at.STATES):
            slope += work.gradient[out, i] * prior.root[i, j]
        work.by_prior[j] = slope
        before += slope**2
    for row in range(at.MEASUREMENTS):
        seen = 0.0
        for j in range(at.STATES):
            seen += work.response[row, j] * work.by_prior[j]
        work.projected[row] = seen
    variance = 0.0
    for row in range(at.MEASUREMENTS):
        gain = 0.0
        for other in range(at.MEASUREMENTS):
            gain += work.inverse[row, other] * work.projected[other]
        work.by_measurement[row] = gain
        variance += gain**2
        for j in range(at.STATES):
            work.by_prior[j] -= work.response[row, j] * gain
    for j in range(at.STATES):
        variance += work.by_prior[j] ** 2
    return variance, before
