"""Subroutines for one Gaussian population: its prior at a pixel, and its linear posterior."""

import math
from typing import Any

import numpy as np

from omega0.physics.compiled import inlined, subroutine
from omega0.physics.small_matrix import invert_in_place
from omega0.physics.table.lanes import broadcast, load, store, total
from omega0.physics.table.recipe import LANES
from omega0.physics.world import state
from omega0.physics.world.local import ANOMALY, FIELDS, TRUST, WEIGHT
from omega0_plugins.algorithms.optimal_estimation.world import layout as at

_LOCALS = len(state.LOCAL)


@subroutine
def localise(gaussian: Any, nodes: np.ndarray, index: int, pixel: Any, population: Any) -> None:
    """Set the population's prior from the nodes around the pixel."""
    for field in range(FIELDS):
        value = 0.0
        for corner in range(4):
            value += pixel.shares[corner] * nodes[pixel.corners[corner], index, field]
        population.local[field] = value
    mean = load(gaussian.centre, (0,))
    for j in range(_LOCALS):
        mean += broadcast(population.local[ANOMALY + j]) * load(gaussian.loadings, (j,))
    store(population.prior, (0,), mean)
    trust = broadcast(-population.local[TRUST])
    for i in range(LANES):
        row = load(gaussian.covariance, (i,)) + trust * load(gaussian.explained, (i,))
        store(population.covariance, (i,), row)
    population.share = population.local[WEIGHT]


@subroutine
def update(pixel: Any, work: Any, population: Any) -> None:
    """The posterior and the evidence under the linear model in ``work``, for any cloud."""
    determinant = _invert(work, population)
    prior, inverse = load(population.prior, (0,)), population.inverse
    for row in range(at.MEASUREMENTS):
        work.misfit[row] = work.target[row] - total(load(work.response, (row,)) * prior)
    cost = toward = firmness = 0.0
    for row in range(at.MEASUREMENTS):
        pull = 0.0
        for other in range(at.MEASUREMENTS):
            pull += inverse[row, other] * work.misfit[other]
        by_cloud = inverse[row, 0] * work.by_cloud[0] + inverse[row, 1] * work.by_cloud[1]
        work.pull[row], population.by_cloud[row] = pull, by_cloud
        cost += pull * work.misfit[row]
        toward += pull * work.by_cloud[row]
        firmness += by_cloud * work.by_cloud[row]
    least, chance = _sum_over_clouds(pixel, work, population, toward, firmness)
    cloud = population.cloud
    population.cost = cost + cloud * (firmness * cloud - 2 * toward)
    weight = population.local[WEIGHT] * chance / math.sqrt(determinant)
    population.log_evidence = math.log(weight) - (cost + least) / 2
    for row in range(at.MEASUREMENTS):
        pull = work.pull[row] - cloud * population.by_cloud[row]
        prior += broadcast(pull) * load(population.shared, (row,))
    store(population.posterior, (0,), prior)


@inlined
def times(matrix: np.ndarray, vectors: np.ndarray, row: int) -> Any:
    """A symmetric matrix times one of some vectors."""
    even = odd = broadcast(0)  # two sums, so that each product need not wait for the last
    for i in range(0, LANES, 2):
        even += broadcast(vectors[row, i]) * load(matrix, (i,))
        odd += broadcast(vectors[row, i + 1]) * load(matrix, (i + 1,))
    return even + odd


@inlined
def _sum_over_clouds(
    pixel: Any, work: Any, population: Any, toward: float, firmness: float
) -> tuple[float, float]:
    """Set the cloud's moments. Return the least cost that it adds, and the chance beside that."""
    least = 0.0
    for node in range(at.CLOUD_NODES):
        work.node_cost[node] = pixel.cloud[node] * (firmness * pixel.cloud[node] - 2 * toward)
        least = min(least, work.node_cost[node])
    chance, mean, square = 1e-300, 0.0, 0.0
    for node in range(at.CLOUD_NODES):
        weight = pixel.cloud_weight[node] * math.exp((least - work.node_cost[node]) / 2)
        chance += weight
        mean += weight * pixel.cloud[node]
        square += weight * pixel.cloud[node] ** 2
    population.cloud = mean / chance
    population.cloud_variance = max(square / chance - population.cloud**2, 0.0)
    return least, chance


@inlined
def _invert(work: Any, population: Any) -> float:
    """Set ``shared`` and ``inverse``, and return the determinant of what was inverted."""
    shared, matrix, response = population.shared, population.inverse, work.response
    for row in range(2):
        store(shared, (row,), times(population.covariance, response, row))
    for row, lane in ((at.AOD, state.AMOUNT), (at.ANGSTROM, state.EXPONENT)):
        store(shared, (row,), broadcast(response[row, lane]) * load(population.covariance, (lane,)))
        for other in range(row + 1):
            matrix[row, other] = matrix[other, row] = response[row, lane] * shared[other, lane]
    for row, other in ((0, 0), (1, 0), (1, 1)):
        value = total(load(response, (row,)) * load(shared, (other,)))
        for j in range(at.NUISANCES):
            value += work.nuisance[j, row] * work.nuisance[j, other]
        matrix[row, other] = matrix[other, row] = value
    for row in range(at.MEASUREMENTS):
        matrix[row, row] += 1
    return invert_in_place(matrix)
