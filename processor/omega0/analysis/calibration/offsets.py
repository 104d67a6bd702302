"""The index's offset at each ground pixel, from residuals of which some are plumes."""

from typing import NamedTuple

import numpy as np

from omega0.stages.clean_air import clean_level

_BIWEIGHT_SIGMAS = 4.685
_SIGMAS_PER_MEDIAN_DEVIATION = 1.4826
_LEAST_SCALE = 0.1
_FEWEST_FOR_OWN_START = 10
_MOST_SHRINKAGE_SIGMAS = 1.5
_UNSEEN_SPREAD = 0.15
"""The least by which a ground pixel without clean air is taken to differ from the others."""


class Estimate(NamedTuple):
    """Offsets, their variance (infinite where there are no pixels), and the pixels behind them."""

    value: np.ndarray
    variance: np.ndarray
    pixels: np.ndarray


def column_means(
    residual: np.ndarray, noise: np.ndarray, column: np.ndarray, width: int
) -> Estimate:
    """Tukey's biweight mean of each column, started at the level of its cleanest air."""
    centre = np.full(width, clean_level(residual))
    order, counts = np.argsort(column, kind="stable"), np.bincount(column, minlength=width)
    for each, own in enumerate(np.split(residual[order], np.cumsum(counts)[:-1])):
        if own.size >= _FEWEST_FOR_OWN_START:
            centre[each] = clean_level(own)
    for _ in range(15):
        apart = (residual - centre[column]) / noise
        # Plumes only raise the index, so the scatter is taken from below.
        below = np.median(-apart[apart < 0]) if (apart < 0).any() else 0.0
        scale = max(_SIGMAS_PER_MEDIAN_DEVIATION * float(below), _LEAST_SCALE)
        trust = np.maximum(1 - (apart / (_BIWEIGHT_SIGMAS * scale)) ** 2, 0) ** 2
        weight = np.bincount(column, trust / noise**2, width)
        pull = np.bincount(column, trust * apart / noise, width)
        centre += np.divide(pull, weight, out=np.zeros(width), where=weight > 0)
    variance = np.divide(scale**2, weight, out=np.full(width, np.inf), where=weight > 0)
    return Estimate(centre, variance, np.bincount(column, trust > 0, width).astype(np.int32))


def pooled(raw: Estimate) -> Estimate:
    """Offsets on (period, column), as a level for each period plus a lasting pattern plus the rest.

    The last two are kept only as far as they stand out from noise, so that a column with few
    pixels leans on other periods and on the other columns, and a sound instrument gets no stripes.
    """
    seen = np.isfinite(raw.variance)
    periods, columns = len(seen), int(seen.any(axis=0).sum())
    pattern, rest_variance = np.zeros(seen.shape[1]), 0.0
    for _ in range(10):
        weight = 1 / (raw.variance + rest_variance)
        level = np.average(raw.value - pattern, axis=1, weights=weight)[:, None]
        total = weight.sum(axis=0)
        pattern = (weight * (raw.value - level)).sum(axis=0) / np.where(total > 0, total, 1)
        freedom = seen.sum() - periods - columns + 1
        rest_variance = _excess(raw.value - level - pattern, 1 / raw.variance, freedom)
    mean = np.average(pattern, weights=total)
    level, pattern = level + mean, pattern - mean
    pattern_variance = _excess(pattern, total, columns - 1)
    kept = pattern_variance * total / (1 + pattern_variance * total)
    expected = level + kept * pattern
    own = rest_variance / (rest_variance + raw.variance)
    # One faulty column must not be drawn far towards many sound ones.
    reach = _MOST_SHRINKAGE_SIGMAS * np.sqrt(raw.variance)
    value = (expected + own * (raw.value - expected)).clip(raw.value - reach, raw.value + reach)
    variance = (1 - own) * (rest_variance + (1 - own) * (1 - kept) * pattern_variance)
    variance = np.where(total > 0, variance, np.maximum(variance, _UNSEEN_SPREAD**2))
    return Estimate(value, variance + 1 / weight.sum(axis=1, keepdims=True), raw.pixels)


def _excess(departure: np.ndarray, weight: np.ndarray, freedom: int) -> float:
    """The variance of departures beyond that of their noise, which is 1 / weight."""
    if freedom < 1:
        return 0.0
    chi_square = float((weight * departure**2).sum())
    return max(chi_square / freedom - 1, 0) / float(weight[weight > 0].mean())
