"""An aerosol model with its prior, from many sun-photometer inversions."""

from itertools import combinations

import numpy as np
import xarray as xr
from sklearn.mixture import GaussianMixture

from omega0.physics.aerosol import AerosolModel
from omega0.physics.prior import QUANTITIES, Population, Prior
from omega0.training.aerosol.equivalence import equivalent_states, mean_modes, usable_inversions

_RECORDS_PER_POPULATION = 50
_LEAST_VARIANCE = 0.01
"""Added to each population, as a share of that of all records."""
_RARE_WEIGHT, _RARE_WIDTH = 0.05, 1.5
_TYPICAL_KAPPAS = np.array([0.04, 0.08, 0.16, 0.3, 0.5, 0.75, 1])
_LEAST_KAPPA_RANGE = 0.06  # that of `smoke`, since a plume may be darker than any record

# The scatter of direct solves for AERONET's own size distributions about the model's values.
_UVAI_ERROR, _REFLECTANCE_ERROR = 0.17, 0.01


def model_from_climatology(
    records: xr.Dataset, populations: int = 3, min_aod_440: float = 0.4
) -> AerosolModel:
    """Two mean modes, and a prior of so many populations and a wide one for all else.

    ``records`` holds inversions on ``pixel``. Raises ``ValueError`` if too few are usable.
    """
    inversions, used = usable_inversions(records, min_aod_440)
    if used.sum() < (needed := _RECORDS_PER_POPULATION * populations):
        raise ValueError(
            f"{used.sum()} records have sizes, a refractive index at 440 and 675 nm and an AOD of "
            f"{min_aod_440:g} or more at 440 nm, but {populations} population(s) need {needed}"
        )
    modes = mean_modes(inversions)
    by_name = equivalent_states(inversions, modes)
    states = np.transpose([by_name[name] for name in QUANTITIES])
    largest = max(float(np.exp(np.quantile(by_name["log_kappa_388"], 0.99))), _LEAST_KAPPA_RANGE)
    return AerosolModel(
        description=_description(records.isel(pixel=used)),
        modes=modes,
        kappa_388=tuple(float(f"{kappa:.2g}") for kappa in largest * _TYPICAL_KAPPAS),
        visible_kappa_exponent=max(round(by_name["visible_kappa_exponent"].mean(), 2), 0),
        prior=Prior(
            populations=(*_common(states, populations), _rare(states)),
            uvai_error=_UVAI_ERROR,
            reflectance_error=_REFLECTANCE_ERROR,
        ),
    )


def _common(states: np.ndarray, count: int) -> list[Population]:
    centre, scale = states.mean(axis=0), np.maximum(states.std(axis=0), 1e-3)
    fit = GaussianMixture(count, reg_covar=_LEAST_VARIANCE, n_init=3, random_state=0)
    fit.fit((states - centre) / scale)
    return [
        _population(
            fit.weights_[index] * (1 - _RARE_WEIGHT),
            centre + scale * fit.means_[index],
            fit.covariances_[index] * np.outer(scale, scale),
        )
        for index in np.argsort(-fit.weights_)
    ]


def _rare(states: np.ndarray) -> Population:
    """Wider than all records, and at any AOD: a station seldom sees the plumes that matter most."""
    mean, covariance = states.mean(axis=0), _RARE_WIDTH**2 * np.cov(states.T)
    covariance += np.diag(_LEAST_VARIANCE * covariance.diagonal() + 1e-6)
    aod, (usual, spread) = QUANTITIES.index("log_aod_550"), Population().log_aod_550
    covariance[aod] = covariance[:, aod] = 0
    mean[aod], covariance[aod, aod] = usual, spread**2
    return _population(_RARE_WEIGHT, mean, covariance)


def _population(weight: float, mean: np.ndarray, covariance: np.ndarray) -> Population:
    sigma = np.sqrt(covariance.diagonal())
    correlation = (covariance / np.outer(sigma, sigma)).round(3)
    normals = np.transpose([mean, sigma]).round(4).tolist()
    return Population.model_validate(
        {
            "weight": float(f"{weight:.3g}"),
            **dict(zip(QUANTITIES, normals, strict=True)),
            "correlations": [
                (QUANTITIES[row], QUANTITIES[column], correlation[row, column])
                for row, column in combinations(range(len(QUANTITIES)), 2)
                if correlation[row, column]
            ],
        }
    )


def _description(records: xr.Dataset) -> str:
    count = records.sizes["pixel"]
    sites = records["site"].values if "site" in records else np.full(count, "")
    listed = ", ".join(
        f"{site or 'an unnamed site'} ({number})"
        for site, number in zip(*np.unique(sites.astype(str), return_counts=True), strict=True)
    )
    label = "SIMULATED. " if "simulated" in records.attrs else ""
    return f"{label}Fine and coarse particles, with statistics of {count} inversions at {listed}."
