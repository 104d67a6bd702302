"""The aerosol diagnostics of the MERRA-2 reanalysis, as grids or as one site's table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from omega0 import Header, InputError, Period
from omega0.io.array_file import ArrayFile, listing
from omega0.io.arrays import container_format
from omega0.io.axes import find_axis, values_along
from omega0.io.dates import parse_times
from omega0.io.delimited import TableHead, TextTable, column_key, find_head
from omega0.io.text import peek_text
from omega0.io.text_options import TextOptions
from omega0.io.times import period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields
from omega0.runtime.lazy import np, pd, xr
from omega0_plugins.readers.means import implied_periods, stated_periods

_EXTINCTION, _SCATTERING, _EXPONENT = _ARRAYS = ("TOTEXTTAU", "TOTSCATAU", "TOTANGSTR")
_GRID = ("time", "latitude", "longitude")
# Patterns of column keys. Giovanni puts the collection before a variable's name.
_COLUMNS = {
    "time": r"(date|time|datetime|timestamp)(utc)?",
    "latitude": r"lat(itude)?(deg.*)?",
    "longitude": r"lon(gitude)?(deg.*)?",
    **{name: rf"((mean)?m2t.*)?{name.lower()}" for name in _ARRAYS},
}
_MONTHLY = re.compile(r"(?i)M2TMNXAER|tavgM_2d")
_MONTHLY_DIURNAL = re.compile(r"(?i)M2TUNXAER|tavgU_2d")
_DAY_MINUTES = 24 * 60


class Merra2(ArrayReader, TextOptions):
    """MERRA-2's modelled optical depth, SSA and Angstrom exponent, hourly or monthly."""

    name = "merra2"
    product = "MERRA-2 aerosol diagnostics with TOTEXTTAU"
    platform = "MERRA-2"
    instrument = "reanalysis"
    default_distance_km = 45.0  # half the diagonal of a cell at the equator

    latitude: float | None = Field(None, ge=-90, le=90)
    """The latitude of the site, for a table that does not give it."""
    longitude: float | None = Field(None, ge=-180, le=360)
    """Its longitude."""

    def recognises(self, path: Path) -> bool:
        return super().recognises(path) or _site_head(peek_text(path)) is not None

    def matches(self, file: ArrayFile) -> bool:
        return bool(_arrays(file))

    def read(self, path: Path) -> xr.Dataset:
        return self._read_site(path) if _is_site_table(path) else super().read(path)

    def read_period(self, path: Path, period: Period) -> xr.Dataset:
        if _is_site_table(path):
            return self._read_site(path)
        with self.opened(path) as file:
            return self.labelled(_load_grid(file, period), file)

    def header(self, path: Path) -> Header:
        return Header(Period.of(self.read(path))) if _is_site_table(path) else super().header(path)

    def doubts(self, path: Path) -> list[str]:
        if _is_site_table(path):
            return []
        with self.opened(path) as file:
            times = _grid_times(file)
        stamps, reach = np.unique(times["time"]), np.timedelta64(1, "h")
        if "time_end" in times:
            reach = (times["time_end"] - times["time_start"]).max()
        if stamps.size < 2 or not np.diff(stamps).min() > 1.5 * reach:
            return []
        hours = reach / np.timedelta64(1, "h")
        return [f"its times are far apart, and each is taken to stand for {hours:g} h only"]

    def times(self, file: ArrayFile) -> np.ndarray:
        return np.concatenate(list(_grid_times(file).values()))

    def load(self, file: ArrayFile) -> xr.Dataset:
        return _load_grid(file)

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return _axis(file, "longitude"), _axis(file, "latitude")

    def period_from_name(self, name: str) -> Period | None:
        # A file that was joined from many often keeps the first one's name, with a word added.
        end = r"(?:\.(?:SUB|nc4?|dap|gz)|_subsetted)+$"
        day, month = rf"tavg1_2d_aer_Nx\.(\d{{8}}){end}", rf"tavgM_2d_aer_Nx\.(\d{{6}}){end}"
        hourly = period_in_name(name, day, "%Y%m%d", _DAY_MINUTES)
        return hourly or period_in_name(name, month, "%Y%m", 31 * _DAY_MINUTES)

    def _read_site(self, path: Path) -> xr.Dataset:
        text = self.text_of(path)
        head = _site_head(text)
        if head is None or "time" not in (columns := _columns(head.names)):
            found = ", ".join(head.names) if head else "none"
            raise InputError(path, f"expected a column of times beside TOTEXTTAU, found {found}")
        stamps = {"time": columns.pop("time")}
        numbers, texts = TextTable(text, head, path).load(columns, stamps, self.decimal)
        time = parse_times(texts["time"], self.date_order)
        fields = _spans(time, " ".join([path.name, *head.title, *head.names])) | _optics(numbers)
        for name, option in (("latitude", self.latitude), ("longitude", self.longitude)):
            stated = np.full(time.size, np.nan if option is None else option)
            fields[name] = numbers.get(name, stated)
        rows = pd.DataFrame(fields).drop_duplicates()
        if (again := rows.dropna(subset="time").duplicated(list(_GRID))).any():
            moment = rows["time"][again.idxmax()].isoformat()
            raise InputError(path, f"holds the time {moment} twice, with different values")
        return xr.Dataset(
            {name: ("pixel", values[rows.index]) for name, values in fields.items()},
            attrs={"platform": self.platform, "instrument": self.instrument},
        )


