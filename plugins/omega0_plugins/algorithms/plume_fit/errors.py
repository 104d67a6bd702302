"""How far each plume's fit can be trusted.

Each input's stated error is taken to be common to the plume, so it does not average out.
What varies from pixel to pixel shows in the residuals, and is measured there.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from omega0.physics.table.nodes import MAX_AOD_550
from omega0_plugins.algorithms.plume_fit.groups import Groups
from omega0_plugins.algorithms.plume_fit.plumes import ABSORPTION, Plumes
from omega0_plugins.algorithms.plume_fit.search import Fit, inverse, normal_matrix, times

_BLOCKS = 8
_POOR_FIT_CHANCE = 0.01
_POOR_FIT_RATIO = 1.25
_PRESSING_CHI_SQUARE = 9.0


class Errors(NamedTuple):
    """One sigma of each plume's state, and the quality of its fit."""

    common: dict[str, np.ndarray]
    """For each source, the signed shift when the whole plume has an error of one sigma."""
    noise: np.ndarray
    """From residuals, were they independent."""
    pattern: np.ndarray
    """What is added by residuals that are alike over parts of the plume."""
    dilution: np.ndarray
    """The bias from noise in the AOD, which flattens the index's apparent rise with it."""
    departure: np.ndarray
    """How far a pixel's own absorption may lie from the plume's."""
    rmse: np.ndarray
    poor: np.ndarray
    """Whether the RMSE is more than the inputs' errors allow."""
    pressing: np.ndarray
    """Whether the fit would be clearly better beyond the bounds."""


def estimate(plumes: Plumes, state: np.ndarray, delta_kappa_sigma: float) -> Errors:
    """Propagate errors linearly. ``plumes`` holds only the pixels within the fences."""
    groups, count = plumes.groups, plumes.groups.sizes
    residual, slopes, seen = plumes.linearise(state)
    uvai_sigma, aod_sigma, short_sigma, long_sigma = plumes.sigmas
    index_shifts = {
        "uvai": uvai_sigma,
        "aod": -seen.aod_550.uvai * aod_sigma,
        "albedo": -seen.albedo_short.uvai * short_sigma - seen.albedo_long.uvai * long_sigma,
        "delta_kappa": -seen.delta_kappa.uvai * delta_kappa_sigma,
    }
    normal = normal_matrix(groups, slopes)
    covariance = inverse(normal)
    gain = times(groups.to_pixels(covariance), slopes)

    stated = {source: groups.sum(shift**2) / count for source, shift in index_shifts.items()}
    freedom, cost = np.maximum(count - 2, 1), groups.sum(residual**2)
    scatter = cost / freedom
    variance = np.maximum(scatter, stated["uvai"])
    noise = np.sqrt(variance * np.diagonal(covariance).T)
    unexplained = variance - stated["uvai"]
    aod_noise = np.sqrt(np.minimum(unexplained / np.maximum(stated["aod"], 1e-12), 1))
    limit = np.maximum(_POOR_FIT_RATIO**2, chdtri(freedom, _POOR_FIT_CHANCE) / freedom)
    pull = groups.sum(slopes * residual)
    return Errors(
        common={source: groups.sum(gain * shift) for source, shift in index_shifts.items()},
        noise=noise,
        pattern=np.sqrt(np.maximum(_block_variance(groups, gain * residual) - noise**2, 0)),
        dilution=times(covariance, _pull_of_aod_noise(plumes, state, residual, aod_noise)),
        departure=np.sqrt(unexplained * count / np.maximum(normal[ABSORPTION, ABSORPTION], 1e-12)),
        rmse=np.sqrt(cost / count),
        poor=scatter > limit * (stated["uvai"] + stated["aod"] + stated["albedo"]),
        pressing=(pull * times(covariance, pull)).sum(axis=0) > _PRESSING_CHI_SQUARE * variance,
    )


def correlation(plumes: Plumes, fit: Fit) -> np.ndarray:
    """Pearson's, of measured and simulated index within the fences. NaN if either is constant."""
    groups, both = plumes.groups, np.array([plumes.uvai, plumes.uvai - fit.residual])
    centred = both - groups.to_pixels(groups.mean(both, fit.kept))
    variances = groups.mean(centred**2, fit.kept)
    scale = np.where(variances.min(axis=0) > 1e-12, np.sqrt(variances.prod(axis=0)), np.nan)
    return groups.mean(centred.prod(axis=0), fit.kept) / scale


def _block_variance(groups: Groups, influence: np.ndarray) -> np.ndarray:
    """The state's variance if only a few stretches of the plume are independent."""
    blocks, by_plume = groups.split(_BLOCKS)
    sums = blocks.sum(influence)
    sums -= by_plume.to_pixels(by_plume.sum(sums) / by_plume.sizes)  # not zero at a bound
    return by_plume.sum(sums**2) * by_plume.sizes / np.maximum(by_plume.sizes - 2, 1)


def _pull_of_aod_noise(
    plumes: Plumes, state: np.ndarray, residual: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """The mean of Jᵀr for a perfect fit, once a share of each AOD's error is added as noise."""
    room = np.minimum(plumes.aod, MAX_AOD_550 - plumes.aod)
    noise = np.minimum(plumes.groups.to_pixels(share) * plumes.sigmas.aod, 0.99 * room)
    pull = np.zeros_like(state)
    for sign in (-1, 1):
        shifted, slopes, _ = plumes.with_aod(plumes.aod + sign * noise).linearise(state)
        pull += plumes.groups.sum(slopes * (shifted - residual)) / 2
    return pull
