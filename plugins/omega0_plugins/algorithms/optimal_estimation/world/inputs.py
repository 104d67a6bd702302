"""From canonical variables to the kernel's records, with the errors of the scene as it is."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.pixels import column, columns, raised
from omega0.variables import UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation.inputs import LAYER_PRESSURE, fill_records
from omega0_plugins.algorithms.optimal_estimation.world import layout as at
from omega0_plugins.algorithms.optimal_estimation.world.clouds import chance_above, cloud_nodes

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

MODEL_ERRORS = np.array([0.085, 0.012, 0, 0])
"""The scatter of direct solves for AERONET's own sizes about the forward model."""

_SLOPE_ERROR = 0.002
"""Of the difference between two albedos from one source, whose errors mostly go together."""
_ASSUMED_ALBEDO_ERROR, _ASSUMED_SLOPE_ERROR = 0.025, 0.008
"""How far real ground lies from a constant: sea darkens with wavelength, and soil brightens."""
_LOWEST_CENTRE_HPA = 40.0
"""Above the ground: that of a shallow boundary layer."""
_BURIED_SIGMAS = 3.0
_CLEARANCES = np.linspace(-2, 6, 81)
_LIFTS = (
    np.array([math.exp(-(a**2) / 2) / math.erfc(-a / 2**0.5) for a in _CLEARANCES])
    * (2 / np.pi) ** 0.5
)
CURVATURE_PER_AIR_MASS = np.array([0.009, 0.0008])
"""How far the round Earth moves the index and ln R, by SASKTRAN2."""


def pixel_records(options: OptimalEstimation, pixels: xr.Dataset) -> np.ndarray:
    """Records of type ``PIXEL``, but for their place among the prior's nodes."""
    records = np.empty(pixels.sizes["pixel"], at.PIXEL)
    fill_records(records, options, pixels, MODEL_ERRORS)
    assumed = raised(pixels, "albedo_assumed")
    least = _ASSUMED_ALBEDO_ERROR * assumed[:, None]
    records["albedo_error"] = np.maximum(records["albedo_error"], least)
    records["slope_error"] = np.where(assumed, _ASSUMED_SLOPE_ERROR, _SLOPE_ERROR)
    surface = column(pixels, "surface_pressure")
    records["layer"], records["layer_error"] = _above_ground(
        records["layer"], records["layer_error"], surface
    )
    zeniths = np.radians(columns(pixels, ["solar_zenith_angle", "sensor_zenith_angle"]))
    records["curvature"] = np.outer((1 / np.cos(zeniths)).sum(axis=0), CURVATURE_PER_AIR_MASS)
    records["cloud"], records["cloud_weight"] = cloud_nodes(pixels)
    records["cloud_above"] = chance_above(records["layer"], surface)
    return records


def is_buried(pixels: xr.Dataset) -> np.ndarray:
    """Whether the given layer lies further underground than its error allows."""
    depth = column(pixels, LAYER_PRESSURE) - column(pixels, "surface_pressure")
    return depth > _BURIED_SIGMAS * column(pixels, LAYER_PRESSURE + UNCERTAINTY)


def _above_ground(
    layer: np.ndarray, error: np.ndarray, surface: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the sigma of a layer's pressure, once what lies underground is cut away."""
    error = np.maximum(error, 1e-3)
    clearance = np.maximum((surface - _LOWEST_CENTRE_HPA - layer) / error, _CLEARANCES[0])
    lift = np.interp(clearance, _CLEARANCES, _LIFTS, right=0)
    height = _LOWEST_CENTRE_HPA + error * (clearance + lift)
    return surface - height, error * np.sqrt(1 - lift * (clearance + lift))
