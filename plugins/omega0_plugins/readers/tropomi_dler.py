"""TROPOMI's monthly climatology of surface reflectance: one file of 15 GB, read in slices."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.axes import values_along
from omega0.reader_kit.array_reader import ArrayReader
from omega0.runtime.lazy import np, xr
from omega0.variables import DEFAULT_PAIR, UNCERTAINTY

_ALBEDO, _ERROR = "minimum_LER_clear", "uncertainty_clear"
_AXES = ("month", "wavelength", "longitude", "latitude")
_MONTHS = range(1, 13)


class TropomiSurfaceReflectance(ArrayReader):
    """Snow-free surface albedo for each calendar month (TROPOMI DLER). Untried on real pixels."""

    name = "tropomi_dler"
    product = "a TROPOMI surface DLER climatology"
    platform = "Sentinel-5P"
    instrument = "TROPOMI"

    wavelengths_nm: tuple[int, ...] = Field(DEFAULT_PAIR, min_length=1)
    """The bands to read: those of the primary's index. Each takes 33 MB a month."""

    def matches(self, file: ArrayFile) -> bool:
        title = file.text("title")  # GOME-2's climatology has the same arrays
        return "(LER) observed by TROPOMI" in title or (_ALBEDO in file and "GOME" not in title)

    def times(self, file: ArrayFile) -> np.ndarray:
        return np.array([], "datetime64[ns]")

    def load(self, file: ArrayFile) -> xr.Dataset:
        return self._load_months(file, _MONTHS)

    def read_period(self, path: Path, period: Period) -> xr.Dataset:
        with self.opened(path) as file:
            return self.labelled(self._load_months(file, period.months()), file)

    def _load_months(self, file: ArrayFile, months: Sequence[int]) -> xr.Dataset:
        file.require(_ALBEDO, *_AXES[1:])
        axes = {name: file.values(name) for name in _AXES[1:]}
        offered = np.rint(axes.pop("wavelength")).astype(int).tolist()
        maps = {}
        for nm in self.wavelengths_nm:
            if nm not in offered:
                raise InputError(file.path, f"expected a band at {nm} nm, found {offered}")
            for suffix, name in (("", _ALBEDO), (UNCERTAINTY, _ERROR)):
                if name in file:
                    planes = _planes(file, name, months, offered.index(nm))
                    maps[f"surface_albedo_{nm}{suffix}"] = planes
        return xr.Dataset(maps, {"month": list(months), **axes})


def _planes(file: ArrayFile, name: str, months: Sequence[int], band: int) -> xr.Variable:
    """One band's maps on (month, latitude, longitude), each read by itself."""
    held = (file.dimensions(name) or {}).get("month", file.shape(name)[0])
    if held != len(_MONTHS):  # the file does not number them
        raise InputError(file.path, f"expected {name} for 12 months, found {held}")
    slices = ({"month": [month - 1], "wavelength": [band]} for month in months)
    planes = np.array([values_along(file, name, _AXES, each)[0, 0].T for each in slices], order="C")
    np.putmask(planes, planes < 0, np.nan)  # fill that the file does not declare
    return xr.Variable(("month", "latitude", "longitude"), planes)
