"""The axes of a grid, found by what the file says of them and never by their position."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from omega0.errors import InputError
from omega0.io.array_file import ArrayFile
from omega0.runtime.lazy import np

# Patterns of the array's name and of its units, and the letter of CF's attribute `axis`.
_SIGNS = {
    "time": (r"(valid_|date)?time|t", r".* since .*", "T"),
    "latitude": (r"lat(itude)?s?|ydim", r"degrees?_?n(orth)?", "Y"),
    "longitude": (r"lon(g|gitude)?s?|xdim", r"degrees?_?e(ast)?", "X"),
}


def find_axis(file: ArrayFile, role: str) -> str | None:
    """The array in the root group that holds ``time``, ``latitude`` or ``longitude``."""
    pattern, units, letter = _SIGNS[role]
    names = file.members()
    for signs in (
        (re.fullmatch(pattern, name.lower()) for name in names),
        (file.text("standard_name", name) == role for name in names),
        (re.fullmatch(units, file.text("units", name).lower()) for name in names),
        (name.upper() == letter and not file.text("units", name) for name in names),
    ):
        found = [name for name, sign in zip(names, signs, strict=True) if sign]
        bounds = {file.text("bounds", name) for name in found}
        if len(found := [name for name in found if name not in bounds]) == 1:
            return found[0]
    return role if role in names else None


def is_unnamed(dimensions: Iterable[str]) -> bool:
    """Whether netCDF made these up for plain HDF5, where only their sizes tell them apart."""
    return any(dimension.startswith("phony_dim") for dimension in dimensions)


def values_along(
    file: ArrayFile, name: str, axes: Sequence[str], index: Mapping[str, Any] | None = None
) -> np.ndarray:
    """An array with a dimension for each of ``axes``, in their order.

    An axis is the name of its coordinate array, which may be a scalar, or else of a dimension.
    ``index`` holds a slice or a list for some. Where the file does not tie its dimensions to the
    axes by name, they must stand in the given order.
    """
    file.require(name)
    shape, index = file.shape(name), index or {}
    named = file.dimensions(name) or {}
    sizes = [int(np.prod(file.shape(a))) if a in file else named.get(a) for a in axes]
    own = [next(iter(file.dimensions(axis) or ()), axis) for axis in axes]
    is_tied = (
        len(named) == len(shape)
        and len(set(own)) == len(own)
        and (not is_unnamed(named) or len(set(shape)) == len(shape))
        and all(each in named or size == 1 for each, size in zip(own, sizes, strict=True))
        and all(each in own or size == 1 for each, size in named.items())
    )
    if not is_tied:
        in_order = len(shape) == len(axes) and all(
            size in (None, found) for size, found in zip(sizes, shape, strict=True)
        )
        misplaced = any(d in own and own.index(d) != n for n, d in enumerate(named))
        if not in_order or (misplaced and not is_unnamed(named)):
            labels = ", ".join(axis.rpartition("/")[2] for axis in axes)
            cause = f"expected {name} on ({labels}) = {tuple(sizes)}, found {named or shape}"
            raise InputError(file.path, cause)
        return file.values(name, tuple(index.get(axis, slice(None)) for axis in axes))
    chosen = (index.get(axes[own.index(d)], slice(None)) if d in own else 0 for d in named)
    values = file.values(name, tuple(chosen) or ...)
    kept = [dimension for dimension in named if dimension in own]
    values = values.transpose([kept.index(dimension) for dimension in own if dimension in kept])
    return np.expand_dims(values, [n for n, dimension in enumerate(own) if dimension not in kept])
