"""Height and pressure in the 1976 US Standard Atmosphere."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

SEA_LEVEL_HPA = 1013.25

_SEA_LEVEL_K = 288.15
_LAPSE_K_PER_KM = 6.5
_EXPONENT = 5.25588
_TROPOPAUSE_KM = 11.0
_TROPOPAUSE_HPA = 226.3206
_SCALE_HEIGHT_KM = 6.34162  # isothermal to 20 km; carried on above, it is 0.2 km low at 30 km


def pressure_at_height(height_km: ArrayLike) -> np.ndarray:
    """Pressure in hPa at a height above sea level."""
    height = np.asarray(height_km)
    low = np.minimum(height, _TROPOPAUSE_KM)
    pressure = SEA_LEVEL_HPA * (1 - _LAPSE_K_PER_KM * low / _SEA_LEVEL_K) ** _EXPONENT
    return pressure * np.exp((low - height) / _SCALE_HEIGHT_KM)


def height_at_pressure(pressure_hpa: ArrayLike) -> np.ndarray:
    """Height above sea level in km at a pressure."""
    pressure = np.asarray(pressure_hpa)
    low = np.maximum(pressure, _TROPOPAUSE_HPA)
    height = _SEA_LEVEL_K / _LAPSE_K_PER_KM * (1 - (low / SEA_LEVEL_HPA) ** (1 / _EXPONENT))
    return height + _SCALE_HEIGHT_KM * np.log(low / pressure)


def km_per_hpa(pressure_hpa: ArrayLike) -> np.ndarray:
    """How much height a hectopascal spans at a pressure."""
    return -_slope(height_at_pressure, pressure_hpa, 0.5)


def hpa_per_km(height_km: ArrayLike) -> np.ndarray:
    """The derivative of pressure by height, which is negative."""
    return _slope(pressure_at_height, height_km, 1e-3)


def _slope(function: Callable[[ArrayLike], np.ndarray], at: ArrayLike, step: float) -> np.ndarray:
    return (function(np.add(at, step)) - function(np.subtract(at, step))) / (2 * step)
