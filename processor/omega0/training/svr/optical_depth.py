"""The optical depth at 500 nm, which the models take, from what the sources give."""

import math

import numpy as np
import xarray as xr

from omega0.physics.spectral import angstrom_factor
from omega0.pixels import column
from omega0.training.svr.settings import ANGSTROM_EXPONENT, AOD
from omega0.variables import UNCERTAINTY

_LOG_RATIO = math.log(550 / 500)


def aod_500(
    data: xr.Dataset, exponent: float = ANGSTROM_EXPONENT, exponent_error: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's own value, else that from 550 nm, and its uncertainty.

    ``exponent`` and its error serve where the pixel has no ``angstrom_exponent``.
    """
    own = column(data, "angstrom_exponent")
    assumed = np.isnan(own)
    own_error = np.nan_to_num(column(data, "angstrom_exponent" + UNCERTAINTY))
    factor = angstrom_factor(np.where(assumed, exponent, own), 550, 500)
    derived = factor * column(data, "aod_550")
    error = np.sqrt(
        (factor * column(data, "aod_550" + UNCERTAINTY)) ** 2
        + (derived * _LOG_RATIO * np.where(assumed, exponent_error, own_error)) ** 2
    )
    given = column(data, AOD)
    absent = np.isnan(given)
    return np.where(absent, derived, given), np.where(
        absent, error, column(data, AOD + UNCERTAINTY)
    )
