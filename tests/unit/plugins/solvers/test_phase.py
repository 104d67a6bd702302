from dataclasses import replace

import numpy as np
import pytest

from omega0.physics.column import PhaseMatrix
from omega0.physics.phase import expansion, phase_function, wigner_d
from omega0.physics.rayleigh import rayleigh_phase


def henyey_greenstein(angles_deg, g=0.9):
    return (1 - g**2) / (1 + g**2 - 2 * g * np.cos(np.radians(angles_deg))) ** 1.5


def test_rayleigh_has_its_textbook_coefficients():
    expected = np.zeros((4, 40))
    expected[0, 0], expected[:, 2] = 1, [0.5, 3, 0, np.sqrt(6) / 2]
    np.testing.assert_allclose(expansion(rayleigh_phase(0), 40), expected, atol=1e-9)


def test_a_peaked_function_on_an_uneven_grid():
    angles = 180 * np.linspace(0, 1, 400) ** 2
    f11 = 1.005 * henyey_greenstein(angles)  # a small error of normalisation is taken out
    phase = PhaseMatrix(angles, f11, 0 * f11, f11, f11)
    order = np.arange(300)
    np.testing.assert_allclose(expansion(phase, 300)[0] / (2 * order + 1), 0.9**order, atol=1e-7)
    between = np.array([[0, 0.77], [93.1, 180]])
    np.testing.assert_allclose(phase_function(phase, between), henyey_greenstein(between), 1e-6)


@pytest.mark.parametrize(("m", "n"), [(0, 0), (1, 2), (2, -2), (5, 0), (90, -2)])
def test_wigner_functions_are_orthogonal(m, n):
    cosines, weights = np.polynomial.legendre.leggauss(128)
    values = wigner_d(m, n, 128, cosines)
    order = np.arange(128)
    norms = np.where(order >= max(m, abs(n)), 2 / (2 * order + 1), 0)
    np.testing.assert_allclose(values * weights @ values.T, np.diag(norms), atol=1e-12)


def test_an_expansion_is_computed_once_and_cannot_be_spoilt():
    coefficients = expansion(rayleigh_phase(0), 17)
    assert expansion(rayleigh_phase(0), 17) is coefficients
    assert not coefficients.flags.writeable


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("angles_deg", np.flip, "ascend"),
        ("angles_deg", np.radians, "0 to 180"),
        ("f12", lambda values: values * np.nan, "finite"),
        ("f33", lambda values: values[1:], "each angle"),
        ("f11", lambda values: values / (4 * np.pi), "averages 0.0795"),
    ],
)
def test_a_bad_matrix_is_refused(name, spoil, cause):
    good = rayleigh_phase(0)
    with pytest.raises(ValueError, match=cause):
        expansion(replace(good, **{name: spoil(getattr(good, name))}), 4)
