"""omega0 beside NASA's SSA on the measured PACE swath, as assumptions give way to measurements.

Run ``python -m tests.benchmarks.pace``. No step looks at NASA's SSA.
"""

import os
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scipy.spatial import KDTree

import omega0
from omega0.analysis.calibration import calibrate
from omega0.analysis.calibration.report import summary
from omega0.physics.atmosphere import height_at_pressure
from omega0.physics.geometry import relative_azimuth
from omega0.physics.positions import unit_vectors
from omega0.physics.table import load_table
from omega0.physics.world import forward, state
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.simulation import simulate_views, world_forward, world_table

SAMPLES = Path(os.environ.get("OMEGA0_SAMPLE_DATA", Path(__file__).parents[3] / "shared"))
GRANULE = SAMPLES / "real/pace/PACE_output.nc"
ALBEDOS = ["surface_albedo_354", "surface_albedo_388"]
CONSTANTS = dict.fromkeys(ALBEDOS, 0.05) | {"surface_pressure": 1013.25, "aerosol_layer_height": 3}
MEASURED = ["uvai", "reflectance_354", "reflectance_388"]
NEIGHBOURS = 20


def calibration(source, path):
    """Print it, and give the file's name."""
    config = {
        "inputs": {"primary": source, "constants": CONSTANTS},
        "algorithm": {"name": "rtm_lut"},
        "output": {"directory": path.parent / "out"},
        "engine": {"workers": 0},
    }
    line = summary(calibrate(config, path).calibration)[1]
    print("{}: {} pixels, gain {}, offset {}, {}".format(path.stem, *line[2:]))
    return path


def angles_of(data):
    azimuth = relative_azimuth(data.solar_azimuth_angle.values, data.sensor_azimuth_angle.values)
    return data.solar_zenith_angle.values, data.sensor_zenith_angle.values, azimuth


def surface_pressure(data):
    """The one with which the reflectances give NASA's residue: the file holds no other."""
    table, pressure = world_table(load_table, (354, 388)), np.full(data.uvai.shape, 1000.0)
    for _ in range(3):
        here, higher = (
            table.residue(data.reflectance_354, data.reflectance_388, each, *angles_of(data))
            for each in (pressure, pressure - 10)
        )
        pressure = (pressure - 10 * (here - data.uvai.values) / (here - higher)).clip(850, 1040)
    return data.uvai.copy(data=pressure).drop_attrs()


def albedos_nearby(data, land):
    """Both albedos, from the nearest clean pixels of the same surface that have no NASA SSA."""
    clean = ((data.aod_550 < 0.2) & (data.cloud_fraction < 0.05) & ~data.sun_glint).values
    clean &= np.isfinite(data.surface_pressure.values) & np.isnan(data.ssa_388.values)
    places = np.column_stack(
        [each[clean] for each in (data.surface_pressure.values, *angles_of(data))]
    )
    weight, means, *_ = world_climatology().populations
    points, both = (
        np.zeros((len(places), forward.ARGUMENTS)),
        [forward.ALBEDO_SHORT, forward.ALBEDO_LONG],
    )
    points[:, : state.SIZE], points[:, forward.LAYER] = weight @ means, 0.84 * places[:, 0]
    points[:, state.AMOUNT] = np.log(data.aod_550.values[clean] + state.AOD_OFFSET)
    measured = np.c_[data.uvai.values[clean], np.log(data.reflectance_388.values[clean])]
    for _ in range(3):
        views = simulate_views(world_forward(), points, places)
        step = np.linalg.solve(views["slopes"][..., both], (measured - views["seen"])[..., None])
        points[:, both] += step[..., 0]
    position = unit_vectors(data.latitude.values.ravel(), data.longitude.values.ravel())
    position = np.c_[position.T, land.ravel()]  # which keeps land and sea far apart
    nearest = KDTree(position[clean.ravel()]).query(position, NEIGHBOURS)[1]
    long = np.nanmedian(points[nearest, both[1]], axis=1)
    rise = np.nanmedian(np.diff(points[:, both])[nearest, 0], axis=1)
    return [(data.uvai.dims, each.reshape(land.shape)) for each in (long - rise, long)]


