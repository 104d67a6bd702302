"""The prior of a place and season: the world's populations, drawn towards the stations in reach."""

from typing import NamedTuple

import numpy as np

from omega0.physics.positions import EARTH_RADIUS_KM, unit_vectors
from omega0.physics.world import state as at
from omega0.physics.world.climatology import Climatology

# Chosen by how well the other stations foretell the days of each 3° cell.
_REACH_KM = 700.0
_SEASON_MONTHS = 1.0
_ALL_YEAR = 0.03
"""The weight of a station's other months."""
_ENOUGH_DAYS = 20.0
"""Days at one station in one month are alike, so beyond about this many they add little."""
_WORLD_DAYS = (0.5, 1.0)
"""What the world's statistics count for, in days seen on the spot: for weights, then for means."""
_SHARPNESS = 1.6
"""Far stations blur what is usual at a place; raising the odds to this power makes up for it."""

_USUAL_AMOUNT = (0.1, 0.42)
"""AOD is 0.4 to 1.4, or far more. Stations seldom see the plumes that matter most."""
_RARE_WEIGHT = (0.01, 0.15)
"""Of the aerosol that the place has never shown: among stations, and far from any."""
_FEW_DAYS = 2.0
_RARE_WIDTH = 1.3

WEIGHT, TRUST, ANOMALY = range(3)
FIELDS = ANOMALY + len(at.LOCAL)


class Gaussians(NamedTuple):
    """The world's populations, and a last, wide one for all else. Each is on (population, …)."""

    mean: np.ndarray
    covariance: np.ndarray
    loadings: np.ndarray
    explained: np.ndarray
    """What full trust in the stations takes from the covariance."""


def gaussians(climatology: Climatology) -> Gaussians:
    """With the AOD left open, though the other quantities keep their dependence on it."""
    weight, mean, covariance, loadings, explained = climatology.populations
    centre = weight @ mean
    apart = mean - centre
    overall = np.tensordot(weight, covariance + apart[:, :, None] * apart[:, None], 1)
    mean, covariance = (
        np.vstack([mean, centre]),
        np.vstack([covariance, [_RARE_WIDTH**2 * overall]]),
    )
    slopes = covariance[:, at.AMOUNT] / covariance[:, at.AMOUNT, at.AMOUNT, None]
    usual, sigma = _USUAL_AMOUNT
    # The wider they are, the further apart, so that an AOD speaks for a population as it did.
    stretch = sigma**2 / (weight @ covariance[:-1, at.AMOUNT, at.AMOUNT])
    amount = usual + stretch * (mean[:, at.AMOUNT] - centre[at.AMOUNT])
    wider = sigma**2 - covariance[:, at.AMOUNT, at.AMOUNT]
    taken = np.einsum("pai,pab,pbj->pij", loadings, explained, loadings)
    return Gaussians(
        mean + slopes * (amount - mean[:, at.AMOUNT])[:, None],
        covariance + wider[:, None, None] * slopes[:, :, None] * slopes[:, None],
        *(np.pad(each, [(0, 1), (0, 0), (0, 0)]) for each in (loadings, taken)),
    )


def local_priors(
    climatology: Climatology, latitude: np.ndarray, longitude: np.ndarray, month: np.ndarray
) -> np.ndarray:
    """On (place, population of ``gaussians``, field). ``month`` is 1.0 in the middle of January.

    The fields are the weight, the trust in the stations from 0 to 1, and the ``LOCAL`` anomalies.
    """
    seen, world = (
        seen_nearby(climatology, latitude, longitude, month),
        climatology.populations.weight,
    )
    days, (for_weights, for_means) = seen[..., 0], _WORLD_DAYS
    total = days.sum(axis=1, keepdims=True) + for_weights
    rare = _RARE_WEIGHT[0] + (_RARE_WEIGHT[1] - _RARE_WEIGHT[0]) / (1 + total / _FEW_DAYS)
    priors = np.zeros((len(seen), world.size + 1, FIELDS))
    odds = world * (days / world + for_weights) ** _SHARPNESS
    priors[..., WEIGHT] = np.hstack([(1 - rare) * odds / odds.sum(axis=1, keepdims=True), rare])
    priors[:, :-1, TRUST:] = seen / (days + for_means)[..., None]
    return priors


def seen_nearby(
    climatology: Climatology, latitude: np.ndarray, longitude: np.ndarray, month: np.ndarray
) -> np.ndarray:
    """Weighted sums of days and of their anomalies, on (place, population, 1 + local)."""
    station, its_month, population, days, anomaly = climatology.seasons
    count = len(climatology.names)
    sums = np.zeros((12, count, climatology.populations.weight.size, 1 + len(at.LOCAL)))
    sums[its_month - 1, station, population] = days[:, None] * np.c_[np.ones(days.size), anomaly]
    sums /= 1 + sums[..., :1].sum(axis=2, keepdims=True) / _ENOUGH_DAYS
    stations, places = unit_vectors(*climatology.positions.T), unit_vectors(latitude, longitude)
    seen = np.empty((month.size, sums[0, 0].size))
    # einsum, since the rounding of a matrix product would depend on the number of places.
    for each in np.unique(month):
        apart = (np.arange(1, 13) - each + 6) % 12 - 6
        season = _ALL_YEAR + np.exp(-((apart / _SEASON_MONTHS) ** 2) / 2)
        by_station = np.einsum("m,msf->sf", season, sums.reshape(12, count, -1))
        chords = 2 - 2 * np.einsum("xp,xs->ps", places[:, month == each], stations)
        near = (1 + chords * (EARTH_RADIUS_KM / _REACH_KM) ** 2) ** -2
        seen[month == each] = np.einsum("ps,sf->pf", near, by_station)
    return seen.reshape(month.size, *sums.shape[2:])


def month_of(times: np.ndarray) -> np.ndarray:
    """The time of year, to the nearest quarter of a month."""
    days = (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D")
    return np.round(4 * (0.5 + 12 * days / 365.25)) / 4


def prior_ssa(of: Gaussians, priors: np.ndarray, nm: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of SSA, for ``local_priors``."""
    mean = of.mean + np.einsum("npl,plq->npq", priors[..., ANOMALY:], of.loadings)
    rise = at.rise_of(nm)
    own, both, other = (
        of.covariance[:, i, j] - priors[..., TRUST] * of.explained[:, i, j] if i and j else 0.0
        for i, j in ((at.DARKNESS, at.DARKNESS), (at.DARKNESS, rise), (rise, rise))
    )
    ssa, variance = at.ssa_moments(
        mean[..., at.DARKNESS], mean[..., rise] if rise else 0.0, own, both, other
    )
    weight = priors[..., WEIGHT]
    overall = (weight * ssa).sum(axis=1)
    return overall, (weight * (variance + (ssa - overall[:, None]) ** 2)).sum(axis=1)
