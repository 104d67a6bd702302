"""The demo's input files, in the archives' layouts."""

from pathlib import Path

import numpy as np
import xarray as xr

from omega0.physics.spectral import angstrom_exponent, angstrom_factor
from omega0.simulation import layouts, scene
from omega0.simulation.plume import measured_smoke
from omega0.simulation.swath import Overpass, swath

OVERPASS = Overpass(np.datetime64("2020-09-10T21:20", "ms"), latitude=39.0, longitude=-127.5)
_MODIS_OVERPASS = Overpass(OVERPASS.time + np.timedelta64(12, "m"), 39.0, -128.5)
_STATION_GRID = np.arange(36.5, 42, 1.0), np.arange(-132.0, -121, 1.2)
_STATION_TIMES = np.array([-80, 10, 70], "timedelta64[m]")


def write_inputs(folder: Path, seed: int = 0) -> xr.Dataset:
    """Write AER_AI, AER_LH, two MODIS granules and OMLER; return the truth on AER_AI's pixels."""
    random = np.random.default_rng(seed)
    along = np.arange(-560, 560, 5.5)
    pixels = swath(OVERPASS, along, np.arange(-780, 780, 5.5))
    layouts.write_aer_ai(scene.aerosol_index(pixels, measured_smoke, random), folder)
    other_band = swath(OVERPASS, along + 1.0, np.arange(-777, 780, 5.55))
    layouts.write_aer_lh(scene.layer_height(other_band, measured_smoke, random), folder)
    for start_km in (-2030, 0):
        cells = swath(_MODIS_OVERPASS, start_km + np.arange(203) * 10.0, np.arange(-67, 68) * 13.0)
        layouts.write_modis(scene.optical_depth(cells, measured_smoke, random), folder)
    layouts.write_omler(scene.albedo_map(measured_smoke, random), folder)
    return scene.true_values(pixels, measured_smoke).assign_attrs(
        simulated="SIMULATED: the demo's truth."
    )


def write_stations(folder: Path, seed: int = 0) -> Path:
    """Write an AERONET file of made-up stations under the plume, three records each."""
    random = np.random.default_rng(seed)
    latitude, longitude = (axis.ravel() for axis in np.meshgrid(*_STATION_GRID))
    records = xr.Dataset(
        {
            "latitude": ("pixel", latitude.repeat(3)),
            "longitude": ("pixel", longitude.repeat(3)),
            "time": ("pixel", OVERPASS.time + np.tile(_STATION_TIMES, latitude.size)),
        }
    )
    true = scene.true_values(records, measured_smoke)
    records["site"] = "pixel", [f"Simulated_{i // 3 + 1:02d}" for i in range(3 * latitude.size)]
    records["ssa_500"] = (true["ssa_500"] + random.normal(0, 0.02, 3 * latitude.size)).clip(max=1)
    records["aod_500"] = true["aod_500"]
    records["angstrom_exponent"] = angstrom_exponent(true["aod_388"], true["aod_500"], 388, 500)
    records["aod_440"] = true["aod_500"] * angstrom_factor(records["angstrom_exponent"], 500, 440)
    return layouts.write_aeronet(records, folder)
