"""What every aerosol model's results have in common. Their estimates begin alike."""

import numpy as np

from omega0.physics.atmosphere import height_at_pressure, km_per_hpa
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation import layout as at

_POOR_COST = np.array([np.inf, 10.83, 13.82, 16.27, 18.47])
"""By the number of measurements: what χ² exceeds once in a thousand times."""


def is_poor(cost: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whether the fit is worse than the errors allow. ``weights`` is on (pixel, measurement)."""
    return cost > _POOR_COST[(weights > 0).sum(axis=1)]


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
