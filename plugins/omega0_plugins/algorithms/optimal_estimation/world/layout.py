"""The order of the state, the measurements and the results, and the records that hold them."""

import numpy as np

from omega0.physics.table.recipe import LANES
from omega0.physics.world import state
from omega0.physics.world.local import FIELDS
from omega0_plugins.algorithms.optimal_estimation import layout as common

# The state fills one vector: the aerosol, then the errors of three inputs in their own sigmas.
LAYER, ALBEDO, ALBEDO_SLOPE = range(state.SIZE, LANES)

# The first two measurements are the forward model's; the others are part of the state.
MEASUREMENTS = 4
UVAI, REFLECTANCE, AOD, ANGSTROM = range(MEASUREMENTS)

# What shifts the index and the reflectance, but is counted and not retrieved.
NUISANCES = 3
CLOUD_HEIGHT, LAYER_DEPTH, CURVATURE = range(NUISANCES)

CLOUD_NODES = 8
"""The cloud fraction is far from Gaussian, so it is summed over: none, and seven amounts."""

# The estimates are those of the other models, with the cloud fraction last.
WAVELENGTHS, ESTIMATES, BUDGET_OUT = common.WAVELENGTHS, common.ESTIMATES, common.BUDGET_OUT
SSA_OUT, AAOD_OUT, AOD_OUT = common.SSA_OUT, common.AAOD_OUT, common.AOD_OUT
LAYER_OUT, CLOUD_OUT = common.LAYER_OUT, ESTIMATES - 1

TYPES = ("dust", "mixed", "fine")
TYPE_EXPONENTS = (0.6, 1.2)
"""The Ångström exponents that part the types."""

PIXEL = np.dtype(
    [
        ("measured", "f8", MEASUREMENTS),
        ("weight", "f8", MEASUREMENTS),  # one over the error; zero if there is no measurement
        ("place", "f8", 4),  # surface pressure and the three angles
        ("albedo", "f8", 2),
        ("albedo_error", "f8", 2),
        ("slope_error", "f8"),
        ("layer", "f8"),
        ("layer_error", "f8"),
        ("curvature", "f8", 2),  # its error in the forward model's two measurements
        ("cloud_above", "f8"),  # the chance that a cloud hides the aerosol
        ("cloud", "f8", CLOUD_NODES),
        ("cloud_weight", "f8", CLOUD_NODES),
        ("corners", "i8", 4),  # the nodes of the prior around it, and their shares
        ("shares", "f8", 4),
    ]
)

# The records below are whole vectors long, so that none straddles a cache line.
GAUSSIAN = np.dtype(
    [
        ("centre", "f4", (1, LANES)),
        ("loadings", "f4", (len(state.LOCAL), LANES)),
        ("covariance", "f4", (LANES, LANES)),
        ("explained", "f4", (LANES, LANES)),
    ]
)

POPULATION = np.dtype(
    [
        ("prior", "f4", (1, LANES)),
        ("posterior", "f4", (1, LANES)),
        ("covariance", "f4", (LANES, LANES)),  # of the prior
        ("shared", "f4", (MEASUREMENTS, LANES)),  # between each measurement and the state
        ("inverse", "f8", (MEASUREMENTS, MEASUREMENTS)),  # of the measurements' covariance
        ("by_cloud", "f8", MEASUREMENTS),  # the inverse times their slope by the cloud fraction
        ("local", "f8", FIELDS),
        ("log_evidence", "f8"),
        ("share", "f8"),  # of the posterior; zero once it is out of the running
        ("cost", "f8"),
        ("cloud", "f8"),
        ("cloud_variance", "f8"),
        ("padding", "f8"),
    ]
)

WORK = np.dtype(
    [
        ("state", "f4", (1, LANES)),  # about which the model is linearised
        ("found", "f4", (1, LANES)),
        ("response", "f4", (MEASUREMENTS, LANES)),  # in sigmas of each measurement
        ("gradient", "f4", (1, LANES)),
        ("scratch", "f4", (MEASUREMENTS + 1, LANES)),
        ("after", "f4", (LANES, LANES)),  # the covariance of the whole posterior
        ("own", "f4", (LANES, LANES)),  # and that of one population
        ("ssa_sums", "f8", (2, WAVELENGTHS)),  # of SSA and of its square
        ("target", "f8", MEASUREMENTS),  # what the linear model must give, in sigmas
        ("by_cloud", "f8", MEASUREMENTS),
        ("nuisance", "f8", (NUISANCES, 2)),
        ("misfit", "f8", MEASUREMENTS),
        ("pull", "f8", MEASUREMENTS),
        ("node_cost", "f8", CLOUD_NODES),
    ]
)

RESULT = np.dtype(
    [
        ("estimate", "f4", ESTIMATES),
        ("variance", "f4", ESTIMATES),
        ("prior_variance", "f4", WAVELENGTHS),  # of SSA, in the populations that fit
        ("by_measurement", "f4", MEASUREMENTS),  # the budget's variances
        ("by_nuisance", "f4", NUISANCES),
        ("by_state", "f4", LANES),
        ("by_cloud", "f4"),
        ("type", "f4", len(TYPES)),
        ("cost", "f4"),
        ("freedom", "f4"),
        ("iterations", "f4"),
        ("log_evidence", "f8"),
        ("converged", "?"),
        ("inside", "?"),
    ],
    align=True,
)