def steps(folder, land):
    """Each step's name and inputs. Those with a plus build on the one before."""
    raw, path = omega0.read(GRANULE), folder / "in.nc"
    calibration({"reader": "pace_oci", "files": GRANULE}, folder / "swath.nc")
    raw.assign(input_quality=(raw.uvai.dims, land)).drop_attrs().to_netcdf(path)
    over_sea = calibration({"reader": "table", "files": path}, folder / "sea.nc")
    yield "Albedo 0.05, 1013 hPa, 3 km", raw
    # The values alone, as the calibration's uncertainty would also draw SSA towards the prior.
    corrected = omega0.read(path, calibration=over_sea)[MEASURED].reset_coords(drop=True)
    yield "The same, calibrated over the sea", raw.assign(corrected.data_vars)
    data = raw.assign(surface_pressure=surface_pressure(raw))
    yield "Uncalibrated, NASA's surface pressure", data
    short, long = albedos_nearby(data, land)
    yield "+ albedo of clean neighbours, grey", data.assign(dict.fromkeys(ALBEDOS, long))
    data = data.assign(surface_albedo_354=short, surface_albedo_388=long)
    for name, where in (("land", land), ("sea", ~land)):
        found = data[ALBEDOS].where(where & raw.ssa_388.notnull()).median().to_array().values
        print("albedo of the {}: {:.3f} and {:.3f}".format(name, *found))
    yield "+ their colour", data
    low = xr.apply_ufunc(height_at_pressure, data.surface_pressure) + 1
    data = data.assign(aerosol_layer_height=low, height_assumed=low.notnull())
    yield "+ layer 1 km up (NASA's is at the ground)", data
    exponent = np.log(raw.aod_388 / raw.aod_550.where(raw.aod_550 > 0)) / np.log(550 / 388)
    data = data.assign(angstrom_exponent=exponent.where(raw.ssa_388.notnull()))
    yield "+ NASA's Ångström exponent", data
    vague = {"uvai_uncertainty": 50, "reflectance_388_uncertainty": 2}
    vague = {name: xr.full_like(low, error) for name, error in vague.items()}
    yield "+ no weight on index or reflectance", data.assign(vague)


def compared(data, model, land):
    """A line of the table."""
    chosen = data.ssa_388.notnull()
    pixels = data.stack(pixel=data.uvai.dims, create_index=False).isel(pixel=chosen.values.ravel())
    product = omega0.retrieve(
        pixels,
        "optimal_estimation",
        aerosol_model=model,
        constants=CONSTANTS,
        screening={"min_uvai": None, "min_aod_550": None},
    ).sel(wavelength=388)
    kept, on_land = product.ssa.notnull().values, land[chosen.values]
    ours, theirs = product.ssa.values, pixels.ssa_388.values
    parts = kept, kept & on_land, kept & ~on_land
    figures = [kept.sum(), *(f"{np.mean((ours - theirs)[each]):+.3f}" for each in parts)]
    figures += [f"{np.corrcoef(ours[each], theirs[each])[0, 1]:+.2f}" for each in parts]
    return [
        *figures,
        f"{product.aod.mean():.2f} ({pixels.aod_388.mean():.2f})",
        f"{product.ssa_uncertainty.median():.3f}",
        f"{(product.qa_value >= 0.5).mean():.0%}",
    ]


if __name__ == "__main__":
    with netCDF4.Dataset(GRANULE) as file:
        is_land = np.asarray(file["geophysical_data/Land_Sea_Flag"][:] == 1)
    with tempfile.TemporaryDirectory() as name:
        lines = [
            [step, model, *compared(inputs, model, is_land)]
            for step, inputs in steps(Path(name), is_land)
            for model in ("mixed", "world")
        ]
    heading = ["Inputs", "Model", "Pixels", "Less NASA", "land", "sea", "r", "land", "sea"]
    heading += ["AOD (NASA)", "1σ", "qa ≥ 0.5"]
    for line in [heading, ["---"] * len(heading), *lines]:
        print("|", " | ".join(map(str, line)), "|")
