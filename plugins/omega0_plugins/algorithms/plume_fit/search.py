"""The absorption and height that minimise each plume's RMSE within Tukey's fences.

More absorption and a lower layer give much the same index, so the minimum lies in a long, bent
valley. That is walked from end to end first, and its two lowest dips are then refined.
"""

from typing import NamedTuple

import numpy as np

from omega0_plugins.algorithms.plume_fit.groups import Groups
from omega0_plugins.algorithms.plume_fit.plumes import ABSORPTION, HEIGHT, Plumes

_STATIONS = 10
_STEEPENING = 1.5  # of the valley from one station to the next, for a first guess
_SAMPLE_SIZE = 400
_MAX_STEPS = 80
_STEPS_WITH_MOVING_FENCES = 12  # a pixel on a fence could go in and out for ever
_LONGEST_STEP = np.array([[0.7], [3.0]])
_SETTLED_CHI_SQUARE = 0.01
_RIVAL_CHI_SQUARE = 4.0
_TABLE_NOISE = 0.01


class Fit(NamedTuple):
    """The solution of each plume."""

    state: np.ndarray
    converged: np.ndarray
    residual: np.ndarray
    """On (pixel), as is ``kept``."""
    kept: np.ndarray


def search(plumes: Plumes, bounds: np.ndarray, fence_factor: float) -> tuple[Fit, np.ndarray]:
    """The best fit, and the state of another minimum that is as good (NaN without one)."""
    groups = plumes.groups
    first, second = _lowest_dips(plumes.only(groups.sample(_SAMPLE_SIZE)), bounds)
    best = _refine(plumes, first, bounds, fence_factor)
    rival = np.full_like(first, np.nan)
    twice = np.isfinite(second[HEIGHT])
    pixels = groups.to_pixels(twice)
    some = plumes.only(pixels)
    other = _refine(some, second[:, twice], bounds[..., twice], fence_factor)

    both = best.kept[pixels] & other.kept
    costs = some.groups.sum(both * np.array([best.residual[pixels], other.residual]) ** 2)
    variance = np.maximum(costs.min(axis=0), some.groups.sum(both * some.sigmas.uvai**2))
    gain = (costs[0] - costs[1]) * some.groups.sum(both)
    better = other.converged & (gain > 0)
    loser = np.where(better, best.state[:, twice], other.state)
    rival[:, twice] = np.where(abs(gain) < _RIVAL_CHI_SQUARE * variance, loser, np.nan)
    won = np.flatnonzero(twice)[better]
    best.state[:, won], best.converged[won] = other.state[:, better], True
    theirs = some.groups.to_pixels(better)
    ours = np.flatnonzero(pixels)[theirs]
    best.residual[ours], best.kept[ours] = other.residual[theirs], other.kept[theirs]
    return best, rival


def normal_matrix(groups: Groups, slopes: np.ndarray) -> np.ndarray:
    """JᵀJ on (2, 2, plume)."""
    return groups.sum(slopes[:, None] * slopes)


def inverse(matrix: np.ndarray, damping: np.ndarray | float = 1e-9) -> np.ndarray:
    """The inverses of normal matrices, each with its diagonal raised so that it has one."""
    (a, b), (_, d) = matrix
    a, d = (each * (1 + damping) + 1e-12 for each in (a, d))
    return np.array([[d, -b], [-b, a]]) / (a * d - b * b)


def times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Each plume's matrix times its vector."""
    return (matrix * vector).sum(axis=1)


