"""Finding clear, clean air, whose index is known well enough to judge the instrument by."""

import json
import math

import numpy as np
import xarray as xr

from omega0.flags import all_flags, rejection_mask
from omega0.physics.geometry import glint_angle
from omega0.pixels import flat, pixel_sizes, raised
from omega0.variables import CLOUD_FROM_REFLECTANCE, wavelength_pair

ANGLES = ("solar_zenith_angle", "sensor_zenith_angle", "relative_azimuth_angle")
USUAL_AOD = 0.1
"""Of clean air, where no source gives one."""

_MAX_SOLAR_ZENITH, _MAX_ALBEDO, _MAX_CLOUD, _MAX_AOD = 70.0, 0.15, 0.15, 0.3
_MIN_GLINT_ANGLE = 15.0
"""For a source that does not flag glint, and so may be over water anywhere."""
_PLUME_INDEX = 2.5
"""Without an AOD, a higher index is taken for a plume, and not for a fault of the instrument."""
_LEAST_COVERAGE = 0.05
_CLUSTER_WIDTH = 1.2

_WATCHED_PIXELS = 20_000
_WATCHED_CLOUD = 0.05
_TOLERANCE, _BLIND_TOLERANCE = 0.4, 0.8
"""How far a sound instrument's clean air may lie from what is expected: with measured albedos,
cloud and AOD, and without."""


def values_of(data: xr.Dataset, name: str, unless: str = "") -> np.ndarray:
    """A variable in row order; NaN where it is absent, or the flag ``unless`` is raised."""
    if name not in data.variables:
        return np.full(data["latitude"].size, np.nan)
    return np.where(raised(data, unless).ravel(), np.nan, flat(data, name).astype(np.float64))


def thinned(data: xr.Dataset, most_pixels: int) -> xr.Dataset:
    """Every so many scanlines or rows, which leaves every ground pixel."""
    along = next(iter(pixel_sizes(data)))
    return data.isel({along: slice(None, None, math.ceil(data["latitude"].size / most_pixels))})


def exclusions(data: xr.Dataset) -> dict[str, np.ndarray]:
    """For each reason, the pixels in row order that it rules out and no earlier reason has."""
    uvai, (sun, view, azimuth) = values_of(data, "uvai"), (values_of(data, n) for n in ANGLES)
    faults = [name for name, flag in all_flags().items() if flag.mask & rejection_mask()]
    glint = raised(data, "sun_glint").ravel()
    if "sun_glint" not in data:
        glint = glint_angle(sun, view, azimuth) < _MIN_GLINT_ANGLE
    albedo = values_of(data, f"surface_albedo_{wavelength_pair(data)[1]}")
    found = {
        "no index": np.isnan(uvai) | np.isnat(flat(data, "time")),
        "glint": glint,
        "flagged": np.logical_or.reduce([raised(data, name).ravel() for name in faults]),
        "low sun": sun > _MAX_SOLAR_ZENITH,
        "bright ground": albedo > _MAX_ALBEDO,
    }
    out = np.zeros(uvai.size, bool)
    for reason, where in found.items():
        found[reason], out = where & ~out, out | where
    found["cloud"] = _not_below(values_of(data, "cloud_fraction"), _MAX_CLOUD, ~out)
    out |= found["cloud"]
    aod = values_of(data, "aod_550", unless="aod_assumed")
    plume = np.isnan(aod) & (uvai > _PLUME_INDEX)
    found["aerosol"] = _not_below(aod, _MAX_AOD, ~out) | (plume & ~out)
    return found


def _not_below(values: np.ndarray, limit: float, among: np.ndarray) -> np.ndarray:
    """Gaps often hide cloud or thick smoke, so they pass only if there is hardly a value."""
    covered = np.isfinite(values[among]).sum() >= _LEAST_COVERAGE * among.sum()
    return among & (~(values <= limit) if covered else values > limit)


def clean_level(values: np.ndarray) -> float:
    """Where the lowest cluster of some indices lies densest, however many plumes lie above it."""
    ordered = np.sort(values[values <= np.quantile(values, 0.1) + _CLUSTER_WIDTH])
    half = ordered.size // 2
    first = np.argmin(ordered[half:] - ordered[: ordered.size - half])
    return float(np.median(ordered[first : first + half + 1]))


def expected_index(data: xr.Dataset) -> np.ndarray:
    """The index of clean air in row order: a fit to the forward model, which needs no table."""
    sun, view = (np.radians(values_of(data, name)) for name in ANGLES[:2])
    air_mass = np.nan_to_num(1 / np.cos(sun) + 1 / np.cos(view), nan=2.6).clip(2, 5)
    short, long = (values_of(data, f"surface_albedo_{nm}") for nm in wavelength_pair(data))
    aod = np.nan_to_num(values_of(data, "aod_550", unless="aod_assumed"), nan=USUAL_AOD)
    return 100 * np.exp(1 - air_mass / 2) * np.nan_to_num(long - short) + 0.07 * aod * air_mass**2


def watch(data: xr.Dataset) -> str:
    """A granule's clean air as JSON: its ``index``, what is ``expected``, and the ``tolerance``."""
    few = thinned(data, _WATCHED_PIXELS)
    cloud = values_of(few, "cloud_fraction")
    # A gain alone raises a fraction that is made from reflectance.
    limit = _WATCHED_CLOUD * (1 + raised(few, CLOUD_FROM_REFLECTANCE).ravel())
    clean = ~np.logical_or.reduce([*exclusions(few).values(), cloud > limit])
    if not clean.any():
        return ""
    expected = expected_index(few)[clean]
    departure = values_of(few, "uvai")[clean] - expected
    aod = values_of(few, "aod_550", unless="aod_assumed")
    albedo = values_of(few, f"surface_albedo_{wavelength_pair(few)[0]}", unless="albedo_assumed")
    informed = np.isfinite(cloud + aod + albedo)[clean].mean() > 0.5
    typical = np.median(departure) if informed else clean_level(departure)
    found = {
        "index": round(float(np.median(expected) + typical), 3),
        "expected": round(float(np.median(expected)), 3),
        "tolerance": _TOLERANCE if informed else _BLIND_TOLERANCE,
        "pixels": int(clean.sum()) * data["latitude"].size // clean.size,
    }
    return json.dumps(found)
