"""What a pixel's cloud may be, before its reflectance is looked at."""

import numpy as np
import xarray as xr

from omega0.pixels import column, raised
from omega0.variables import CLOUD_FROM_REFLECTANCE, UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation.world.layout import CLOUD_NODES

_CHANCE = 0.35
"""That a pixel with aerosol in sight holds any cloud."""
_USUAL_FRACTION, _LARGE_SHARE = 0.07, 0.5
"""Half of such cloud is small, with this mean. The rest is of any size."""
_ERROR = (0.02, 0.15)
"""Of a measured fraction whose source states none: absolute, and relative."""
_ASSUMED_ERROR = 0.15
"""Of a constant, which says nothing of this pixel."""
_TOP_HPA = (170.0, 70.0)
"""The tops of broken low cloud above the ground: their middle, and their spread."""


def cloud_nodes(pixels: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Fractions on (pixel, node), and their chances.

    A fraction that is made from reflectance counts the aerosol too, so it is only an upper limit.
    """
    given, error = column(pixels, "cloud_fraction"), column(pixels, "cloud_fraction" + UNCERTAINTY)
    error = np.where(error > 0, error, np.hypot(_ERROR[0], _ERROR[1] * np.nan_to_num(given)))
    error = np.maximum(
        error, _ASSUMED_ERROR * (raised(pixels, "cloud_unscreened") & ~np.isnan(given))
    )
    measured = np.isfinite(given) & ~(column(pixels, CLOUD_FROM_REFLECTANCE) > 0)
    given = np.nan_to_num(given, nan=1.0).clip(0, 1)
    low = np.where(measured, np.maximum(given - 3 * error, 0), 0)
    high = np.minimum(given + np.where(measured, 3, 1) * error, 1)
    even = np.linspace(0, 1, CLOUD_NODES)
    edges = low[:, None] + (high - low)[:, None] * np.where(measured[:, None], even, even**2)
    below = _LARGE_SHARE * edges - (1 - _LARGE_SHARE) * np.exp(-edges / _USUAL_FRACTION)
    nodes, chances = np.zeros(edges.shape), np.full(edges.shape, 1 - _CHANCE)
    nodes[:, 1:], chances[:, 1:] = (edges[:, 1:] + edges[:, :-1]) / 2, _CHANCE * np.diff(below)
    chances *= np.exp(-(((nodes - given[:, None]) * (measured / error)[:, None]) ** 2) / 2)
    return nodes, chances / chances.sum(axis=1, keepdims=True)


def chance_above(layer_hpa: np.ndarray, surface_hpa: np.ndarray) -> np.ndarray:
    """That a cloud's top is higher than the aerosol."""
    return 1 / (1 + np.exp((surface_hpa - layer_hpa - _TOP_HPA[0]) / _TOP_HPA[1]))
