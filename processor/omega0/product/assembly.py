"""From bare values to the finished product."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from omega0.flags import all_flags
from omega0.product.metadata import global_attributes
from omega0.product.schema import (
    BUDGET_PREFIX,
    COORDINATES,
    definition,
    pixel_dimensions,
    required_names,
    schema,
)
from omega0.region import wrap_longitude
from omega0.runtime.lazy import np, xr
from omega0.variables import UNCERTAINTY, wavelength_pair

_CODE_ATTRIBUTES = {"flag_values", "flag_meanings"}


def assemble(values: xr.Dataset, attributes: Mapping[str, str]) -> xr.Dataset:
    """Give a granule's values the product's types, order and CF and ACDD metadata.

    ``attributes`` go over the default global attributes. Arrays that already have the right type
    are shared with ``values``, which is left as it was.
    """
    if not values.indexes["wavelength"].is_monotonic_increasing:
        values = values.sortby("wavelength")
    pixels = pixel_dimensions(values)
    others = sorted({str(name) for name in values.variables} - {*pixels, "corner"})
    budget = [name for name in others if name.startswith(BUDGET_PREFIX)]
    variables = {
        name: _described(name, values.variables[name], pixels)
        for name in dict.fromkeys(required_names() + budget + others)
    }
    product = xr.Dataset(variables).set_coords(COORDINATES)

    _describe_coordinates(product)
    _link_ancillary_variables(product, budget)
    product["quality_flags"].attrs |= {
        "flag_masks": np.array([flag.mask for flag in all_flags().values()], "uint32"),
        "flag_meanings": " ".join(all_flags()),
    }
    if "uvai" in product:
        product["uvai"].attrs["wavelength_pair"] = np.array(wavelength_pair(values), "int32")
    product.attrs = global_attributes(product, attributes)
    return product


def _described(name: str, variable: xr.Variable, pixels: tuple[str, ...]) -> xr.Variable:
    entry = definition(name)
    if variable.dtype.kind in "OU":
        described = {"long_name": entry.long_name if entry else name, **variable.attrs}
        return _extra(xr.Variable(variable.dims, variable.values.astype(object), described), pixels)
    if entry is None:
        return _extra(variable, pixels)
    variable = variable.transpose(*entry.dimensions_on(pixels), missing_dims="ignore")
    data = variable.values.astype(entry.dtype, copy=False)
    if name == "longitude":
        data = wrap_longitude(data)
    codes = {key: variable.attrs[key] for key in variable.attrs.keys() & _CODE_ATTRIBUTES}
    return xr.Variable(variable.dims, data, entry.attributes() | dict(sorted(codes.items())))


def _extra(variable: xr.Variable, pixels: tuple[str, ...]) -> xr.Variable:
    variable = variable.transpose(..., *pixels, missing_dims="ignore")
    dtype = {"f": "float32", "b": "int8"}.get(variable.dtype.kind, variable.dtype)
    attributes: dict[str, Any] = {"coverage_content_type": "auxiliaryInformation", **variable.attrs}
    for name in attributes.keys() & {"flag_values", "flag_masks", "valid_range"}:
        attributes[name] = np.array(attributes[name], dtype)  # CF wants the variable's own type
    return xr.Variable(variable.dims, variable.values.astype(dtype, copy=False), attributes)


def _describe_coordinates(product: xr.Dataset) -> None:
    time = product.variables["time"]
    del time.attrs["units"]
    time.attrs["units_metadata"] = "leap_seconds: none"
    time.encoding = dict(schema().time_encoding)
    for name in ("latitude", "longitude"):
        if (bounds := f"{name}_bounds") in product:
            product.variables[name].attrs["bounds"] = bounds
            # CF has bounds inherit their description from the coordinate.
            product.variables[bounds].attrs = {}
            product.variables[bounds].encoding = {"_FillValue": None, "coordinates": None}


def _link_ancillary_variables(product: xr.Dataset, budget: list[str]) -> None:
    quality = ["quality_flags", "qa_value"]
    shared = {"ssa": quality + budget, "aaod": quality, "aod": quality}
    for name in map(str, product.data_vars):
        own = [name + UNCERTAINTY] if name + UNCERTAINTY in product else []
        if linked := own + shared.get(name, []):
            product.variables[name].attrs["ancillary_variables"] = " ".join(linked)
