"""The canonical variables: the one vocabulary of readers, algorithms and writers."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cache

import omega0_schemas
from omega0.runtime.lazy import xr

WavelengthPair = tuple[int, int]
"""The short and the long wavelength of an aerosol index, in nm."""

DEFAULT_PAIR: WavelengthPair = (354, 388)
NEAR_UV_NM = range(330, 391)
UNCERTAINTY = "_uncertainty"
AGE = "_age"
FILE_NUMBER = "_file_number"
CALIBRATION_ERROR = "_calibration_error"
CLOUD_FROM_REFLECTANCE = "cloud_from_reflectance"
RETRIEVED_CLOUD = "retrieved_cloud_fraction"

_SPECTRAL_NAME = re.compile(r"(.+)_([1-9]\d{2,3})")


@dataclass(frozen=True)
class Variable:
    """One entry of ``variables.yaml``, which explains the fields."""

    long_name: str
    units: str
    standard_name: str | None = None
    valid_range: tuple[float, float] | None = None
    comment: str | None = None


@cache
def catalogue() -> dict[str, Variable]:
    """All entries; a spectral family has the key ``<family>_<nm>``."""
    return {name: Variable(**entry) for name, entry in omega0_schemas.load("variables").items()}


@cache
def describe(name: str) -> Variable | None:
    """The definition of a name such as ``aod_550_uncertainty``; None if it is not canonical."""
    if name.endswith(UNCERTAINTY):
        parent_name = name.removesuffix(UNCERTAINTY)
        parent = None if parent_name.endswith(UNCERTAINTY) else describe(parent_name)
        if parent is None or parent.valid_range is None:
            return None
        return Variable(
            f"uncertainty (one sigma) of {parent.long_name}",
            parent.units,
            parent.standard_name and f"{parent.standard_name} standard_error",
            (0.0, parent.valid_range[1] - parent.valid_range[0]),
        )
    if name.endswith(AGE):
        parent_name = name.removesuffix(AGE)
        parent = describe(parent_name) if ages(parent_name) else None
        return parent and Variable(
            f"time between the pixel's measurement and that of its {parent.long_name}",
            "min",
            valid_range=(0.0, 1e8),
            comment="Missing for the primary's own values, climatologies and constants.",
        )
    if name.endswith(FILE_NUMBER):
        parent = describe(name.removesuffix(FILE_NUMBER))
        return parent and Variable(
            f"file that gave the {parent.long_name}",
            "1",
            comment="Its place in the attribute input_files; 0 for the primary or a constant.",
        )
    if match := _SPECTRAL_NAME.fullmatch(name):
        family = catalogue().get(f"{match[1]}_<nm>")
        return family and replace(family, long_name=f"{family.long_name} at {match[2]} nm")
    return None if "<" in name else catalogue().get(name)


def ages(name: str) -> bool:
    """Whether a variable changes within hours, so that collocation records its ``<name>_age``."""
    layer = ("aerosol_layer_height", "aerosol_layer_pressure")
    return family_of(name) in ("aod", "angstrom_exponent", "cloud_fraction", *layer)


def family_of(name: str) -> str:
    """A name without its wavelength: ``aod`` for ``aod_550``. Other names stay as they are."""
    match = _SPECTRAL_NAME.fullmatch(name)
    return match[1] if match else name


def wavelengths_of(data: xr.Dataset, family: str) -> list[int]:
    """The wavelengths (nm, ascending) at which a dataset holds ``<family>_<nm>``."""
    matches = (_SPECTRAL_NAME.fullmatch(str(name)) for name in data.variables)
    return sorted(int(match[2]) for match in matches if match and match[1] == family)


def wavelength_pair(data: xr.Dataset) -> WavelengthPair:
    """The wavelengths of a dataset's aerosol index: as stated, else those of its reflectances."""
    attributes = data["uvai"].attrs if "uvai" in data else {}
    measured = [nm for nm in wavelengths_of(data, "reflectance") if nm in NEAR_UV_NM]
    short, long = attributes.get(
        "wavelength_pair", measured if len(measured) == 2 else DEFAULT_PAIR
    )
    return round(short), round(long)
