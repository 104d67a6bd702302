"""The optics of thousands of measured size distributions, from one grid of Mie spheres."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from omega0.physics.mie import efficiencies, scattered_towards
from omega0.physics.world.state import ANGLES_DEG

_STEP = 0.04
LOG_RADIUS = np.arange(np.log(0.02), np.log(15), _STEP)
"""Where distributions are given, as ln of µm."""

REAL_INDICES = np.linspace(1.33, 1.61, 5)
KAPPAS = np.geomspace(2e-4, 0.2, 8)
_LOG_SIZE = np.arange(np.log(0.1), np.log(290), _STEP)


class Depths(NamedTuple):
    """Optical depths."""

    scattering: np.ndarray
    absorption: np.ndarray
    transport: np.ndarray
    """Scattering times 1 − g, which decides how bright a layer is."""

    @property
    def extinction(self) -> np.ndarray:
        """The sum of scattering and absorption."""
        return self.scattering + self.absorption


def binned_depths(
    volume: np.ndarray, wavelength_nm: float, real_index: ArrayLike, kappa: ArrayLike
) -> Depths:
    """For dV/dln r in µm³/µm² on (record, ``LOG_RADIUS``). Indices are held to the grid's range."""
    return Depths(*_integrated(_efficiencies(), volume, wavelength_nm, real_index, kappa))


def binned_phase(
    volume: np.ndarray, wavelength_nm: float, real_index: ArrayLike, kappa: ArrayLike
) -> np.ndarray:
    """Scattering depth times phase function, on (``ANGLES_DEG``, record)."""
    return _integrated(_phase_efficiencies(), volume, wavelength_nm, real_index, kappa)


def _integrated(
    grid: np.ndarray, volume: np.ndarray, nm: float, real_index: ArrayLike, kappa: ArrayLike
) -> np.ndarray:
    area = 0.75 * _STEP * volume / np.exp(LOG_RADIUS)
    # Each bin's area is shared between the two nearest size parameters.
    position = (LOG_RADIUS + np.log(2000 * np.pi / nm) - _LOG_SIZE[0]) / _STEP
    shares = np.maximum(1 - abs(position[:, None] - np.arange(_LOG_SIZE.size)), 0)
    on_grid = np.log(np.tensordot(area @ shares, grid, 1))
    by_real = _spline_weights(REAL_INDICES, np.atleast_1d(real_index))
    by_kappa = _spline_weights(np.log(KAPPAS), np.log(np.atleast_1d(kappa)))
    return np.exp(np.einsum("...nkq,...n,...k->q...", on_grid, by_real, by_kappa))


@cache
def _efficiencies() -> np.ndarray:
    """On (size, real index, κ, quantity)."""
    indices = REAL_INDICES[:, None] - 1j * KAPPAS
    values = [efficiencies(index, size) for size in np.exp(_LOG_SIZE) for index in indices.flat]
    return np.reshape(values, (_LOG_SIZE.size, *indices.shape, -1))


@cache
def _phase_efficiencies() -> np.ndarray:
    """On (size, real index, κ, angle)."""
    indices = REAL_INDICES[:, None] - 1j * KAPPAS
    values = [scattered_towards(index, np.exp(_LOG_SIZE), ANGLES_DEG) for index in indices.flat]
    return np.stack(values, axis=1).reshape(_LOG_SIZE.size, *indices.shape, -1)


def _spline_weights(nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    return CubicSpline(nodes, np.eye(nodes.size))(np.clip(values, nodes[0], nodes[-1]))
