"""The optical depth at 550 nm, from those at other wavelengths."""

import numpy as np
import xarray as xr

from omega0.physics.spectral import angstrom_exponent, angstrom_factor
from omega0.pixels import filled, missing, on_pixels, raised, shaped
from omega0.variables import AGE, FILE_NUMBER, UNCERTAINTY, wavelengths_of

DEFAULT_ANGSTROM_EXPONENT = 1.3
_EXPONENT_RANGE = (-0.5, 3.0)  # two noisy small depths can give any slope
_NEAR = 1.15
"""Within this ratio of wavelengths, an assumed exponent costs less than the AOD's own error."""


def with_aod_550(data: xr.Dataset) -> xr.Dataset:
    """Fill ``aod_550`` from each pixel's nearest wavelength by the Ångström law.

    The exponent comes from the two nearest wavelengths, else from ``angstrom_exponent``, else it is
    the default, and the pixel is flagged ``aod_assumed`` if the step was long.
    """
    others = [nm for nm in wavelengths_of(data, "aod") if nm != 550]
    gaps = missing(data, "aod_550") if others else None
    if gaps is None or not gaps.any():
        return data
    others.sort(key=lambda nm: abs(np.log(nm / 550)))
    wavelengths = np.array(others)
    depths = np.array([shaped(data, f"aod_{nm}")[gaps] for nm in others])
    by_nearness = np.argsort(np.isnan(depths), axis=0, kind="stable")
    first, second = by_nearness[0], by_nearness[min(1, len(others) - 1)]
    pixels = np.arange(first.size)

    exponent = angstrom_exponent(
        depths[first, pixels], depths[second, pixels], wavelengths[first], wavelengths[second]
    )
    trusted = (exponent >= _EXPONENT_RANGE[0]) & (exponent <= _EXPONENT_RANGE[1])
    exponent = np.where(trusted, exponent, filled(data, "angstrom_exponent", np.nan).values[gaps])
    ratio = wavelengths[first] / 550
    factor = angstrom_factor(np.nan_to_num(exponent, nan=DEFAULT_ANGSTROM_EXPONENT), ratio, 1)

    errors = np.array(
        [filled(data, f"aod_{nm}{UNCERTAINTY}", np.nan).values[gaps] for nm in others]
    )
    far = (
        np.isnan(exponent) & (abs(np.log(ratio)) > np.log(_NEAR)) & ~np.isnan(depths[first, pixels])
    )
    aod = filled(data, "aod_550", np.nan).values.copy()
    error = filled(data, "aod_550" + UNCERTAINTY, np.nan).values.copy()
    assumed = raised(data, "aod_assumed").copy()
    aod[gaps] = depths[first, pixels] * factor
    error[gaps] = np.where(far, np.nan, errors[first, pixels] * factor)
    assumed[gaps] |= far
    derived = {"aod_550": aod, "aod_550" + UNCERTAINTY: error, "aod_assumed": assumed}
    for suffix, unknown in ((AGE, np.nan), (FILE_NUMBER, 0)):
        if any(f"aod_{nm}{suffix}" in data for nm in others):
            given = np.array(
                [filled(data, f"aod_{nm}{suffix}", unknown).values[gaps] for nm in others]
            )
            derived["aod_550" + suffix] = filled(data, "aod_550" + suffix, unknown).values.copy()
            derived["aod_550" + suffix][gaps] = given[first, pixels]
    return data.assign({name: on_pixels(data, values) for name, values in derived.items()})
