"""The kernel: all populations share one linearisation, which moves to their posterior mean.

The forward model is nearly linear in the optical state, so two or three simulations serve a pixel.
"""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, kernel, subroutine
from omega0.physics.table import nodes as table
from omega0.physics.table.lanes import broadcast, load, store, total
from omega0.physics.table.recipe import LANES, aligned
from omega0.physics.table.scene import new_scene
from omega0.physics.world import forward, state
from omega0.physics.world.similarity import Similar
from omega0_plugins.algorithms.optimal_estimation.world import layout as at
from omega0_plugins.algorithms.optimal_estimation.world.population import localise, update
from omega0_plugins.algorithms.optimal_estimation.world.summary import summarise

_NEAR_AMOUNT, _NEAR_DARKNESS, _NEAR_LAYER_HPA, _NEAR_CLOUD = 0.07, 0.025, 35.0, 0.04
"""Over steps this short, the model is linear to well within the measurements' errors."""
_LONGEST_STEP = 6.0
"""In those units."""
_FULL_STEPS = 3
_NEGLIGIBLE_SHARE, _HOPELESS_SHARE = 2e-3, 1e-5
"""Beside the best population. The first linearisation may be far off, so it drops fewer."""
_LOWEST_LAYER_HPA = 20.0
"""Above the ground."""
DEPTH_AS_HPA = 15.0
"""A layer half or twice as deep as the table's acts as one moved by about this much."""


def solve(
    model: Similar, gaussians: np.ndarray, nodes: np.ndarray, pixels: np.ndarray, limit: int
) -> np.ndarray:
    """Records of type ``RESULT`` for those of type ``PIXEL``, in up to ``limit`` steps."""
    results = np.zeros(pixels.size, at.RESULT)
    populations = aligned(np.zeros(gaussians.size, at.POPULATION))
    space = new_scene(), np.zeros(1, forward.VIEW)[0], aligned(np.zeros(1, at.WORK))[0]
    _solve(model, aligned(gaussians), nodes, populations, *space, pixels, limit, results)
    return results


@kernel
def _solve(
    model: Similar,
    gaussians: np.ndarray,
    nodes: np.ndarray,
    populations: np.ndarray,
    scene: Any,
    view: Any,
    work: Any,
    pixels: np.ndarray,
    limit: int,
    results: np.ndarray,
) -> None:
    for i in range(pixels.size):
        pixel, result = pixels[i], results[i]
        if not (_is_covered(pixel) and forward.look(model, scene, view, pixel.place)):
            continue
        for index in range(populations.size):
            localise(gaussians[index], nodes, index, pixel, populations[index])
        _start(pixel, populations, view, work)
        while not result.converged and result.iterations < limit:
            _set_point(pixel, work, view)
            result.inside = forward.simulate(model, scene, view)
            result.iterations += 1
            _linearise(pixel, view, work)
            result.log_evidence, cloud = _weigh(pixel, work, populations, result.iterations > 1)
            result.converged = _step(pixel, work, view, cloud, result.iterations)
        summarise(pixel, work, populations, result)


@inlined
def _is_covered(pixel: Any) -> bool:
    inside = pixel.layer >= table.MIN_LAYER_HPA
    for band in range(2):
        inside &= table.MIN_ALBEDO <= pixel.albedo[band] <= table.MAX_ALBEDO
    return inside


@subroutine
def _start(pixel: Any, populations: np.ndarray, view: Any, work: Any) -> None:
    """Begin at the prior's mean, with the measured AOD."""
    mean, cloud = broadcast(0), 0.0
    for population in populations:
        mean += broadcast(population.share) * load(population.prior, (0,))
    store(work.state, (0,), mean)
    if pixel.weight[at.AOD]:
        work.state[0, state.AMOUNT] = pixel.measured[at.AOD]
    for node in range(at.CLOUD_NODES):
        cloud += pixel.cloud_weight[node] * pixel.cloud[node]
    view.point[forward.CLOUD], view.point[forward.CLOUD_ABOVE] = cloud, pixel.cloud_above
    view.table_layer = pixel.layer
    work.response[at.AOD, state.AMOUNT] = pixel.weight[at.AOD]
    work.response[at.ANGSTROM, state.EXPONENT] = pixel.weight[at.ANGSTROM]
    for row in (at.AOD, at.ANGSTROM):
        work.target[row] = pixel.weight[row] * pixel.measured[row]


