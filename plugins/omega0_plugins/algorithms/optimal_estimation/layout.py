"""The order of the state, the measurements and the results, and the records that hold them."""

import numpy as np

from omega0.physics.prior import QUANTITIES
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM

# The state: the prior's quantities, the layer pressure, and the albedo's error in sigmas.
STATES = len(QUANTITIES) + 2
COARSE, UV_DEPTH, BRIGHTNESS, EXPONENT, LOG_AOD, DELTA, VISIBLE, LOG_KAPPA, LAYER, ALBEDO = range(
    STATES
)

# The measurements. Reflectance and AOD enter as logarithms.
MEASUREMENTS = 4
UVAI, REFLECTANCE, AOD, ANGSTROM = range(MEASUREMENTS)

# The estimates: SSA, AAOD and AOD at each wavelength, then single numbers.
WAVELENGTHS = len(OUTPUT_WAVELENGTHS_NM)
SSA_OUT, AAOD_OUT, AOD_OUT = 0, WAVELENGTHS, 2 * WAVELENGTHS
ESTIMATES = 3 * WAVELENGTHS + 2
LAYER_OUT, COARSE_OUT = range(3 * WAVELENGTHS, ESTIMATES)
BUDGET_OUT = SSA_OUT + OUTPUT_WAVELENGTHS_NM.index(500)
SENSITIVITY_OUT = SSA_OUT + OUTPUT_WAVELENGTHS_NM.index(388)

TABLES = 3
"""Kernels always take this many, so that one compilation serves every model."""

PIXEL = np.dtype(
    [
        ("measured", "f8", MEASUREMENTS),
        ("weight", "f8", MEASUREMENTS),  # one over the error; zero if there is no measurement
        ("albedo", "f8", 2),
        ("albedo_error", "f8", 2),
        ("layer", "f8"),
        ("layer_error", "f8"),
        ("place", "f8", 4),  # surface pressure and the three angles
    ]
)

GAUSSIAN = np.dtype(
    [
        ("log_weight", "f8"),
        ("mean_state", "f8", STATES),
        ("root", "f8", (STATES, STATES)),  # the covariance's lower Cholesky factor
    ]
)

WORK = np.dtype(
    [
        ("state", "f8", STATES),
        ("scaled", "f8", STATES),  # state = mean + root × scaled
        ("step", "f8", STATES),
        ("simulated", "f8", MEASUREMENTS),
        ("jacobian", "f8", (MEASUREMENTS, STATES)),
        ("misfit", "f8", MEASUREMENTS),  # in sigmas
        ("response", "f8", (MEASUREMENTS, STATES)),  # sigmas for each unit of `scaled`
        ("inverse", "f8", (MEASUREMENTS, MEASUREMENTS)),  # of 1 + response × responseᵀ
        ("determinant", "f8"),  # of the same matrix
        ("blend", "f8", (2, TABLES)),  # each table's weight, and its slope by COARSE
        ("estimate", "f8", ESTIMATES),
        ("gradient", "f8", (ESTIMATES, STATES)),
        ("by_prior", "f8", STATES),
        ("by_measurement", "f8", MEASUREMENTS),
        ("projected", "f8", MEASUREMENTS),
    ]
)

RESULT = np.dtype(
    [
        ("estimate", "f8", ESTIMATES),
        ("variance", "f8", ESTIMATES),
        ("measurement_variance", "f8", MEASUREMENTS),  # the budget's terms
        ("prior_variance", "f8", STATES),
        ("unexplained", "f8"),  # the posterior's variance over the prior's, for SENSITIVITY_OUT
        ("cost", "f8"),
        ("freedom", "f8"),
        ("iterations", "f8"),
        ("converged", "?"),
        ("inside", "?"),
    ],
    align=True,
)
