"""One granule's clean pixels, each beside what the forward model gives for it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from omega0.config.model import Uncertainties
from omega0.errors import InputError
from omega0.period import Period
from omega0.physics.table import load_table
from omega0.physics.world import forward as model
from omega0.physics.world import state as at
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.simulation import simulate_views, world_forward, world_table
from omega0.pixels import flat, missing, on_pixels, pixel_variables, raised, shaped
from omega0.production.records import Job
from omega0.stages.calibrate import instrument
from omega0.stages.calibrate.storage import FINGERPRINT
from omega0.stages.clean_air import ANGLES, USUAL_AOD, exclusions, thinned, values_of
from omega0.stages.collocate import collocate_sources
from omega0.stages.derive import derive
from omega0.stages.read import read_primary
from omega0.variables import CLOUD_FROM_REFLECTANCE, WavelengthPair, wavelength_pair

ASSUMPTIONS = ("albedo", "AOD", "cloud fraction", "surface pressure")
"""Columns that say where a pixel has no measurement of this."""

_MOST_COLLOCATED, _MOST_SIMULATED = 300_000, 20_000
_USUAL_ALBEDO, _USUAL_LAYER_SHARE, _LAYER_ERROR_HPA = 0.05, 0.84, 60.0
_SLOPE_NOISE = 0.002

# Errors that are common to all pixels, where the input is measured and where it is assumed.
_ALBEDO_BIAS, _SLOPE_BIAS, _AOD_BIAS = (0.004, 0.02), (0.001, 0.004), (0.02, 0.06)
_CLOUD_BIAS = (0.003, 0.01)
_DARKNESS_BIAS = 0.07
"""Clean air need not absorb as the world's average does, which is known from hazier days."""
_PRESSURE_BIAS = np.array([0.3, 0.015])
"""What an assumed surface pressure, 30 hPa off, does to the index and to ln R."""


@dataclass(frozen=True)
class Sample:
    """A granule's share of a calibration."""

    sensor: str
    pair: WavelengthPair
    processor_version: str
    numbered: bool
    """Whether the file states its ground pixels."""
    view_angles: pd.Series
    """By ground pixel."""
    simulated: str
    rows: pd.DataFrame
    excluded: Counter[str]
    """The other pixels, by reason."""


def sample_of(job: Job, period: Period | None) -> Sample:
    """Read a granule as measured, whatever corrections, screening or region its config has."""
    inputs, path = job.config.inputs, job.primary.path
    source = inputs.primary.model_copy(update={"calibration": None, "uvai_offset": 0.0})
    data = thinned(read_primary(source, path), _MOST_COLLOCATED)
    if FINGERPRINT in data.attrs:
        raise InputError(path, "has been calibrated already")
    stated = instrument.ground_pixels_of(data)
    numbers = np.arange(instrument.width_of(data), dtype=np.int32) if stated is None else stated
    for auxiliary, files in zip(inputs.auxiliary, job.auxiliary, strict=True):
        data = collocate_sources(data, [(auxiliary, [file.path for file in files])])
    no_pressure = on_pixels(data, missing(data, "surface_pressure"))
    # The other constants describe plumes.
    constants = {k: v for k, v in inputs.constants.items() if k.startswith("surface_")}
    data = derive(data, constants).assign(
        no_pressure=no_pressure,
        column=on_pixels(data, np.broadcast_to(numbers, data["latitude"].shape)),
    )
    if absent := [name for name in ("uvai", *ANGLES, "surface_pressure") if name not in data]:
        raise InputError(path, f"has no {', '.join(absent)}, which a calibration needs")

    reasons = exclusions(data)
    excluded = Counter({reason: int(where.sum()) for reason, where in reasons.items()})
    clean = ~np.logical_or.reduce(list(reasons.values()))
    if period:
        time = flat(data, "time").astype("datetime64[us]")
        clean &= (time >= np.datetime64(period.start)) & (time <= np.datetime64(period.end))
    random = np.random.default_rng(int(job.primary.sha256, 16))
    chosen = np.sort(random.permutation(np.flatnonzero(clean))[:_MOST_SIMULATED])
    where = np.unravel_index(chosen, data["latitude"].shape)
    pixels = xr.Dataset(
        {n: ("pixel", shaped(data, n)[where], data[n].attrs) for n in pixel_variables(data)}
    )
    rows = compared(pixels, job.config.uncertainties).assign(lot=random.random(chosen.size))
    excluded["outside the table"] = int(rows["index_residual"].isna().sum())
    return Sample(
        instrument.sensor_of(data),
        wavelength_pair(data),
        instrument.processor_version_of(data),
        stated is not None,
        pd.Series(instrument.view_angles_of(data), numbers),
        str(data.attrs.get("simulated", "")),
        rows.dropna(subset="index_residual"),
        excluded,
    )


