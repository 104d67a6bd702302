"""A made-up smoke plume that drifts from northern California over the Pacific."""

import numpy as np
import xarray as xr

FIRE_LATITUDE, FIRE_LONGITUDE = 39.6, -121.2


def plume(latitude: xr.DataArray, longitude: xr.DataArray) -> xr.Dataset:
    """The true state of the air and the ground. The smoke rises and pales as it ages."""
    downwind = FIRE_LONGITUDE - longitude  # in degrees, as are the other distances
    age = downwind.clip(0, 14) / 14
    offset = latitude - (FIRE_LATITUDE - 2.4 * np.sin(downwind / 3.6) + 0.1 * downwind)
    billows = np.sin(2.3 * downwind + 1.7 * offset) * np.cos(3.1 * offset - 0.8 * downwind)
    source = 1 / (1 + np.exp(-4 * downwind.clip(-9, 9)))
    density = source * np.exp(-((offset / (0.55 + 2.3 * age)) ** 2) - (downwind / 11) ** 4)
    cloud = np.exp(-(((latitude - 37.4) / 0.45) ** 2) - ((longitude + 129) / 0.9) ** 2)
    inland = (1 + np.tanh(longitude + 122.5 + 0.45 * (latitude - 38))) / 2
    albedo = 0.065 - 0.035 * inland
    return xr.Dataset(
        {
            "aod_550": 0.08 + (3.0 - 2.2 * age) * density * (1 + 0.18 * billows),
            "kappa": 0.032 - 0.026 * age**0.8 + 0.001 * billows,
            "delta_kappa": 0.31 - 0.16 * age + 0.03 * np.sin(offset),
            "aerosol_layer_pressure": 700 - 270 * age**0.7 + 15 * billows,
            "cloud_fraction": 0.02 + 0.85 * cloud,
            "surface_pressure": 1015 - 90 * inland**2,
            "surface_albedo_354": albedo,
            "surface_albedo_388": albedo,
        }
    )


def measured_smoke(latitude: xr.DataArray, longitude: xr.DataArray) -> xr.Dataset:
    """The same plume, of smoke as AERONET sees it. Its SSA at 388 nm takes the place of κ."""
    true = plume(latitude, longitude)
    return true.assign(ssa_388=1 - 1.62 * true["kappa"] ** 0.69).drop_vars(["kappa", "delta_kappa"])
