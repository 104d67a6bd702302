"""The product's quality flags, as ``flags.yaml`` defines them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import omega0_schemas
from omega0.runtime.lazy import xr
from omega0.variables import family_of

_CAUTIONS = {
    "aerosol_layer_height": "height_assumed",
    "aerosol_layer_pressure": "height_assumed",
    "surface_albedo": "albedo_assumed",
    "surface_pressure": "albedo_assumed",
    "aod": "aod_assumed",
    "cloud_fraction": "cloud_unscreened",
}
ASSUMPTIONS = frozenset(_CAUTIONS.values())
"""The cautions that say that an input was not measured."""


@dataclass(frozen=True)
class Flag:
    """One bit of ``quality_flags``."""

    bit: int
    meaning: str
    qa_factor: float = 0.0
    """What the flag multiplies ``qa_value`` by; zero means that the pixel is not retrieved."""

    @property
    def mask(self) -> int:
        return 1 << self.bit

    @property
    def rejects(self) -> bool:
        return self.qa_factor == 0


@cache
def all_flags() -> dict[str, Flag]:
    """Every flag by name, in the order of the bits."""
    return {name: Flag(**entry) for name, entry in omega0_schemas.load("flags").items()}


def rejection_mask() -> int:
    """The bits that mean "not retrieved"."""
    return sum(flag.mask for flag in all_flags().values() if flag.rejects)


def has_flag(product: xr.Dataset, name: str) -> xr.DataArray:
    """Where a product's pixels carry the named flag."""
    return (product["quality_flags"] & all_flags()[name].mask) != 0


def caution_for(variable: str) -> str | None:
    """The flag that says that this variable was assumed rather than measured, if it has one."""
    return _CAUTIONS.get(family_of(variable))
