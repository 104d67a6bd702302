"""SSA from a regression that has learnt absorption from a table of examples."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from omega0 import Algorithm, Omega0Error, Outputs, training
from omega0.flags import all_flags
from omega0.options import beside_config
from omega0.runtime.lazy import xr
from omega0.training.svr.settings import (
    AAOD,
    ANGSTROM_EXPONENT,
    AOD,
    SSA,
    default_features,
    world_features,
)
from omega0.variables import WavelengthPair, wavelength_pair
from omega0_plugins.algorithms.svr.sources import source_of_error

_BUILTIN, _WORLD = _SIMULATED = "builtin", "world"


class Svr(Algorithm):
    """Predicts absorption from the index, the layer height and AOD by support vector regression."""

    name = "svr"

    model: str = _BUILTIN
    """The path of a model from `omega0 train`; or `world` or `builtin`, trained on simulations."""
    angstrom_exponent: float = Field(default=ANGSTROM_EXPONENT, ge=-1, le=4)
    """Takes AOD from 550 to 500 nm for pixels without an exponent of their own."""
    angstrom_exponent_uncertainty: float = Field(default=0.5, ge=0, le=3)
    """The uncertainty (one sigma) of `angstrom_exponent`."""

    @field_validator("model", mode="before")
    @classmethod
    def _usable_model(cls, choice: Any, info: ValidationInfo) -> Any:
        if not isinstance(choice, str | Path) or choice in _SIMULATED:
            return choice
        path = beside_config(Path(choice), info)
        if not path.exists():
            raise ValueError(
                f"{path}: no such file; give a model from omega0 train, {_WORLD} or {_BUILTIN}"
            )
        try:
            target = training.load_model(path).target
        except (Omega0Error, OSError) as error:
            raise ValueError(str(error)) from None
        if target not in (AAOD, SSA):
            raise ValueError(f"{path}: predicts {target}, but svr needs {AAOD} or {SSA}")
        return str(path)

    def trained(self, pair: WavelengthPair) -> training.Model:
        """The model, if it suits an index of these wavelengths."""
        if self.model in _SIMULATED:
            return training.builtin_model(pair, self.model)
        model = training.load_model(self.model)
        model.require_pair(pair, Path(self.model))
        return model

    def requires(self, pair: WavelengthPair) -> list[str]:
        known = {_BUILTIN: default_features(AAOD, pair), _WORLD: world_features(pair)}
        features = known.get(self.model) or self.trained(pair).features
        # Every pixel that has an optical depth at 500 nm gets one at 550 nm from it.
        return [*(name for name in features if name not in (AOD, "aod_550")), "aod_550"]

    def outputs(self, pair: WavelengthPair) -> Outputs:
        sources = filter(None, map(source_of_error, self.requires(pair)))
        return Outputs(budget=list(dict.fromkeys([*sources, "model"])))

    def prepare(self, pair: WavelengthPair) -> dict[str, str]:
        model = self.trained(pair)
        label = {"simulated_training": all_flags()["simulated_training"].meaning}
        return {"model_fingerprint": model.fingerprint} | (label if model.simulated else {})

    def fingerprints(self, pair: WavelengthPair) -> dict[str, str] | None:
        from omega0.training.svr.builtin import is_trained

        untrained = self.model in _SIMULATED and not is_trained(pair, self.model)
        return None if untrained else self.prepare(pair)

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        from omega0_plugins.algorithms.svr.retrieval import retrieve

        return retrieve(self, self.trained(wavelength_pair(pixels)), pixels)
