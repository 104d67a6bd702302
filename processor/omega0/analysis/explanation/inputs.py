"""A pixel's inputs, and where each came from."""

from typing import Any

import numpy as np

from omega0.analysis.explanation.pixel import Pixel
from omega0.flags import caution_for
from omega0.product.provenance import input_files_of
from omega0.product.schema import required_names
from omega0.stages.collocate import belongs_to_primary
from omega0.stages.derive import HEIGHT, PRESSURE
from omega0.variables import (
    AGE,
    CLOUD_FROM_REFLECTANCE,
    FILE_NUMBER,
    UNCERTAINTY,
    describe,
    family_of,
    wavelength_pair,
)

_TWINS = {HEIGHT: PRESSURE, PRESSURE: HEIGHT}


def input_names(pixel: Pixel) -> list[str]:
    """The canonical variables that the product holds as inputs."""
    return [
        name
        for name, variable in pixel.data.variables.items()
        if isinstance(name, str)
        and describe(name)
        and not variable.dims
        and variable.dtype.kind == "f"
        and name not in (*required_names(), "aerosol_type", CLOUD_FROM_REFLECTANCE)
        and not name.endswith((UNCERTAINTY, AGE, FILE_NUMBER))
    ]


def inputs_of(pixel: Pixel) -> list[dict[str, Any]]:
    """Each input's value, origin, file and age. What the product does not tell is None."""
    return [
        {
            "name": name,
            "value": pixel.number(name),
            "units": str(pixel.data[name].attrs.get("units", "1")),
            **{"origin": None, "file": None, "reader": None, "age_minutes": None},
            **({} if pixel.number(name) is None else _origin(pixel, name)),
        }
        for name in input_names(pixel)
    ]


def _origin(pixel: Pixel, name: str) -> dict[str, Any]:
    outputs = pixel.algorithm and pixel.algorithm.outputs(wavelength_pair(pixel.data))
    if outputs and name in outputs.replaced_inputs and not pixel.reasons():
        return {"origin": "retrieved"}
    files = input_files_of(pixel.data.attrs)
    position, age = (_companion(pixel, name, suffix) for suffix in (FILE_NUMBER, AGE))
    if position and position < len(files):
        return _from_file(files[int(position)]) | {"age_minutes": age}
    if _is_constant(pixel, name):
        return {"origin": "constant"}
    recorded = any(str(each).endswith(FILE_NUMBER) for each in pixel.data.variables)
    if files and (belongs_to_primary(name) or recorded or len(files) == 1):
        return _from_file(files[0]) | {"age_minutes": age or 0.0}
    return {"age_minutes": age}


def _from_file(entry: dict[str, str]) -> dict[str, Any]:
    return {"origin": entry["role"], "file": entry["name"], "reader": entry["reader"]}


def _companion(pixel: Pixel, name: str, suffix: str) -> float | None:
    values = (pixel.number(each + suffix) for each in (name, _TWINS.get(name, name)))
    return next((value for value in values if value is not None), None)


def _is_constant(pixel: Pixel, name: str) -> bool:
    constants = pixel.setting("inputs", "constants") or {}
    caution = caution_for(name)
    if caution and not pixel.reasons():  # only retrieved pixels carry cautions
        if caution not in pixel.flags():
            return False
        if family_of(name) == "aod" and name not in constants:  # from another wavelength
            return "aod" in map(family_of, constants)
    return any(
        np.float32(constants[given]) == pixel.data[shown].values
        for shown in (name, _TWINS.get(name, name))
        for given in constants
        if family_of(given) == family_of(shown) and shown in pixel.data
    )
