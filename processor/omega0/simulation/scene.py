"""What TROPOMI, MODIS and the albedo climatology would report of a known scene, errors included."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from omega0.config.model import Uncertainties
from omega0.physics.geometry import relative_azimuth
from omega0.simulation.optics import observed, ssa_and_aod

Truth = Callable[[xr.DataArray, xr.DataArray], xr.Dataset]
"""From latitude and longitude to the variables that ``plume`` gives."""

_ERRORS = Uncertainties()
_CLOUD_ALBEDO = 0.8
_CLOUD_IN_SIGHT = 0.1
_THINNEST_LAYER_FOUND = 0.3


def true_values(pixels: xr.Dataset, truth: Truth) -> xr.Dataset:
    """The state at the pixels, with its SSA and AOD at 388 and 500 nm."""
    state = truth(pixels["latitude"], pixels["longitude"])
    for nm, (ssa, aod) in {nm: ssa_and_aod(state, nm) for nm in (388, 500)}.items():
        state[f"ssa_{nm}"], state[f"aod_{nm}"] = (state["aod_550"].copy(data=x) for x in (ssa, aod))
    return state.assign(pixels[["time", "latitude", "longitude"]].variables)


def aerosol_index(pixels: xr.Dataset, truth: Truth, random: np.random.Generator) -> xr.Dataset:
    """The index and its reflectances. A cloud is drawn as bright ground."""
    true = truth(pixels["latitude"], pixels["longitude"])
    cloud = _CLOUD_ALBEDO * (true["cloud_fraction"] - _CLOUD_IN_SIGHT).clip(0)
    angles = pixels["solar_azimuth_angle"].values, pixels["sensor_azimuth_angle"].values
    brightened = true.assign(true[["surface_albedo_354", "surface_albedo_388"]] + cloud)
    zeniths = pixels["solar_zenith_angle"].values, pixels["sensor_zenith_angle"].values
    seen = observed(brightened, *zeniths, relative_azimuth(*angles))
    dimensions = pixels["latitude"].dims
    index_error = random.normal(0, _ERRORS.uvai, seen.uvai.shape)
    gain = random.normal(1, _ERRORS.reflectance_relative, seen.uvai.shape)
    return pixels.assign(
        uvai=(dimensions, seen.uvai + index_error),
        reflectance_354=(dimensions, seen.reflectance_short * gain * 10 ** (-index_error / 100)),
        reflectance_388=(dimensions, seen.reflectance_long * gain),
        surface_pressure=true["surface_pressure"],
    )


def layer_height(pixels: xr.Dataset, truth: Truth, random: np.random.Generator) -> xr.Dataset:
    """The layer's pressure where the smoke is thick enough to find, and the cloud fraction."""
    true = truth(pixels["latitude"], pixels["longitude"])
    error = random.normal(0, _ERRORS.layer_pressure_hpa, pixels["latitude"].shape)
    found = true["aod_550"] > _THINNEST_LAYER_FOUND
    return pixels.assign(
        aerosol_layer_pressure=(true["aerosol_layer_pressure"] + error).where(found),
        cloud_fraction=true["cloud_fraction"],
        surface_pressure=true["surface_pressure"],
    )


def optical_depth(pixels: xr.Dataset, truth: Truth, random: np.random.Generator) -> xr.Dataset:
    """The optical depth at 550 nm, where no cloud is in the way."""
    true = truth(pixels["latitude"], pixels["longitude"])
    sigma = _ERRORS.aod_absolute + _ERRORS.aod_relative * true["aod_550"]
    aod = (true["aod_550"] + random.normal(0, sigma.values)).clip(-0.05)
    return pixels.assign(aod_550=aod.where(true["cloud_fraction"] < 0.5))


def albedo_map(truth: Truth, random: np.random.Generator) -> xr.Dataset:
    """The surface albedo on a global half-degree grid."""
    grid = xr.Dataset(
        coords={"latitude": np.arange(-89.75, 90, 0.5), "longitude": np.arange(-179.75, 180, 0.5)}
    )
    true = truth(*xr.broadcast(grid["latitude"], grid["longitude"]))
    albedos = true[["surface_albedo_354", "surface_albedo_388"]]
    error = random.normal(0, _ERRORS.surface_albedo, albedos["surface_albedo_354"].shape)
    return albedos.map(lambda albedo: (albedo + error).clip(0))