def _lowest_dips(plumes: Plumes, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states at the lowest two minima along the valley. The second may be NaN."""
    low, high = bounds
    stations = np.linspace(high[ABSORPTION], low[ABSORPTION], _STATIONS, endpoint=False)
    height, _ = _best_height(plumes, np.array([stations[0], low[HEIGHT] + 2]), bounds)
    heights: list[np.ndarray] = []
    costs, rise = [], np.zeros_like(height)
    for absorption in stations:
        guess = np.array([absorption, np.clip(height + rise, low[HEIGHT], high[HEIGHT])])
        found, cost = _best_height(plumes, guess, bounds)
        height, rise = found, _STEEPENING * (found - height) * bool(heights)
        heights.append(height)
        costs.append(cost)
    padded = np.pad(costs, [(1, 1), (0, 0)], constant_values=np.inf)
    dips = np.where((costs <= padded[:-2]) & (costs < padded[2:]), costs, np.inf)
    order = np.argsort(dips, axis=0, kind="stable")[:2]
    states = np.array(
        [np.take_along_axis(np.array(each), order, 0) for each in (stations, heights)]
    )
    states[:, np.isinf(np.take_along_axis(dips, order, 0))] = np.nan
    return states[:, 0], states[:, 1]


def _best_height(
    plumes: Plumes, state: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One step to the height that centres the residuals, and a misfit that outliers sway little.

    One step goes far, because the index is nearly linear in height.
    """
    groups = plumes.groups
    residual, slopes, _ = plumes.linearise(state)
    slope = np.maximum(groups.sum(slopes[HEIGHT]) / groups.sizes, 1e-6)
    step = groups.quantiles(residual, 0.5)[0] / slope
    height = np.clip(state[HEIGHT] + step, *bounds[:, HEIGHT])
    left = residual - slopes[HEIGHT] * groups.to_pixels(height - state[HEIGHT])
    return height, groups.sum(abs(left))


def _refine(plumes: Plumes, start: np.ndarray, bounds: np.ndarray, fence_factor: float) -> Fit:
    """Levenberg-Marquardt within the bounds, with the fences drawn again after each step."""
    groups, state = plumes.groups, start.copy()
    residual, slopes, _ = plumes.linearise(state)
    kept = _within_fences(plumes, residual, fence_factor)
    damping = np.full(groups.sizes.size, 1e-5)
    for count in range(_MAX_STEPS):
        normal, pull = normal_matrix(groups, slopes * kept), groups.sum(slopes * kept * residual)
        step = _bounded_step(normal, pull, damping, state, bounds)
        cost = groups.sum(kept * residual**2)
        variance = np.maximum(cost / groups.sum(kept), _TABLE_NOISE**2)
        moving = (step * pull).sum(axis=0) > _SETTLED_CHI_SQUARE * variance
        if not moving.any():
            break
        step /= np.maximum((abs(step) / _LONGEST_STEP).max(axis=0), 1)
        trial, pixels = np.clip(state + step, *bounds), groups.to_pixels(moving)
        some = plumes.only(pixels)
        new_residual, new_slopes, _ = some.linearise(trial[:, moving])
        better = moving.copy()
        better[moving] = some.groups.sum(kept[pixels] * new_residual**2) < cost[moving]
        damping[moving] *= np.where(better[moving], 0.2, 10)
        state[:, better] = trial[:, better]
        changed, taken = groups.to_pixels(better), some.groups.to_pixels(better[moving])
        residual[changed], slopes[:, changed] = new_residual[taken], new_slopes[:, taken]
        if count < _STEPS_WITH_MOVING_FENCES:
            kept[pixels] = _within_fences(some, residual[pixels], fence_factor)
    return Fit(state, ~moving, residual, kept)


def _bounded_step(
    normal: np.ndarray, pull: np.ndarray, damping: np.ndarray, state: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """The damped step, without any parameter that it would take through a bound."""

    def outwards(direction: np.ndarray) -> np.ndarray:
        return np.where(direction < 0, state <= bounds[0], state >= bounds[1])

    step = times(inverse(normal, damping), pull)
    alone = times(inverse(normal * np.eye(2)[..., None], damping), pull * ~outwards(pull))
    blocked = outwards(step)
    # In a corner, the joint step can leave by both sides while one edge still leads downhill.
    along_edge = np.where(blocked & ~blocked.all(axis=0), 0, alone)
    return np.where(blocked.any(axis=0), along_edge, step)


def _within_fences(plumes: Plumes, residual: np.ndarray, factor: float) -> np.ndarray:
    """Tukey's rule, except that no pixel within its own error of the median is an outlier."""
    lower, median, upper = plumes.groups.to_pixels(
        plumes.groups.quantiles(residual, 0.25, 0.5, 0.75)
    )
    reach = factor * (upper - lower)
    inside = (lower - reach <= residual) & (residual <= upper + reach)
    return inside | (abs(residual - median) <= np.maximum(plumes.sigmas.uvai, _TABLE_NOISE))
