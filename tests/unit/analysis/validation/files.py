"""Small products and references whose matchups can be worked by hand."""

import numpy as np
import pandas as pd
import xarray as xr
from typer.testing import CliRunner

from omega0.cli import app
from omega0.product import assemble
from omega0.simulation import layouts
from omega0.simulation.layouts.aeronet import write_aeronet

KM = 180 / np.pi / 6371  # degrees of a great circle
NOON = np.datetime64("2019-08-10T12:00", "ns")


def after(minutes, start=NOON):
    return start + (np.asarray(minutes) * 60).astype("m8[s]")


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def points(**columns):
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    return xr.Dataset({name: ("pixel", a.copy()) for name, a in zip(columns, arrays, strict=True)})


def aeronet(folder, ssa=0.9, aod=1.0, **columns):
    """Records whose SSA and AOD are the same at all wavelengths, unless the columns say."""
    spectra = {f"{n}_{nm}": v for n, v in (("ssa", ssa), ("aod", aod)) for nm in (440, 675)}
    defaults = {"site": "Alpha", "time": NOON, "latitude": 0.0, "longitude": 0.0}
    return write_aeronet(points(**defaults | spectra | columns), folder)


def table(path, **columns):
    defaults = {"time": NOON, "latitude": 0.0, "longitude": 0.0}
    pd.DataFrame({k: v.values for k, v in points(**defaults | columns).items()}).to_csv(
        path, index=False
    )
    return path


def omaeruv(folder, time=NOON, orbit=1, **columns):
    """One scanline."""
    defaults = {
        **{"latitude": 0.0, "longitude": 0.0, "uvai": 2.0, "surface_pressure": 1013.25},
        **{
            "solar_zenith_angle": 30.0,
            "sensor_zenith_angle": 10.0,
            "relative_azimuth_angle": 120.0,
        },
        **{"cloud_fraction": 0.0, "aerosol_layer_height": 3.0},
        **{"ssa_388": 0.88, "ssa_500": 0.9, "aod_388": 1.4, "aod_500": 1.0, "aaod_500": 0.1},
        **{"reflectance_354": 0.2, "reflectance_388": 0.18},
        **{"surface_albedo_354": 0.04, "surface_albedo_388": 0.05},
    }
    data = points(**defaults | columns).rename(pixel="ground_pixel").expand_dims("scanline")
    return layouts.write_omaeruv(data.assign(time=("scanline", [time])), folder, orbit=orbit)


def product(
    path, ssa=0.9, algorithm="rtm_lut", attributes=(), wavelengths=(388, 500, 550), **columns
):
    """A product of points, with the same SSA at all wavelengths."""
    defaults = {"time": NOON, "latitude": 0.0, "longitude": 0.0, "qa_value": 1.0, "uvai": 2.0}
    data = points(**defaults | {"quality_flags": 0, "ssa": ssa} | columns)
    shape = len(wavelengths), data.sizes["pixel"]
    spectra = {
        "ssa": ssa,
        "aod": 1.0,
        "aaod": 0.1,
        "ssa_uncertainty": 0.02,
        "aaod_uncertainty": 0.02,
    }
    for name, values in spectra.items():
        data[name] = ("wavelength", "pixel"), np.broadcast_to(values, shape)
    data = data.assign_coords(wavelength=list(wavelengths))
    assemble(data, {"id": path.stem, "algorithm": algorithm, **dict(attributes)}).to_netcdf(path)
    return path
