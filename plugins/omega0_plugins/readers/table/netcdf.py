"""A table of canonical variables in netCDF: points or a swath."""

from __future__ import annotations

from dataclasses import replace
from math import prod
from pathlib import Path

from omega0 import InputError
from omega0.flags import all_flags
from omega0.io.array_file import ArrayFile, listing
from omega0.io.arrays import NetcdfFile, open_arrays
from omega0.io.cells import mask_fills
from omega0.io.text import check_size
from omega0.io.time_units import times_since
from omega0.reader_kit.identify import describe_file
from omega0.runtime.lazy import np, xr
from omega0.variables import describe
from omega0_plugins.readers.table.columns import (
    COORDINATES,
    EXTRA_DIMENSION,
    TIMES,
    Column,
    in_canonical_unit,
    match_columns,
    names_in,
    nowhere,
    unplaced,
)

_KEPT_ATTRIBUTES = ("title", "platform", "instrument", "simulated", "wavelength_pair")
_BYTES_PER_VALUE = 8


def holds_table(path: Path) -> bool:
    """Whether the root group has the coordinates and some other canonical variable."""
    try:
        with open_arrays(path) as file:
            labels = file.members() if isinstance(file, NetcdfFile) else []
    except Exception:  # however a file is broken, it is then not a table
        return False
    # Spelt exactly, since archives' subsets have names such as CloudFraction at their root.
    others = (label for label in labels if describe(label) and not label.startswith(COORDINATES))
    return names_in(labels).issuperset(COORDINATES) and any(others)


def read_netcdf_table(
    path: Path, max_bytes: int, time_units: str | None, placed: bool = True
) -> xr.Dataset:
    """Read the root group. The attributes hold the ``title`` and the variables' ``labels``."""
    with open_arrays(path) as file:
        if not isinstance(file, NetcdfFile):
            raise InputError(path, f"expected a CSV or netCDF table, found {describe_file(path)}")
        shapes = {label: file.dimensions(label) for label in file.members()}
        labels = [label for label, shape in shapes.items() if shape is not None]
        columns = match_columns(labels, path)
        columns.pop("date", None)
        if "volume_size_distribution" not in columns:
            columns.pop("radius", None)
        if not placed:
            columns = unplaced(columns, path)
        elif missing := [name for name in COORDINATES if name not in columns]:
            found = describe_file(path)
            raise InputError(path, f"expected a table with {listing(missing)}, found {found}")
        sizes = {name: shapes[column.label] or {} for name, column in columns.items()}
        count = sum(prod(size.values()) for size in sizes.values())
        check_size(count * _BYTES_PER_VALUE, max_bytes, path)
        variables = {
            name: _decode(file, name, column, tuple(sizes[name]), time_units)
            for name, column in columns.items()
        }
        attributes = {key: v for key, v in file.attributes().items() if key in _KEPT_ATTRIBUTES}
    if not placed:
        variables |= nowhere(max(variables.values(), key=lambda variable: variable.size))
    return xr.Dataset(_on_pixels(variables, path), attrs=attributes | {"labels": labels})


def _decode(
    file: ArrayFile, name: str, column: Column, dims: tuple[str, ...], time_units: str | None
) -> xr.Variable:
    attributes = file.attributes(column.label)
    column = replace(column, unit=str(attributes.get("units", column.unit)))
    if name == "site":
        names = _names(file.stored(column.label))
        return xr.Variable(dims[: names.ndim], names)
    values = file.values(column.label).astype(float)
    if name in TIMES:
        units = column.unit if "since" in column.unit else time_units or column.unit
        calendar = str(attributes.get("calendar", "standard"))
        return xr.Variable(dims, _times(values, units, calendar, column, file.path))
    if name in all_flags():
        return xr.Variable(dims, np.nan_to_num(mask_fills(values)) != 0)
    kept = {key: value for key, value in attributes.items() if key == "wavelength_pair"}
    return xr.Variable(dims, in_canonical_unit(mask_fills(values), name, column, file.path), kept)


def _names(stored: np.ndarray) -> np.ndarray:
    if stored.dtype != "S1" or not stored.size:
        return stored.astype(str)
    words = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
    return np.char.strip(np.char.decode(words, "utf-8", "replace"))


def _times(counts: np.ndarray, units: str, calendar: str, column: Column, path: Path) -> np.ndarray:
    if calendar.lower() not in ("standard", "gregorian", "proleptic_gregorian"):
        raise InputError(path, f"variable {column.label!r} has the model calendar {calendar!r}")
    try:
        return times_since(counts, units)
    except ValueError as problem:
        hint = "give it units such as 'seconds since 1970-01-01', or set the option time_units"
        raise InputError(path, f"variable {column.label!r} {problem}; {hint}") from None


def _on_pixels(variables: dict[str, xr.Variable], path: Path) -> dict[str, xr.Variable]:
    sizes: dict[str, int] = {}
    for name in ("latitude", "longitude", "time"):
        sizes |= {str(dim): size for dim, size in variables[name].sizes.items()}
    # A length-one time axis, as many files have, adds no pixels.
    spare = [d for d in map(str, variables["time"].dims) if sizes[d] == 1 and len(sizes) > 1]
    spare = [dim for dim in spare if dim not in variables["longitude"].dims[-2:]]
    sizes = {dim: size for dim, size in sizes.items() if dim not in spare}
    if len(sizes) > 2:
        raise InputError(path, f"has pixels on {tuple(sizes)}; a table has one or two dimensions")
    if set(sizes) == {"scanline", "ground_pixel"}:
        sizes = {dim: sizes[dim] for dim in ("scanline", "ground_pixel")}
    dims = ("scanline", "ground_pixel") if len(sizes) == 2 else ("pixel",)
    shape = tuple(sizes.values()) or (1,)
    if 0 in shape:
        raise InputError(path, "holds no pixels")
    placed = {}
    for name, variable in variables.items():
        variable = variable.isel(dict.fromkeys(spare, 0), missing_dims="ignore")
        extra = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        if name == "radius":
            placed[name] = xr.Variable("radius", variable.values.ravel())
        elif len(extra) == (name in EXTRA_DIMENSION):
            values = variable.set_dims({**sizes, **extra}).values.reshape(*shape, *extra.values())
            trailing = (EXTRA_DIMENSION[name],) if extra else ()
            placed[name] = xr.Variable(dims + trailing, values.copy(), variable.attrs)
        else:
            raise InputError(path, f"{name} is on {variable.dims}, the pixels on {tuple(sizes)}")
    return placed
