"""The gain of the reflectances, from pixels of which an unknown share still holds some cloud.

Cloud only brightens, so any average of the residuals would be too high. Instead they are fitted as
a mixture: cloudless pixels, which scatter about the gain, and pixels with cloud of each size.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtr

_EDGES = np.linspace(0, 1, 25) ** 2
_CLOUDS = np.r_[0, (_EDGES[1:] + _EDGES[:-1]) / 2]
_CLOUD_SPREAD = np.r_[0, np.diff(_EDGES) / 12**0.5]
_SIZES = np.diff(0.3 * _EDGES - 0.7 * np.exp(-_EDGES / 0.07))
"""The chance of each fraction in a pixel that holds cloud: most are small."""
_CLOUD_NOISE = 0.02
_HAZE_SHARE = 0.5
"""Without an AOD, this much of the brightening is taken for haze, which no cloud mask shows."""
_STRAYS = 0.003
"""The density of residuals that are neither noise nor cloud, such as those of shadows."""
_MOST_FITTED = 5_000
_BLOCK = 20_000
_SHARES, _SCALES = (0.1, 0.999), (0.1, 3.0)


class Mixture(NamedTuple):
    """What the residuals of ln R are made of."""

    log_gain: float = 0.0
    clear_share: float = 0.7
    noise_scale: float = 1.0
    """The residuals' scatter, over what the inputs' errors suggest."""


def fit_mixture(rows: pd.DataFrame) -> Mixture:
    """By maximum likelihood, for rows with a reflectance, in random order."""
    rows = rows[:_MOST_FITTED]
    evidence = _Evidence(rows)

    def cost(parameters: np.ndarray) -> float:
        return -float(np.log(evidence.chances(Mixture(*parameters)).sum(axis=1)).mean())

    starts = [np.array(Mixture(each)) for each in rows["log_residual"].quantile([0.05, 0.2, 0.5])]
    bounds = [(None, None), _SHARES, _SCALES]
    best = minimize(cost, min(starts, key=cost), method="Nelder-Mead", bounds=bounds, tol=1e-4)
    return Mixture(*best.x.tolist())


def likely_cloud(rows: pd.DataFrame, mixture: Mixture) -> np.ndarray:
    """Each row's mean cloud fraction, given its reflectance and its measured fraction, if any."""
    found = []
    for start in range(0, len(rows), _BLOCK):
        chances = _Evidence(rows[start : start + _BLOCK]).chances(mixture)
        found.append(chances @ _CLOUDS / chances.sum(axis=1))
    cloud = np.concatenate(found)
    return np.where(rows["log_residual"].isna() & rows["cloud"].isna(), 0, cloud)


def short_gain(rows: pd.DataFrame, log_gain: float) -> float:
    """The gain at the short wavelength that keeps the reflectances' residue equal to the index.

    An index that is made from these very reflectances has moved with their gain. Its offset holds
    that shift, which must not be taken from the short wavelength twice.
    """
    closure = rows["closure"].dropna()
    if closure.empty:
        return float(np.exp(log_gain))
    shift, middle = float(rows["by_gain"].median()) * log_gain, float(closure.median())
    follows = abs(middle) < abs(middle - shift) and (closure - middle).abs().median() < 0.1
    return float(np.exp(log_gain) * 10 ** (follows * shift / 100))


class _Evidence:
    """The rows' measurements, on (row, cloud fraction)."""

    def __init__(self, rows: pd.DataFrame) -> None:
        residual, noise, slope, cloud = (
            rows[[name]].to_numpy(float)
            for name in ("log_residual", "log_noise", "log_by_cloud", "cloud")
        )
        self._seen = np.isfinite(residual)
        self._residual = np.nan_to_num(residual) - np.log1p(slope * _CLOUDS)
        self._noise, self._spread = noise, slope * _CLOUD_SPREAD / (1 + slope * _CLOUDS)
        error = np.hypot(_CLOUD_NOISE, _CLOUD_SPREAD)
        inside = np.exp(-(((cloud - _CLOUDS) / error) ** 2) / 2) / error
        at_zero = ndtr(-_CLOUDS / error)  # products clip their fractions there
        measured = np.where(np.isnan(cloud), 1, np.where(cloud == 0, at_zero, inside))
        haze = _HAZE_SHARE * rows[["AOD"]].to_numpy(float)
        self._measured = (1 - haze) * measured + haze * measured[:, :1]

    def chances(self, mixture: Mixture) -> np.ndarray:
        sigma = np.hypot(mixture.noise_scale * self._noise, self._spread)
        density = np.exp(-(((self._residual - mixture.log_gain) / sigma) ** 2) / 2) / sigma
        prior = np.r_[mixture.clear_share, (1 - mixture.clear_share) * _SIZES]
        return prior * self._measured * np.where(self._seen, density + _STRAYS, 1)
