"""Builds a table: Mie optics, radiative transfer at the nodes, then splines."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
from dask.system import CPU_COUNT
from scipy.interpolate import CubicSpline
from scipy.special import eval_legendre
from threadpoolctl import threadpool_limits

from omega0.errors import ConfigError
from omega0.physics.column import AngleGrid, Column, PhaseMatrix, Scatterer
from omega0.physics.geometry import scattering_angle
from omega0.physics.layer import aerosol_column
from omega0.physics.mie import bulk_optics, phase_matrix
from omega0.physics.rayleigh import rayleigh_depth
from omega0.physics.table import nodes
from omega0.physics.table.compress import CompressionError, factorise
from omega0.physics.table.nodes import AZIMUTH, DEPTH, KAPPA, LAYER, SURFACE, ZENITH
from omega0.physics.table.recipe import (
    LANES,
    MAX_BLOCKS,
    MULTIPLE,
    SINGLE,
    SPHERICAL,
    TERM_LANES,
    TRANSMITTANCE,
    Recipe,
    TableArrays,
)
from omega0.physics.table.spline import Axis
from omega0.runtime.progress import track

_TOLERANCE = 2.5e-4
"""The largest relative error that compression may leave at any node: 0.01 in the index."""
_SINGLE_TOLERANCE = 2e-2
"""What single scattering loses to compression goes to the other term, so this can be loose."""
_PEAK_ORDER = 16
_MAX_THREADS = 8


class Grid:
    """A table's nodes, and the atmospheres at them."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        kappa = nodes.kappa_axis(recipe.model)
        self.optics = np.empty((len(recipe.wavelengths), 2, len(kappa.nodes)))
        self.aerosols: dict[tuple[int, int], Scatterer] = {}
        """Of unit optical depth, by band and κ node."""
        for (node, value), (row, nm) in product(
            enumerate(kappa.nodes), enumerate(recipe.wavelengths)
        ):
            bulk = bulk_optics(recipe.model, nm, value)
            self.optics[row, :, node] = bulk.extinction_um2, bulk.ssa
            if row < len(recipe.pair):
                self.aerosols[row, node] = Scatterer(
                    1, bulk.ssa, phase_matrix(recipe.model, nm, value)
                )
        # κ at 550 nm may be anything up to κ in the band.
        ratio = (self.optics[:2, 0] / np.minimum.accumulate(self.optics[-1, 0])).max()
        self.axes = (kappa, *nodes.other_axes(round(1.01 * nodes.MAX_AOD_550 * float(ratio), 2)))
        zenith, azimuth = (np.array(self.axes[axis].nodes, float) for axis in (ZENITH, AZIMUTH))
        self.angles = AngleGrid(zenith, zenith, azimuth)
        self.shape = tuple(len(self.axes[axis].nodes) for axis in (DEPTH, LAYER, SURFACE))

    def states(self) -> list[tuple[float, tuple[float, float], float]]:
        """Optical depth, the layer's edges and surface pressure, for each node of ``shape``."""
        thickness, states = self.recipe.thickness, []
        for depth, share, surface in product(
            *(self.axes[i].nodes for i in (DEPTH, LAYER, SURFACE))
        ):
            span = thickness.lowest_centre(surface) - nodes.MIN_LAYER_HPA
            states.append(
                (depth, thickness.edges(nodes.MIN_LAYER_HPA + share * span, surface), surface)
            )
        return states

    def columns(self, band: int, node: int) -> list[Column]:
        """The atmospheres of ``states`` at one wavelength and κ."""
        nm, aerosol = self.recipe.pair[band], self.aerosols[band, node]
        return [
            aerosol_column(nm, replace(aerosol, optical_depth=depth), edges, surface)
            for depth, edges, surface in self.states()
        ]


def build_table(recipe: Recipe) -> TableArrays:
    """Solve every node on the available cores. The result does not depend on their number."""
    with threadpool_limits(1):
        grid = Grid(recipe)
        phase = np.empty((2, round(180 / nodes.PHASE_STEP_DEG) + 1, len(grid.axes[KAPPA].nodes)))
        for (band, node), aerosol in grid.aerosols.items():
            fine = np.linspace(0, 180, phase.shape[1])
            phase[band, :, node] = _phase_function(aerosol.phase, fine)
        try:
            factors = _factorise_terms(grid, *_solve_nodes(grid))
        except CompressionError as error:
            raise ConfigError(f"the table cannot hold this model and solver: {error}") from None
    state, angular = (_in_blocks(each) for each in zip(*factors, strict=True))
    state = _coefficients(state, grid.axes, {1: DEPTH, 2: LAYER, 3: SURFACE, 4: KAPPA})
    state = np.moveaxis(state, (2, 3), (4, 5))
    angular = _coefficients(angular, grid.axes, {0: ZENITH, 1: ZENITH, 2: AZIMUTH})
    surfaces = grid.axes[SURFACE].nodes
    lowest = np.array([recipe.thickness.lowest_centre(surface) for surface in surfaces])
    return TableArrays(
        axes=np.stack([axis.packed() for axis in grid.axes]),
        state=state.reshape(*state.shape[:4], -1, LANES).astype(np.float32),
        angular=np.moveaxis(angular, 3, 0).astype(np.float32),
        phase=_coefficients(phase, grid.axes, {2: KAPPA}).astype(np.float32),
        optics=_coefficients(grid.optics, grid.axes, {2: KAPPA}),
        lowest_layer=_coefficients(lowest, grid.axes, {0: SURFACE}),
    )


