"""Which canonical variable a user's column holds, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from omega0 import InputError
from omega0.flags import all_flags
from omega0.io.cells import plain
from omega0.io.delimited import column_key
from omega0.io.units import is_unit, unit_factor
from omega0.runtime.lazy import np, xr
from omega0.variables import UNCERTAINTY, catalogue, describe

TIMES = ("time", "time_start", "time_end")
COORDINATES = ("time", "latitude", "longitude")
EXTRA_DIMENSION = {
    "latitude_bounds": "corner",
    "longitude_bounds": "corner",
    "volume_size_distribution": "radius",
}
_ALIASES = {
    "lat": "latitude",
    "lon": "longitude",
    "long": "longitude",
    "date": "date",
    "datetime": "time",
    "timestamp": "time",
    "aot<>": "aod_<nm>",
}
GEOMETRY, IMAGE, FLAG_NAMES, FLAG_BITS = "geometry", "image", "flags", "quality_flags"
PAIR, HEIGHT_QUALITY = "uvai_wavelength_pair", "height_quality"
# What other programs call things, with the unit that they leave unsaid. A canonical name wins.
_FOREIGN = {
    # HARP and Earth Engine
    "absorbingaerosolindex": ("uvai", ""),
    "absorbingaerosolindexvalidity": ("qa_value", "%"),
    "aerosolheight": ("aerosol_layer_height", "m"),
    "aerosolheightvalidity": (HEIGHT_QUALITY, ""),
    "aerosolpressure": ("aerosol_layer_pressure", "Pa"),
    "datetimestart": ("time", ""),
    "systemtimestart": ("time", ""),
    "systemindex": (IMAGE, ""),
    "geo": (GEOMETRY, ""),
    # Sentinel-5P
    "aerosolindex354388": ("uvai", "354/388"),
    "timeutc": ("time", ""),
    "viewingzenithangle": ("sensor_zenith_angle", ""),
    "viewingazimuthangle": ("sensor_azimuth_angle", ""),
    # omega0's own products
    **{name.replace("_", ""): (name, "") for name in (FLAG_NAMES, FLAG_BITS, PAIR)},
}
_STANDS_FOR = {"date": ["time"], IMAGE: ["time"], GEOMETRY: ["latitude", "longitude"]}
_LONGEST_LABEL = 120
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?(?:[ _/,]+|(?=%))([^ _/,\d%]+|%)")
_SPECTRAL_KEY = re.compile(r"([a-z]+)([1-9]\d{2,3})(?:nm)?")


@dataclass(frozen=True)
class Column:
    """A column or netCDF variable that holds a canonical variable, a flag or the date."""

    position: int
    label: str
    unit: str


def match_columns(labels: Sequence[str], source: Path) -> dict[str, Column]:
    """The usable columns by canonical name. Two that hold one variable are refused."""
    columns: dict[str, Column] = {}
    for position, label in enumerate(labels):
        name, unit = identify(label)
        if name in columns:
            first = columns[name]
            raise InputError(
                source,
                f"columns {first.position + 1} ({first.label!r}) and {position + 1} ({label!r}) "
                f"both hold {name}; rename or remove one",
            )
        if name:
            columns[name] = Column(position, label, unit)
    for position, label in enumerate(labels):
        name, unit = _foreign(label)
        if name and name not in columns and not identify(label)[0]:
            columns[name] = Column(position, label, unit)
    for name, replaced in _STANDS_FOR.items():
        if name != "date" and replaced[0] in {*columns, "time" * ("date" in columns)}:
            columns.pop(name, None)
    return columns


def names_in(labels: Iterable[str]) -> set[str]:
    """The canonical names among some labels, with a date standing for the time, and so on."""
    names = {name for label in labels if (name := identify(label)[0] or _foreign(label)[0])}
    return {each for name in names for each in _STANDS_FOR.get(name, [name])}


def unplaced(columns: dict[str, Column], source: Path) -> dict[str, Column]:
    """The columns that tell neither time nor place."""
    placing = {*TIMES, *COORDINATES, *_STANDS_FOR, *EXTRA_DIMENSION, "radius"}
    if others := {name: column for name, column in columns.items() if name not in placing}:
        return others
    raise InputError(source, "is not a table with columns such as uvai and aod_500")


def nowhere(like: xr.Variable) -> dict[str, xr.Variable]:
    """Coordinates that are all missing, in a variable's shape."""
    missing = np.datetime64("NaT", "ns"), np.nan, np.nan
    return {
        name: xr.Variable(like.dims, np.full(like.shape, value))
        for name, value in zip(COORDINATES, missing, strict=True)
    }


def is_sky_radiometer_table(labels: Sequence[str]) -> bool:
    """Whether the columns are a SKYNET station's: SSA and a cloud flag, and no aerosol index."""
    names = names_in(labels)
    has_ssa = any(name.startswith("ssa_") for name in names)
    return has_ssa and "uvai" not in names and "cloudflag" in map(column_key, labels)


def identify(label: str) -> tuple[str | None, str]:
    """The name that a label spells, if any, and the unit written beside it."""
    if len(label) > _LONGEST_LABEL:
        return None, ""
    spelt = label.strip() if label.isascii() else plain(label)
    if (match := _BRACKETED.fullmatch(spelt)) and (name := _named(match[1])):
        return name, match[2]
    if "%" not in spelt and (name := _named(spelt)):
        return name, ""
    if (match := _SUFFIXED.fullmatch(spelt)) and is_unit(match[2]):
        return _named(match[1]), match[2]
    return None, ""


def unit_in(label: str) -> str:
    """What any label has in brackets, unless that is a wavelength or an index."""
    match = _BRACKETED.fullmatch(label.strip())
    return match[2] if match and not match[2][:1].isdigit() else ""


def in_canonical_unit(values: np.ndarray, name: str, column: Column, source: Path) -> np.ndarray:
    """Convert a column's values from the unit that it states."""
    variable = describe(name)
    if variable is None:
        return values
    try:
        factor = unit_factor(column.unit, variable.units)
    except ValueError as problem:
        raise InputError(source, f"{column.label!r} {problem}") from None
    return values * (abs(factor) if name.endswith(UNCERTAINTY) else factor)


def _foreign(label: str) -> tuple[str | None, str]:
    match = _BRACKETED.fullmatch(label.strip()) if len(label) <= _LONGEST_LABEL else None
    name, unit = _FOREIGN.get(column_key(match[1] if match else label), (None, ""))
    if name == GEOMETRY and plain(label) != ".geo":
        return None, ""
    return name, match[2] if match else unit


def _named(label: str) -> str | None:
    # A copy that a program called aod_550.1 is not at 5501 nm.
    return None if len(re.findall(r"\d+", label)) > 1 else _canonical(column_key(label))


def _canonical(key: str) -> str | None:
    if name := _known_keys().get(key):
        return name
    if key.endswith("uncertainty"):
        parent = _canonical(key.removesuffix("uncertainty"))
        return parent + UNCERTAINTY if parent and describe(parent + UNCERTAINTY) else None
    if (match := _SPECTRAL_KEY.fullmatch(key)) and (family := _known_keys().get(match[1] + "<>")):
        return family.replace("<nm>", match[2])
    return None


@cache
def _known_keys() -> dict[str, str]:
    names = [*catalogue(), *all_flags()]
    return _ALIASES | {name.replace("<nm>", "<>").replace("_", ""): name for name in names}
