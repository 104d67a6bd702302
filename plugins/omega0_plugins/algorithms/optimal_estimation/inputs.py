"""From canonical variables to the kernel's records. Whatever a pixel lacks gets no weight."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.atmosphere import height_at_pressure, pressure_at_height
from omega0.physics.prior import Prior
from omega0.physics.world.state import AOD_OFFSET
from omega0.pixels import column, columns
from omega0.variables import UNCERTAINTY, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.optimal_estimation import layout as at

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation import OptimalEstimation

LAYER_PRESSURE = "aerosol_layer_pressure"
_LEAST_ERROR = 1e-4  # a source may state an error of zero


def model_errors(prior: Prior) -> np.ndarray:
    """The forward model's error in each measurement."""
    return np.array([prior.uvai_error, prior.reflectance_error, 0, 0])


def pixel_records(options: OptimalEstimation, prior: Prior, pixels: xr.Dataset) -> np.ndarray:
    """Records of type ``PIXEL``."""
    records = np.empty(pixels.sizes["pixel"], at.PIXEL)
    with_exponent = prior.populations[0].angstrom_exponent is not None
    fill_records(records, options, pixels, model_errors(prior), with_exponent)
    return records


def fill_records(
    records: np.ndarray,
    options: OptimalEstimation,
    pixels: xr.Dataset,
    model_error: np.ndarray,
    with_exponent: bool = True,
) -> None:
    """Set the fields that every model needs: the measurements, the setting and the layer."""
    names = setting_names(wavelength_pair(pixels))
    albedos = names.albedo_short, names.albedo_long
    records["albedo"] = columns(pixels, albedos).T
    records["albedo_error"] = columns(pixels, albedos, UNCERTAINTY).T
    angles = names.solar_zenith, names.sensor_zenith, names.relative_azimuth
    records["place"] = columns(pixels, [names.surface_pressure, *angles]).T
    records["layer"], records["layer_error"] = _layer(options, pixels)
    for row, (measured, error) in enumerate(_measurements(options, pixels, with_exponent)):
        usable = np.isfinite(measured + error)
        total = np.sqrt(np.maximum(error, _LEAST_ERROR) ** 2 + model_error[row] ** 2)
        records["measured"][:, row] = np.where(usable, measured, 0)
        records["weight"][:, row] = np.where(usable, 1 / total, 0)


def _measurements(
    options: OptimalEstimation, pixels: xr.Dataset, with_exponent: bool
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each one's value and error, as the kernel simulates it."""
    names = "uvai", f"reflectance_{wavelength_pair(pixels)[1]}", "aod_550", "angstrom_exponent"
    uvai, reflectance, aod, exponent = (
        (column(pixels, name), column(pixels, name + UNCERTAINTY)) for name in names
    )
    exponent_error = np.where(
        np.isnan(exponent[1]), options.angstrom_exponent_uncertainty, exponent[1]
    )
    if not with_exponent:
        exponent_error[:] = np.nan
    shifted = aod[0] + AOD_OFFSET
    with np.errstate(divide="ignore", invalid="ignore"):
        return [
            uvai,
            (np.log(reflectance[0]), reflectance[1] / reflectance[0]),
            (np.log(shifted), aod[1] / shifted),
            (exponent[0], exponent_error),
        ]


def _layer(options: OptimalEstimation, pixels: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    pressure, error = column(pixels, LAYER_PRESSURE), column(pixels, LAYER_PRESSURE + UNCERTAINTY)
    absent = np.isnan(pressure)
    ground = height_at_pressure(column(pixels, "surface_pressure")[absent])
    pressure[absent] = pressure_at_height(ground + options.assumed_height_km)
    return pressure, np.where(np.isnan(error), options.assumed_height_uncertainty_hpa, error)
