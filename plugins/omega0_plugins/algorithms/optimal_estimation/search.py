"""Damped Gauss-Newton for the most probable state of one pixel under one Gaussian prior.

The search runs in units of the prior, where the cost is |scaled|² + |misfit|². Each step then
inverts a matrix only as large as the number of measurements (Rodgers 2000, the m-form).
"""

import math
from typing import Any

from omega0.physics.compiled import subroutine
from omega0.physics.small_matrix import invert_in_place
from omega0_plugins.algorithms.optimal_estimation.family import FamilyArrays
from omega0_plugins.algorithms.optimal_estimation.forward import simulate, simulate_ancillary
from omega0_plugins.algorithms.optimal_estimation.layout import AOD, MEASUREMENTS, STATES

_CONVERGED = 0.04
"""The squared length of a step, in posterior sigmas, after which no other is needed."""
_LONGEST_STEP = 2.0
"""In prior sigmas."""
_SHORTEST_SHARE = 0.02


@subroutine
def search(
    family: FamilyArrays, scenes: Any, pixel: Any, prior: Any, work: Any, limits: tuple[int, float]
) -> tuple[float, int, bool, bool]:
    """Leave the solution in ``work``. ``limits`` are the most simulations, and a hopeless cost.

    Return the cost, the number of simulations, whether they converged, and whether in the table.
    """
    max_iterations, hopeless = limits
    _start(pixel, prior, work)
    inside = simulate(family, scenes, pixel, work)
    cost, iterations = _cost(pixel, work), 1
    while True:
        promised, length = _plan_step(pixel, prior, work, 0)
        if cost - promised > hopeless:
            return math.inf, iterations, False, inside
        if promised < _CONVERGED:
            _move(prior, work, 1.0)
            return cost - promised, iterations, True, inside
        share, taken = min(1.0, _LONGEST_STEP / length), 0.0
        while True:
            if iterations >= max_iterations or not promised > 0:
                return cost, iterations, False, inside
            _move(prior, work, share - taken)
            inside, taken = simulate(family, scenes, pixel, work), share
            trial, iterations = _cost(pixel, work), iterations + 1
            if cost - trial > 0.5 * share * promised:
                break
            if share < _SHORTEST_SHARE:  # no way down: the minimum is at a kink, as on the ground
                return trial, iterations, trial < cost + 1, inside
            # The minimum of the parabola through both costs, with the slope at the start.
            best = share**2 * promised / (trial - cost + 2 * share * promised)
            share = best if best > 0.2 * share else 0.2 * share
        cost = trial


@subroutine
def _start(pixel: Any, prior: Any, work: Any) -> None:
    """Go to the prior's mean, given the measurements that need no table."""
    for j in range(STATES):
        work.scaled[j] = work.step[j] = 0
    _move(prior, work, 0.0)
    simulate_ancillary(work)
    _cost(pixel, work)
    _plan_step(pixel, prior, work, AOD)
    _move(prior, work, 1.0)


@subroutine
def _move(prior: Any, work: Any, share: float) -> None:
    for i in range(STATES):
        work.scaled[i] += share * work.step[i]
    for i in range(STATES):
        value = prior.mean_state[i]
        for j in range(STATES):
            value += prior.root[i, j] * work.scaled[j]
        work.state[i] = value


@subroutine
def _cost(pixel: Any, work: Any) -> float:
    cost = 0.0
    for row in range(MEASUREMENTS):
        work.misfit[row] = pixel.weight[row] * (pixel.measured[row] - work.simulated[row])
        cost += work.misfit[row] ** 2
    for j in range(STATES):
        cost += work.scaled[j] ** 2
    return cost


@subroutine
def _plan_step(pixel: Any, prior: Any, work: Any, first_row: int) -> tuple[float, float]:
    """Set the undamped ``step``. Return the fall in cost that it promises, and its length."""
    for row in range(MEASUREMENTS):
        weight = pixel.weight[row] if row >= first_row else 0.0
        work.projected[row] = work.misfit[row]
        for j in range(STATES):
            slope = 0.0
            for i in range(STATES):
                slope += work.jacobian[row, i] * prior.root[i, j]
            work.response[row, j] = weight * slope
            work.projected[row] += weight * slope * work.scaled[j]
    _invert(work)
    for j in range(STATES):
        work.step[j] = -work.scaled[j]
    for row in range(MEASUREMENTS):
        pull = 0.0
        for other in range(MEASUREMENTS):
            pull += work.inverse[row, other] * work.projected[other]
        for j in range(STATES):
            work.step[j] += work.response[row, j] * pull
    squared = seen = 0.0
    for j in range(STATES):
        squared += work.step[j] ** 2
    for row in range(MEASUREMENTS):
        change = 0.0
        for j in range(STATES):
            change += work.response[row, j] * work.step[j]
        seen += change**2
    return squared + seen, squared**0.5


@subroutine
def _invert(work: Any) -> None:
    matrix = work.inverse
    for row in range(MEASUREMENTS):
        for other in range(row + 1):
            value = 1.0 if row == other else 0.0
            for j in range(STATES):
                value += work.response[row, j] * work.response[other, j]
            matrix[row, other] = matrix[other, row] = value
    work.determinant = invert_in_place(matrix)
