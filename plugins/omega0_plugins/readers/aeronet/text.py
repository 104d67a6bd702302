"""The text of one AERONET file, as canonical variables."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from pathlib import Path

from omega0 import InputError
from omega0.io.array_file import listing
from omega0.io.cells import MISSING_WORDS, Cells, plain
from omega0.io.delimited import TableHead, TextTable
from omega0.io.text_options import TextOptions
from omega0.runtime.lazy import np, xr
from omega0.stations import RANK
from omega0.variables import wavelengths_of
from omega0_plugins.readers.aeronet.columns import Layout, find_aeronet_head, match_layout
from omega0_plugins.readers.aeronet.dates import record_times

_MARKUP = re.compile(r"(?i)<(html|body|br|pre)\b")
_LEVEL = re.compile(r"(?i)lev(?:el)?[_ ]?([0-2])[.,]?(\d)")
_TITLE_POSITION = {"latitude": "lat", "longitude": "long"}


def without_markup(text: str) -> str:
    """The plain text of a web service's reply."""
    if not _MARKUP.search(text, 0, 2**16):
        return text
    text = re.sub(r"(?i)<br ?/?>[ \t]*\n?", "\n", text)
    return html.unescape(re.sub(r"</?[a-zA-Z!][^<>]{0,500}>", "", text))


def parse_aeronet(text: str, source: Path | str, options: TextOptions) -> xr.Dataset:
    """One record for each row."""
    plain_text = without_markup(text)
    head = find_aeronet_head(plain_text)
    if head is None:
        raise InputError(source, _why_no_table(text))
    layout = match_layout(head.names, source)
    if not layout.has_measurements:
        expected = "AOD, SSA, refractive index or size distribution"
        raise InputError(source, f"expected columns of {expected}, found {listing(head.names)}")
    positions = [*layout.radii.values()]
    positions += [position for ranked in layout.numbers.values() for position in ranked.values()]
    numbers, texts = TextTable(plain_text, head, source).load(
        {str(position): position for position in positions}, layout.texts, options.decimal
    )
    title = "\n".join(head.title)
    variables = _numeric_variables(layout, numbers)
    day_of_year = variables.pop("day_of_year").values if "day_of_year" in variables else None
    times = record_times(texts, day_of_year, options.date_order, daily=_is_daily(head))
    described = times | _descriptions(texts, title, len(times["time"]))
    data = xr.Dataset({name: ("pixel", values) for name, values in described.items()} | variables)
    data.attrs = {"platform": "AERONET", "instrument": "sun-sky photometer"}
    if re.search(r"(?i)\bsimulated\b", title):
        data.attrs["simulated"] = "Simulated values in AERONET's layout; not a measurement."
    return data.drop_vars(_unused_channels(data))


def _why_no_table(text: str) -> str:
    start = text[:4096].lower()
    if _MARKUP.search(start):
        return "is a web page without records, as the service answers a bad or empty request"
    if "aeronet" in start and text.strip().count("\n") < 7:
        return "is an AERONET reply without records"
    return (
        "expected AERONET's line of column names, with Date(dd:mm:yyyy), "
        f"found a text that starts with {text.lstrip()[:60]!r}"
    )


def _numeric_variables(layout: Layout, numbers: dict[str, np.ndarray]) -> dict[str, xr.Variable]:
    variables = {}
    for name, ranked in layout.numbers.items():
        values, *fallbacks = (numbers[str(ranked[rank])] for rank in sorted(ranked))
        for fallback in fallbacks:
            values = np.where(np.isnan(values), fallback, values)
        variables[name] = xr.Variable("pixel", values, {RANK: min(ranked)})
    if radii := sorted(layout.radii):
        volumes = np.column_stack([numbers[str(layout.radii[radius])] for radius in radii])
        variables["volume_size_distribution"] = xr.Variable(("pixel", "radius"), volumes)
        variables["radius"] = xr.Variable("radius", radii)
    return variables


def _is_daily(head: TableHead) -> bool:
    counted = any(name[:2].upper() == "N[" for name in head.names)
    return counted or "daily average" in "\n".join(head.title).lower()


def _descriptions(texts: dict[str, Cells], title: str, count: int) -> dict[str, np.ndarray]:
    """Site, level and position: from the rows, else from the title."""
    found = {"site": texts["site"].labels() if "site" in texts else np.full(count, _site(title))}
    for name, key in _TITLE_POSITION.items():
        match = re.search(rf"(?i)\b{key}= *(-?\d+(?:[.,]\d+)?)", title)
        found[name] = np.full(count, float(match[1].replace(",", ".")) if match else np.nan)
    level = texts["level"].convert(_level_of_cell, float) if "level" in texts else np.nan
    found["data_level"] = np.where(np.isnan(level), np.full(count, _level_in(title)), level)
    return found


def _site(title: str) -> str:
    version_2 = re.search(r'(?i)\blocations?=([^,;\t"\n]+)', title)
    version_3 = re.search(r'(?i)aeronet version 3.*\n+"?(?!version )([\w.+-]+)[",;\t ]*\n', title)
    match = version_2 or version_3
    return match[1].strip() if match else ""


def _level_in(text: str) -> float:
    match = _LEVEL.search(text)
    return float(f"{match[1]}.{match[2]}") if match else float("nan")


def _level_of_cell(cell: str) -> float:
    text = plain(cell)
    level = _level_in(text if text.startswith("lev") else f"lev{text:0<2}")
    if np.isnan(level) and text not in MISSING_WORDS and not text.startswith("-999"):
        raise ValueError("is not a quality level like lev15")
    return level


def _unused_channels(data: xr.Dataset) -> Sequence[str]:
    """Direct-sun files have a column for every filter that any instrument ever carried."""
    names = [f"aod_{nm}" for nm in wavelengths_of(data, "aod")]
    empty = [name for name in names if np.isnan(data[name].values).all()]
    return empty if len(empty) < len(names) else []
