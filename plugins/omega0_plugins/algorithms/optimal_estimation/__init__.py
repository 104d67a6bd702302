"""SSA from the aerosol index and the reflectance together, by optimal estimation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from omega0 import Outputs
from omega0.physics.aerosol import load_model
from omega0.runtime.lazy import xr
from omega0.variables import WavelengthPair, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.table_algorithm import TableAlgorithm

if TYPE_CHECKING:
    from omega0_plugins.algorithms.optimal_estimation.family import Family


class OptimalEstimation(TableAlgorithm):
    """Fits the index and the reflectance together, with the other inputs as priors."""

    name = "optimal_estimation"
    thread_safe = True

    delta_kappa: float | None = Field(default=None, ge=0, le=1)
    """The prior mean of κ₃₅₄ / κ₃₈₈ − 1, in place of the aerosol model's."""
    delta_kappa_uncertainty: float | None = Field(default=None, ge=0, le=1)
    """Its prior uncertainty (one sigma), in place of the aerosol model's."""
    angstrom_exponent_uncertainty: float = Field(default=0.4, gt=0)
    """The error (one sigma) of an input Ångström exponent whose source states none."""
    assumed_height_km: float = Field(default=3.0, ge=0, le=10)
    """The prior height above the ground, for pixels without a layer height."""
    assumed_height_uncertainty_hpa: float = Field(default=150.0, ge=0, le=400)
    """Its uncertainty (one sigma)."""
    max_iterations: int = Field(default=30, ge=1, le=1000)
    """A pixel that needs more steps is flagged `not_converged`."""

    def requires(self, pair: WavelengthPair) -> list[str]:
        return ["uvai", *setting_names(pair)]

    def outputs(self, pair: WavelengthPair) -> Outputs:
        from omega0_plugins.algorithms.optimal_estimation.outputs import outputs

        return outputs(load_model(self.aerosol_model).prior)

    def prepare(self, pair: WavelengthPair) -> dict[str, str]:
        return {"table_fingerprint": self._family(pair).fingerprint}

    def fingerprints(self, pair: WavelengthPair) -> dict[str, str]:
        from omega0_plugins.algorithms.optimal_estimation.family import family_fingerprint

        return {"table_fingerprint": family_fingerprint(self, pair)}

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        from omega0_plugins.algorithms.optimal_estimation.retrieval import retrieve

        return retrieve(self, self._family(wavelength_pair(pixels)), pixels)

    def _family(self, pair: WavelengthPair) -> Family:
        from omega0_plugins.algorithms.optimal_estimation.family import load_family

        return load_family(self, pair)
