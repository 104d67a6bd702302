"""Adding-doubling for whole columns: delta-M layers, stacked, with exact single scattering."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from omega0.physics.column import AngleGrid, AtmosphereTerms, Column, Layer, PhaseMatrix
from omega0.physics.phase import phase_function
from omega0_plugins.solvers.adding.directions import Directions
from omega0_plugins.solvers.adding.doubling import Slab, add_on_top, homogeneous_slab
from omega0_plugins.solvers.inputs import optical_depth, scattering_expansion

_NEGLIGIBLE_SECOND_ORDER = 1e-7


@dataclass(frozen=True)
class _SolvedLayer:
    slab: Slab
    correction: np.ndarray
    """Exact single scattering less that which the slab holds, on (sun, view, azimuth)."""
    attenuation: np.ndarray
    """The direct transmission down and up again, on (sun, view, 1)."""


def solve_columns(columns: Sequence[Column], angles: AngleGrid, streams: int) -> AtmosphereTerms:
    """Solve each distinct layer once, and keep it until the last column that has it."""
    grid = Directions(angles, streams)
    exact_phase = cache(partial(phase_function, angles_deg=grid.scattering_angles))
    uses = Counter(layer for column in columns for layer in column)
    solved: dict[Layer, _SolvedLayer] = {}
    path = np.zeros((len(columns), *grid.scattering_angles.shape))
    transmittance, spherical_albedo = np.empty(path.shape[:3]), np.empty(len(columns))
    ground = grid.ground()
    for index, column in enumerate(columns):
        reflection = ground
        for layer in reversed(column):
            top = solved.pop(layer, None) or _solve_layer(layer, grid, exact_phase)
            uses[layer] -= 1
            if uses[layer]:
                solved[layer] = top
            reflection = add_on_top(top.slab, reflection, grid.inner)
            path[index] = top.correction + top.attenuation * path[index]
        path[index] += grid.sum_modes(reflection)
        down, up = reflection[0, -1, grid.extra], reflection[0, grid.extra, -1]
        transmittance[index], spherical_albedo[index] = np.outer(down, up), reflection[0, -1, -1]
    return AtmosphereTerms(path, transmittance, spherical_albedo)


def _solve_layer(
    layer: Layer, grid: Directions, exact_phase: Callable[[PhaseMatrix], np.ndarray]
) -> _SolvedLayer:
    depth, coefficients = _delta_m(layer, grid.streams)
    back, forth = grid.kernels(coefficients, _modes_needed(coefficients))
    # Nakajima and Tanaka's TMS: the whole phase function, in the scaled layer.
    exact = sum(exact_phase(part.phase) * part.ssa * (part.optical_depth / depth) for part in layer)
    missing = exact / (4 * np.outer(grid.sun, grid.view)[..., None]) - grid.sum_modes(back)
    return _SolvedLayer(
        homogeneous_slab(back, forth, depth, grid),
        correction=missing * -np.expm1(-depth * grid.air_mass) / grid.air_mass,
        attenuation=np.exp(-depth * grid.air_mass),
    )


def _delta_m(layer: Layer, streams: int) -> tuple[float, np.ndarray]:
    """The depth, and the expansion times the albedo, with the forward peak taken as unscattered."""
    coefficients = scattering_expansion(layer, streams + 1)
    peak = max(coefficients[0, streams] / (2 * streams + 1), 0)
    coefficients[:3] -= peak * (2 * np.arange(streams + 1) + 1)
    depth = optical_depth(layer) - peak
    return depth, coefficients[:, :streams] / depth


def _modes_needed(coefficients: np.ndarray) -> int:
    """How many Fourier modes have multiple scattering: three for air.

    Mode m draws on the terms from m up, and term l scattered twice is of the size α²/(2l + 1).
    """
    second_order = (coefficients**2).max(axis=0) / (2 * np.arange(coefficients.shape[1]) + 1)
    return int(np.flatnonzero(second_order > _NEGLIGIBLE_SECOND_ORDER).max(initial=0)) + 1
