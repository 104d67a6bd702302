"""The inversion of Sun et al. (2019): SSA as a second-order polynomial in the index."""

import numpy as np

from omega0.physics.state import State
from omega0.physics.table import Table


def quadratic_kappa(
    table: Table, inputs: np.ndarray, delta_kappa: float, wavelength_nm: int
) -> np.ndarray:
    """κ at 388 nm of the fitted SSA; NaN where no κ in the table has that SSA.

    ``inputs`` are those of ``find_roots``, and the fit is to SSA at ``wavelength_nm``.
    """
    measured, *scene = inputs
    nodes = np.array(table.model.kappa_388)
    simulated = table.simulate(State(nodes, delta_kappa, *(each[:, None] for each in scene))).uvai
    # Centred on the measured index, the polynomial's constant term is the answer.
    powers = (simulated - measured[:, None])[..., None] ** np.arange(3)
    known = np.isfinite(powers).all(axis=(1, 2))
    ssa = np.full(measured.shape, np.nan)
    ssa[known] = (
        np.linalg.pinv(powers[known])[:, 0] * table.ssa(wavelength_nm, nodes, delta_kappa)
    ).sum(axis=1)
    kappas = np.linspace(table.largest_kappa_388(delta_kappa), 0, 4001)
    return np.interp(
        ssa, table.ssa(wavelength_nm, kappas, delta_kappa), kappas, left=np.nan, right=np.nan
    )
