"""The default solver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from omega0 import Solver

if TYPE_CHECKING:
    from omega0.physics.column import AngleGrid, AtmosphereTerms, Column


class Adding(Solver):
    """Polarised adding-doubling, with delta-M scaling and exact single scattering."""

    name = "adding"

    streams: int = Field(default=16, ge=4, le=256, multiple_of=2)
    """Quadrature directions, in both hemispheres together. Coarse particles gain from more."""

    def solve(self, columns: Sequence[Column], angles: AngleGrid) -> AtmosphereTerms:
        from omega0_plugins.solvers.adding.columns import solve_columns
        from omega0_plugins.solvers.inputs import checked_angles, checked_columns

        return solve_columns(checked_columns(columns), checked_angles(angles), self.streams)
