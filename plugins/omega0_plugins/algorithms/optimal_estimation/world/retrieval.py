"""From the kernel's results to the product's variables, with the budget and the quality."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.spectral import angstrom_exponent
from omega0.physics.table import Table
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.physics.world import state
from omega0.physics.world.climatology import Climatology
from omega0.physics.world.local import Gaussians, gaussians, prior_ssa
from omega0.physics.world.similarity import Similar, similar
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation.results import (
    as_dataset,
    common_flags,
    is_poor,
    layer_results,
    spectral_results,
)
from omega0_plugins.algorithms.optimal_estimation.world import layout as at
from omega0_plugins.algorithms.optimal_estimation.world.inputs import (
    MODEL_ERRORS,
    is_buried,
    pixel_records,
)
from omega0_plugins.algorithms.optimal_estimation.world.priors import (
    CLEAN_CHANCE,
    Nodes,
    as_records,
    nodes_around,
)
from omega0_plugins.algorithms.optimal_estimation.world.search import solve

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

_USEFUL_ERROR = 0.03
"""That of AERONET's SSA. An error of this size at 388 nm gives a ``qa_value`` of 0.5."""
_LEAST_KERNEL = 0.5
_AT_388 = OUTPUT_WAVELENGTHS_NM.index(388)
_AVERAGED = [name for name in at.RESULT.names or () if at.RESULT[name].base == np.float32]


def retrieve(
    options: OptimalEstimation, table: Table, climatology: Climatology, pixels: xr.Dataset
) -> xr.Dataset:
    """See ``Algorithm.retrieve``."""
    records, nodes = pixel_records(options, pixels), nodes_around(climatology, pixels)
    records["corners"], records["shares"] = nodes.corners, nodes.shares
    world = gaussians(climatology)
    results = _solve(
        similar(table, climatology.basis), world, nodes, records, options.max_iterations
    )
    found = results["inside"] & results["converged"]
    for name in _AVERAGED:
        results[name][~found] = np.nan
    spectral = spectral_results(results) | _prior_and_kernel(results, world, nodes)
    flags = common_flags(results, records["weight"], pixels) | {
        "poor_fit": is_poor(results["cost"], records["weight"]) | is_buried(pixels),
        "low_sensitivity": spectral["ssa_averaging_kernel"][:, _AT_388] < _LEAST_KERNEL,
    }
    budget = _budget(results, (records["weight"] * MODEL_ERRORS) ** 2)
    quality = 1 / (1 + (spectral["ssa" + UNCERTAINTY][:, _AT_388] / _USEFUL_ERROR) ** 2)
    extras = _extras(results, spectral["aaod"]) | {"qa_value": quality}
    return as_dataset(spectral, budget, extras | flags)


def _solve(
    model: Similar, world: Gaussians, nodes: Nodes, records: np.ndarray, limit: int
) -> np.ndarray:
    """Where no source gives the AOD, clean air competes with the plume to explain the pixel."""
    results = solve(model, as_records(world), nodes.priors, records, limit)
    if (blind := np.flatnonzero(records["weight"][:, at.AOD] == 0)).size:
        clean = solve(model, as_records(world, clean=True), nodes.priors, records[blind], limit)
        results[blind] = _either(results[blind], clean)
    return results


def _either(plume: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """The mixture of two solutions, by their evidence."""
    odds = clean["log_evidence"] - plume["log_evidence"] + np.log(CLEAN_CHANCE / (1 - CLEAN_CHANCE))
    share = (1 + np.tanh(odds / 2)) / 2 * (clean["inside"] & clean["converged"])
    both = np.where(share > 0.5, clean, plume)
    for name in _AVERAGED:
        both[name] = plume[name] + (share * (clean[name] - plume[name]).T).T
    both["variance"] += (share * (1 - share))[:, None] * (
        clean["estimate"] - plume["estimate"]
    ) ** 2
    both["iterations"] = plume["iterations"] + clean["iterations"]
    return both


def _prior_and_kernel(results: np.ndarray, world: Gaussians, nodes: Nodes) -> dict[str, np.ndarray]:
    moments = [prior_ssa(world, nodes.priors, nm) for nm in OUTPUT_WAVELENGTHS_NM]
    prior, variance = (np.stack([nodes.at_pixels(each[i]) for each in moments], 1) for i in (0, 1))
    # An aerosol that the place has never shown was measured against the wide population.
    before = np.maximum(variance, results["prior_variance"])
    after = results["variance"][:, at.SSA_OUT : at.SSA_OUT + at.WAVELENGTHS]
    return {"ssa_prior": prior, "ssa_averaging_kernel": np.maximum(1 - after / before, 0)}


def _budget(results: np.ndarray, model_share: np.ndarray) -> dict[str, np.ndarray]:
    """The variance of SSA by source. What lies between the populations counts as the type's."""
    noise = results["by_measurement"] * (1 - model_share)
    lanes, nuisance = results["by_state"].T, results["by_nuisance"].T
    size = [state.EXPONENT, state.DEPTH_388, state.DEPTH_354, state.TRANSPORT, state.TRANSPORT_354]
    budget = {
        "uvai": noise[:, at.UVAI],
        "reflectance": noise[:, at.REFLECTANCE],
        "aod": noise[:, at.AOD] + lanes[state.AMOUNT],
        "height": lanes[at.LAYER],
        "layer_depth": nuisance[at.LAYER_DEPTH],
        "albedo": lanes[at.ALBEDO],
        "albedo_slope": lanes[at.ALBEDO_SLOPE],
        "cloud": results["by_cloud"] + nuisance[at.CLOUD_HEIGHT],
        "curvature": nuisance[at.CURVATURE],
        "delta_kappa": lanes[state.DARKNESS_354] + lanes[state.DARKNESS_500],
        "size": noise[:, at.ANGSTROM] + lanes[size].sum(axis=0),
        "shape": lanes[state.SHAPE : state.SIZE].sum(axis=0),
        "prior": lanes[state.DARKNESS],
        "model": (results["by_measurement"] * model_share).sum(axis=1),
    }
    total, within = results["variance"][:, at.BUDGET_OUT], sum(budget.values())
    scale = np.minimum(total / within, 1)
    budget = {source: scale * each for source, each in budget.items()}
    return budget | {"type": np.maximum(total - within, 0)}


def _extras(results: np.ndarray, aaod: np.ndarray) -> dict[str, np.ndarray]:
    estimate, sigma = results["estimate"].T, np.sqrt(results["variance"].T)
    probability = results["type"].max(axis=1)
    return {
        **layer_results(results),
        "retrieved_cloud_fraction": estimate[at.CLOUD_OUT],
        "retrieved_cloud_fraction" + UNCERTAINTY: sigma[at.CLOUD_OUT],
        "absorption_angstrom_exponent": angstrom_exponent(aaod[:, 0], aaod[:, 1], *state.BANDS_NM),
        "aerosol_type": np.where(np.isnan(probability), np.nan, results["type"].argmax(axis=1) + 1),
        "aerosol_type_probability": probability,
        "cost": results["cost"],
        "degrees_of_freedom": results["freedom"],
        "iterations": results["iterations"],
    }
