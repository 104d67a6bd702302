"""What every aerosol model's results have in common. Their estimates begin alike."""

import numpy as np
import xarray as xr

from omega0.physics.atmosphere import height_at_pressure, km_per_hpa
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.pixels import column
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation import layout as at
from omega0_plugins.algorithms.optimal_estimation.inputs import LAYER_PRESSURE

_POOR_COST = np.array([np.inf, 10.83, 13.82, 16.27, 18.47])
"""By the number of measurements: what χ² exceeds once in a thousand times."""


def is_poor(cost: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whether the fit is worse than the errors allow. ``weights`` is on (pixel, measurement)."""
    return cost > _POOR_COST[(weights > 0).sum(axis=1)]


def common_flags(
    results: np.ndarray, weights: np.ndarray, pixels: xr.Dataset
) -> dict[str, np.ndarray]:
    """Why a pixel has no solution, and which of its inputs the prior stood in for."""
    return {
        "outside_table": ~results["inside"],
        "not_converged": results["inside"] & ~results["converged"],
        "aod_assumed": weights[:, at.AOD] == 0,
        "height_assumed": np.isnan(column(pixels, LAYER_PRESSURE)),
    }


def as_dataset(
    spectral: dict[str, np.ndarray], budget: dict[str, np.ndarray], others: dict[str, np.ndarray]
) -> xr.Dataset:
    """``budget`` holds variances by source, and ``others`` one value for each pixel."""
    terms = {f"ssa{UNCERTAINTY}_{source}": np.sqrt(each) for source, each in budget.items()}
    return xr.Dataset(
        {name: (("pixel", "wavelength"), each) for name, each in spectral.items()}
        | {name: (("pixel",), each) for name, each in (terms | others).items()},
        coords={"wavelength": list(OUTPUT_WAVELENGTHS_NM)},
    )


def spectral_results(results: np.ndarray) -> dict[str, np.ndarray]:
    """SSA, AAOD and AOD with their uncertainties, on (pixel, wavelength)."""
    spectral = {}
    for name, first in (("ssa", at.SSA_OUT), ("aaod", at.AAOD_OUT), ("aod", at.AOD_OUT)):
        columns = slice(first, first + at.WAVELENGTHS)
        spectral[name] = results["estimate"][:, columns]
        spectral[name + UNCERTAINTY] = np.sqrt(results["variance"][:, columns])
    # The mean of a product is not the product of the means, but the three must agree.
    return spectral | {"aaod": spectral["aod"] * (1 - spectral["ssa"])}


def layer_results(results: np.ndarray) -> dict[str, np.ndarray]:
    """The retrieved layer in both units, with uncertainties."""
    pressure = results["estimate"][:, at.LAYER_OUT]
    error = np.sqrt(results["variance"][:, at.LAYER_OUT])
    return {
        "retrieved_layer_pressure": pressure,
        "retrieved_layer_pressure" + UNCERTAINTY: error,
        "retrieved_layer_height": height_at_pressure(pressure),
        "retrieved_layer_height" + UNCERTAINTY: error * km_per_hpa(pressure + 0.5),
    }