def _solve_nodes(grid: Grid) -> list[np.ndarray]:
    """R₀, single scattering, T and S on (band, state, κ, sun, view, azimuth); some broadcast."""
    leading = (2, len(grid.states()), len(grid.axes[KAPPA].nodes))
    zenith, azimuth = grid.angles.solar_zenith.size, grid.angles.relative_azimuth.size
    path = np.empty((*leading, zenith, zenith, azimuth))
    single, transmittance = np.empty((2, *leading, zenith, zenith, 1))
    spherical = np.empty((*leading, 1, 1, 1))

    def solve(key: tuple[int, int]) -> None:
        terms = grid.recipe.solver.solve(grid.columns(*key), grid.angles)
        where = key[0], slice(None), key[1]
        path[where] = terms.path_reflectance
        single[where] = _single_scattering(grid, *key)[..., None]
        transmittance[where] = terms.transmittance[..., None]
        spherical[where] = terms.spherical_albedo[:, None, None, None]

    # Threads, since a worker or a script without a main guard cannot start processes.
    with ThreadPoolExecutor(min(CPU_COUNT, _MAX_THREADS)) as pool:
        for _ in track(pool.map(solve, grid.aerosols), "Building the table", len(grid.aerosols)):
            pass
    return [path, single, transmittance, spherical]


def _single_scattering(grid: Grid, band: int, node: int) -> np.ndarray:
    """Reflectance from one scattering by the aerosol, per unit phase function: (state, sun, view).

    Light in the diffraction peak counts as unscattered, as it too goes on to show the glory.
    """
    aerosol, per_hpa = grid.aerosols[band, node], rayleigh_depth(grid.recipe.pair[band], 1)
    angles = np.radians(aerosol.phase.angles_deg)
    moment = aerosol.phase.f11 * eval_legendre(_PEAK_ORDER, np.cos(angles)) * np.sin(angles)
    peak = np.trapezoid(moment, angles) / 2
    rows = [(depth, *edges) for depth, edges, _ in grid.states()]
    depth, top, bottom = np.transpose(rows)[..., None, None]
    slab = depth * (1 - aerosol.ssa * peak) + per_hpa * (bottom - top)
    cosine = np.cos(np.radians(grid.angles.solar_zenith))
    air_mass = np.add.outer(1 / cosine, 1 / cosine)
    intercepted = np.exp(-per_hpa * top * air_mass) * -np.expm1(-slab * air_mass)
    return aerosol.ssa * depth / slab * intercepted / (4 * np.add.outer(cosine, cosine))


def _factorise_terms(
    grid: Grid,
    path: np.ndarray,
    single: np.ndarray,
    transmittance: np.ndarray,
    spherical: np.ndarray,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each term's factors on (band, depth, layer, surface, κ, rank) and (the angles, rank).

    Single scattering is taken out of R₀, because the phase function has features that are
    narrower than the spacing of the angles.
    """

    def split(
        term: int, values: np.ndarray, scale: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        flat = spherical.size, -1
        by_state, by_angle = factorise(
            values.reshape(flat), scale.reshape(flat), tolerance, MAX_BLOCKS * TERM_LANES[term]
        )
        rank = by_state.shape[1]
        by_angle = np.broadcast_to(
            by_angle.reshape(*values.shape[3:], rank), (*path.shape[3:], rank)
        )
        return by_state.reshape(2, *grid.shape, -1, rank), by_angle

    darkest = path.min(axis=-1, keepdims=True)
    single_factors = split(SINGLE, single, darkest, _SINGLE_TOLERANCE)
    kept = np.tensordot(single_factors[0], single_factors[1][:, :, 0], (-1, -1)).reshape(
        single.shape
    )
    turn = scattering_angle(*np.ix_(*vars(grid.angles).values()))
    multiple = path.copy()
    for (band, node), aerosol in grid.aerosols.items():
        multiple[band, :, node] -= kept[band, :, node] * _phase_function(aerosol.phase, turn)
    return [
        split(MULTIPLE, multiple, path, _TOLERANCE),
        single_factors,
        split(TRANSMITTANCE, transmittance, darkest + transmittance, _TOLERANCE),
        split(SPHERICAL, spherical, spherical, _TOLERANCE),
    ]


def _in_blocks(terms: tuple[np.ndarray, ...]) -> np.ndarray:
    """Deal each term's ranks, the last dimension, out over (block, lane), padded with zeros."""
    pairs = list(zip(terms, TERM_LANES, strict=True))
    blocks = max(math.ceil(term.shape[-1] / lanes) for term, lanes in pairs)
    dealt = []
    for term, lanes in pairs:
        padded = np.zeros((*term.shape[:-1], blocks * lanes))
        padded[..., : term.shape[-1]] = term
        dealt.append(padded.reshape(*term.shape[:-1], blocks, lanes))
    return np.concatenate(dealt, axis=-1)


def _phase_function(phase: PhaseMatrix, angles_deg: np.ndarray) -> np.ndarray:
    return CubicSpline(phase.angles_deg, phase.f11)(angles_deg)


def _coefficients(values: np.ndarray, axes: tuple[Axis, ...], which: dict[int, int]) -> np.ndarray:
    """Spline coefficients along the dimensions that ``which`` maps to axes."""
    for dimension, axis in which.items():
        values = axes[axis].coefficients(values, dimension)
    return np.ascontiguousarray(values)
