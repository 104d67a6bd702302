"""A table of canonical variables in delimited text."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import structlog

import omega0_plugins.readers.table.earth_engine as earth_engine
from omega0 import InputError
from omega0.flags import all_flags
from omega0.io.array_file import listing
from omega0.io.cells import Cells, parse_boolean, parse_number, plain
from omega0.io.dates import at_time_of_day, parse_dates, parse_times, parse_zone
from omega0.io.delimited import TableHead, TextTable, column_key, find_head
from omega0.io.text_options import TextOptions, TimeZone
from omega0.io.time_units import times_since
from omega0.runtime.lazy import np, xr
from omega0.variables import CLOUD_FROM_REFLECTANCE
from omega0_plugins.readers.table.columns import (
    COORDINATES,
    EXTRA_DIMENSION,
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
from omega0_plugins.readers.table.quality import (
    flags_by_bit,
    flags_by_name,
    warn_of_unread_flags,
    with_flags,
)

_PAIR_AS_UNIT = re.compile(r"(3\d\d)\D{1,3}(3\d\d)( ?nm)?")
_MILLISECONDS = re.compile(r"\s*(\d{13}(\.0)?|1\.\d+[eE]\+?12)\s*")
_CLOCK_ALONE = re.compile(r"\s*\d\d?:\d\d(:\d\d)?(?![:\d]).*")


class TableOptions(TextOptions):
    """How to read the times of a table that a user made."""

    time_zone: TimeZone | None = None
    """The zone of written times that state none, such as '+09:00' or Asia/Tokyo. Tables are in
    UTC by default."""
    time_units: str | None = None
    """The meaning of times given as numbers, such as 'seconds since 1970-01-01'."""


def find_table_head(text: str) -> TableHead | None:
    """The first line that names time, latitude and longitude."""
    return find_head(text, lambda labels: names_in(labels).issuperset(COORDINATES))


def read_text_table(path: Path, options: TableOptions) -> xr.Dataset:
    """Read every data row as a pixel. The attributes hold the ``title`` and the ``labels``."""
    text = options.text_of(path)
    head = find_table_head(text) or _refuse(text, path)
    table, columns = TextTable(text, head, path), match_columns(head.names, path)
    if earth_engine.is_export(head.names):
        columns = _in_earth_engine_units(table, columns, options)
        structlog.get_logger().warning(
            "an Earth Engine sample's time is the start of its orbit, up to 100 minutes early",
            file=str(path),
        )
    data = read_columns(table, columns, options)
    if not (data["time"].dt.floor("D") < data["time"]).any():
        structlog.get_logger().warning("no row has a time of day but 00:00 UTC", file=str(path))
    return data.assign_attrs(title="\n".join(head.title), labels=head.names)


def read_unplaced_table(path: Path, options: TableOptions) -> xr.Dataset:
    """Like `read_text_table`, but times and places are not needed, and not read."""
    text = options.text_of(path)
    head = find_head(text, lambda labels: len(names_in(labels)) >= 2)
    if head is None:
        cause = "has no line of column names such as uvai and aod_500"
        raise InputError(path, f"{cause}; it starts with {text.lstrip()[:60]!r}")
    columns = unplaced(match_columns(head.names, path), path)
    data = read_columns(TextTable(text, head, path), columns, options)
    data = data.assign(nowhere(data.variables[next(iter(columns))]))
    return data.assign_attrs(title="\n".join(head.title), labels=head.names)


def read_columns(table: TextTable, columns: dict[str, Column], options: TableOptions) -> xr.Dataset:
    """Load columns under the given names. Those that are not canonical are plain numbers."""
    path = Path(table.source)
    columns = {
        name: replace(column, unit=column.unit or table.units[column.position])
        for name, column in columns.items()
        if name not in {*EXTRA_DIMENSION, "radius"}
    }
    spelt = {*TIMES, "date", "site", *all_flags(), GEOMETRY, IMAGE, FLAG_NAMES, PAIR}
    spelt |= {FLAG_BITS, CLOUD_FROM_REFLECTANCE}
    numbers, texts = table.load(
        {name: column.position for name, column in columns.items() if name not in spelt},
        {name: column.position for name, column in columns.items() if name in spelt},
        options.decimal,
    )
    data = xr.Dataset()
    for name, values in _times(texts, columns, options).items():
        data[name] = "pixel", values
    if GEOMETRY in texts:
        numbers |= earth_engine.points(texts[GEOMETRY])
        columns |= dict.fromkeys(COORDINATES[1:], columns[GEOMETRY])
    for name, values in numbers.items():
        if name == "uvai" and (pair := _PAIR_AS_UNIT.fullmatch(columns[name].unit)):
            data[name] = "pixel", values, {"wavelength_pair": (int(pair[1]), int(pair[2]))}
        else:
            data[name] = "pixel", in_canonical_unit(values, name, columns[name], path)
    for name, cells in texts.items():
        if name == "site":
            data[name] = "pixel", cells.labels()
        elif name in all_flags():
            data[name] = "pixel", cells.convert(parse_boolean, bool)
        elif name == CLOUD_FROM_REFLECTANCE:
            data[name] = "pixel", cells.convert(parse_boolean, np.int8)
        elif name == PAIR and "uvai" in data:
            data["uvai"].attrs["wavelength_pair"] = " ".join(sorted(set(cells.values)))
    return with_flags(data, _listed_flags(texts, "qa_value" in numbers and "ssa_500" in numbers))


def _listed_flags(texts: dict[str, Cells], is_product: bool) -> dict[str, np.ndarray]:
    """From the columns in which a product's CSV gives all its flags together."""
    flags = flags_by_name(texts[FLAG_NAMES]) if FLAG_NAMES in texts else None
    if flags is None and is_product and FLAG_BITS in texts:
        bits = texts[FLAG_BITS].convert(parse_number, float)
        flags = flags_by_bit(bits, {name: flag.mask for name, flag in all_flags().items()})
    if flags is None and (unread := texts.get(FLAG_NAMES) or texts.get(FLAG_BITS)):
        warn_of_unread_flags(unread.name, Path(unread.source))
    return flags or {}


