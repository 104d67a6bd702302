"""From the kernel's results to the product's variables, with the budget and the flags."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.spectral import angstrom_exponent
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation import layout as at
from omega0_plugins.algorithms.optimal_estimation.family import Family
from omega0_plugins.algorithms.optimal_estimation.inputs import (
    model_errors,
    pixel_records,
)
from omega0_plugins.algorithms.optimal_estimation.posterior import solve
from omega0_plugins.algorithms.optimal_estimation.results import (
    as_dataset,
    common_flags,
    is_poor,
    layer_results,
    spectral_results,
)

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

_MOST_UNEXPLAINED = 0.5
"""Beyond this share of its variance, SSA at 388 nm owes more to the prior than to the pixel."""


def retrieve(options: OptimalEstimation, family: Family, pixels: xr.Dataset) -> xr.Dataset:
    """See ``Algorithm.retrieve``."""
    records = pixel_records(options, family.model.prior, pixels)
    results = solve(family, records, options.max_iterations)
    found = results["inside"] & results["converged"]
    for name in ("estimate", "variance", "measurement_variance", "prior_variance"):
        results[name][~found] = np.nan
    spectral = spectral_results(results)
    flags = common_flags(results, records["weight"], pixels) | {
        "poor_fit": found & is_poor(results["cost"], records["weight"]),
        "low_sensitivity": found & (results["unexplained"] > _MOST_UNEXPLAINED),
    }
    budget = _budget(results, (records["weight"] * model_errors(family.model.prior)) ** 2)
    extras = _extras(family, results, spectral["aaod"])
    extras = {name: np.where(found, each, np.nan) for name, each in extras.items()}
    return as_dataset(spectral, budget, flags | extras)


def _budget(results: np.ndarray, model_share: np.ndarray) -> dict[str, np.ndarray]:
    """The variance of SSA by source. What lies between the populations counts as the model's."""
    noise, prior = results["measurement_variance"] * (1 - model_share), results["prior_variance"]
    size = [at.COARSE, at.UV_DEPTH, at.BRIGHTNESS, at.EXPONENT]
    budget = {
        "uvai": noise[:, at.UVAI],
        "reflectance": noise[:, at.REFLECTANCE],
        "aod": noise[:, at.AOD] + prior[:, at.LOG_AOD],
        "height": prior[:, at.LAYER],
        "albedo": prior[:, at.ALBEDO],
        "delta_kappa": prior[:, at.DELTA] + prior[:, at.VISIBLE],
        "size": noise[:, at.ANGSTROM] + prior[:, size].sum(axis=1),
        "prior": prior[:, at.LOG_KAPPA],
    }
    rest = results["variance"][:, at.BUDGET_OUT] - sum(budget.values())
    return budget | {"model": np.maximum(rest, 0)}


def _extras(family: Family, results: np.ndarray, aaod: np.ndarray) -> dict[str, np.ndarray]:
    short, long = OUTPUT_WAVELENGTHS_NM[:2]
    extras = {
        **layer_results(results),
        "absorption_angstrom_exponent": angstrom_exponent(aaod[:, 0], aaod[:, 1], short, long),
        "cost": results["cost"],
        "degrees_of_freedom": results["freedom"],
        "iterations": results["iterations"],
    }
    if family.model.prior.frees_coarse_share:
        extras["coarse_mode_fraction"] = results["estimate"][:, at.COARSE_OUT]
        extras["coarse_mode_fraction" + UNCERTAINTY] = results["variance"][:, at.COARSE_OUT] ** 0.5
    return extras
