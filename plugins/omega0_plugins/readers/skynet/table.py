"""Sky radiometer tables, whose column names the user maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from omega0 import InputError
from omega0.io.array_file import listing
from omega0.io.cells import Cells
from omega0.io.dates import as_duration, parse_dates, to_utc
from omega0.io.delimited import TableHead, TextTable, column_key, find_head
from omega0.runtime.lazy import np, xr
from omega0_plugins.readers.table.columns import Column, identify, match_columns, names_in, unit_in
from omega0_plugins.readers.table.text import TableOptions, read_columns

_DATE_PARTS = ("year", "month", "day")
_CLOCK_PARTS = {"hour": 3600, "minute": 60, "second": 1}
OTHER_COLUMNS = ("date", *_DATE_PARTS, *_CLOCK_PARTS, "cloud_flag", "converged")
"""What a column may hold, beside canonical variables."""


def find_skynet_head(text: str, mapping: Mapping[str, str]) -> TableHead | None:
    """The line with every mapped column; without a map, the first that names SSA or AOD."""
    wanted = set(map(column_key, mapping.values()))
    if wanted:
        return find_head(text, lambda labels: wanted <= set(map(column_key, labels)))
    return find_head(text, lambda labels: _has_optics(names_in(labels)))


def parse_skynet_table(
    text: str, path: Path, mapping: Mapping[str, str], options: TableOptions
) -> xr.Dataset:
    """One record for each row, with ``cloud_flag`` and ``converged`` if the table has them."""
    head = find_skynet_head(text, mapping)
    if head is None:
        raise InputError(path, _why_no_head(text, mapping))
    columns = _columns(head.names, mapping, path)
    has_parts = columns.keys() >= {*_DATE_PARTS, "hour"}
    if not (has_parts or columns.keys() & {"time", "date"}) or not _has_optics(set(columns)):
        raise InputError(
            path,
            "expected columns of time (or year, month, day and hour) and of SSA or AOD, found "
            f"{listing(head.names, 20)}; name them in the option columns",
        )
    if has_parts and not columns.keys() >= {"time", "date"}:
        columns = {name: c for name, c in columns.items() if name not in ("time", "date")}
    table = TextTable(text, head, path)
    data = read_columns(table, columns, options)
    if "time" not in data:
        data["time"] = "pixel", _time_from_parts(data, table, options.time_zone)
    elif "time" not in columns and "hour" in columns:
        data["time"] = "pixel", data["time"].values + as_duration(_seconds(data))
    return data.drop_vars([*_DATE_PARTS, *_CLOCK_PARTS], errors="ignore")


def _has_optics(names: set[str]) -> bool:
    return any(name.startswith(("ssa_", "aod_")) for name in names)


def _why_no_head(text: str, mapping: Mapping[str, str]) -> str:
    wanted = {column_key(label): label for label in mapping.values()}
    if nearest := find_head(text, lambda labels: any(column_key(x) in wanted for x in labels)):
        present = set(map(column_key, nearest.names))
        missing = [label for key, label in wanted.items() if key not in present]
        return f"expected the columns {listing(missing)}, found {listing(nearest.names, 20)}"
    return (
        "expected SKYRAD.pack output, or a table whose columns the option columns names, "
        f"found a text that starts with {text.lstrip()[:60]!r}"
    )


def _columns(labels: Sequence[str], mapping: Mapping[str, str], path: Path) -> dict[str, Column]:
    """The mapped columns, and those of the others that have a known name."""
    keys = [column_key(label) for label in labels]
    mapped = {name: column_key(label) for name, label in mapping.items()}
    wanted = {
        name: column_key(name) for name in OTHER_COLUMNS if column_key(name) not in mapped.values()
    } | mapped
    unclaimed = [
        "" if key in wanted.values() or identify(label)[0] in mapped else label
        for key, label in zip(keys, labels, strict=True)
    ]
    columns = match_columns(unclaimed, path)
    for name, key in wanted.items():
        if keys.count(key) > 1:
            raise InputError(path, f"has two columns {labels[keys.index(key)]!r}; remove one")
        if key in keys:
            label = labels[keys.index(key)]
            columns[name] = Column(keys.index(key), label, unit_in(label))
    return columns


def _seconds(data: xr.Dataset) -> np.ndarray:
    parts = [data[name].values * unit for name, unit in _CLOCK_PARTS.items() if name in data]
    return np.sum(parts, axis=0)


def _time_from_parts(data: xr.Dataset, table: TextTable, zone: str | None) -> np.ndarray:
    parts = np.column_stack([data[name].values for name in _DATE_PARTS])
    spelt = ["" if np.isnan(row).any() else "{:g}-{:g}-{:g}".format(*row) for row in parts]
    dates = Cells(table.source, "year, month, day", np.array(spelt, object), table.lines)
    seconds = _seconds(data)
    if (wrong := (seconds < 0) | (seconds > 86400)).any():
        raise dates.error(int(wrong.argmax()), "has an hour that is not between 0 and 24")
    return to_utc(parse_dates(dates, "ymd").astype("M8[ns]") + as_duration(seconds), zone, dates)