@subroutine
def _set_point(pixel: Any, work: Any, view: Any) -> None:
    now, point = work.state[0], view.point
    for j in range(state.SIZE):
        point[j] = now[j]
    point[forward.LAYER] = layer = pixel.layer + pixel.layer_error * now[at.LAYER]
    if abs(layer - view.table_layer) > _NEAR_LAYER_HPA:  # each new height costs a reduction
        view.table_layer = layer
    for band in range(2):
        point[forward.ALBEDO_SHORT + band] = (
            pixel.albedo[band] + pixel.albedo_error[band] * now[at.ALBEDO]
        )
    point[forward.ALBEDO_SHORT] += pixel.slope_error * now[at.ALBEDO_SLOPE]


@subroutine
def _linearise(pixel: Any, view: Any, work: Any) -> None:
    hidden = math.sqrt(0.7 * pixel.cloud_above * (1 - pixel.cloud_above))  # some are within it
    for row in range(2):
        weight, slopes, response = pixel.weight[row], view.slopes[row], work.response[row]
        for j in range(state.SIZE):
            response[j] = weight * slopes[j]
        short, long = weight * slopes[forward.ALBEDO_SHORT], weight * slopes[forward.ALBEDO_LONG]
        response[at.LAYER] = weight * slopes[forward.LAYER] * pixel.layer_error
        response[at.ALBEDO] = short * pixel.albedo_error[0] + long * pixel.albedo_error[1]
        response[at.ALBEDO_SLOPE] = short * pixel.slope_error
        work.by_cloud[row] = weight * slopes[forward.CLOUD]
        work.nuisance[at.CLOUD_HEIGHT, row] = weight * slopes[forward.CLOUD_ABOVE] * hidden
        work.nuisance[at.LAYER_DEPTH, row] = weight * slopes[forward.LAYER] * DEPTH_AS_HPA
        work.nuisance[at.CURVATURE, row] = weight * pixel.curvature[row]
        target = weight * (pixel.measured[row] - view.seen[row])
        target += total(load(work.response, (row,)) * load(work.state, (0,)))
        work.target[row] = target + work.by_cloud[row] * view.point[forward.CLOUD]


@subroutine
def _weigh(pixel: Any, work: Any, populations: np.ndarray, prune: bool) -> tuple[float, float]:
    """Set each population's share and the posterior mean. Return the evidence and the cloud."""
    best, whole = -np.inf, 0.0
    populations[-1].share = 1  # the wide one always runs, for what the others cannot explain
    for population in populations:
        if population.share:
            update(pixel, work, population)
            best = max(best, population.log_evidence)
    for population in populations:
        if population.share:
            population.share = math.exp(population.log_evidence - best)
            if population.share < (_NEGLIGIBLE_SHARE if prune else _HOPELESS_SHARE):
                population.share = 0
            whole += population.share
    mean, cloud = broadcast(0), 0.0
    for population in populations:
        if population.share:
            population.share /= whole
            mean += broadcast(population.share) * load(population.posterior, (0,))
            cloud += population.share * population.cloud
    store(work.found, (0,), mean)
    return best + math.log(whole), cloud


@subroutine
def _step(pixel: Any, work: Any, view: Any, cloud: float, iterations: float) -> bool:
    """Move the linearisation towards what was found. True if it was near enough already."""
    now, found = work.state[0], work.found[0]
    room = pixel.place[0] - _LOWEST_LAYER_HPA - pixel.layer, table.MIN_LAYER_HPA - pixel.layer
    shift = max(min(pixel.layer_error * found[at.LAYER], max(room[0], 0.0)), room[1])
    layer = shift / pixel.layer_error if pixel.layer_error else 0.0
    length = max(
        abs(found[state.AMOUNT] - now[state.AMOUNT]) / _NEAR_AMOUNT,
        abs(found[state.DARKNESS] - now[state.DARKNESS]) / _NEAR_DARKNESS,
        abs(layer - now[at.LAYER]) * pixel.layer_error / _NEAR_LAYER_HPA,
        abs(cloud - view.point[forward.CLOUD]) / _NEAR_CLOUD,
    )
    # Later steps shorten, or the solution might swing between two populations.
    share = 1 / (1 + max(iterations - _FULL_STEPS, 0) / 3)
    near = length * share < 1
    share = min(share, _LONGEST_STEP / length)
    for j in range(LANES):
        now[j] += share * ((layer if j == at.LAYER else found[j]) - now[j])
    view.point[forward.CLOUD] += share * (cloud - view.point[forward.CLOUD])
    return near
