"""OMI's monthly climatology of surface reflectance."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.axes import values_along
from omega0.reader_kit.array_reader import ArrayReader
from omega0.runtime.lazy import np, xr

_GRID = "HDFEOS/GRIDS/EarthSurfaceReflectanceClimatology"
_FIELDS = f"{_GRID}/Data Fields"
_ARRAYS = {"mode": "MonthlySurfaceReflectance", "minimum": "MonthlyMinimumSurfaceReflectance"}
_MONTHS = range(1, 13)
_SHORTEST_NM, _LONGEST_NM = 328, 390


class OmiSurfaceReflectance(ArrayReader):
    """Surface albedo from 328 to 390 nm for each calendar month (OMLER)."""

    name = "omi_ler"
    product = "an OMI OMLER product"
    platform = "Aura"
    instrument = "OMI"
    default_distance_km = 40.0  # half the diagonal of a half-degree cell

    statistic: Literal["mode", "minimum"] = "mode"
    """The most frequent clear-sky reflectance, which includes seasonal snow, or the lowest."""

    def matches(self, file: ArrayFile) -> bool:
        return _GRID in file

    def times(self, file: ArrayFile) -> np.ndarray:
        return np.array([], "datetime64[ns]")

    def load(self, file: ArrayFile) -> xr.Dataset:
        return self._load_months(file, None)

    def read_period(self, path: Path, period: Period) -> xr.Dataset:
        with self.opened(path) as file:
            return self.labelled(self._load_months(file, period.months()), file)

    def _load_months(self, file: ArrayFile, months: Iterable[int] | None) -> xr.Dataset:
        file.require(name := f"{_FIELDS}/{_ARRAYS[self.statistic]}")
        axes = [f"{_FIELDS}/{axis}" for axis in ("Wavelength", "Latitude", "Longitude")]
        month, held = _months(file, name, axes)
        grid = {
            "month": np.array(sorted(held if months is None else months)),
            "latitude": file.values(f"{_FIELDS}/Latitude"),
            "longitude": file.values(f"{_FIELDS}/Longitude"),
        }
        wavelengths = np.rint(file.values(f"{_FIELDS}/Wavelength"))
        (used,) = np.nonzero((wavelengths >= _SHORTEST_NM) & (wavelengths <= _LONGEST_NM))
        if not used.size:
            raise InputError(file.path, f"expected near-UV wavelengths, found {wavelengths}")
        if absent := sorted(set(grid["month"].tolist()) - set(held)):
            raise InputError(file.path, f"expected month {absent[0]}, found months {held}")
        chosen = {month: [held.index(each) for each in grid["month"]], axes[0]: used}
        albedo = values_along(file, name, [month, *axes], chosen)
        np.putmask(albedo, albedo < 0, np.nan)
        maps = {
            f"surface_albedo_{nm:.0f}": (tuple(grid), albedo[:, position])
            for position, nm in enumerate(wavelengths[used])
        }
        return xr.Dataset(maps, grid)


def _months(file: ArrayFile, name: str, axes: list[str]) -> tuple[str, list[int]]:
    """The axis of months, and the months along it. The archive's file does not list them."""
    known = {dimension for axis in axes for dimension in file.dimensions(axis) or ()}
    sizes = file.dimensions(name) or {"month": file.shape(name)[0]}
    month = next((dimension for dimension in sizes if dimension not in known), next(iter(sizes)))
    for listed in (f"{_FIELDS}/{month}", f"{_FIELDS}/Month", month):
        if listed in file and set(held := file.values(listed).ravel().tolist()) <= set(_MONTHS):
            return month, list(map(int, held))
    if sizes[month] != len(_MONTHS):
        raise InputError(file.path, f"expected 12 months or a list of them, found {sizes[month]}")
    return month, list(_MONTHS)