def _is_site_table(path: Path) -> bool:
    return container_format(path) is None and _site_head(peek_text(path)) is not None


def _site_head(text: str) -> TableHead | None:
    return find_head(text, lambda names: _EXTINCTION in _columns(names))


def _columns(names: Sequence[str]) -> dict[str, int]:
    keys = list(enumerate(map(column_key, names)))
    return {
        name: index
        for name, pattern in _COLUMNS.items()
        for index, key in reversed(keys)
        if re.fullmatch(pattern, key)
    }


def _arrays(file: ArrayFile) -> dict[str, str]:
    """The file's names for them. GrADS uses lower case, and Giovanni adds the collection."""
    names = file.members()
    return {key: names[index] for key, index in _columns(names).items() if key in _ARRAYS}


def _axis(file: ArrayFile, role: str) -> str:
    if name := find_axis(file, role):
        return name
    raise InputError(file.path, f"expected an axis of {role}, found {listing(file.members())}")


def _load_grid(file: ArrayFile, period: Period | None = None) -> xr.Dataset:
    arrays, axes = _arrays(file), [_axis(file, role) for role in _GRID]
    file.require(arrays.get(_EXTINCTION, _EXTINCTION))
    times = _grid_times(file)
    steps = slice(None) if period is None else _steps_around(times["time"], period)
    places = {
        role: file.values(name).ravel() for role, name in zip(_GRID[1:], axes[1:], strict=True)
    }
    is_list = places["latitude"].size > 1 and file.dimensions(axes[1]) == file.dimensions(axes[2])
    is_list &= len(file.shape(arrays[_EXTINCTION])) < len(_GRID)
    dimensions = ("time", "place") if is_list else _GRID
    used = axes[: len(dimensions)]
    values = {key: values_along(file, name, used, {axes[0]: steps}) for key, name in arrays.items()}
    data = xr.Dataset(
        {name: (dimensions, each) for name, each in _optics(values).items()}
        | {name: ("time", each[steps]) for name, each in times.items()},
        {role: ("place" if is_list else role, each) for role, each in places.items()},
    )
    return data.stack(pixel=dimensions).reset_index("pixel").drop_vars("place") if is_list else data


def _steps_around(time: np.ndarray, period: Period) -> slice:
    """Those within the period and one more at each end, whose means may reach into it."""
    distinct = np.unique(time[~np.isnat(time)])
    first, last = np.searchsorted(distinct, np.array([period.start, period.end], time.dtype))
    wanted = np.flatnonzero(np.isin(time, distinct[max(first - 1, 0) : last + 1]))
    return slice(wanted[0], wanted[-1] + 1) if wanted.size else slice(None)


def _grid_times(file: ArrayFile) -> Fields:
    labels = " ".join([file.path.name, file.text("ShortName"), file.text("Filename")])
    if _MONTHLY_DIURNAL.search(labels):
        cause = "expected hourly or monthly means, found a month's mean daily cycle (M2TUNXAER)"
        raise InputError(file.path, cause)
    name = _axis(file, "time")
    time = file.times(name).ravel()
    methods = " ".join(file.text("cell_methods", array) for array in _arrays(file).values())
    return stated_periods(file, name) or _spans(time, labels, f"{name}: mean" in methods)


def _spans(time: np.ndarray, labels: str, averaged: bool = False) -> Fields:
    return implied_periods(time, monthly=bool(_MONTHLY.search(labels)), averaged=averaged)


def _optics(arrays: Fields) -> Fields:
    aod = arrays[_EXTINCTION]
    fields = {"aod_550": aod}
    if _SCATTERING in arrays:
        fields["aaod_550"] = aod - arrays[_SCATTERING]
        fields["ssa_550"] = arrays[_SCATTERING] / np.where(aod > 0, aod, np.nan)
    if _EXPONENT in arrays:
        fields["angstrom_exponent"] = arrays[_EXPONENT]
    return fields
