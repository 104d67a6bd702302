"""The MODIS Level 2 aerosol products of Terra and Aqua."""

from __future__ import annotations

from pydantic import Field

from omega0 import Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields, masked, swath
from omega0.reader_kit.identify import inventory_value
from omega0.reader_kit.layout import Layout
from omega0.reader_kit.times import tai93_times
from omega0.runtime.lazy import np, xr

_COMBINED = "AOD_550_Dark_Target_Deep_Blue_Combined"
_DARK_TARGET = "Optical_Depth_Land_And_Ocean"
_PLATFORMS = {"MOD04": "Terra", "MYD04": "Aqua"}
_DEEP_BLUE, _MIXED = 1, 2

# In thinner aerosol the exponent is noise over the ocean, and a preset value over land.
_MIN_AOD_FOR_EXPONENT = 0.3


class ModisAod(ArrayReader):
    """MODIS optical depth at 550 nm (MOD04 and MYD04), Dark Target and Deep Blue combined."""

    name = "modis_aod"
    product = "a MODIS MOD04 or MYD04 product"
    platform = "Terra or Aqua"
    instrument = "MODIS"
    default_distance_km = 26.0  # half the diagonal of a 48 by 20 km cell at the swath's edge
    layout = Layout(bands_first="MODIS_Band|Solution")
    known_versions = "051|006|061"

    min_quality: int = Field(1, ge=0, le=3)
    """The lowest confidence accepted: 1 marginal, 2 good, 3 very good. Thick smoke is often 1."""

    def matches(self, file: ArrayFile) -> bool:
        return _COMBINED in file or _DARK_TARGET in file or _short_name(file) in _PLATFORMS

    def times(self, file: ArrayFile) -> np.ndarray:
        return tai93_times(file, "Scan_Start_Time")

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        return [f"{_COMBINED}_Algorithm_Flag"] if _COMBINED in file else []

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"M[OY]D04_\w\w\.A(\d{7}\.\d{4})\.", "%Y%j.%H%M", minutes=5)

    def load(self, file: ArrayFile) -> xr.Dataset:
        if _COMBINED in file:
            aod, quality = file.values(_COMBINED), file.values(f"{_COMBINED}_QA_Flag")
        else:
            aod, quality = file.values(_DARK_TARGET), _dark_target_quality(file)
        retrieval = {"aod_550": aod, "aod_550_uncertainty": _expected_error(file, aod)}
        fields = masked(retrieval | _angstrom_exponent(file, aod), quality >= self.min_quality)
        fields |= {"latitude": file.values("Latitude"), "longitude": file.values("Longitude")}
        data = swath(file, self.times(file), fields)
        return data.assign_attrs(platform=_PLATFORMS.get(_short_name(file), self.platform))


def _short_name(file: ArrayFile) -> str:
    in_doi = file.text("identifier_product_doi").rpartition("/")[2]  # far quicker to read
    return (in_doi or inventory_value(file, "SHORTNAME") or "")[:5]


def _dark_target_quality(file: ArrayFile) -> np.ndarray:
    if "Land_Ocean_Quality_Flag" in file or "Quality_Assurance_Land" not in file:
        return file.values("Land_Ocean_Quality_Flag")
    # Collection 5.1 has the confidence only as bits, the ocean's being that of its mean solution.
    land = file.stored("Quality_Assurance_Land", (..., 0)) >> 1 & 7
    ocean = file.stored("Quality_Assurance_Ocean", (..., 0)) >> 5 & 7
    at_sea = np.isfinite(file.values("Effective_Optical_Depth_Average_Ocean", 1))
    return np.where(at_sea, ocean, land)


def _expected_error(file: ArrayFile, aod: np.ndarray) -> np.ndarray:
    amount = np.maximum(aod, 0)
    dark_target, deep_blue = 0.05 + 0.15 * amount, 0.03 + 0.20 * amount
    if (name := f"{_COMBINED}_Algorithm_Flag") not in file:
        return dark_target
    algorithm = file.stored(name)
    choices = [deep_blue, (dark_target + deep_blue) / 2]
    return np.select([algorithm == _DEEP_BLUE, algorithm == _MIXED], choices, dark_target)


def _angstrom_exponent(file: ArrayFile, aod: np.ndarray) -> Fields:
    """Dark Target's over the ocean and Deep Blue's over land, where Dark Target's has no skill."""
    exponent = np.full_like(aod, np.nan)
    if (name := "Angstrom_Exponent_1_Ocean") in file:
        ocean = file.values(name)
        exponent = ocean[-1] if ocean.ndim == 3 else ocean  # collection 5.1: best, then mean
    if (name := "Deep_Blue_Aerosol_Optical_Depth_550_Land_QA_Flag") in file:
        confident = file.values(name) >= 2
        if (name := "Deep_Blue_Angstrom_Exponent_Land") in file:
            exponent = np.where(confident, file.values(name), exponent)
    return masked({"angstrom_exponent": exponent}, aod >= _MIN_AOD_FOR_EXPONENT)
