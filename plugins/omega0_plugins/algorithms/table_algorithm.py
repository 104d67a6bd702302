"""The options that all algorithms on the look-up table share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from omega0 import Algorithm, Omega0Error, Solver
from omega0.config.choice import ByName
from omega0.options import beside_config, suggest
from omega0.physics.aerosol import WorldModel, builtin_models, load_model
from omega0.variables import WavelengthPair

if TYPE_CHECKING:
    from omega0.physics.layer import Thickness
    from omega0.physics.table import Table


def usable_model(choice: Any, info: ValidationInfo) -> Any:
    """A built-in model's name, or the full path of a sound file. Else raises ``ValueError``."""
    if not isinstance(choice, str | Path) or choice in builtin_models():
        return choice
    path = beside_config(Path(choice), info)
    if not path.suffix and not path.is_file():
        hint = suggest(str(choice), builtin_models())
        raise ValueError(f"{str(choice)!r} is neither a file nor a built-in model; {hint}")
    try:
        load_model(path)
    except Omega0Error as error:
        raise ValueError(str(error)) from None
    return str(path)


class TableAlgorithm(Algorithm):
    """An algorithm that simulates reflectances with the look-up table."""

    aerosol_model: str = "smoke"
    """The name of a built-in aerosol model, or the path of a YAML file with your own."""
    solver: Annotated[Solver, ByName(Solver)] = Field(default="adding", validate_default=True)
    """The solver that builds the table: a name, or a mapping with `name` and its options."""
    layer_thickness_hpa: float | None = Field(default=None, ge=1, le=200)
    """The layer's thickness in hPa. With neither thickness set, it is 50, or 150 for `world`."""
    layer_thickness_km: float | None = Field(default=None, ge=0.05, le=10)
    """The same in km, in place of `layer_thickness_hpa`."""

    @field_validator("aerosol_model", mode="before")
    @classmethod
    def _usable_model(cls, choice: Any, info: ValidationInfo) -> Any:
        return usable_model(choice, info)

    @model_validator(mode="before")
    @classmethod
    def _portable(cls, given: Any) -> Any:
        """Let one algorithm's options serve another: null means each one's own default."""
        if not isinstance(given, Mapping):
            return given
        given = {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}
        return {"layer_thickness_km": None, **given} if "layer_thickness_hpa" in given else given

    @model_validator(mode="after")
    def _one_thickness(self) -> Self:
        if self.layer_thickness_hpa and self.layer_thickness_km:
            raise ValueError("set layer_thickness_hpa or layer_thickness_km, not both")
        return self

    def thickness(self) -> Thickness:
        """The thickness of the aerosol layer."""
        from omega0.physics.layer import Thickness

        if self.layer_thickness_km:
            return Thickness(self.layer_thickness_km, "km")
        if self.layer_thickness_hpa:
            return Thickness(self.layer_thickness_hpa)
        model = load_model(self.aerosol_model)
        return (
            Thickness(model.layer_thickness_hpa) if isinstance(model, WorldModel) else Thickness()
        )

    def table(self, pair: WavelengthPair) -> Table:
        """The table for these options, built if the cache lacks it."""
        from omega0.physics.table import load_table

        model = load_model(self.aerosol_model)
        return load_table(model, pair, thickness=self.thickness(), solver=self.solver)

    def prepare(self, pair: WavelengthPair) -> dict[str, str]:
        return {"table_fingerprint": self.table(pair).fingerprint}

    def fingerprints(self, pair: WavelengthPair) -> dict[str, str]:
        from omega0.physics.table import table_fingerprint

        model = load_model(self.aerosol_model)
        found = table_fingerprint(model, pair, thickness=self.thickness(), solver=self.solver)
        return {"table_fingerprint": found}