def _in_earth_engine_units(
    table: TextTable, columns: dict[str, Column], options: TableOptions
) -> dict[str, Column]:
    if "time" not in columns or columns["time"].unit or options.time_units:
        return columns
    _, texts = table.load({}, {"time": columns["time"].position})
    if not any(_MILLISECONDS.fullmatch(cell) for cell in texts["time"].values[:1000]):
        return columns
    return columns | {"time": replace(columns["time"], unit=earth_engine.TIME_UNITS)}


def _refuse(text: str, path: Path) -> TableHead:
    nearest = find_head(text, lambda labels: len(names_in(labels)) >= 2)
    if nearest is None:
        raise InputError(
            path,
            "has no line of column names with time, latitude and longitude; "
            f"it starts with {text.lstrip()[:60]!r}",
        )
    missing = [name for name in COORDINATES if name not in names_in(nearest.names)]
    raise InputError(
        path,
        f"has no column {' or '.join(missing)}; line {len(nearest.title) + 1} names "
        + listing(nearest.names),
    )


def _times(
    texts: dict[str, Cells], columns: dict[str, Column], options: TableOptions
) -> dict[str, np.ndarray]:
    times = {"time": earth_engine.image_times(texts[IMAGE])} if IMAGE in texts else {}
    if "date" in texts and "time" not in texts:
        times["time"] = _read_stamps(texts["date"], columns["date"].unit, options)
    elif "date" in texts and _holds_clocks(texts["time"]):
        days = parse_dates(texts["date"], _order(columns["date"].unit, options))
        zone = _zone(texts["time"], columns["time"].unit, options)
        times["time"] = at_time_of_day(days, texts["time"], zone)
    for name in TIMES:
        if name in texts and name not in times:
            times[name] = _read_stamps(texts[name], columns[name].unit, options)
    return times


def _holds_clocks(cells: Cells) -> bool:
    return any(_CLOCK_ALONE.fullmatch(cell) for cell in cells.values[:1000])


def _read_stamps(cells: Cells, unit: str, options: TableOptions) -> np.ndarray:
    if units := (unit if "since" in unit else options.time_units):
        counts = cells.convert(partial(parse_number, decimal=options.decimal or "."), float)
        try:
            return times_since(counts, units)
        except ValueError as problem:
            raise InputError(cells.source, f"column {cells.name!r} {problem}") from None
    return parse_times(cells, _order(unit, options), _zone(cells, unit, options))


def _order(unit: str, options: TableOptions) -> str | None:
    """The option, else the order in a header such as ``date (dd/mm/yyyy)``."""
    key = column_key(unit)
    stated = (o for o in ("dmy", "mdy", "ymd") if re.match("+".join(o), key))
    return options.date_order or next(stated, None)


def _zone(cells: Cells, unit: str, options: TableOptions) -> str | None:
    """The option, else the zone in a header such as ``time (UTC+9)``."""
    if options.time_zone:
        return options.time_zone
    pattern = r"(?i)\b(?:[ymdhs]{2,}+|[tz])++\b[-/.: ]*|iso ?8601"
    stated = re.sub(pattern, "", unit).strip(" ,()[]")
    if plain(stated) in ("", "-"):
        return None
    try:
        parse_zone(stated)
    except ValueError:
        raise InputError(
            cells.source,
            f"column {cells.name!r} is in {unit!r}, which is no known time zone; "
            "set the option time_zone, such as '+09:00' or Asia/Tokyo",
        ) from None
    return stated
