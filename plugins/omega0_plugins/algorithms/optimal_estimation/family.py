"""An aerosol model's tables, one for each share of coarse particles, and its prior as arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from omega0.errors import InputError
from omega0.physics.aerosol import AOD_NM, KAPPA_NM, AerosolModel, delta_kappa_power, load_model
from omega0.physics.prior import QUANTITIES, Normal, Population
from omega0.physics.table import Table, load_table, table_fingerprint
from omega0.physics.table.recipe import TableArrays
from omega0.runtime.cache import fingerprint
from omega0.variables import WavelengthPair
from omega0_plugins.algorithms.optimal_estimation.layout import GAUSSIAN, TABLES

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

_COARSE_FACTORS = (1.0, 0.1, 12.0)
_CENTRAL_SHARE = (0.1, 0.7)
"""Within this, the three tables lie far enough apart to serve all shares."""
_VISIBLE_EXPONENT_ERROR = 0.5


class FamilyArrays(NamedTuple):
    """A family as kernels see it."""

    tables: tuple[TableArrays, ...]
    used: int
    """How many of the tables differ."""
    shares: np.ndarray
    """The last mode's share of the AOD at 550 nm in each."""
    spectral: np.ndarray
    """On (3, ``Table.wavelengths``): the slopes of ln κ by ln(1 + Δκ) and by the visible exponent,
    and that of ln AOD by ``uv_depth``."""


@dataclass(frozen=True, eq=False)
class Family:
    """All that a retrieval needs of an aerosol model."""

    model: AerosolModel
    arrays: FamilyArrays
    gaussians: np.ndarray
    """Records of type ``GAUSSIAN``, whose layer and albedo are left for each pixel to fill."""
    fingerprint: str


def load_family(options: OptimalEstimation, pair: WavelengthPair) -> Family:
    """The tables are built if the cache lacks them."""
    model = load_model(options.aerosol_model)
    tables = [
        load_table(member, pair, thickness=options.thickness(), solver=options.solver)
        for member in _members(model)
    ]
    nm = np.array(tables[0].wavelengths)
    spectral = [
        [delta_kappa_power(each) for each in nm],
        np.minimum(np.log(KAPPA_NM / nm), 0),
        np.minimum(np.log(AOD_NM / nm) / math.log(AOD_NM / KAPPA_NM), 1),
    ]
    arrays = FamilyArrays(
        tuple(tables[index % len(tables)].arrays for index in range(TABLES)),
        len(tables),
        _coarse_shares(tables),
        np.array(spectral),
    )
    (low, high), share = _CENTRAL_SHARE, arrays.shares[0]
    if arrays.used > 1 and not low <= share <= high:
        raise InputError(
            options.aerosol_model,
            f"with coarse_logit, the last mode must make up {low:.0%} to {high:.0%} of the AOD at "
            f"550 nm, not {share:.0%}: change its number_fraction",
        )
    gaussians = np.array([_gaussian(each, model, options) for each in model.prior.populations])
    return Family(model, arrays, gaussians, fingerprint([table.fingerprint for table in tables]))


def family_fingerprint(options: OptimalEstimation, pair: WavelengthPair) -> str:
    """That of the family which ``load_family`` would give, without building its tables."""
    return fingerprint(
        [
            table_fingerprint(member, pair, thickness=options.thickness(), solver=options.solver)
            for member in _members(load_model(options.aerosol_model))
        ]
    )


def _members(model: AerosolModel) -> list[AerosolModel]:
    factors = _COARSE_FACTORS if model.prior.frees_coarse_share else _COARSE_FACTORS[:1]
    return [model.with_coarse_scaled(factor) for factor in factors]


def _coarse_shares(tables: list[Table]) -> np.ndarray:
    """Extinction is linear in the last mode's number, so two tables tell that mode's part."""
    if len(tables) == 1:
        return np.zeros(1)
    numbers = np.array([[mode.number_fraction for mode in each.model.modes] for each in tables])
    extinction = numbers.sum(axis=1) * [table.arrays.optics[-1, 0, 0] for table in tables]
    per_particle = (extinction[-1] - extinction[0]) / (numbers[-1, -1] - numbers[0, -1])
    return per_particle * numbers[:, -1] / extinction


def _gaussian(
    population: Population, model: AerosolModel, options: OptimalEstimation
) -> np.ndarray:
    typical = np.log([kappa for kappa in model.kappa_388 if kappa > 0])
    defaults: dict[str, Normal] = {
        "visible_kappa_exponent": (model.visible_kappa_exponent, _VISIBLE_EXPONENT_ERROR),
        "log_kappa_388": (typical.mean(), typical.std()),
    }
    mean, sigma = np.transpose(
        [getattr(population, name) or defaults.get(name, (0.0, 0.0)) for name in QUANTITIES]
    )
    for values, chosen in ((mean, options.delta_kappa), (sigma, options.delta_kappa_uncertainty)):
        if chosen is not None:
            values[QUANTITIES.index("delta_kappa")] = chosen
    gaussian, count = np.zeros((), GAUSSIAN), len(QUANTITIES)
    total = sum(each.weight for each in model.prior.populations)
    gaussian["log_weight"], gaussian["mean_state"][:count] = (
        math.log(population.weight / total),
        mean,
    )
    root = np.linalg.cholesky(population.correlation_matrix())
    gaussian["root"][:count, :count] = sigma[:, None] * root
    return gaussian
