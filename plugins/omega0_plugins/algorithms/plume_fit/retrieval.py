"""From pixels to plumes, and from each plume's fit back to its pixels."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.atmosphere import hpa_per_km, pressure_at_height
from omega0.physics.state import State
from omega0.physics.table import Table
from omega0.physics.table.nodes import MIN_LAYER_HPA, OUTPUT_WAVELENGTHS_NM
from omega0.pixels import columns
from omega0.variables import UNCERTAINTY, wavelength_pair
from omega0_plugins.algorithms.inputs import Setting, setting_names
from omega0_plugins.algorithms.plume_fit.budget import Budget, budget_of, spectral_results
from omega0_plugins.algorithms.plume_fit.errors import Errors, correlation, estimate
from omega0_plugins.algorithms.plume_fit.groups import Groups, connected_labels
from omega0_plugins.algorithms.plume_fit.plumes import (
    ABSORPTION,
    HEIGHT,
    Plumes,
    Sigmas,
)
from omega0_plugins.algorithms.plume_fit.search import Fit, search

if TYPE_CHECKING:
    from omega0_plugins.algorithms.plume_fit import PlumeFit


def retrieve(options: PlumeFit, table: Table, pixels: xr.Dataset) -> xr.Dataset:
    """See ``Algorithm.retrieve``."""
    plumes, members, covered = _find_plumes(options, table, pixels)
    bounds = plumes.bounds(options.thickness())
    fit, rival = search(plumes, bounds, options.fence_factor)
    fitted = plumes.only(fit.kept)
    errors = estimate(fitted, fit.state, options.delta_kappa_uncertainty)
    budget = budget_of(plumes, fit.state, rival, bounds, errors)
    flags = _flags(fit, bounds, errors, budget)
    per_plume = _plume_results(fit.state, budget) | {
        "plume_number": np.arange(fitted.groups.sizes.size) + 1,
        "plume_pixel_count": fitted.groups.sizes,
        "plume_rmse": errors.rmse,
        "plume_correlation": correlation(plumes, fit),
    }
    to_pixels = plumes.groups.to_pixels
    values = {name: to_pixels(each) for name, each in per_plume.items()}
    values["uvai_residual"] = fit.residual
    values |= spectral_results(plumes, fit.state, budget, options.delta_kappa_uncertainty)

    failed = to_pixels(flags["outside_table"] | flags["not_converged"])
    result = _on_all_pixels(values, fit.kept & ~failed, members, covered.size)
    for name, raised in flags.items():
        result[name] = "pixel", np.zeros(covered.size, bool)
        result[name].values[members] = to_pixels(raised)
    result["outside_table"] |= ~covered
    result["outlier"] = "pixel", covered.copy()
    result["outlier"].values[members[fit.kept | failed]] = False
    return result


def _find_plumes(
    options: PlumeFit, table: Table, pixels: xr.Dataset
) -> tuple[Plumes, np.ndarray, np.ndarray]:
    """The plumes that are large enough, their pixels' indices, and where the table reaches."""
    names = setting_names(wavelength_pair(pixels))
    uvai, aod = columns(pixels, ["uvai", "aod_550"])
    setting = Setting._make(columns(pixels, names))
    uncertain = ["uvai", "aod_550", names.albedo_short, names.albedo_long]
    sigmas = Sigmas._make(columns(pixels, uncertain, UNCERTAINTY))
    highest = State(0, 0, aod, MIN_LAYER_HPA, **setting._asdict())
    covered = np.isfinite(uvai + table.simulate(highest).uvai)
    labels = connected_labels(pixels, options.max_gap_pixels)
    sizes = np.bincount(labels, covered).astype(int)
    large = sizes >= options.min_pixels
    members = np.flatnonzero(covered & large[labels])
    members = members[np.argsort(labels[members], kind="stable")]
    whole = Plumes(
        table, options.delta_kappa, Groups(np.array([uvai.size])), uvai, aod, setting, sigmas
    )
    return whole.regrouped(members, Groups(sizes[large])), members, covered


def _flags(fit: Fit, bounds: np.ndarray, errors: Errors, budget: Budget) -> dict[str, np.ndarray]:
    at_edge = (fit.state >= bounds[1]).any(axis=0) | (fit.state <= bounds[0])[ABSORPTION]
    on_ground = (fit.state <= bounds[0])[HEIGHT]
    return {
        "outside_table": at_edge & errors.pressing,
        "not_converged": ~fit.converged,
        "ambiguous": budget.ambiguous,
        "low_sensitivity": budget.inseparable | at_edge,
        "poor_fit": errors.poor | (on_ground & errors.pressing),
    }


def _plume_results(state: np.ndarray, budget: Budget) -> dict[str, np.ndarray]:
    height = state[HEIGHT]
    return {
        "aerosol_layer_height": height,
        "aerosol_layer_height_uncertainty": budget.height_km,
        "aerosol_layer_pressure": pressure_at_height(height),
        "aerosol_layer_pressure_uncertainty": -hpa_per_km(height) * budget.height_km,
        **{f"ssa_uncertainty_{source}": error for source, error in budget.ssa.items()},
    }


def _on_all_pixels(
    values: dict[str, np.ndarray], retrieved: np.ndarray, members: np.ndarray, count: int
) -> xr.Dataset:
    """The values of the plumes' retrieved pixels, and NaN for all others."""
    result = xr.Dataset(coords={"wavelength": list(OUTPUT_WAVELENGTHS_NM)})
    for name, each in values.items():
        full = np.full((count, *each.shape[1:]), np.nan)
        full[members[retrieved]] = each[retrieved]
        result[name] = ("pixel", "wavelength")[: full.ndim], full
    return result
