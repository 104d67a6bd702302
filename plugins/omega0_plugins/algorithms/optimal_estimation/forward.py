"""Subroutines that give the measurements and the estimates of a state, with their derivatives.

Beyond the table the measurements continue along their tangent, so that a search can pass there.
"""

import math
from typing import Any

from omega0.physics.compiled import inlined, subroutine
from omega0.physics.table import nodes
from omega0.physics.table.observe import observe, optics
from omega0.physics.world.state import AOD_OFFSET
from omega0_plugins.algorithms.optimal_estimation import layout as at
from omega0_plugins.algorithms.optimal_estimation.family import FamilyArrays

_KAPPA_PER_BRIGHTNESS = -1.25
"""Brighter particles act like more of them that absorb as much, which goes as κ to the 0.8."""
_LEAST_DELTA_KAPPA = -0.8
_ROW_550 = 1 + at.WAVELENGTHS

Depth = tuple[float, float, float, float]
"""An optical depth, and its slopes by the coarse logit, by ln κ, and by ln κ at 550 nm."""


@subroutine
def simulate_ancillary(work: Any) -> None:
    """Set ``simulated`` and ``jacobian`` for the measurements that need no table."""
    for row in range(at.MEASUREMENTS):
        work.simulated[row] = 0
        for column in range(at.STATES):
            work.jacobian[row, column] = 0
    aod = math.exp(work.state[at.LOG_AOD])
    work.simulated[at.AOD] = math.log(aod + AOD_OFFSET)
    work.jacobian[at.AOD, at.LOG_AOD] = aod / (aod + AOD_OFFSET)
    work.simulated[at.ANGSTROM] = work.state[at.EXPONENT]
    work.jacobian[at.ANGSTROM, at.EXPONENT] = 1


@subroutine
def simulate(family: FamilyArrays, scenes: Any, pixel: Any, work: Any) -> bool:
    """Set ``simulated`` and ``jacobian`` for ``state``. False if AOD or κ is beyond the table."""
    simulate_ancillary(work)
    _set_blend(family, work)
    state, spectral, jacobian = work.state, family.spectral, work.jacobian
    log_rise, rise_slope = _rise(state[at.DELTA])
    dimmed = state[at.LOG_KAPPA] + _KAPPA_PER_BRIGHTNESS * state[at.BRIGHTNESS]
    short = math.exp(dimmed + spectral[0, 0] * log_rise + spectral[1, 0] * state[at.VISIBLE])
    long = math.exp(dimmed + spectral[0, 1] * log_rise + spectral[1, 1] * state[at.VISIBLE])
    green = math.exp(dimmed + spectral[1, _ROW_550] * state[at.VISIBLE])
    aod = math.exp(state[at.LOG_AOD] + state[at.UV_DEPTH] + state[at.BRIGHTNESS])
    albedo = (
        pixel.albedo[0] + state[at.ALBEDO] * pixel.albedo_error[0],
        pixel.albedo[1] + state[at.ALBEDO] * pixel.albedo_error[1],
    )
    largest = family.tables[0].axes[nodes.KAPPA].high
    kappa = min(short, largest), min(long, largest), min(green, largest)
    depth = min(aod, nodes.MAX_AOD_550)
    layer = min(max(state[at.LAYER], nodes.MIN_LAYER_HPA), scenes[0].lowest_layer)
    for index in range(family.used):
        seen = observe(family.tables[index], scenes[index], kappa, depth, layer, albedo)
        for row in range(2):
            field, weight = 2 * row, work.blend[0, index]  # the index, then the long reflectance
            scale = 1 / seen.value[field] if row else 1.0
            by_short = scale * seen.kappa_short[field] * kappa[0]
            by_long = scale * seen.kappa_long[field] * kappa[1]
            by_green = scale * seen.kappa_550[field] * kappa[2]
            by_aod = scale * seen.aod_550[field] * depth
            by_layer = scale * seen.layer_pressure[field]
            value = math.log(seen.value[field]) if row else seen.value[field]
            value += by_short * _beyond(short, largest) + by_long * _beyond(long, largest)
            value += by_aod * _beyond(aod, depth) + by_layer * (state[at.LAYER] - layer)
            work.simulated[row] += weight * value
            jacobian[row, at.COARSE] += work.blend[1, index] * value
            jacobian[row, at.LOG_AOD] += weight * by_aod
            jacobian[row, at.LOG_KAPPA] += weight * (by_short + by_long + by_green)
            jacobian[row, at.DELTA] += (weight * rise_slope) * (
                by_short * spectral[0, 0] + by_long * spectral[0, 1]
            )
            jacobian[row, at.VISIBLE] += weight * (
                by_short * spectral[1, 0]
                + by_long * spectral[1, 1]
                + by_green * spectral[1, _ROW_550]
            )
            jacobian[row, at.LAYER] += weight * by_layer
            jacobian[row, at.ALBEDO] += (weight * scale) * (
                seen.albedo_short[field] * pixel.albedo_error[0]
                + seen.albedo_long[field] * pixel.albedo_error[1]
            )
    for row in range(2):
        jacobian[row, at.UV_DEPTH] = jacobian[row, at.LOG_AOD]
        jacobian[row, at.BRIGHTNESS] = (
            jacobian[row, at.LOG_AOD] + _KAPPA_PER_BRIGHTNESS * jacobian[row, at.LOG_KAPPA]
        )
    return max(short, long) <= largest and math.exp(state[at.LOG_AOD]) <= nodes.MAX_AOD_550


