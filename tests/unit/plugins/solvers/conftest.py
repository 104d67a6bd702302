import miepython
import numpy as np
import pytest

from omega0.physics.column import PhaseMatrix


def spheres(radius_um, width, index, wavelength_um=0.354):
    """The scattering matrix of a lognormal number distribution."""
    angles = np.concatenate([np.arange(0, 10, 0.1), np.linspace(10, 180, 341)])
    spread = np.linspace(-2, 5, 60)
    matrix = np.zeros((3, angles.size))
    for step in spread:
        size = 2 * np.pi * radius_um * width**step / wavelength_um
        s1, s2 = miepython.S1_S2(index, size, np.cos(np.radians(angles)), norm="wiscombe")
        across, along = abs(s1) ** 2, abs(s2) ** 2
        elements = [along + across, along - across, 2 * (s1 * s2.conj()).real]
        matrix += np.exp(-(step**2) / 2) * np.array(elements)
    mean = np.trapezoid(matrix[0] * np.sin(np.radians(angles)), np.radians(angles)) / 2
    f11, f12, f33 = matrix / mean
    return PhaseMatrix(angles, f11, f12, f11, f33)


@pytest.fixture(scope="session")
def particles():
    return {"fine": spheres(0.07, 1.7, 1.5 - 0.02j), "coarse": spheres(0.5, 1.7, 1.55 - 0.005j)}
