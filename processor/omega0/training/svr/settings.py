"""What a user can choose in training."""

from typing import Literal, Self

from pydantic import Field, model_validator

from omega0.options import Options, suggest
from omega0.variables import WavelengthPair, catalogue, describe

AOD, AAOD, SSA, HEIGHT = "aod_500", "aaod_500", "ssa_500", "aerosol_layer_height"

ANGSTROM_EXPONENT = 1.3
"""Takes the optical depth from 550 to 500 nm where no exponent is known."""


def default_features(target: str, pair: WavelengthPair) -> tuple[str, ...]:
    """Those of Sun et al. (2019), for the layer height or for absorption."""
    if target == HEIGHT:
        return "uvai", "solar_zenith_angle", f"reflectance_{pair[0]}", AOD
    return "uvai", HEIGHT, AOD


def world_features(pair: WavelengthPair) -> tuple[str, ...]:
    """Those of the built-in `world`."""
    angles = ("solar_zenith_angle", "sensor_zenith_angle", "relative_azimuth_angle")
    return "uvai", HEIGHT, AOD, *angles, f"reflectance_{pair[1]}", f"surface_albedo_{pair[1]}"


class Settings(Options):
    """How to train. The defaults are those of Sun et al. (2019)."""

    features: tuple[str, ...] = ()
    """Canonical variables; by default those that suit the target."""
    target: str = AAOD
    """The canonical variable to predict."""
    split: Literal["random", "site"] = "random"
    """Whether rows or whole sites are set aside for testing."""
    test_fraction: float = Field(default=0.3, gt=0, lt=1)
    """The share of the rows to set aside."""
    noise: float = Field(default=0.001, gt=0, le=1e3)
    """The σ in the formula for ε, in the target's unit."""
    p_squared: float | None = Field(default=None, ge=1e-4, le=1e4)
    """The kernel's p²; tuned by default."""
    max_rows: int = Field(default=30_000, ge=100)
    """Of a longer table, so many rows are drawn at random."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """Of every random choice."""

    @model_validator(mode="after")
    def _usable_names(self) -> Self:
        names = [*self.features, self.target]
        for name in names:
            if (variable := describe(name)) is None or variable.valid_range is None:
                numeric = [key for key, each in catalogue().items() if each.valid_range]
                hint = suggest(name, [key.replace("<nm>", "500") for key in numeric])
                raise ValueError(f"{name!r} is not a canonical variable of numbers; {hint}")
            if names.count(name) > 1:
                raise ValueError(f"{name} is named twice among the features and the target")
        return self
