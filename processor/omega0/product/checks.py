"""What must hold in every product."""

from __future__ import annotations

from collections.abc import Iterator

from omega0.errors import Omega0Error
from omega0.flags import rejection_mask
from omega0.product.schema import (
    VERSION_ATTRIBUTE,
    definition,
    pixel_dimensions,
    required_names,
    schema,
)
from omega0.runtime.lazy import np, xr


def check_product(product: xr.Dataset) -> None:
    """Raise ``Omega0Error``, naming every fault, unless the dataset is a sound product."""
    faults = list(_structure_faults(product)) or list(_value_faults(product))
    if faults:
        raise Omega0Error(f"the product is unsound: {'; '.join(faults)}")


def is_retrieved(product: xr.Dataset) -> np.ndarray:
    """Where no flag says "not retrieved", in the shape of the pixels."""
    return (product["quality_flags"].values & rejection_mask()) == 0


def _structure_faults(product: xr.Dataset) -> Iterator[str]:
    for name in (VERSION_ATTRIBUTE, *schema().fixed_attributes):
        if name not in product.attrs:
            yield f"the attribute {name} is missing"
    for name in required_names():
        if name not in product.variables:
            yield f"{name} is missing"
    pixels = pixel_dimensions(product)
    for key, variable in product.variables.items():
        yield from _variable_faults(str(key), variable, pixels)

    reference = schema().reference_wavelength_nm
    if "wavelength" in product.variables:
        wavelengths = product["wavelength"].values
        if reference not in wavelengths or (np.diff(wavelengths) <= 0).any():
            yield f"wavelength must ascend and include {reference}"
    if "quality_flags" in product and not {"flag_masks", "flag_meanings"} <= set(
        product["quality_flags"].attrs
    ):
        yield "quality_flags does not name its bits"


def _variable_faults(name: str, variable: xr.Variable, pixels: tuple[str, ...]) -> Iterator[str]:
    entry = definition(name)
    if name == "time":
        if variable.dtype.kind != "M" or variable.dims not in (pixels, pixels[:1]):
            yield f"time must hold dates on {' and '.join(pixels)}"
        return
    if variable.dtype.kind in "OUT" and name not in required_names():  # text has no unit
        return
    if not name.endswith("_bounds") and not {"long_name", "units"} <= set(variable.attrs):
        yield f"{name} needs the attributes long_name and units"
    if entry is None:
        return
    if variable.dtype != entry.dtype:
        yield f"{name} is {variable.dtype}, not {entry.dtype}"
    if variable.dims != (expected := entry.dimensions_on(pixels)):
        yield f"{name} has the dimensions {variable.dims}, not {expected}"


def _value_faults(product: xr.Dataset) -> Iterator[str]:
    for description, wrong in _wrong_values(product):
        if count := np.count_nonzero(wrong):
            yield f"{description} ({count} {'value' if count == 1 else 'values'})"


def _wrong_values(product: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    flags, qa_value = product["quality_flags"].values, product["qa_value"].values
    rejected = ~is_retrieved(product)
    named_bits = np.bitwise_or.reduce(product["quality_flags"].attrs["flag_masks"])
    yield "quality_flags has bits without a meaning", flags & ~np.uint32(named_bits)
    yield "qa_value is outside 0 to 1", ~((qa_value >= 0) & (qa_value <= 1))
    yield "qa_value is above 0 where a flag says not retrieved", rejected & (qa_value > 0)
    yield "ssa is missing with no flag to say why", ~(np.isfinite(product["ssa"].values) | rejected)
    for name in ("ssa", "aaod", "ssa_uncertainty", "aaod_uncertainty"):
        present = ~np.isnan(product[name].values)
        yield f"{name} is given where a flag says not retrieved", present & rejected
    for name in ("ssa_uncertainty", "aaod_uncertainty"):
        yield f"{name} is negative", product[name].values < 0
    yield "latitude is beyond a pole", np.abs(product["latitude"].values) > 90
