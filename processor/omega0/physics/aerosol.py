"""Aerosol models: particle sizes, and how absorption varies with wavelength.

κ is the imaginary refractive index. Without a wavelength, it is the one at 388 nm.
"""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_validator,
    model_serializer,
    model_validator,
)

import omega0_schemas
from omega0.errors import InputError
from omega0.io.yaml_file import load_yaml
from omega0.options import ConfigPath, Options, explain
from omega0.physics.prior import Prior
from omega0.runtime.lazy import np

KAPPA_NM = 388
AOD_NM = 550

_DELTA_KAPPA_NM = 354
_FOLDER = omega0_schemas.DIRECTORY / "aerosol_models"


class Mode(Options):
    """Particles with a lognormal number distribution."""

    median_radius_um: float = Field(ge=0.005, le=5)
    """The median radius by number, in µm."""
    geometric_std: float = Field(ge=1.01, le=3)
    """The geometric standard deviation, σ_g (not its logarithm)."""
    real_index: float = Field(ge=1.1, le=2.5)
    """The real refractive index, the same at all wavelengths."""
    number_fraction: float = Field(1.0, gt=0)
    """This mode's share of the particles. Only the ratios between modes matter."""
    phase_matrix: tuple[tuple[float, float, float, float, float], ...] = Field(
        default=(), repr=False
    )
    """Rows of scattering angle in degrees, F11, F12, F22 and F33, in place of those of spheres."""

    @model_validator(mode="after")
    def _usable_matrix(self) -> Self:
        if self.phase_matrix:
            f11, *others = self.tabulated_elements([row[0] for row in self.phase_matrix])
            if not all((abs(each) <= 1.01 * f11).all() for each in others):
                raise ValueError("no element of a phase matrix can be larger than F11")
        return self

    @model_serializer(mode="wrap")
    def _without_empty_matrix(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value not in ((), [])}

    def tabulated_elements(self, angles_deg: Any) -> np.ndarray:
        """``phase_matrix`` at any angles, on (element, angle)."""
        from omega0.physics.column import PhaseMatrix
        from omega0.physics.phase import matrix_elements

        return matrix_elements(PhaseMatrix(*np.transpose(self.phase_matrix)), angles_deg)

    @property
    def effective_radius_um(self) -> float:
        """The mean radius, weighted by area."""
        return self.median_radius_um * math.exp(2.5 * math.log(self.geometric_std) ** 2)


class AerosolModel(Options):
    """Everything about an aerosol but its amount, its height and how strongly it absorbs."""

    description: str = ""
    """What the model stands for, and its source."""
    modes: tuple[Mode, ...] = Field(min_length=1)
    """The size modes, which share one κ."""
    kappa_388: tuple[Annotated[float, Field(ge=0, le=0.5)], ...] = Field(
        (0.005, 0.010, 0.020, 0.030, 0.040, 0.048, 0.060), min_length=3
    )
    """Typical values of κ, ascending. The last sets the range of the table."""
    visible_kappa_exponent: float = Field(0.0, ge=0, le=10)
    """Beyond 388 nm, κ falls as the wavelength to the minus this power."""
    prior: Prior = Field(default_factory=Prior)
    """For `optimal_estimation`. The other algorithms take the model as it stands."""

    @field_validator("kappa_388")
    @classmethod
    def _ascending(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if list(values) != sorted(set(values)):
            raise ValueError("the values must ascend")
        return values

    @model_validator(mode="after")
    def _has_coarse_mode(self) -> Self:
        if self.prior.frees_coarse_share and len(self.modes) < 2:
            raise ValueError("a prior with coarse_logit needs two modes or more")
        return self

    def with_coarse_scaled(self, factor: float) -> AerosolModel:
        """This model with so many times the particles in its last mode."""
        *others, last = self.modes
        scaled = last.model_copy(update={"number_fraction": factor * last.number_fraction})
        return self.model_copy(update={"modes": (*others, scaled)})

    def kappa_ratio(self, wavelength_nm: float, delta_kappa: Any) -> Any:
        """κ at a wavelength over κ at 388 nm. ``delta_kappa`` is a number or an array.

        Below 388 nm this is the power law that gives κ₃₅₄ = (1 + Δκ) κ₃₈₈.
        """
        visible = min(KAPPA_NM / wavelength_nm, 1) ** self.visible_kappa_exponent
        return visible * (1 + delta_kappa) ** delta_kappa_power(wavelength_nm)


class WorldModel(AerosolModel):
    """A model like `world`. Its modes make the table, and a climatology gives the aerosol."""

    climatology: ConfigPath = Field(exclude=True)
    """The statistics that `omega0 model world` writes."""
    layer_thickness_hpa: float = Field(150.0, ge=1, le=200)
    """The thickness of the layer, unless the algorithm's options give one."""


def delta_kappa_power(wavelength_nm: float) -> float:
    """The power of 1 + Δκ in κ at a wavelength: 1 at 354 nm, and 0 from 388 nm on."""
    return max(math.log(KAPPA_NM / wavelength_nm), 0) / math.log(KAPPA_NM / _DELTA_KAPPA_NM)


def builtin_models() -> list[str]:
    """The names of the models that ship with omega0."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def load_model(name_or_path: str | Path) -> AerosolModel:
    """A built-in model by name, or a user's from a YAML file."""
    if name_or_path in builtin_models():
        return _builtin(str(name_or_path))
    return _read(Path(name_or_path))


@cache
def _builtin(name: str) -> AerosolModel:
    return _read(_FOLDER / f"{name}.yaml")


def _read(path: Path) -> AerosolModel:
    content = load_yaml(path)
    kind = WorldModel if isinstance(content, dict) and "climatology" in content else AerosolModel
    try:
        return kind.model_validate(content, context={"directory": path.parent})
    except ValidationError as error:
        raise InputError(path, "; ".join(explain(error))) from None
