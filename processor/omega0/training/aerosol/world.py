"""The statistics of a model like `world`, from the inversions of many stations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import eigh
from sklearn.mixture import GaussianMixture

from omega0.physics.world import state as at
from omega0.physics.world.climatology import Climatology, Dust, Populations, Seasons
from omega0.physics.world.local import ANOMALY, TRUST, local_priors
from omega0.training.aerosol.equivalence import usable_inversions
from omega0.training.aerosol.optical_states import optical_states

CELL_DEG = 3.0
_MIN_AOD_440 = 0.35  # AERONET's 0.4, less what the sizes may miss
_RECORDS_PER_POPULATION = 50
_MOST_DAYS = 120
"""Of one station, in fitting the populations. The world is not like its longest records."""
_PLUME_AOD = 1.0
"""Thinner days count for less: their inversions are noisier, and plumes are not like them."""
_LEAST_VARIANCE = 0.001
_FEWEST_DAYS = 1.5
"""A row of fewer would be a record, and no statistic."""
_MOST_EXPLAINED = 0.7


def climatology_from(records: xr.Dataset, dust: Dust, populations: int) -> Climatology:
    """``records`` holds inversions on ``pixel``. Raises ``ValueError`` if too few are usable."""
    days, states, basis = days_and_states(records, dust, _RECORDS_PER_POPULATION * populations)
    return fitted(days, states, basis, dust, populations)


def days_and_states(
    records: xr.Dataset, dust: Dust, fewest: int = 2
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Each usable record's site, position and month; then the results of ``optical_states``."""
    records = records.isel(
        pixel=np.isfinite(records["latitude"].values + records["longitude"].values)
    )
    inversions, used = usable_inversions(records, _MIN_AOD_440)
    if used.sum() < fewest:
        raise ValueError(
            f"{used.sum()} records have a position, sizes, a refractive index at 440 and 675 nm "
            f"and an AOD of {_MIN_AOD_440:g} or more at 440 nm, but {fewest} are needed"
        )
    days = pd.DataFrame({name: records[name].values[used] for name in ("latitude", "longitude")})
    unnamed = days["latitude"].round(2).astype(str) + " " + days["longitude"].round(2).astype(str)
    sites = records["site"].values[used].astype(str) if "site" in records else np.array("")
    days["site"] = np.where(sites == "", unnamed, sites)
    days["month"] = records["time"].dt.month.values[used]
    days.attrs["simulated"] = "simulated" in records.attrs
    return days, *optical_states(inversions, dust)


def fitted(
    days: pd.DataFrame,
    states: np.ndarray,
    basis: np.ndarray,
    dust: Dust,
    count: int,
    teaching: np.ndarray | None = None,
) -> Climatology:
    """Only the days of the mask ``teaching``, if it is given, shape the world's populations."""
    station, names = pd.factorize(days["site"], sort=True)
    draws = np.random.default_rng(0).random(len(days)) / np.minimum(
        at.aod_of(states, 550) / _PLUME_AOD, 1
    )
    turn = pd.Series(draws).groupby(station).rank().to_numpy()
    even = (draws < 1) & (turn <= _MOST_DAYS) & (True if teaching is None else teaching)
    centre, scale = states[even].mean(axis=0), np.maximum(states[even].std(axis=0), 1e-3)
    mixture = GaussianMixture(count, reg_covar=_LEAST_VARIANCE, random_state=0)
    shares = mixture.fit((states[even] - centre) / scale).predict_proba((states - centre) / scale)
    mean, covariance = (
        centre + scale * mixture.means_,
        mixture.covariances_ * np.outer(scale, scale),
    )

    # A station's anomaly is what its days' AOD does not account for.
    by_amount = covariance[:, at.AMOUNT] / covariance[:, at.AMOUNT, at.AMOUNT, None]
    rest = covariance - by_amount[:, :, None] * covariance[:, None, at.AMOUNT]
    apart = states[:, None] - mean
    anomaly = (apart - apart[..., at.AMOUNT, None] * by_amount)[..., at.LOCAL]
    local = rest[:, at.LOCAL]
    loadings = np.linalg.solve(local[..., at.LOCAL], local)
    label = "SIMULATED. " if days.attrs.get("simulated") else ""
    climatology = Climatology(
        f"{label}Statistics of {len(days):,} inversions at {len(names)} sites. The inversions are "
        "the work of AERONET and of the investigators of its stations.",
        dust,
        basis,
        Populations(mixture.weights_, mean, covariance, loadings, 0 * local[..., at.LOCAL]),
        list(names),
        days.groupby("site")[["latitude", "longitude"]].median().loc[names].to_numpy().round(2),
        _seasons(station, days["month"].to_numpy(), shares, anomaly),
    )
    foretold = foretold_by_others(climatology)[station[even], days["month"].to_numpy()[even] - 1]
    explained = [
        _explained(anomaly[even, k], foretold[:, k], shares[even, k], local[k][:, at.LOCAL])
        for k in range(count)
    ]
    return replace(
        climatology, populations=climatology.populations._replace(explained=np.array(explained))
    )


def cells_of(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """A number for each 3° cell."""
    return (1000 * (latitude // CELL_DEG) + longitude % 360 // CELL_DEG).astype(int)


def foretold_by_others(climatology: Climatology) -> np.ndarray:
    """``local_priors`` on (station, month, …), each without the stations of its own cell."""
    cells = cells_of(*climatology.positions.T)
    priors: dict[int, np.ndarray] = {}
    for cell in np.unique(cells):
        inside = np.flatnonzero(cells == cell)
        latitude, longitude = climatology.positions[inside].repeat(12, axis=0).T
        months = np.tile(np.arange(1.0, 13), inside.size)
        found = local_priors(climatology.without(cells == cell), latitude, longitude, months)
        priors.update(zip(inside, np.split(found, inside.size), strict=True))
    return np.array([priors[station] for station in range(cells.size)])


def _seasons(
    station: np.ndarray, month: np.ndarray, shares: np.ndarray, anomaly: np.ndarray
) -> Seasons:
    days = np.zeros((station.max() + 1, 13, shares.shape[1]))
    sums = np.zeros((*days.shape, len(at.LOCAL)))
    np.add.at(days, (station, month), shares)
    np.add.at(sums, (station, month), shares[..., None] * anomaly)
    kept = days >= _FEWEST_DAYS
    return Seasons._make([*np.nonzero(kept), days[kept].round(), sums[kept] / days[kept, None]])


def _explained(
    anomaly: np.ndarray, foretold: np.ndarray, weight: np.ndarray, whole: np.ndarray
) -> np.ndarray:
    """What the stations take from the covariance of days that they have not seen, at full trust."""
    before, after = (
        (each.T * weight) @ each / weight.sum()
        for each in (anomaly, anomaly - foretold[:, ANOMALY:])
    )
    trust = max(np.average(foretold[:, TRUST], weights=weight), 0.1)
    shares, vectors = eigh((before - after) / trust, whole)
    return whole @ vectors * shares.clip(0, _MOST_EXPLAINED) @ vectors.T @ whole
