"""NASA's VIIRS Level 2 aerosol products: Deep Blue (AERDB_L2) and Dark Target (AERDT_L2)."""

from __future__ import annotations

import re

from pydantic import Field

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import iso_times, period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields, masked, swath
from omega0.reader_kit.layout import Layout
from omega0.reader_kit.times import tai93_times
from omega0.runtime.lazy import np, xr

_DEEP_BLUE = "Aerosol_Optical_Thickness_550"
_BEST_ESTIMATE = f"{_DEEP_BLUE}_Land_Ocean_Best_Estimate"
_BEST_QUALITY = 2

_POSITION, _RESULTS = "geolocation_data", "geophysical_data"
_DARK_TARGET = f"{_RESULTS}/Optical_Depth_Land_And_Ocean"
_LAND_BAND_550 = 1

_PLATFORMS = {"SNPP": "Suomi-NPP", "NOAA20": "NOAA-20", "NOAA21": "NOAA-21"}
_MIN_AOD_FOR_EXPONENT = 0.3  # thin aerosol says little about the slope


class ViirsAod(ArrayReader):
    """VIIRS optical depth at 550 nm, Deep Blue or Dark Target. Untried on real pixels."""

    name = "viirs_aod"
    product = "a VIIRS AERDB_L2 or AERDT_L2 product"
    platform = "Suomi NPP or JPSS"
    instrument = "VIIRS"
    layout = Layout()
    known_versions = "001|011|002|021"

    min_quality: int | None = Field(None, ge=1, le=3)
    """The lowest quality accepted: 1 poor, 2 moderate, 3 good. By default NASA's choice: 2 for
    Deep Blue; for Dark Target, 3 over land and 1 over water."""

    def matches(self, file: ArrayFile) -> bool:
        # The same algorithms' products of other sensors use the same variable names.
        is_viirs = "VIIRS" in (file.text("ShortName") or "VIIRS")
        names = (f"{_DEEP_BLUE}_Land", _BEST_ESTIMATE, _DARK_TARGET)
        return is_viirs and any(name in file for name in names)

    def times(self, file: ArrayFile) -> np.ndarray:
        if _DARK_TARGET in file:
            return _evenly_spaced_times(file)
        return tai93_times(file, "Scan_Start_Time")

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        if _DARK_TARGET in file:
            return f"{_POSITION}/longitude", f"{_POSITION}/latitude"
        return "Longitude", "Latitude"

    def period_from_name(self, name: str) -> Period | None:
        pattern = r"AERD[BT]_L2_VIIRS_\w+\.A(\d{7}\.\d{4})\."
        return period_in_name(name, pattern, "%Y%j.%H%M", minutes=6)

    def load(self, file: ArrayFile) -> xr.Dataset:
        if _DARK_TARGET in file:
            position = f"{_POSITION}/latitude", f"{_POSITION}/longitude"
            fields = _dark_target(file, self.min_quality)
            exponent = _cells(file, f"{_RESULTS}/Angstrom_Exponent_1_Ocean", required=False)
        else:
            position = "Latitude", "Longitude"
            fields = _deep_blue(file, self.min_quality or _BEST_QUALITY)
            exponent = _cells(file, "Angstrom_Exponent_Land_Ocean_Best_Estimate", required=False)
        thick = fields["aod_550"] >= _MIN_AOD_FOR_EXPONENT
        fields |= masked({"angstrom_exponent": exponent}, thick)
        fields |= dict(zip(("latitude", "longitude"), map(file.values, position), strict=True))
        data = swath(file, self.times(file), fields)
        return data.assign_attrs(platform=_platform(file) or self.platform)


def _deep_blue(file: ArrayFile, min_quality: int) -> Fields:
    flags = {each: f"Aerosol_Optical_Thickness_QA_Flag_{each}" for each in ("Land", "Ocean")}
    is_subset = not all(name in file for name in flags.values())
    if is_subset and _BEST_ESTIMATE in file and min_quality == _BEST_QUALITY:
        return {"aod_550": _cells(file, _BEST_ESTIMATE)}

    def over(surface: str) -> Fields:
        aod = _cells(file, f"{_DEEP_BLUE}_{surface}")
        good = np.isfinite(aod) & (_cells(file, flags[surface]) >= min_quality)
        sigma = _cells(file, f"{_DEEP_BLUE}_Expected_Uncertainty_{surface}", required=False)
        # Where the stated error is absent or not positive, the configured one is used.
        sigma = np.where(sigma > 0, sigma, np.nan)
        return masked({"aod_550": aod, "aod_550_uncertainty": sigma}, good)

    land, ocean = over("Land"), over("Ocean")
    on_land = np.isfinite(land["aod_550"])  # a coastal cell can have both retrievals
    return {name: np.where(on_land, land[name], ocean[name]) for name in land}


def _dark_target(file: ArrayFile, min_quality: int | None) -> Fields:
    aod = _cells(file, _DARK_TARGET)
    if min_quality is None:
        return {"aod_550": aod}
    if min_quality < 3:  # the joint array holds only the best of the land
        land = _cells(file, f"{_RESULTS}/Corrected_Optical_Depth_Land", band=_LAND_BAND_550)
        aod = np.where(np.isnan(aod), land, aod)
    quality = _cells(file, f"{_RESULTS}/Land_Ocean_Quality_Flag")
    return masked({"aod_550": aod}, quality >= min_quality)


def _evenly_spaced_times(file: ArrayFile) -> np.ndarray:
    """Dark Target has no array of times."""
    stamps = [file.text(f"time_coverage_{end}") for end in ("start", "end")]
    start, end = iso_times(np.array(stamps))
    if not start <= end:
        raise InputError(file.path, f"expected time_coverage_start and _end, found {stamps}")
    return start + (end - start) * np.linspace(0, 1, _shape(file)[0])


def _platform(file: ArrayFile) -> str | None:
    named = re.search(r"VIIRS_([A-Z\d]+)", file.text("ShortName"))
    return file.text("platform") or _PLATFORMS.get(named[1] if named else "")


def _shape(file: ArrayFile) -> tuple[int, ...]:
    latitude = f"{_POSITION}/latitude" if _DARK_TARGET in file else "Latitude"
    file.require(latitude)
    return file.shape(latitude)


def _cells(
    file: ArrayFile, name: str, required: bool = True, band: int | None = None
) -> np.ndarray:
    """An array with a value for each cell; all NaN for an optional one that is absent."""
    shape = _shape(file)
    if not required and name not in file:
        return np.full(shape, np.nan, "float32")
    values = file.values(name, ... if band is None else (..., band))
    if values.shape != shape:
        raise InputError(file.path, f"expected {name} of shape {shape}, found {values.shape}")
    return values
