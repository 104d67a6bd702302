"""The operational Sentinel-5P aerosol products: the index and the layer height."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Annotated, ClassVar

from pydantic import Field, field_validator

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.time_units import seconds_in
from omega0.io.times import iso_times, period_in_name, seconds_after
from omega0.io.units import unit_factor
from omega0.reader_kit.array_reader import ArrayReader, Fields, masked, swath
from omega0.reader_kit.identify import sentinel5p_product
from omega0.reader_kit.layout import Layout
from omega0.reader_kit.times import per_scanline
from omega0.runtime.lazy import np, xr
from omega0.variables import DEFAULT_PAIR, WavelengthPair

_GEOLOCATIONS = "PRODUCT/SUPPORT_DATA/GEOLOCATIONS"
_RESULTS = "PRODUCT/SUPPORT_DATA/DETAILED_RESULTS"
_INPUTS = "PRODUCT/SUPPORT_DATA/INPUT_DATA"

_SIGNATURES = ("aerosol_mid_", "aerosol_index_")
_WARNING_PERCENT = 50  # the qa_value of a height that was retrieved with a warning
_PAIRS = ((354, 388), (340, 380), (335, 367))

_ECLIPSE, _GLINT_POSSIBLE, _GEOLOCATION_ERROR = 1, 2, 128
_GLINT_WARNING = 1 << 11
_WATER_OR_COAST = 1
_COVER_BITS, _SNOW_COVER = 249, 184

QaValue = Annotated[float, Field(ge=0, le=1)]


def sentinel5p_times(file: ArrayFile, group: str) -> np.ndarray:
    """The time of each scanline, from ``time`` and ``delta_time`` in a group."""
    delta, reference = f"{group}/delta_time", f"{group}/time"
    if delta not in file and f"{group}/time_utc" in file:
        times = iso_times(file.stored(f"{group}/time_utc"))
    elif re.search(r"(?i) since +\d", units := file.text("units", delta)):
        times = file.times(delta)
    else:
        file.require(reference, delta)
        start = file.times(reference, "seconds since 2010-01-01").ravel()[0]
        unit = seconds_in(units.partition(" ")[0]) or 0.001
        times = seconds_after(start, file.values(delta).astype(np.float64) * unit)
    return per_scanline(times[0] if times.ndim > 1 and len(times) == 1 else times)


def sentinel5p_angles(group: str) -> dict[str, str]:
    """The paths of the four angles in a group, under their canonical names."""
    return {
        f"{body}_{angle}_angle": f"{group}/{stored}_{angle}_angle"
        for body, stored in (("solar", "solar"), ("sensor", "viewing"))
        for angle in ("zenith", "azimuth")
    }


class _Tropomi(ArrayReader):
    platform = "Sentinel-5P"
    instrument = "TROPOMI"
    cloud_from_reflectance = True
    default_distance_km = 8.0  # half the diagonal of a pixel at the swath's edge
    default_time_difference_minutes = 15.0  # keeps out the orbits before and after
    layout = Layout(("PRODUCT",), time_first=True)
    reads_scanlines = True
    known_versions = r"[12]\.\d\.\d+"
    _code: ClassVar[str]
    _signature: ClassVar[str]

    def matches(self, file: ArrayFile) -> bool:
        if code := sentinel5p_product(file):
            return code == self._code
        names = file.members("PRODUCT")
        # Saved without their groups, the heights come with a copy of the index.
        kinds = (kind for kind in _SIGNATURES if any(name.startswith(kind) for name in names))
        timed = "PRODUCT" in file or "PRODUCT/delta_time" in file or "PRODUCT/time_utc" in file
        return timed and next(kinds, None) == self._signature

    def time_array(self, file: ArrayFile) -> str:
        return "PRODUCT/delta_time"

    def processor_version(self, file: ArrayFile) -> str | None:
        named = re.findall(r"\d\d", (super().processor_version(file) or "")[3:])
        parts = re.findall(r"\d+", file.text("processor_version")) or named
        return ".".join(str(int(part)) for part in parts) or None

    def times(self, file: ArrayFile) -> np.ndarray:
        if "PRODUCT" in file and file.members("PRODUCT") in ([], ["SUPPORT_DATA"]):
            cause = "expected pixels in /PRODUCT, found a granule stripped to its metadata"
            raise InputError(file.path, cause)
        return sentinel5p_times(file, "PRODUCT")

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return "PRODUCT/longitude", "PRODUCT/latitude"

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"S5P_.*?_(\d{8}T\d{6})_(\d{8}T\d{6})_", "%Y%m%dT%H%M%S")


class TropomiAerosolIndex(_Tropomi):
    """TROPOMI's UV aerosol index (L2__AER_AI), with angles, reflectances and surface pressure."""

    name = "tropomi_aer_ai"
    product = "a Sentinel-5P L2__AER_AI product"
    _code = "L2__AER_AI"
    _signature = "aerosol_index_"

    wavelength_pair: WavelengthPair = DEFAULT_PAIR
    """The index to use: [354, 388], [340, 380] or, from processor 2.4.0, [335, 367]."""
    min_qa_value: QaValue = 0.5
    """Pixels with a lower qa_value are flagged as input_quality."""
    pixel_corners: bool = False
    """Also read the corners of the pixels."""

    @field_validator("wavelength_pair")
    @classmethod
    def _is_offered(cls, pair: WavelengthPair) -> WavelengthPair:
        if pair not in _PAIRS:
            raise ValueError(f"TROPOMI's pairs are {', '.join(str(list(p)) for p in _PAIRS)}")
        return pair

    def index_wavelengths(self) -> WavelengthPair:
        return self.wavelength_pair

    def load(self, file: ArrayFile) -> xr.Dataset:
        time = self.times(file)
        index = "PRODUCT/aerosol_index_{}_{}".format(*self.wavelength_pair)
        fields = _position(file) | {"uvai": file.values(index, 0)}
        fields |= file.available(self._optional_names(), 0)
        _convert(file, fields, self._optional_names(), surface_pressure=("Pa", "hPa"))
        return swath(file, time, fields | self._flags(file) | _snow_ice(file))

    def expected_arrays(self, file: ArrayFile) -> Sequence[str]:
        names = self._optional_names()
        version = tuple(map(int, (self.processor_version(file) or "0").split(".")))
        if version < (2, 9, 1):
            del names["cloud_fraction"], names["surface_albedo_388"]
        flags = (f"{_GEOLOCATIONS}/geolocation_flags", f"{_RESULTS}/processing_quality_flags")
        # Without its angles a granule is refused, which says enough.
        arrays = (array for name, array in names.items() if not name.endswith("_angle"))
        return [*arrays, *flags, f"{_INPUTS}/surface_classification"]

    def _optional_names(self) -> dict[str, str]:
        names = sentinel5p_angles(_GEOLOCATIONS) | {
            "surface_pressure": f"{_INPUTS}/surface_pressure",
            "surface_albedo_388": f"{_INPUTS}/surface_albedo",
            "cloud_fraction": f"{_RESULTS}/cloud_fraction",
        }
        for nm in self.wavelength_pair:
            names[f"reflectance_{nm}"] = f"{_RESULTS}/reflectance_measured_{nm}"
        if self.pixel_corners:
            names |= {n: f"{_GEOLOCATIONS}/{n}" for n in ("latitude_bounds", "longitude_bounds")}
        return names

    def _flags(self, file: ArrayFile) -> Fields:
        rejected = ~passes_qa(file, self.min_qa_value)
        glint = np.zeros_like(rejected)
        if (name := f"{_GEOLOCATIONS}/geolocation_flags") in file:
            geolocation = file.flags(name, 0, missing=0)
            rejected |= geolocation & (_ECLIPSE | _GEOLOCATION_ERROR) != 0
            glint |= geolocation & _GLINT_POSSIBLE != 0
        if (name := f"{_RESULTS}/processing_quality_flags") in file:
            glint |= file.flags(name, 0, missing=0) & _GLINT_WARNING != 0
        if (name := f"{_INPUTS}/surface_classification") in file:
            glint &= file.flags(name, 0, missing=_WATER_OR_COAST) & _WATER_OR_COAST != 0
        return {"input_quality": rejected, "sun_glint": glint}


