"""A weighted sum of Gaussians and its gradient, in a time that does not grow with their number.

Space is cut into cubes that are small beside the Gaussians' width. Within one, the whole sum is a
Taylor polynomial whose error has a bound. A point's result depends on nothing but the point.
"""

import math
from functools import lru_cache
from itertools import count, product

import numpy as np

from omega0.physics.compiled import inlined, kernel

TOLERANCE = 1e-6
"""The series differs from the sum by no more than this."""

_CUBE_RADIUS = 0.6  # half the diagonal, in widths: larger cubes are fewer but need more terms
_REACH = 1.5  # from the middle of the unit box; points beyond it are rare, and summed directly
_MOST_CUBES = 3000  # in the unit box; with more, few points would share one
_MOST_TERMS = 8000
_CRAMER = 1.0865  # |He_n(u)| exp(-u²/4) never exceeds this times √n!
_LANES = 256


class GaussianSum:
    """Σ weight × exp(−|x − centre|² / 2p²), for centres on (centre, axis) in the unit box."""

    def __init__(self, centres: np.ndarray, weights: np.ndarray, p_squared: float) -> None:
        axes = centres.shape[1]
        self._width = math.sqrt(p_squared)
        self._centres = np.ascontiguousarray((centres.T - 0.5) / self._width)
        self._weights = np.ascontiguousarray(weights)
        self._side = 2 * _CUBE_RADIUS / math.sqrt(axes)
        self._degree = _degree_for(float(np.abs(weights).sum()))
        self.has_series = (
            self._side * self._width >= _MOST_CUBES ** (-1 / axes)
            and math.comb(self._degree + axes, axes) <= _MOST_TERMS
        )
        if self.has_series:
            self._leading, self._kept, self._carries = _horner_order(axes, self._degree)
        self._coefficients = lru_cache(_MOST_CUBES)(self._expand)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """For points on (axis, point): the sum, then its derivative along each axis."""
        centred = points - 0.5
        near = (np.abs(centred) <= _REACH).all(axis=0) & self.has_series
        if near.size and near.all():
            results = self._by_series(centred / self._width)
        else:
            results = np.empty((len(points) + 1, near.size))
            results[:, ~near] = self._directly(centred[:, ~near] / self._width)
            if near.any():
                results[:, near] = self._by_series(centred[:, near] / self._width)
        results[1:] /= self._width
        return results

    def _directly(self, points: np.ndarray) -> np.ndarray:
        results = np.empty((len(points) + 1, points.shape[1]))
        if results.size:
            space = np.empty_like(self._weights)
            _sum_terms(np.ascontiguousarray(points), self._centres, self._weights, space, results)
        return results

    def _by_series(self, points: np.ndarray) -> np.ndarray:
        axes, size = points.shape
        cubes = np.rint(points / self._side)
        offsets = np.ascontiguousarray(points - cubes * self._side)
        last = math.ceil(_REACH / self._width / self._side)
        keys = np.ravel_multi_index(tuple(cubes.astype(np.intp) + last), (2 * last + 1,) * axes)
        keys = keys.astype(np.min_scalar_type(keys.max()))  # short keys sort in linear time
        order = np.argsort(keys, kind="stable")
        results = np.empty((axes + 1, size))
        space = np.zeros((axes, _LANES)), np.zeros((axes, axes + 1, _LANES))
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            coefficients = self._coefficients(tuple(cubes[:, members[0]].tolist()))
            _sum_series(offsets, members, coefficients, self._carries, *space, results)
        return results

    def _expand(self, cube: tuple[float, ...]) -> np.ndarray:
        """The Taylor coefficients about a cube's centre, which are sums of Hermite functions."""
        distances = self._centres - self._side * np.array(cube)[:, None]
        hermite = np.empty((self._degree + 1, *distances.shape))
        hermite[0] = np.exp(-(distances**2) / 2)
        hermite[1] = distances * hermite[0]
        for n in range(2, self._degree + 1):
            hermite[n] = (distances * hermite[n - 1] - hermite[n - 2]) / n
        last_axis = hermite[::-1, -1].T.copy()
        rows = np.empty((len(self._leading), self._weights.size))
        _multiply_out(hermite, self._leading, self._weights, rows)
        return (rows @ last_axis)[self._kept]