@subroutine
def estimate(family: FamilyArrays, work: Any) -> None:
    """Set ``estimate`` and ``gradient`` for ``state``."""
    state, spectral, gradient = work.state, family.spectral, work.gradient
    share = _set_blend(family, work)
    log_rise, rise_slope = _rise(state[at.DELTA])
    largest = family.tables[0].axes[nodes.KAPPA].high
    green = min(math.exp(state[at.LOG_KAPPA] + spectral[1, _ROW_550] * state[at.VISIBLE]), largest)
    for out in range(at.WAVELENGTHS):
        row = out + 2
        log_ratio = spectral[0, row] * log_rise + spectral[1, row] * state[at.VISIBLE]
        kappa = min(math.exp(state[at.LOG_KAPPA] + log_ratio), largest)
        amount = math.exp(state[at.LOG_AOD] + spectral[2, row] * state[at.UV_DEPTH])
        of_ssa, of_aaod, of_aod = at.SSA_OUT + out, at.AAOD_OUT + out, at.AOD_OUT + out
        depths = _depths(family, work, row, kappa, green)
        for part, (value, by_coarse, by_kappa, by_green) in enumerate(depths):
            target = of_aaod if part else of_aod
            work.estimate[target] = gradient[target, at.LOG_AOD] = amount * value
            gradient[target, at.UV_DEPTH] = amount * value * spectral[2, row]
            gradient[target, at.COARSE] = amount * by_coarse
            gradient[target, at.LOG_KAPPA] = amount * (by_kappa + by_green)
            gradient[target, at.DELTA] = amount * by_kappa * spectral[0, row] * rise_slope
            gradient[target, at.VISIBLE] = amount * (
                by_kappa * spectral[1, row] + by_green * spectral[1, _ROW_550]
            )
        aod = work.estimate[of_aod]
        absorbed = work.estimate[of_aaod] / aod
        work.estimate[of_ssa] = 1 - absorbed
        for j in range(at.STATES):
            gradient[of_ssa, j] = (absorbed * gradient[of_aod, j] - gradient[of_aaod, j]) / aod
    work.estimate[at.LAYER_OUT], gradient[at.LAYER_OUT, at.LAYER] = state[at.LAYER], 1
    work.estimate[at.COARSE_OUT], gradient[at.COARSE_OUT, at.COARSE] = share, share * (1 - share)


@subroutine
def _depths(
    family: FamilyArrays, work: Any, row: int, kappa: float, green: float
) -> tuple[Depth, Depth]:
    """Extinction and absorption for an AOD of 1 at 550 nm, where κ is ``green``."""
    total = absorbed = (0.0, 0.0, 0.0, 0.0)
    for index in range(family.used):
        table, blend = family.tables[index], (work.blend[0, index], work.blend[1, index])
        extinction, ssa, extinction_slope, ssa_slope = optics(table, row, kappa)
        reference, _, reference_slope, _ = optics(table, _ROW_550, green)
        ratio, slope = extinction / reference, kappa * extinction_slope / reference
        dilution = -green * reference_slope / reference
        total = _blended(total, blend, ratio, slope, dilution)
        slope = slope * (1 - ssa) - ratio * kappa * ssa_slope
        absorbed = _blended(absorbed, blend, ratio * (1 - ssa), slope, dilution)
    return total, absorbed


@inlined
def _blended(
    others: Depth, blend: tuple[float, float], value: float, by_kappa: float, dilution: float
) -> Depth:
    return (
        others[0] + blend[0] * value,
        others[1] + blend[1] * value,
        others[2] + blend[0] * by_kappa,
        others[3] + blend[0] * value * dilution,
    )


@subroutine
def _set_blend(family: FamilyArrays, work: Any) -> float:
    """Lagrange's weights for the tables at the state's coarse share, which is returned."""
    share = 1 / (1 + math.exp(-work.state[at.COARSE]))
    for index in range(family.used):
        weight, slope = 1.0, 0.0
        for other in range(family.used):
            if other != index:
                rate = 1 / (family.shares[index] - family.shares[other])
                factor = (share - family.shares[other]) * rate
                weight, slope = weight * factor, slope * factor + weight * rate
        work.blend[0, index], work.blend[1, index] = weight, slope * share * (1 - share)
    return share


@inlined
def _rise(delta_kappa: float) -> tuple[float, float]:
    """ln(1 + Δκ) and its slope."""
    rise = 1 + max(delta_kappa, _LEAST_DELTA_KAPPA)
    return math.log(rise), 1 / rise if delta_kappa > _LEAST_DELTA_KAPPA else 0.0


@inlined
def _beyond(value: float, limit: float) -> float:
    return math.log(value / limit) if value > limit else 0.0
