"""Subroutines that turn the populations' posteriors into a pixel's results and budget."""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, subroutine
from omega0.physics.table.lanes import broadcast, load, store, total
from omega0.physics.table.nodes import MIN_LAYER_HPA, OUTPUT_WAVELENGTHS_NM
from omega0.physics.table.recipe import LANES
from omega0.physics.world import state
from omega0.physics.world.forward import LEAST_AOD, LEAST_DARKNESS
from omega0_plugins.algorithms.optimal_estimation.world import layout as at
from omega0_plugins.algorithms.optimal_estimation.world.population import times

_RISES = np.array([state.rise_of(nm) or -1 for nm in OUTPUT_WAVELENGTHS_NM])
_POWERS = np.array([state.depth_powers(nm) for nm in OUTPUT_WAVELENGTHS_NM])
_BY_CLOUD = at.MEASUREMENTS
_ssa_moments = inlined(state.ssa_moments)


@subroutine
def summarise(pixel: Any, work: Any, populations: np.ndarray, result: Any) -> None:
    """Fill the result from the last posterior."""
    for i in range(LANES):
        store(work.after, (i,), broadcast(0))
    for out in range(at.WAVELENGTHS):
        work.ssa_sums[0, out] = work.ssa_sums[1, out] = 0
    cloud = square = 0.0
    for population in populations:
        if population.share:
            _add(work, population, result)
            cloud += population.share * population.cloud
            square += population.share * (population.cloud_variance + population.cloud**2)
    found, after = work.found[0], work.after
    layer = pixel.layer + pixel.layer_error * found[at.LAYER]
    result.estimate[at.LAYER_OUT] = max(min(layer, pixel.place[0]), MIN_LAYER_HPA)
    result.variance[at.LAYER_OUT] = pixel.layer_error**2 * after[at.LAYER, at.LAYER]
    result.estimate[at.CLOUD_OUT], result.variance[at.CLOUD_OUT] = cloud, max(square - cloud**2, 0)
    for out in range(at.WAVELENGTHS):
        _spectral(work, result, out)
        if out == at.BUDGET_OUT:
            for population in populations:
                if population.share:
                    _add_to_budget(work, population, result)


@subroutine
def _add(work: Any, population: Any, result: Any) -> None:
    """Add a population's share of the covariance, of SSA, of the types and of the diagnostics."""
    share, shared, inverse, gains = (
        population.share,
        population.shared,
        population.inverse,
        work.scratch,
    )
    by_cloud = broadcast(0)
    for row in range(at.MEASUREMENTS):
        gain = broadcast(0)
        for other in range(at.MEASUREMENTS):
            gain += broadcast(inverse[row, other]) * load(shared, (other,))
        store(gains, (row,), gain)
        by_cloud += broadcast(population.by_cloud[row]) * load(shared, (row,))
        result.freedom += share * total(gain * load(work.response, (row,)))
    store(gains, (_BY_CLOUD,), by_cloud)
    apart = load(population.posterior, (0,)) + broadcast(-1) * load(work.found, (0,))
    for i in range(LANES):
        after = load(population.covariance, (i,))
        after += broadcast(population.cloud_variance * gains[_BY_CLOUD, i]) * by_cloud
        for row in range(at.MEASUREMENTS):
            after += broadcast(-shared[row, i]) * load(gains, (row,))
        store(work.own, (i,), after)
        after += broadcast(population.posterior[0, i] - work.found[0, i]) * apart
        store(work.after, (i,), load(work.after, (i,)) + broadcast(share) * after)
    result.cost += share * population.cost
    _add_ssa(work, population, result)
    exponent = population.posterior[0, state.EXPONENT]
    width = math.sqrt(2 * max(work.own[state.EXPONENT, state.EXPONENT], 1e-9))
    dust = math.erfc((exponent - at.TYPE_EXPONENTS[0]) / width) / 2
    fine = math.erfc((at.TYPE_EXPONENTS[1] - exponent) / width) / 2
    for index, chance in enumerate((dust, 1 - dust - fine, fine)):
        result.type[index] += share * chance


@inlined
def _add_ssa(work: Any, population: Any, result: Any) -> None:
    """SSA is far from linear across populations, so each gives its own."""
    share, found = population.share, population.posterior[0]
    dark = max(found[state.DARKNESS], LEAST_DARKNESS)
    for out in range(at.WAVELENGTHS):
        lane = _RISES[out]
        rise = found[lane] if lane > 0 else 0.0
        ssa, variance = _ssa_of(work.own, dark, rise, lane)
        work.ssa_sums[0, out] += share * ssa
        work.ssa_sums[1, out] += share * (variance + ssa**2)
        result.prior_variance[out] += share * _ssa_of(population.covariance, dark, rise, lane)[1]


