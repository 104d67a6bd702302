"""From a model's prediction to SSA and AAOD, with flags and the propagated uncertainty."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.atmosphere import km_per_hpa
from omega0.pixels import column
from omega0.training.svr.model import Model
from omega0.training.svr.optical_depth import aod_500
from omega0.training.svr.settings import AAOD, AOD, HEIGHT
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.svr.sources import source_of_error

if TYPE_CHECKING:
    from omega0_plugins.algorithms.svr import Svr

_PRESSURE = "aerosol_layer_pressure"
_USELESS_SSA_ERROR = 0.1  # a blind guess does better


def retrieve(options: Svr, model: Model, pixels: xr.Dataset) -> xr.Dataset:
    """See ``Algorithm.retrieve``."""
    aod, aod_error = aod_500(
        pixels, options.angstrom_exponent, options.angstrom_exponent_uncertainty
    )
    inputs = {name: column(pixels, name) for name in model.features} | {AOD: aod}
    predicted, gradient = model.predict(inputs)
    shifts = _shifts(gradient, pixels, aod_error) | {"model": model.error(aod)}

    # The coalbedo, 1 − SSA, is AAOD over AOD: an error of AOD acts through both.
    depth = np.where(aod > 0, aod, np.nan)
    unbounded = predicted / depth if model.target == AAOD else 1 - predicted
    coalbedo = np.where(aod > 0, unbounded.clip(0, 1), np.nan)
    gain = 1 / depth if model.target == AAOD else -1.0
    budget = {source: gain * shift for source, shift in shifts.items()}
    budget["model"] = _norm([budget["model"], unbounded - coalbedo])
    if model.target == AAOD:
        budget["aod"] -= coalbedo * aod_error / depth
    aaod_shifts = {source: depth * shift for source, shift in budget.items()}
    aaod_shifts["aod"] += coalbedo * aod_error

    spectral = {
        "ssa": 1 - coalbedo,
        "aaod": coalbedo * depth,
        "aod": depth,
        "ssa_uncertainty": _norm(budget.values()),
        "aaod_uncertainty": _norm(aaod_shifts.values()),
    }
    per_pixel = {
        **{f"ssa_uncertainty_{source}": abs(shift) for source, shift in budget.items()},
        "not_converged": np.isnan(coalbedo),
        "poor_fit": (unbounded < 0) | (unbounded > 1),
        "low_sensitivity": spectral["ssa_uncertainty"] > _USELESS_SSA_ERROR,
        "outside_training": ~model.covers(inputs),
        "simulated_training": np.full(aod.size, model.simulated),
    }
    return xr.Dataset(
        {name: (("pixel", "wavelength"), values[:, None]) for name, values in spectral.items()}
        | {name: (("pixel",), values) for name, values in per_pixel.items()},
        coords={"wavelength": [500]},
    )


def _shifts(
    gradient: dict[str, np.ndarray], pixels: xr.Dataset, aod_error: np.ndarray
) -> dict[str, np.ndarray]:
    """How far one sigma of each source moves the prediction. Its features err together."""
    shifts = {"aod": np.zeros_like(aod_error)}
    for name, slope in gradient.items():
        if source := source_of_error(name):
            error = aod_error if name == AOD else _error_of(name, pixels)
            shifts[source] = shifts.get(source, 0.0) + slope * error
    return shifts


def _error_of(name: str, pixels: xr.Dataset) -> np.ndarray:
    if name != HEIGHT:
        return column(pixels, name + UNCERTAINTY)
    return km_per_hpa(column(pixels, _PRESSURE)) * column(pixels, _PRESSURE + UNCERTAINTY)


def _norm(shifts: Iterable[np.ndarray]) -> np.ndarray:
    return np.sqrt(sum(shift**2 for shift in shifts))
