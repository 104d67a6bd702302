"""The optics of an aerosol model, from Mie theory."""

import math
from dataclasses import dataclass
from functools import lru_cache

import miepython
import numpy as np

from omega0.physics.aerosol import AerosolModel, Mode
from omega0.physics.column import PhaseMatrix

# Finest at the diffraction peak and at the glory.
_ANGLES_DEG = np.concatenate(
    [
        np.arange(0, 2, 0.02),
        np.arange(2, 10, 0.1),
        np.arange(10, 170, 0.5),
        np.linspace(170, 180, 101),
    ]
)
_SPHERES_AT_ONCE = 64
_LARGEST_RADIUS_UM = 100.0


@dataclass(frozen=True)
class BulkOptics:
    """The mean over a size distribution, at one wavelength."""

    extinction_um2: float
    """The cross-section of a particle."""
    ssa: float


def bulk_optics(model: AerosolModel, wavelength_nm: float, kappa: float) -> BulkOptics:
    """Extinction and SSA, where κ at this wavelength is ``kappa``."""
    extinction = scattering = 0.0
    for mode in model.modes:
        for size, number in zip(*_size_quadrature(mode, wavelength_nm), strict=True):
            sphere = _sphere(complex(mode.real_index, -kappa), size)
            extinction += number * sphere.extinction
            scattering += number * sphere.scattering
    area = (wavelength_nm / 1000) ** 2 / (2 * np.pi)
    particles = sum(mode.number_fraction for mode in model.modes)
    # Rounding can put the ratio just above 1 where nothing absorbs.
    return BulkOptics(area * extinction / particles, min(scattering / extinction, 1.0))


@lru_cache(maxsize=256)
def phase_matrix(model: AerosolModel, wavelength_nm: float, kappa: float) -> PhaseMatrix:
    """The scattering matrix, where κ at this wavelength is ``kappa``."""
    elements, scattering = np.zeros((4, _ANGLES_DEG.size)), 0.0
    for mode in model.modes:
        sizes, numbers = _size_quadrature(mode, wavelength_nm)
        spheres = [_sphere(complex(mode.real_index, -kappa), size) for size in sizes]
        scattered = numbers @ [sphere.scattering for sphere in spheres]
        scattering += scattered
        if mode.phase_matrix:
            elements += scattered * mode.tabulated_elements(_ANGLES_DEG)
            continue
        pi, tau = _angular_functions(spheres[-1].a.size)
        for start in range(0, len(spheres), _SPHERES_AT_ONCE):
            batch = slice(start, start + _SPHERES_AT_ONCE)
            elements += (numbers[batch] @ _matrix_elements(spheres[batch], pi, tau))[[0, 1, 0, 2]]
    return PhaseMatrix(_ANGLES_DEG, *(elements / scattering))


def efficiencies(index: complex, size_parameter: float) -> tuple[float, float, float]:
    """One sphere's efficiencies of scattering and of absorption, and the first times 1 − g."""
    sphere = _sphere(index, size_parameter)
    a, b, n = sphere.a, sphere.b, np.arange(1, sphere.a.size + 1)
    neighbours = (a[:-1] * a[1:].conj() + b[:-1] * b[1:].conj()).real
    forward = (n * (n + 2) / (n + 1))[:-1] @ neighbours
    forward += (2 * n + 1) / (n * (n + 1)) @ (a * b.conj()).real
    scale, scattering = 2 / size_parameter**2, sphere.scattering
    return (
        scale * scattering,
        scale * (sphere.extinction - scattering),
        scale * (scattering - 2 * forward),
    )


def scattered_towards(index: complex, sizes: np.ndarray, angles_deg: np.ndarray) -> np.ndarray:
    """Scattering efficiency times phase function on (size parameter, angle); sizes ascend."""
    spheres = [_sphere(index, size) for size in sizes]
    nearest = abs(_ANGLES_DEG[:, None] - angles_deg).argmin(axis=0)
    pi, tau = (each[:, nearest] for each in _angular_functions(spheres[-1].a.size))
    return 2 / sizes[:, None] ** 2 * _matrix_elements(spheres, pi, tau)[0]


@dataclass(frozen=True)
class _Sphere:
    """Mie coefficients, and cross-sections in units of λ² / 2π."""

    a: np.ndarray
    b: np.ndarray
    extinction: float
    scattering: float


@lru_cache(maxsize=2**15)  # a coarse mode's spheres, which serve all the tables of its model
def _sphere(index: complex, size_parameter: float) -> _Sphere:
    a, b = miepython.coefficients(index, size_parameter)
    weight = 2.0 * np.arange(1, a.size + 1) + 1
    return _Sphere(a, b, weight @ (a + b).real, weight @ (abs(a) ** 2 + abs(b) ** 2))


def _size_quadrature(mode: Mode, wavelength_nm: float) -> tuple[list[float], np.ndarray]:
    """Size parameters and their numbers of particles.

    The sizes lie on one lattice for all wavelengths, which therefore share their spheres.
    """
    width = math.log(mode.geometric_std)
    area_median = math.log(mode.median_radius_um) + 2 * width**2
    coarse = area_median > math.log(0.3)
    step = min(width / 4, 0.004 if coarse else 0.02)  # large spheres have narrow resonances
    # Small spheres scatter as a high power of the radius, which favours the upper tail.
    upper = min(area_median + (4 if coarse else 5.5) * width, math.log(_LARGEST_RADIUS_UM))
    to_size = math.log(2000 * math.pi / wavelength_nm)
    first, last = (round((end + to_size) / step) for end in (area_median - 4.5 * width, upper))
    log_size = step * np.arange(first, last + 1)
    # Normalised by area, so that cutting off the tails takes none of it away.
    area = np.exp(-((log_size - to_size - area_median) ** 2) / (2 * width**2))
    radius_squared = np.exp(2 * (log_size - to_size))
    mean_radius_squared = mode.median_radius_um**2 * math.exp(2 * width**2)
    numbers = area / area.sum() * mean_radius_squared / radius_squared
    return np.exp(log_size).tolist(), mode.number_fraction * numbers


@lru_cache(maxsize=8)
def _angular_functions(orders: int) -> tuple[np.ndarray, np.ndarray]:
    """πₙ and τₙ times (2n + 1) / n(n + 1), on (order, angle)."""
    cosine = np.cos(np.radians(_ANGLES_DEG))
    pi = np.zeros((orders + 1, cosine.size))
    pi[1] = 1
    for order in range(2, orders + 1):
        pi[order] = ((2 * order - 1) * cosine * pi[order - 1] - order * pi[order - 2]) / (order - 1)
    n = np.arange(1, orders + 1)[:, None]
    weight = (2 * n + 1) / (n * (n + 1))
    return weight * pi[1:], weight * (n * cosine * pi[1:] - (n + 1) * pi[:-1])


def _matrix_elements(spheres: list[_Sphere], pi: np.ndarray, tau: np.ndarray) -> np.ndarray:
    """Twice S₁₁, S₁₂ and S₃₃ on (element, sphere, angle), for spheres of ascending size."""
    orders = spheres[-1].a.size
    a, b = np.zeros((2, len(spheres), orders), complex)
    for row, sphere in enumerate(spheres):
        a[row, : sphere.a.size], b[row, : sphere.b.size] = sphere.a, sphere.b
    total, difference = (a + b) @ (pi + tau)[:orders], (a - b) @ (pi - tau)[:orders]
    aligned, opposed = abs(total) ** 2 / 2, abs(difference) ** 2 / 2
    return np.array([aligned + opposed, -(total * difference.conj()).real, aligned - opposed])