@subroutine
def _spectral(work: Any, result: Any, out: int) -> None:
    """SSA, AOD and AAOD at one wavelength. Leaves the gradient of SSA."""
    found, gradient, rise_lane = work.found[0], work.gradient[0], _RISES[out]
    dark, rise = (
        max(found[state.DARKNESS], LEAST_DARKNESS),
        found[rise_lane] if rise_lane > 0 else 0.0,
    )
    ssa = work.ssa_sums[0, out]
    variance = work.ssa_sums[1, out] - ssa**2
    result.estimate[at.SSA_OUT + out], result.variance[at.SSA_OUT + out] = ssa, variance

    shifted = math.exp(found[state.AMOUNT] + work.after[state.AMOUNT, state.AMOUNT] / 2)
    ratio = math.exp(
        _POWERS[out, 0] * found[state.DEPTH_388] + _POWERS[out, 1] * found[state.DEPTH_354]
    )
    aod = ratio * max(shifted - state.AOD_OFFSET, LEAST_AOD)
    store(work.gradient, (0,), broadcast(0))
    gradient[state.AMOUNT] = ratio * shifted
    gradient[state.DEPTH_388], gradient[state.DEPTH_354] = (
        aod * _POWERS[out, 0],
        aod * _POWERS[out, 1],
    )
    result.estimate[at.AOD_OUT + out], result.variance[at.AOD_OUT + out] = aod, _variance(work)

    of_aod = load(work.gradient, (0,))
    store(work.gradient, (0,), broadcast(0))
    gradient[state.DARKNESS] = 2 * dark * math.exp(2 * rise)
    if rise_lane > 0:
        gradient[rise_lane] = 2 * (1 - ssa)
    absorbed = load(work.gradient, (0,))
    store(work.gradient, (0,), broadcast(1 - ssa) * of_aod + broadcast(aod) * absorbed)
    result.estimate[at.AAOD_OUT + out] = aod * (1 - ssa)
    result.variance[at.AAOD_OUT + out] = _variance(work)
    store(work.gradient, (0,), absorbed)


@inlined
def _ssa_of(covariance: np.ndarray, dark: float, rise: float, lane: int) -> tuple[float, float]:
    both, other = (covariance[state.DARKNESS, lane], covariance[lane, lane])
    known = 1.0 if lane > 0 else 0.0
    return _ssa_moments(
        dark, rise, covariance[state.DARKNESS, state.DARKNESS], known * both, known * other
    )


@inlined
def _variance(work: Any) -> float:
    return total(load(work.gradient, (0,)) * times(work.after, work.gradient, 0))


@subroutine
def _add_to_budget(work: Any, population: Any, result: Any) -> None:
    """How far one sigma of each error moves SSA within one population.

    The aerosol's quantities are correlated, so each gets a part of their joint effect, in
    proportion to what it would cause alone.
    """
    share, left, seen, gain = population.share, load(work.gradient, (0,)), work.misfit, work.pull
    for row in range(at.MEASUREMENTS):
        seen[row] = total(load(population.shared, (row,)) * left)
    by_cloud = 0.0
    for row in range(at.MEASUREMENTS):
        gain[row] = 0
        for other in range(at.MEASUREMENTS):
            gain[row] += population.inverse[row, other] * seen[other]
        result.by_measurement[row] += share * gain[row] ** 2
        left += broadcast(-gain[row]) * load(work.response, (row,))
        by_cloud += gain[row] * work.by_cloud[row]
    result.by_cloud += share * by_cloud**2 * population.cloud_variance
    for j in range(at.NUISANCES):
        result.by_nuisance[j] += (
            share * (gain[0] * work.nuisance[j, 0] + gain[1] * work.nuisance[j, 1]) ** 2
        )
    store(work.scratch, (0,), left)
    joint, alone, parts = (
        total(left * times(population.covariance, work.scratch, 0)),
        1e-30,
        work.scratch[1],
    )
    for j in range(LANES):
        parts[j] = work.scratch[0, j] ** 2 * population.covariance[j, j]
        if j < state.SIZE:
            alone += parts[j]
        else:
            joint -= parts[j]
    for j in range(LANES):
        result.by_state[j] += share * parts[j] * (max(joint, 0) / alone if j < state.SIZE else 1.0)