def _degree_for(total_weight: float) -> int:
    """The lowest degree whose Lagrange remainder, by Cramér's inequality, is within tolerance."""
    allowed = math.log(TOLERANCE / _CRAMER / max(total_weight, TOLERANCE))
    return next(
        n - 1 for n in count(3) if n * math.log(_CUBE_RADIUS) - math.lgamma(n + 1) / 2 <= allowed
    )


def _horner_order(axes: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The terms, highest powers first.

    Returns the powers of all axes but the last, which powers of the last go with each of those,
    and for each term how many nested polynomials it completes.
    """
    falling = range(degree, -1, -1)
    rows = [powers for powers in product(falling, repeat=axes - 1) if sum(powers) <= degree]
    leading = np.array(rows, np.intp).reshape(len(rows), axes - 1)
    kept = leading.sum(axis=1)[:, None] + falling <= degree
    row, column = np.nonzero(kept)
    powers = np.column_stack([leading[row], degree - column])
    return leading, kept, np.cumprod(powers[:, :0:-1] == 0, axis=1).sum(axis=1)


@kernel
def _multiply_out(
    hermite: np.ndarray, powers: np.ndarray, weights: np.ndarray, rows: np.ndarray
) -> None:
    for row in range(len(rows)):
        for i in range(weights.size):
            rows[row, i] = weights[i]
        for axis in range(powers.shape[1]):
            factors = hermite[powers[row, axis], axis]
            for i in range(weights.size):
                rows[row, i] *= factors[i]


@kernel
def _sum_series(
    offsets: np.ndarray,
    members: np.ndarray,
    coefficients: np.ndarray,
    carries: np.ndarray,
    block: np.ndarray,
    sums: np.ndarray,
    results: np.ndarray,
) -> None:
    # Blocks are always worked whole, so that every point meets the same vector instructions.
    for start in range(0, members.size, _LANES):
        points = members[start : start + _LANES]
        for axis in range(len(block)):
            for lane in range(points.size):
                block[axis, lane] = offsets[axis, points[lane]]
        _horner(block, coefficients, carries, sums)
        for row in range(len(results)):
            for lane in range(points.size):
                results[row, points[lane]] = sums[0, row, lane]
        sums[0] = 0.0


@inlined
def _horner(
    block: np.ndarray, coefficients: np.ndarray, carries: np.ndarray, sums: np.ndarray
) -> None:
    """``sums[axis]`` gathers the polynomial in that axis and the later ones, and its gradient."""
    last = len(block) - 1
    x, value, slope = block[last], sums[last, 0], sums[last, last + 1]
    for term in range(coefficients.size):
        coefficient = coefficients[term]
        for lane in range(x.size):
            slope[lane] = slope[lane] * x[lane] + value[lane]
            value[lane] = value[lane] * x[lane] + coefficient
        for axis in range(last - 1, last - 1 - carries[term], -1):
            _carry(block[axis], axis, sums[axis + 1], sums[axis])


@inlined
def _carry(x: np.ndarray, axis: int, inner: np.ndarray, outer: np.ndarray) -> None:
    """One step of Horner's rule, whose coefficient is a finished polynomial."""
    for lane in range(x.size):
        inner[axis + 1, lane] = outer[0, lane]
    for row in range(len(outer)):
        source, target = inner[row], outer[row]
        for lane in range(x.size):
            target[lane] = target[lane] * x[lane] + source[lane]
            source[lane] = 0.0


@kernel
def _sum_terms(
    points: np.ndarray,
    centres: np.ndarray,
    weights: np.ndarray,
    terms: np.ndarray,
    results: np.ndarray,
) -> None:
    for point in range(points.shape[1]):
        terms[:] = 0.0
        for axis in range(len(points)):
            x = points[axis, point]
            for i in range(terms.size):
                terms[i] += (centres[axis, i] - x) ** 2
        total = 0.0
        for i in range(terms.size):
            terms[i] = weights[i] * math.exp(-terms[i] / 2)
            total += terms[i]
        results[0, point] = total
        for axis in range(len(points)):
            x, total = points[axis, point], 0.0
            for i in range(terms.size):
                total += terms[i] * (centres[axis, i] - x)
            results[axis + 1, point] = total
