"""What a table is made from, and the arrays that it is made of."""

from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from omega0.components import Solver
from omega0.errors import ConfigError
from omega0.physics.aerosol import AerosolModel
from omega0.physics.layer import Thickness
from omega0.physics.table import nodes
from omega0.runtime.cache import fingerprint
from omega0.variables import WavelengthPair

FORMAT_VERSION = 2
"""Raise this whenever the stored arrays or the physics behind them change."""

# R = MULTIPLE + SINGLE × phase function + A × TRANSMITTANCE / (1 − A × SPHERICAL), where SINGLE
# stands for light scattered once by the aerosol, and MULTIPLE for the rest of R₀.
MULTIPLE, SINGLE, TRANSMITTANCE, SPHERICAL = range(4)

# Ranks are stored in blocks, each the size of a SIMD vector, where every term has its own lanes.
TERM_LANES = (10, 1, 4, 1)
LANES = sum(TERM_LANES)
MAX_BLOCKS = 12


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a table's content."""

    model: AerosolModel
    pair: WavelengthPair
    thickness: Thickness
    solver: Solver

    def __post_init__(self) -> None:
        (low, high), (short, long) = nodes.WAVELENGTH_RANGE_NM, self.pair
        if not low <= short < long <= high:
            raise ConfigError(
                f"the look-up table needs a short and a longer wavelength within {low} to {high} "
                f"nm, but the index is for {short} and {long} nm"
            )

    @property
    def wavelengths(self) -> tuple[int, ...]:
        """Those of the stored optics: the pair, then the product's, which end with 550 nm."""
        return (*self.pair, *nodes.OUTPUT_WAVELENGTHS_NM)

    def fingerprint(self) -> str:
        """A hash that changes whenever the table would."""
        axes = nodes.kappa_axis(self.model), *nodes.other_axes(nodes.MAX_AOD_550)
        return fingerprint(
            {
                "format": FORMAT_VERSION,
                "modes": self.model.model_dump(mode="json")["modes"],
                "wavelengths": self.wavelengths,
                "thickness": [float(self.thickness.value), self.thickness.unit],
                "solver": [
                    self.solver.name,
                    self.solver.revision,
                    self.solver.model_dump(mode="json"),
                ],
                "axes": [asdict(axis) for axis in axes],
            }
        )


class TableArrays(NamedTuple):
    """A table as kernels see it: spline coefficients along every axis but the scattering angle."""

    axes: np.ndarray
    """Records of type ``spline.AXIS``, in the order of ``nodes``."""
    state: np.ndarray
    """On (band, depth, κ, block, layer × surface, lane)."""
    angular: np.ndarray
    """On (block, sun, view, azimuth, lane). A term sums state × angular over its lanes."""
    phase: np.ndarray
    """The phase function on (band, scattering angle, κ)."""
    optics: np.ndarray
    """On (wavelength, quantity, κ); the quantities are extinction in µm², and SSA."""
    lowest_layer: np.ndarray
    """The pressure at the centre of a layer on the ground, on (surface)."""


def aligned(array: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line, so that no block straddles two."""
    line = 4 * LANES
    buffer = np.empty(array.nbytes + line, np.uint8)
    copy = np.ndarray(array.shape, array.dtype, buffer, offset=-buffer.ctypes.data % line)
    copy[...] = array
    return copy