class TropomiLayerHeight(_Tropomi):
    """TROPOMI's aerosol layer height (L2__AER_LH), with its cloud fraction."""

    name = "tropomi_aer_lh"
    product = "a Sentinel-5P L2__AER_LH product"
    _code = "L2__AER_LH"
    _signature = "aerosol_mid_"

    min_qa_value: QaValue = 0.5
    """Heights with a lower qa_value count as missing. So does exactly 0.5, which marks a warning,
    unless this is lower; heights of 0.5 or less then raise height_assumed."""
    use_aod: bool = False
    """Also give the fit's optical depth at 760 nm, a poor stand-in for one at 550 nm."""

    def expected_arrays(self, file: ArrayFile) -> Sequence[str]:
        return [f"{_INPUTS}/cloud_fraction", f"{_INPUTS}/snow_ice_flag"]

    def load(self, file: ArrayFile) -> xr.Dataset:
        time = self.times(file)
        names = {
            "aerosol_layer_height": "PRODUCT/aerosol_mid_height",
            "aerosol_layer_pressure": "PRODUCT/aerosol_mid_pressure",
        }
        fit = file.available(names, 0)
        if not fit:
            file.require(*names.values())
        units = {"aerosol_layer_height": ("m", "km"), "aerosol_layer_pressure": ("Pa", "hPa")}
        _convert(file, fit, names, **units)
        if self.use_aod:
            fit["aod_760"] = file.values(f"{_RESULTS}/aerosol_optical_thickness", 0)
        usable, doubtful = (
            passes_qa(file, self.min_qa_value),
            _qa_percent(file) <= _WARNING_PERCENT,
        )
        if 100 * self.min_qa_value >= _WARNING_PERCENT:
            fields = _position(file) | masked(fit, usable & ~doubtful)
        else:
            fields = _position(file) | masked(fit, usable) | {"height_assumed": usable & doubtful}
        fields |= file.available({"cloud_fraction": f"{_INPUTS}/cloud_fraction"}, 0)
        return swath(file, time, fields | _snow_ice(file))


