"""What a product holds, as ``product.yaml`` and ``variables.yaml`` define it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import omega0_schemas
from omega0.runtime.lazy import xr
from omega0.variables import FILE_NUMBER, UNCERTAINTY, describe

VERSION_ATTRIBUTE = "product_format_version"
BUDGET_PREFIX = "ssa_uncertainty_"
COORDINATES = ("time", "latitude", "longitude")
LAYOUTS = (("scanline", "ground_pixel"), ("pixel",))

_PIXELS = "pixels"


@dataclass(frozen=True)
class Schema:
    """The content of ``product.yaml``, which explains the fields."""

    format_version: int
    reference_wavelength_nm: int
    recommended_qa_value: float
    time_encoding: dict[str, str]
    fixed_attributes: dict[str, str]
    default_attributes: dict[str, str]
    variables: dict[str, dict[str, Any]]
    budget: dict[str, Any]


@dataclass(frozen=True)
class ProductVariable:
    """How one variable is stored and described."""

    long_name: str
    units: str = "1"
    standard_name: str | None = None
    comment: str | None = None
    coverage_content_type: str = "auxiliaryInformation"
    dtype: str = "float32"
    dimensions: tuple[str, ...] = (_PIXELS,)

    def attributes(self) -> dict[str, Any]:
        """Its CF and ACDD attributes."""
        names = ("long_name", "units", "standard_name", "comment", "coverage_content_type")
        return {name: value for name in names if (value := getattr(self, name))}

    def dimensions_on(self, pixels: tuple[str, ...]) -> tuple[str, ...]:
        """Its dimensions in a product whose pixels have the given ones."""
        groups = (pixels if name == _PIXELS else (name,) for name in self.dimensions)
        return tuple(name for group in groups for name in group)


@cache
def schema() -> Schema:
    """The product's definition."""
    return Schema(**omega0_schemas.load("product"))


def required_names() -> list[str]:
    """The variables that every product has."""
    return [*COORDINATES, *schema().variables]


def product_variables() -> dict[str, ProductVariable]:
    """The coordinates, the results and the known parts of the uncertainty budget, by name."""
    budget = [BUDGET_PREFIX + source for source in schema().budget["sources"]]
    return {name: entry for name in required_names() + budget if (entry := definition(name))}


@cache
def definition(name: str) -> ProductVariable | None:
    """The definition of a result, a budget term or an input; None for an algorithm's extras."""
    if entry := schema().variables.get(name):
        declared = ProductVariable(**entry)
        return replace(declared, dimensions=tuple(declared.dimensions))
    if name.startswith(BUDGET_PREFIX):
        source, budget = name.removeprefix(BUDGET_PREFIX), schema().budget
        cause = budget["sources"].get(source, source.replace("_", " "))
        long_name = budget["long_name"].format(source=cause)
        return ProductVariable(long_name, coverage_content_type="qualityInformation")
    return _input_definition(name)


def _input_definition(name: str) -> ProductVariable | None:
    canonical = describe(name)
    if canonical is None:
        return None
    storage: dict[str, Any] = {}
    if name in COORDINATES:
        storage["coverage_content_type"] = "coordinate"
    if name == "time":
        storage["dtype"] = "datetime64[ns]"
    elif name.endswith("_bounds"):
        storage["dimensions"] = (_PIXELS, "corner")
    elif name.endswith(FILE_NUMBER):
        storage["dtype"] = "uint16"
    elif name.endswith(UNCERTAINTY):
        storage["coverage_content_type"] = "qualityInformation"
    return ProductVariable(
        canonical.long_name, canonical.units, canonical.standard_name, canonical.comment, **storage
    )


def pixel_dimensions(product: xr.Dataset) -> tuple[str, ...]:
    """(``scanline``, ``ground_pixel``) for a swath, and (``pixel``) for a table."""
    swath, table = LAYOUTS
    return swath if set(swath) <= set(product.dims) else table
