"""The optical state of an aerosol, in which AERONET's days are nearly Gaussian.

Radiative transfer sees only depth, SSA and phase function, so it holds no size or index.
"""

import math
from typing import Any

import numpy as np

QUANTITIES = (
    "amount",  # ln(AOD₅₅₀ + AOD_OFFSET)
    "angstrom_exponent",  # from 440 to 870 nm
    "depth_388",  # ln(AOD₃₈₈ / AOD₅₅₀)
    "depth_354",  # ln(AOD₃₅₄ / AOD₃₈₈)
    "darkness",  # √(1 − SSA₃₈₈), in which reflectance is almost linear
    "darkness_354",  # ln of the darkness at 354 nm over that at 388 nm
    "darkness_500",  # the same for 500 nm
    "darkness_550",  # and for 550 nm
    "transport",  # ln(1 − g) at 388 nm
    "transport_354",  # the same at 354 nm, less that at 388 nm
    "shape_1",  # principal components of ln(phase function / (1 − g))
    "shape_2",
    "shape_3",
)
SIZE = len(QUANTITIES)
(
    AMOUNT,
    EXPONENT,
    DEPTH_388,
    DEPTH_354,
    DARKNESS,
    DARKNESS_354,
    DARKNESS_500,
    DARKNESS_550,
    TRANSPORT,
    TRANSPORT_354,
    SHAPE,
) = range(SIZE - 2)
SHAPES = SIZE - SHAPE
LOCAL = (EXPONENT, DARKNESS, DARKNESS_500, TRANSPORT)
"""The quantities whose means are kept for each station and month. The others follow them."""

AOD_OFFSET = 1 / 3
"""An error of 0.05 + 15 % is the same for every AOD in ln(AOD + this). So a value that noise has
made too low, and whose stated error is too small with it, gets no more weight than others."""

BANDS_NM = (354, 388)
FIRST_ANGLE_DEG, ANGLE_STEP_DEG = 30.0, 5.0
ANGLES_DEG = np.arange(FIRST_ANGLE_DEG, 181, ANGLE_STEP_DEG)
"""The scattering angles that a satellite can see."""


def reach_below_388(wavelength_nm: float) -> float:
    """How many times the step from 388 to 354 nm a wavelength lies beyond 388 nm, in ln λ."""
    return math.log(BANDS_NM[1] / wavelength_nm) / math.log(BANDS_NM[1] / BANDS_NM[0])


def rise_of(nm: int) -> int | None:
    """The quantity that leads from the darkness at 388 nm to that at 354, 500 or 550 nm."""
    return None if nm == BANDS_NM[1] else QUANTITIES.index(f"darkness_{nm}")


def ssa_of(states: np.ndarray, nm: int) -> np.ndarray:
    """SSA at 354, 388, 500 or 550 nm, for states on (..., quantity)."""
    rise = states[..., index] if (index := rise_of(nm)) else 0.0
    return 1 - (states[..., DARKNESS] * np.exp(rise)) ** 2


def aod_of(states: np.ndarray, nm: int) -> np.ndarray:
    """The optical depth at a wavelength up to 550 nm, for states on (..., quantity)."""
    by_388, by_354 = depth_powers(nm)
    ratio = np.exp(by_388 * states[..., DEPTH_388] + by_354 * states[..., DEPTH_354])
    return (np.exp(states[..., AMOUNT]) - AOD_OFFSET) * ratio


def depth_powers(nm: float) -> tuple[float, float]:
    """How much of ``depth_388`` and of ``depth_354`` a wavelength's ln(AOD / AOD₅₅₀) holds."""
    return min(math.log(550 / nm) / math.log(550 / BANDS_NM[1]), 1), max(reach_below_388(nm), 0.0)


def ssa_moments(
    dark: Any, rise: Any, dark_variance: Any, covariance: Any, rise_variance: Any
) -> Any:
    """The mean and the variance of 1 − (dark × exp(rise))², for a Gaussian pair."""
    scale = np.exp(2 * rise + rise_variance)
    shifted = dark + covariance
    spread = scale * (dark_variance + 2 * shifted * covariance + shifted**2 * rise_variance)
    return 1 - scale * shifted**2 - spread, 4 * scale * shifted**2 * spread + 2 * spread**2
