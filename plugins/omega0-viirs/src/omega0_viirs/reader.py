"""NASA's VIIRS Deep Blue Level 2 aerosol product, AERDB_L2."""

from __future__ import annotations

from pydantic import Field

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import period_in_name, utc_from_tai93
from omega0.reader_kit.array_reader import ArrayReader, Fields, masked, swath
from omega0.runtime.lazy import np, xr

_AOD = "Aerosol_Optical_Thickness_550"
_BEST_AOD = f"{_AOD}_Land_Ocean_Best_Estimate"
_BEST_QUALITY = 2
_EXPONENT = "Angstrom_Exponent_Land_Ocean_Best_Estimate"
_MIN_AOD_FOR_EXPONENT = 0.3  # thin aerosol says little about the slope


class ViirsAod(ArrayReader):
    """VIIRS optical depth at 550 nm (AERDB_L2): Deep Blue over land and SOAR over water."""

    name = "viirs_aod"
    product = "a VIIRS Deep Blue AERDB_L2 product"
    platform = "Suomi NPP or JPSS"
    instrument = "VIIRS"

    min_quality: int = Field(_BEST_QUALITY, ge=1, le=3)
    """The lowest quality accepted: 1 poor, 2 moderate, 3 good. 2 is NASA's best estimate."""

    def matches(self, file: ArrayFile) -> bool:
        # Deep Blue products of other sensors may use the same variable names.
        is_viirs = "VIIRS" in (file.text("ShortName") or "VIIRS")
        return is_viirs and (f"{_AOD}_Land" in file or _BEST_AOD in file)

    def times(self, file: ArrayFile) -> np.ndarray:
        return utc_from_tai93(np.fmax.reduce(file.values("Scan_Start_Time"), axis=-1))

    def period_from_name(self, name: str) -> Period | None:
        pattern = r"AERDB_L2_VIIRS_\w+\.A(\d{7}\.\d{4})\."
        return period_in_name(name, pattern, "%Y%j.%H%M", minutes=6)

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = self._optical_depth(file)
        exponent = _pixels(file, _EXPONENT, required=False)
        fields |= masked(
            {"angstrom_exponent": exponent}, fields["aod_550"] >= _MIN_AOD_FOR_EXPONENT
        )
        fields |= {"latitude": file.values("Latitude"), "longitude": file.values("Longitude")}
        data = swath(file, self.times(file), fields)
        return data.assign_attrs(platform=file.text("platform") or self.platform)

    def _optical_depth(self, file: ArrayFile) -> Fields:
        is_subset = not all(_quality_name(surface) in file for surface in ("Land", "Ocean"))
        if is_subset and _BEST_AOD in file and self.min_quality == _BEST_QUALITY:
            return {"aod_550": _pixels(file, _BEST_AOD)}
        land, ocean = self._surface(file, "Land"), self._surface(file, "Ocean")
        on_land = np.isfinite(land["aod_550"])  # a coastal cell can have both retrievals
        return {name: np.where(on_land, land[name], ocean[name]) for name in land}

    def _surface(self, file: ArrayFile, surface: str) -> Fields:
        aod = _pixels(file, f"{_AOD}_{surface}")
        good = np.isfinite(aod) & (_pixels(file, _quality_name(surface)) >= self.min_quality)
        sigma = _pixels(file, f"{_AOD}_Expected_Uncertainty_{surface}", required=False)
        # Where the stated error is absent or not positive, omega0 uses its configured one.
        sigma = np.where(sigma > 0, sigma, np.nan)
        return masked({"aod_550": aod, "aod_550_uncertainty": sigma}, good)


def _quality_name(surface: str) -> str:
    return f"Aerosol_Optical_Thickness_QA_Flag_{surface}"


def _pixels(file: ArrayFile, name: str, required: bool = True) -> np.ndarray:
    """An array with a value for each pixel; all NaN for an optional one that is absent."""
    file.require("Latitude")
    shape = file.shape("Latitude")
    values = file.values(name) if required or name in file else np.full(shape, np.nan, "float32")
    if values.shape != shape:
        raise InputError(file.path, f"expected {name} of shape {shape}, found {values.shape}")
    return values
