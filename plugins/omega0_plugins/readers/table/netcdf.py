"""A table of canonical variables in netCDF: points, a swath or a grid."""

from __future__ import annotations

import re
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

from omega0 import InputError
from omega0.flags import all_flags
from omega0.io.array_file import ArrayFile, listing
from omega0.io.arrays import NetcdfFile, open_arrays
from omega0.io.axes import find_axis
from omega0.io.cells import Cells, mask_fills
from omega0.io.dates import parse_times
from omega0.io.limits import MAX_PIXELS, check_count, check_size
from omega0.io.time_units import times_since
from omega0.reader_kit.ground_pixels import stated_ground_pixels
from omega0.reader_kit.identify import describe_file
from omega0.runtime.lazy import np, xr
from omega0.variables import describe
from omega0_plugins.readers.means import implied_periods, stated_periods
from omega0_plugins.readers.table.columns import (
    COORDINATES,
    FLAG_BITS,
    FLAG_NAMES,
    GEOMETRY,
    IMAGE,
    PAIR,
    TIMES,
    Column,
    in_canonical_unit,
    match_columns,
    names_in,
    nowhere,
    unplaced,
)
from omega0_plugins.readers.table.quality import flags_by_bit, warn_of_unread_flags, with_flags
from omega0_plugins.readers.table.shapes import arranged, holds_maps

_KEPT_ATTRIBUTES = (
    "title",
    "platform",
    "instrument",
    "simulated",
    "wavelength_pair",
    "processor_version",
    "calibration_fingerprint",
)
_BYTES_PER_VALUE = 8
_FOREIGN = re.compile("absorbing_aerosol_index|aerosol_height|aerosol_index_354_388")


def holds_table(path: Path) -> bool:
    """Whether the root group has the coordinates and some other canonical variable."""
    try:
        with open_arrays(path) as file:
            labels = file.members() if isinstance(file, NetcdfFile) else []
            names = names_in(labels) | {role for role in COORDINATES if find_axis(file, role)}
    except Exception:  # however a file is broken, it is then not a table
        return False
    if "uvai" not in labels and ("delta_time" in labels or "time_utc" in labels):
        return False  # Sentinel-5P's own arrays, saved without their groups
    # Spelt exactly, since archives' subsets have names such as CloudFraction at their root.
    others = (label for label in labels if describe(label) and not label.startswith(COORDINATES))
    return names.issuperset(COORDINATES) and (any(others) or any(map(_FOREIGN.fullmatch, labels)))


def root_arrays(file: ArrayFile) -> tuple[list[str], dict[str, Column]]:
    """The names of the root group's arrays, and the usable ones by canonical name."""
    labels = [label for label in file.members() if file.dimensions(label) is not None]
    columns = match_columns(labels, file.path)
    for name in ("date", FLAG_NAMES, GEOMETRY, IMAGE, PAIR):
        columns.pop(name, None)
    for role in COORDINATES:
        if role not in columns and (label := find_axis(file, role)) in labels:
            columns[role] = Column(labels.index(label), label, "")
    return labels, columns


def texts_of(file: ArrayFile, label: str) -> np.ndarray:
    """Any array as text, with nothing for a missing number."""
    stored = file.stored(label)
    if stored.dtype.kind not in "fiu":
        return _names(stored)
    values = file.values(label)
    is_plain = "scale_factor" not in file.attributes(label)
    return np.where(np.isnan(values), "", (stored if is_plain else values).astype(str))


def read_netcdf_table(
    path: Path, max_bytes: int, time_units: str | None, placed: bool = True
) -> xr.Dataset:
    """Read the root group. The attributes hold the ``title`` and the variables' ``labels``."""
    with open_arrays(path) as file:
        if not isinstance(file, NetcdfFile):
            raise InputError(path, f"expected a CSV or netCDF table, found {describe_file(path)}")
        labels, columns = root_arrays(file)
        if "volume_size_distribution" not in columns:
            columns.pop("radius", None)
        if not placed:
            columns = unplaced(columns, path)
        elif missing := [name for name in COORDINATES if name not in columns]:
            found = describe_file(path)
            raise InputError(path, f"expected a table with {listing(missing)}, found {found}")
        sizes = {name: file.dimensions(column.label) or {} for name, column in columns.items()}
        pixels = {dim: n for name in COORDINATES for dim, n in sizes.get(name, {}).items()}
        check_count(prod(pixels.values()), MAX_PIXELS, "pixels", path)
        count = sum(prod(size.values()) for size in sizes.values())
        check_size(count * _BYTES_PER_VALUE, max_bytes, path)
        variables = {
            name: _decode(file, name, column, tuple(sizes[name]), time_units)
            for name, column in columns.items()
        }
        if "time" in columns and "time_start" not in columns:
            variables |= _periods(file, columns["time"].label, variables)
        attributes = {key: v for key, v in file.attributes().items() if key in _KEPT_ATTRIBUTES}
        if placed:
            attributes |= stated_ground_pixels(file, columns["latitude"].label)
        masks = _masks(file.attributes(columns[FLAG_BITS].label)) if FLAG_BITS in columns else {}
        if (comment := file.text("comment")).lower().startswith("simulated"):
            attributes.setdefault("simulated", comment)
    if not placed:
        variables |= nowhere(max(variables.values(), key=lambda variable: variable.size))
    data = xr.Dataset(arranged(variables, path), attrs=attributes | {"labels": labels})
    if FLAG_BITS not in data:
        return data
    if not masks.keys() & all_flags().keys():
        warn_of_unread_flags(FLAG_BITS, path)
        return data.drop_vars(FLAG_BITS)
    bits = data[FLAG_BITS]
    return with_flags(data.drop_vars(FLAG_BITS), flags_by_bit(bits.values, masks), bits.dims)


def _periods(
    file: ArrayFile, label: str, variables: dict[str, xr.Variable]
) -> dict[str, xr.Variable]:
    """Those of means: by their bounds, or on a grid by their step."""
    time = variables["time"]
    periods = stated_periods(file, label) if " since " in file.text("units", label) else None
    if periods is None and holds_maps(variables):
        periods = implied_periods(time.values, monthly=False)
    return {n: xr.Variable(time.dims, v.reshape(time.shape)) for n, v in (periods or {}).items()}


def _masks(attributes: dict[str, Any]) -> dict[str, int]:
    names, masks = str(attributes.get("flag_meanings", "")), attributes.get("flag_masks", ())
    return dict(zip(names.split(), map(int, np.ravel(masks)), strict=False))


def _decode(
    file: ArrayFile, name: str, column: Column, dims: tuple[str, ...], time_units: str | None
) -> xr.Variable:
    attributes = file.attributes(column.label)
    usual = "" if name == "uvai" else column.unit
    column = replace(column, unit=str(attributes.get("units") or usual))
    if name == "site":
        names = texts_of(file, column.label)
        return xr.Variable(dims[: names.ndim], names)
    if name in TIMES and (stored := file.stored(column.label)).dtype.kind not in "fiu":
        stamps = _names(stored)
        cells = Cells(
            file.path, column.label, stamps.ravel().astype(object), np.arange(stamps.size)
        )
        return xr.Variable(dims[: stamps.ndim], parse_times(cells).reshape(stamps.shape))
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
    try:
        return times_since(counts, units, calendar)
    except ValueError as problem:
        hint = "give it units such as 'seconds since 1970-01-01', or set the option time_units"
        raise InputError(path, f"variable {column.label!r} {problem}; {hint}") from None