def _position(file: ArrayFile) -> Fields:
    return {name: file.values(f"PRODUCT/{name}", 0) for name in ("latitude", "longitude")}


def _convert(
    file: ArrayFile, fields: Fields, arrays: dict[str, str], **units: tuple[str, str]
) -> None:
    """Bring fields from the unit that the file states, else the archive's, to the canonical one."""
    for name, (usual, canonical) in units.items():
        if name in fields:
            try:
                factor = unit_factor(file.text("units", arrays[name]) or usual, canonical)
            except ValueError as problem:
                raise InputError(file.path, f"{arrays[name]} {problem}") from None
            fields[name] /= 1 / factor


def passes_qa(file: ArrayFile, minimum: float) -> np.ndarray:
    """Where ``qa_value`` is at least this."""
    return _qa_percent(file) >= round(minimum * 100, 6)


def _qa_percent(file: ArrayFile) -> np.ndarray:
    # Whole, because a stored 80 unpacks to 0.79999995. Some tools lose the scale.
    values = file.values("PRODUCT/qa_value", 0)
    return np.rint(values if (values > 1.5).any() else values * 100)


def _snow_ice(file: ArrayFile) -> Fields:
    if (name := f"{_INPUTS}/snow_ice_flag") in file:
        code = file.stored(name, 0)  # 1-100 sea ice in percent, 101 ice, 103 snow, 255 ocean
        return {"snow_ice": (code >= 1) & (code <= 103)}
    if (name := f"{_INPUTS}/surface_classification") in file:
        return {"snow_ice": file.flags(name, 0, missing=0) & _COVER_BITS == _SNOW_COVER}
    return {}
