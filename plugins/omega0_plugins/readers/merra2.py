"""The aerosol diagnostics of the MERRA-2 reanalysis, as grids or as one site's table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from omega0 import Header, InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.arrays import container_format
from omega0.io.dates import parse_times
from omega0.io.delimited import TableHead, TextTable, column_key, find_head
from omega0.io.text import peek_text
from omega0.io.text_options import TextOptions
from omega0.io.time_units import times_since
from omega0.io.times import period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields
from omega0.runtime.lazy import np, xr
from omega0_plugins.readers.station import whole_periods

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
        return any(name in file for name in _ARRAYS)

    def read(self, path: Path) -> xr.Dataset:
        return self._read_site(path) if _is_site_table(path) else super().read(path)

    def read_period(self, path: Path, period: Period) -> xr.Dataset:
        if _is_site_table(path):
            return self._read_site(path)
        with self.opened(path) as file:
            return self.labelled(_load_grid(file, period), file)

    def header(self, path: Path) -> Header:
        return Header(Period.of(self.read(path))) if _is_site_table(path) else super().header(path)

    def times(self, file: ArrayFile) -> np.ndarray:
        return np.concatenate(list(_grid_times(file).values()))

    def load(self, file: ArrayFile) -> xr.Dataset:
        return _load_grid(file)

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return "lon", "lat"

    def period_from_name(self, name: str) -> Period | None:
        day, month = r"tavg1_2d_aer_Nx\.(\d{8})\.", r"tavgM_2d_aer_Nx\.(\d{6})\."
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
        return xr.Dataset(
            {name: ("pixel", values) for name, values in fields.items()},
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


def _load_grid(file: ArrayFile, period: Period | None = None) -> xr.Dataset:
    file.require(_EXTINCTION, "lat", "lon")
    times = _grid_times(file)
    axes = {"latitude": file.values("lat").ravel(), "longitude": file.values("lon").ravel()}
    expected = (times["time"].size, *(axis.size for axis in axes.values()))
    for name in _ARRAYS:
        if name in file and file.shape(name) != expected:
            cause = f"expected {name} on (time, lat, lon) = {expected}, found {file.shape(name)}"
            raise InputError(file.path, cause)
    steps = slice(None) if period is None else _steps_around(times["time"], period)
    optics = _optics(file.available({name: name for name in _ARRAYS}, steps))
    return xr.Dataset(
        {name: (_GRID, values) for name, values in optics.items()}
        | {name: ("time", values[steps]) for name, values in times.items()},
        axes,
    )


def _steps_around(time: np.ndarray, period: Period) -> slice:
    """Those within the period and one more at each end, whose means may reach into it."""
    if not (np.diff(time) > np.timedelta64(0, "s")).all():
        return slice(None)
    first, last = np.searchsorted(time, np.array([period.start, period.end], time.dtype))
    return slice(max(first - 1, 0), last + 1)


def _grid_times(file: ArrayFile) -> Fields:
    labels = " ".join([file.path.name, file.text("ShortName"), file.text("Filename")])
    if _MONTHLY_DIURNAL.search(labels):
        cause = "expected hourly or monthly means, found a month's mean daily cycle (M2TUNXAER)"
        raise InputError(file.path, cause)
    try:
        time = times_since(file.values("time").ravel(), file.text("units", "time"))
    except ValueError as error:
        raise InputError(file.path, f"time {error}") from error
    return _spans(time, labels)


def _spans(time: np.ndarray, labels: str) -> Fields:
    """The times; for monthly means, which are stamped on the 1st, the start, middle and end."""
    start = time.astype("datetime64[M]")
    one_a_month = np.unique(start).size == np.unique(time).size
    on_the_first = (time - start < np.timedelta64(1, "D")).all() and np.unique(time).size > 1
    if not (one_a_month and (on_the_first or _MONTHLY.search(labels))):
        return {"time": time}
    return whole_periods(start)


def _optics(arrays: Fields) -> Fields:
    aod = arrays[_EXTINCTION]
    fields = {"aod_550": aod}
    if _SCATTERING in arrays:
        fields["aaod_550"] = aod - arrays[_SCATTERING]
        fields["ssa_550"] = arrays[_SCATTERING] / np.where(aod > 0, aod, np.nan)
    if _EXPONENT in arrays:
        fields["angstrom_exponent"] = arrays[_EXPONENT]
    return fields