def compared(pixels: xr.Dataset, errors: Uncertainties) -> pd.DataFrame:
    """Each pixel's index and ln R against a cloudless sky that holds the world's average aerosol.

    For both there is the ``residual``, its ``noise``, the ``bias`` that it may share with other
    pixels, and its slope ``by_cloud``.
    """
    pair, (mean, covariance) = wavelength_pair(pixels), _average_aerosol()
    places = np.column_stack([values_of(pixels, name) for name in ("surface_pressure", *ANGLES)])
    albedos = np.column_stack([values_of(pixels, f"surface_albedo_{nm}") for nm in pair])
    aod = values_of(pixels, "aod_550", unless="aod_assumed")
    layer = values_of(pixels, "aerosol_layer_pressure", unless="height_assumed")
    cloud = values_of(pixels, "cloud_fraction")
    no_albedo = np.isnan(albedos).any(axis=1)
    lacking = no_albedo | raised(pixels, "albedo_assumed"), np.isnan(aod), np.isnan(cloud)
    assumed = dict(zip(ASSUMPTIONS, (*lacking, pixels["no_pressure"].values), strict=True))
    cloud[raised(pixels, CLOUD_FROM_REFLECTANCE)] = np.nan  # it holds the gain, and so cannot help

    points = np.zeros((len(places), model.ARGUMENTS))
    points[:, : at.SIZE] = mean
    aod = np.nan_to_num(aod, nan=USUAL_AOD)
    points[:, at.AMOUNT] = np.log(aod + at.AOD_OFFSET)
    points[:, model.LAYER] = np.fmin(
        np.where(np.isnan(layer), _USUAL_LAYER_SHARE * places[:, 0], layer), places[:, 0]
    )
    both = [model.ALBEDO_SHORT, model.ALBEDO_LONG]
    points[:, both] = np.where(no_albedo[:, None], _USUAL_ALBEDO, albedos)
    views = simulate_views(world_forward(pair), points, places)

    slopes = np.moveaxis(views["slopes"], 0, -1)  # on (measurement, argument, pixel)
    by_albedo, by_slope = slopes[:, both].sum(axis=1), slopes[:, model.ALBEDO_LONG]
    by_aod, kind = slopes[:, at.AMOUNT] / (aod + at.AOD_OFFSET), slopes[:, 1 : at.SIZE]
    noise = (
        np.array([[errors.uvai], [errors.reflectance_relative]]) ** 2
        + (by_albedo * errors.surface_albedo) ** 2
        + (by_slope * _SLOPE_NOISE) ** 2
        + (by_aod * (errors.aod_absolute + errors.aod_relative * USUAL_AOD)) ** 2
        + (slopes[:, model.LAYER] * _LAYER_ERROR_HPA) ** 2
        + np.einsum("mip,ij,mjp->mp", kind, covariance[1:, 1:], kind, optimize=True)
    )
    bias = (
        (by_albedo * np.take(_ALBEDO_BIAS, assumed["albedo"])) ** 2
        + (by_slope * np.take(_SLOPE_BIAS, assumed["albedo"])) ** 2
        + (by_aod * np.take(_AOD_BIAS, assumed["AOD"])) ** 2
        + (slopes[:, model.CLOUD] * np.take(_CLOUD_BIAS, np.isnan(cloud))) ** 2
        + (slopes[:, at.DARKNESS] * _DARKNESS_BIAS) ** 2
        + np.outer(_PRESSURE_BIAS, assumed["surface pressure"]) ** 2
    )
    uvai, (short, long) = (
        values_of(pixels, "uvai"),
        (values_of(pixels, f"reflectance_{nm}") for nm in pair),
    )
    measured = np.array([uvai, np.log(np.where(long > 0, long, np.nan))])
    table = world_table(load_table, pair)
    residue, brighter = (table.residue(g * short, g * long, *places.T) for g in (1, np.exp(0.01)))
    parts = {
        "residual": measured - views["seen"].T,
        "noise": np.sqrt(noise),
        "bias": np.sqrt(bias),
        "by_cloud": slopes[:, model.CLOUD],
    }
    numbers = {
        f"{name}_{part}": values[row]
        for row, name in enumerate(("index", "log"))
        for part, values in parts.items()
    }
    numbers |= {"cloud": cloud, "closure": residue - uvai, "by_gain": (brighter - residue) / 0.01}
    day = pixels["time"].values.astype("datetime64[D]")
    return pd.DataFrame(numbers, dtype="f4").assign(
        day=day, column=pixels["column"].values, **assumed
    )


def _average_aerosol() -> tuple[np.ndarray, np.ndarray]:
    """The mean and the covariance of the optical state, over all populations."""
    weight, means, covariances, *_ = world_climatology().populations
    apart = means - weight @ means
    return weight @ means, np.tensordot(weight, covariances + apart[:, :, None] * apart[:, None], 1)
