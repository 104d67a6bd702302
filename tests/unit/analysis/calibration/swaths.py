"""Simulated swaths of clean air. Their aerosol and table are not those that calibrate assumes."""

import numpy as np
import xarray as xr

from omega0.physics.aerosol import load_model
from omega0.physics.state import State
from omega0.physics.table import load_table

WIDTH = 12
STRIPES = 0.3 * np.sin(2.1 * np.arange(WIDTH))
PLACE = ("surface_pressure", "solar_zenith_angle", "sensor_zenith_angle", "relative_azimuth_angle")
ANGLES = ("surface_pressure", "solar_zenith", "sensor_zenith", "relative_azimuth")


def smoke_table():
    return load_table(load_model("smoke"))


def sound_swath(day="2020-01-20", lines=90, cloudy=0.4, smoky=0.15, seed=0, index_noise=0.2):
    """The first lines hold a plume, and pixels anywhere hold cloud."""
    random, shape = np.random.default_rng(seed), (lines, WIDTH)
    line, column = np.indices(shape)
    across = 2 * (column + 0.5) / WIDTH - 1
    place = np.full(shape, 1000.0), 35 + 0.1 * line, 60 * abs(across), np.where(across < 0, 70, 140)
    plume = line < smoky * lines
    aod = np.where(plume, random.uniform(0.6, 2, shape), random.uniform(0.03, 0.15, shape))
    albedo, layer = random.uniform(0.03, 0.07, shape), np.where(plume, 650.0, 840.0)
    cloud = (random.random(shape) < cloudy) * ~plume * random.random(shape) ** 3
    aerosol = {"kappa": 0.016, "delta_kappa": 0.15, "aod_550": aod, "layer_pressure": layer}
    angles = dict(zip(ANGLES, place, strict=True))
    clear, overcast = (
        smoke_table().simulate(State(**aerosol, albedo_short=a, albedo_long=a, **angles))
        for a in (albedo, 0.8)
    )
    short, long = ((1 - cloud) * clear[band] + cloud * overcast[band] for band in (1, 2))
    albedo = albedo + random.normal(0, 0.005, shape)
    fields = {
        "latitude": 10 + 0.05 * line,
        "longitude": 0.05 * column,
        **dict(zip(PLACE, place, strict=True)),
        "uvai": smoke_table().residue(short, long, *place) + random.normal(0, index_noise, shape),
        "reflectance_354": short,
        "reflectance_388": long,
        "surface_albedo_354": albedo,
        "surface_albedo_388": albedo,
        "aod_550": aod + random.normal(0, 0.03, shape),
        "aerosol_layer_pressure": layer,
        "cloud_fraction": (cloud + random.normal(0, 0.02, shape)).clip(0, 1),
    }
    time = np.datetime64(f"{day}T12:00", "ns") + np.arange(lines) * np.timedelta64(1, "s")
    return xr.Dataset(
        {name: (("scanline", "ground_pixel"), 1.0 * each) for name, each in fields.items()},
        {"time": ("scanline", time)},
        {"simulated": "Simulated for a test.", "platform": "Toy", "instrument": "One"},
    )


def spoilt(swath, gain, offset):
    offset = xr.DataArray(offset + np.zeros(swath.sizes["ground_pixel"]), dims="ground_pixel")
    return swath.assign(
        uvai=swath.uvai + offset,
        reflectance_354=swath.reflectance_354 * gain * 10 ** (-offset / 100),
        reflectance_388=swath.reflectance_388 * gain,
    )


def configured(folder, *swaths, algorithm=None, **primary):
    """A configuration whose only inputs are these swaths."""
    (folder / "in").mkdir(parents=True, exist_ok=True)
    for number, swath in enumerate(swaths):
        swath.to_netcdf(folder / "in" / f"{number}.nc")
    return {
        "inputs": {"primary": {"reader": "table", "files": str(folder / "in/*.nc"), **primary}},
        "algorithm": algorithm or {"name": "rtm_lut"},
        "output": {"directory": str(folder / "out")},
        "engine": {"workers": 0},
    }


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
