"""Putting results back on the granule's pixels, with their final flags."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from omega0.config.model import Screening
from omega0.flags import ASSUMPTIONS, all_flags, caution_for, rejection_mask
from omega0.pixels import column, missing, on_pixels, pixel_sizes, pixel_variables
from omega0.runtime.threads import side_by_side
from omega0.stages.screen import set_flag
from omega0.variables import (
    AGE,
    CLOUD_FROM_REFLECTANCE,
    FILE_NUMBER,
    RETRIEVED_CLOUD,
    describe,
    wavelength_pair,
)

_INPUTS_SHOWN = (
    "time",
    "latitude",
    "longitude",
    "latitude_bounds",
    "longitude_bounds",
    "solar_zenith_angle",
    "sensor_zenith_angle",
    "relative_azimuth_angle",
    "uvai",
    "surface_pressure",
    "cloud_fraction",
    CLOUD_FROM_REFLECTANCE,
    "aerosol_layer_pressure",
    "aerosol_layer_height",
    "aod_550",
    "angstrom_exponent",
)


def flag(
    screened: xr.Dataset,
    pixels: xr.Dataset,
    result: xr.Dataset,
    screening: Screening,
    required: Iterable[str] = (),
    threads: int = 1,
) -> xr.Dataset:
    """The product's values: the inputs as used, the results, ``quality_flags`` and ``qa_value``.

    A pixel has a finite SSA exactly where no "not retrieved" flag is set, and only such pixels
    carry cautions.
    """
    flags = _result_flags(pixels, result, screening)
    kept = flags & rejection_mask() == 0
    tried = pixels["pixel"].values
    all_bits = screened["quality_flags"].values.reshape(-1) & np.uint32(rejection_mask())
    all_bits[tried] = np.where(kept, flags, flags & rejection_mask())
    qa_value = np.zeros(all_bits.size, dtype=np.float32)
    qa_value[tried] = _qa_value(flags, result)

    values = _inputs_as_used(screened, required)
    clashes = [name for name in values if name in result and values[name].dtype.kind in "OU"]
    values = values.rename({name: f"column_{name}" for name in clashes})  # a user's own columns
    own = {
        str(n): v.variable for n, v in result.items() if n not in all_flags() and n != "qa_value"
    }
    found, sizes = np.flatnonzero(kept), pixel_sizes(screened)

    def placed(name: str) -> xr.Variable:
        if "pixel" not in own[name].dims:
            return own[name]
        before = values.variables.get(name) if describe(name) else None
        return _scattered(own[name].isel(pixel=found), tried[found], sizes, before)

    values = values.assign(dict(zip(own, side_by_side(placed, list(own), threads), strict=True)))
    return values.assign(
        quality_flags=on_pixels(screened, all_bits), qa_value=on_pixels(screened, qa_value)
    ).assign_coords(wavelength=result["wavelength"].values)


def _result_flags(pixels: xr.Dataset, result: xr.Dataset, screening: Screening) -> np.ndarray:
    flags = pixels["quality_flags"].values.copy()
    for name, each in all_flags().items():
        inputs = [str(variable) for variable in pixels if caution_for(str(variable)) == name]
        if inputs and all(variable in result for variable in inputs):
            # What was assumed has been replaced by what was retrieved.
            replaced = np.isfinite([result[variable].values for variable in inputs]).all(axis=0)
            flags[replaced] &= ~np.uint32(each.mask)
        if name in result:
            set_flag(flags, name, result[name].values > 0)
    if screening.min_aod_550 is not None and 550 in result["wavelength"].values:
        thin = result["aod"].sel(wavelength=550).values < screening.min_aod_550
        set_flag(flags, "low_aod", thin & missing(pixels, "aod_550"))
    if screening.max_cloud_fraction is not None and RETRIEVED_CLOUD in result:
        set_flag(flags, "cloudy", result[RETRIEVED_CLOUD].values > screening.max_cloud_fraction)
    ssa = result["ssa"].transpose("pixel", "wavelength").values
    sound = ((ssa >= 0) & (ssa <= 1 + 1e-6)).all(axis=1)
    set_flag(flags, "not_converged", ~sound & (flags & rejection_mask() == 0))
    return flags


def _qa_value(flags: np.ndarray, result: xr.Dataset) -> np.ndarray:
    """The algorithm's own rating, if it gives one, has allowed for the inputs that are assumed."""
    rated = "qa_value" in result
    quality = (
        np.nan_to_num(column(result, "qa_value")).clip(0.03, 1) if rated else np.ones(flags.size)
    )
    for name, each in all_flags().items():
        if not (rated and name in ASSUMPTIONS):
            quality[flags & each.mask != 0] *= each.qa_factor
    return quality.round(2)


def _inputs_as_used(data: xr.Dataset, required: Iterable[str]) -> xr.Dataset:
    spectral = [
        f"{family}_{nm}"
        for family in ("reflectance", "surface_albedo")
        for nm in wavelength_pair(data)
    ]
    texts = [name for name in pixel_variables(data) if data[name].dtype.kind in "OU"]
    names = dict.fromkeys([*_INPUTS_SHOWN, *spectral, *required, *texts])
    names |= dict.fromkeys([name + suffix for name in names for suffix in (AGE, FILE_NUMBER)])
    return xr.Dataset({name: data.variables[name] for name in names if name in data.variables})


def _scattered(
    found: xr.Variable, indices: np.ndarray, sizes: dict[str, int], before: xr.Variable | None
) -> xr.Variable:
    """Results at their pixels, and fill (or the input that they replace) elsewhere."""
    found = found.transpose(..., "pixel")
    outer = found.shape[:-1]
    values = np.full((*outer, int(np.prod(list(sizes.values())))), np.nan, dtype=np.float32)
    for plane in np.ndindex(*outer):
        values[plane][indices] = found.values[plane]
    full = xr.Variable((*found.dims[:-1], *sizes), values.reshape(*outer, *sizes.values()))
    full = full if before is None else full.fillna(before)
    full.attrs = found.attrs
    return full
