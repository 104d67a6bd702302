"""The errors of the inputs."""

import numpy as np
import xarray as xr

from omega0.config.model import Uncertainties
from omega0.pixels import filled, on_pixels, raised, shaped
from omega0.variables import AGE, CALIBRATION_ERROR, UNCERTAINTY, family_of

_FRESH_MINUTES = 30.0
"""The products' stated errors come from matchups within this time, so they cover it."""


def with_uncertainties(data: xr.Dataset, errors: Uncertainties) -> xr.Dataset:
    """Give each input a ``<name>_uncertainty``: its source's, or else the configured one.

    That of a collocated value grows with its age, and that of a calibrated one with the error of
    its calibration.
    """
    added = {}
    for name in map(str, data.data_vars):
        default = _default_error(data, name, errors)
        if default is not None:
            default = np.where(np.isnan(shaped(data, name)), np.nan, default)
            error = (
                on_pixels(data, default)
                if errors.override_sources
                else filled(data, name + UNCERTAINTY, default)
            )
            if name + CALIBRATION_ERROR in data:
                error.values = np.hypot(error.values, shaped(data, name + CALIBRATION_ERROR))
            added[name + UNCERTAINTY] = _aged(error, data, name, errors)
    return data.assign(added)


def _aged(error: xr.Variable, data: xr.Dataset, name: str, errors: Uncertainties) -> xr.Variable:
    """The error with the change since the value was measured, taken as a random walk."""
    if name + AGE not in data:
        return error
    hours = np.fmax(shaped(data, name + AGE) - _FRESH_MINUTES, 0) / 60
    if family_of(name) == "aod":
        hourly = errors.aod_drift_relative * np.abs(shaped(data, name))
    else:
        hourly = errors.layer_pressure_drift_hpa
    return error.copy(data=np.hypot(error.values, hourly * np.sqrt(hours)).astype(error.dtype))


def _default_error(data: xr.Dataset, name: str, errors: Uncertainties) -> np.ndarray | float | None:
    match family_of(name):
        case "uvai":
            return errors.uvai
        case "surface_albedo":
            return errors.surface_albedo
        case "reflectance":
            return errors.reflectance_relative * shaped(data, name)
        case "aerosol_layer_pressure":
            assumed = raised(data, "height_assumed")
            return np.where(assumed, errors.assumed_layer_pressure_hpa, errors.layer_pressure_hpa)
        case "aod":
            assumed = raised(data, "aod_assumed")
            relative = np.where(assumed, errors.assumed_aod_relative, errors.aod_relative)
            return errors.aod_absolute + relative * np.abs(shaped(data, name))
    return None
