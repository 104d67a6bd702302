"""SASKTRAN2 as a solver, to check the default one against."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from omega0 import Solver
from omega0.runtime.extras import require

if TYPE_CHECKING:
    from omega0.physics.column import AngleGrid, AtmosphereTerms, Column


class Sasktran2(Solver):
    """SASKTRAN2's vector discrete ordinates: independent and slow. Needs the extra `sasktran2`."""

    name = "sasktran2"

    streams: int = Field(default=16, ge=4, le=256, multiple_of=2)
    """Quadrature directions, in both hemispheres together. Coarse particles gain from more."""

    def solve(self, columns: Sequence[Column], angles: AngleGrid) -> AtmosphereTerms:
        require("sasktran2", "sasktran2")
        from omega0_plugins.solvers.inputs import checked_angles, checked_columns
        from omega0_plugins.solvers.sasktran.runs import solve_columns

        return solve_columns(checked_columns(columns), checked_angles(angles), self.streams)
