"""SSA from the aerosol index, by looking it up in radiative-transfer simulations."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from omega0 import Outputs
from omega0.runtime.lazy import xr
from omega0.variables import WavelengthPair, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.table_algorithm import TableAlgorithm


class RtmLut(TableAlgorithm):
    """Finds the absorption that gives the measured index, for known AOD and layer height."""

    name = "rtm_lut"
    thread_safe = True

    delta_kappa: float = Field(default=0.25, ge=0, le=1)
    """How much larger the imaginary index is at 354 nm than at 388 nm, as a fraction."""
    delta_kappa_uncertainty: float = Field(default=0.12, ge=0, le=1)
    """The uncertainty (one sigma) of `delta_kappa`."""
    inversion: Literal["root", "quadratic"] = "root"
    """`root` solves the simulated curve; `quadratic` fits a parabola, as Sun et al. (2019) did."""

    def requires(self, pair: WavelengthPair) -> list[str]:
        return ["uvai", "aod_550", "aerosol_layer_pressure", *setting_names(pair)]

    def outputs(self, pair: WavelengthPair) -> Outputs:
        from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM

        return Outputs(OUTPUT_WAVELENGTHS_NM, ("uvai", "aod", "height", "albedo", "delta_kappa"))

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        from omega0_plugins.algorithms.rtm_lut.retrieval import retrieve

        return retrieve(self, self.table(wavelength_pair(pixels)), pixels)
