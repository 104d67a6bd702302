"""SSA from the aerosol index and the reflectance together, by optimal estimation."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

import structlog
from pydantic import Field, ValidationInfo, model_validator

from omega0 import Outputs
from omega0.physics.aerosol import WorldModel, load_model
from omega0.runtime.lazy import xr
from omega0.runtime.logs import ensure_logging
from omega0.variables import WavelengthPair, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.table_algorithm import TableAlgorithm, usable_model

if TYPE_CHECKING:
    from omega0.physics.world.climatology import Climatology
    from omega0_plugins.algorithms.optimal_estimation.family import Family

_WORLD_DEFAULTS = {"assumed_height_km": 2.0, "assumed_height_uncertainty_hpa": 110.0}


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
    """The prior height above the ground, for pixels without a layer height; 2 for `world`."""
    assumed_height_uncertainty_hpa: float = Field(default=150.0, ge=0, le=400)
    """Its uncertainty (one sigma); 110 for `world`."""
    max_iterations: int = Field(default=30, ge=1, le=1000)
    """A pixel that needs more steps is flagged `not_converged`."""

    def requires(self, pair: WavelengthPair) -> list[str]:
        return ["uvai", *setting_names(pair)]

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_world(cls, given: Any, info: ValidationInfo) -> Any:
        choice = given.get("aerosol_model") if isinstance(given, Mapping) else None
        with suppress(ValueError):  # the field itself tells what is wrong with it
            if choice and _is_world(usable_model(choice, info)):
                return _WORLD_DEFAULTS | {k: v for k, v in given.items() if v is not None}
        return given

    @model_validator(mode="after")
    def _no_slope_for_world(self) -> Self:
        given = self.delta_kappa is not None or self.delta_kappa_uncertainty is not None
        if given and _is_world(self.aerosol_model):
            ensure_logging()
            structlog.get_logger().warning("delta_kappa is ignored: this model's prior gives it")
        return self

    def outputs(self, pair: WavelengthPair) -> Outputs:
        from omega0_plugins.algorithms.optimal_estimation.outputs import outputs

        return outputs(load_model(self.aerosol_model))

    def prepare(self, pair: WavelengthPair) -> dict[str, str]:
        if "aerosol_model" not in self.model_fields_set:
            _recommend_world()
        if climatology := self.climatology():
            return super().prepare(pair) | {"prior_fingerprint": climatology.fingerprint}
        return {"table_fingerprint": self._family(pair).fingerprint}

    def fingerprints(self, pair: WavelengthPair) -> dict[str, str]:
        from omega0_plugins.algorithms.optimal_estimation.family import family_fingerprint

        if climatology := self.climatology():
            return super().fingerprints(pair) | {"prior_fingerprint": climatology.fingerprint}
        return {"table_fingerprint": family_fingerprint(self, pair)}

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        pair = wavelength_pair(pixels)
        if climatology := self.climatology():
            from omega0_plugins.algorithms.optimal_estimation.world import retrieval as world

            return world.retrieve(self, self.table(pair), climatology, pixels)
        from omega0_plugins.algorithms.optimal_estimation.retrieval import retrieve

        return retrieve(self, self._family(pair), pixels)

    def climatology(self) -> Climatology | None:
        """The statistics of a model like `world`."""
        from omega0.physics.world.climatology import load_climatology

        model = load_model(self.aerosol_model)
        return load_climatology(model.climatology) if isinstance(model, WorldModel) else None

    def _family(self, pair: WavelengthPair) -> Family:
        from omega0_plugins.algorithms.optimal_estimation.family import load_family

        return load_family(self, pair)


def _is_world(choice: Any) -> bool:
    return isinstance(choice, str) and isinstance(load_model(choice), WorldModel)


def _recommend_world() -> None:
    ensure_logging()
    structlog.get_logger().warning(
        "optimal_estimation assumes `smoke`, which is not like real aerosol; "
        "set aerosol_model: world, or name smoke to keep it"
    )
