"""OMI's two Level 2 aerosol products: NASA's OMAERUV and KNMI's OMAERO."""

from __future__ import annotations

from typing import ClassVar

from omega0 import Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields, by_wavelength, masked, swath
from omega0.reader_kit.layout import Layout
from omega0.reader_kit.times import tai93_times
from omega0.runtime.lazy import np, xr
from omega0.variables import DEFAULT_PAIR, WavelengthPair
from omega0_plugins.readers.near_uv import NearUvReader, near_uv_arrays

_OPTIONAL = {
    "solar_zenith_angle": "SolarZenithAngle",
    "sensor_zenith_angle": "ViewingZenithAngle",
    "solar_azimuth_angle": "SolarAzimuthAngle",
    "sensor_azimuth_angle": "ViewingAzimuthAngle",
    "relative_azimuth_angle": "RelativeAzimuthAngle",
    "surface_pressure": "TerrainPressure",
}
_CORNERS = {"latitude_bounds": "FoV75CornerLatitude", "longitude_bounds": "FoV75CornerLongitude"}
_LAND, _EPHEMERAL_WATER = 1, 4
_GLINT_POSSIBLE, _ECLIPSE, _GEOLOCATION_ERROR = 16, 32, 64
_USABLE_ROW_STATES = (0, 4)  # unaffected, or fully corrected
_ROW_ANOMALY_CODE = 8
# OMAERO's bands, to the nearest nanometre.
_BANDS = (342, 367, 376, 388, 400, 406, 416, 426, 436, 442, 452, 463, 477, 484)
_FATAL_FIT_BITS = 15


class _OmiSwath(ArrayReader):
    platform = "Aura"
    instrument = "OMI"
    cloud_from_reflectance = True
    default_distance_km = 50.0  # covers all but the outermost rows, which are 150 km wide
    known_versions = "003|88[38]"
    _swath: ClassVar[str]
    _signature: ClassVar[str]

    def matches(self, file: ArrayFile) -> bool:
        without_groups = all(name in file for name in (self._signature, "Latitude", "Time"))
        return self._swath in file or without_groups

    def times(self, file: ArrayFile) -> np.ndarray:
        return tai93_times(file, self.time_array(file))

    def time_array(self, file: ArrayFile) -> str:
        return self._find(file, "Time")

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        names = ("TerrainPressure", "GroundPixelQualityFlags", "XTrackQualityFlags")
        return [self._find(file, name) for name in names]

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return self._find(file, "Longitude"), self._find(file, "Latitude")

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"_(\d{4}m\d{4}t\d{4})-o\d", "%Ym%m%dt%H%M", minutes=100)

    def _find(self, file: ArrayFile, name: str) -> str:
        """The path of an array that each product keeps in a group of its own choosing."""
        in_data = f"{self._swath}/Data Fields/{name}"
        return in_data if in_data in file else f"{self._swath}/Geolocation Fields/{name}"

    def _geolocation(self, file: ArrayFile, optional: dict[str, str]) -> Fields:
        fields = {n.lower(): file.values(self._find(file, n)) for n in ("Latitude", "Longitude")}
        fields |= file.available({key: self._find(file, name) for key, name in optional.items()})
        if (name := self._find(file, "GroundPixelQualityFlags")) in file:
            fields |= _ground_flags(file.flags(name, missing=_LAND | _GEOLOCATION_ERROR))
        if (name := self._find(file, "XTrackQualityFlags")) in file:
            fields["row_anomaly"] = ~np.isin(file.flags(name, missing=0) & 7, _USABLE_ROW_STATES)
        elif (name := self._find(file, "FinalAlgorithmFlags")) in file:
            fields["row_anomaly"] = file.stored(name) == _ROW_ANOMALY_CODE
        return fields


class OmiNearUv(_OmiSwath, NearUvReader):
    """OMI's near-UV product (OMAERUV), which holds every input that a retrieval needs."""

    name = "omi_omaeruv"
    product = "an OMI OMAERUV product"
    _swath = "HDFEOS/SWATHS/Aerosol NearUV Swath"
    _signature = "UVAerosolIndex"
    layout = Layout((_swath,))

    pixel_corners: bool = False
    """Also read the corners of the pixels, in versions that have them."""

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        return super().expected_arrays(file) + near_uv_arrays(f"{self._swath}/Data Fields")

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = self._geolocation(file, _OPTIONAL | (_CORNERS if self.pixel_corners else {}))
        return self.near_uv_swath(file, f"{self._swath}/Data Fields", fields)


class OmiMultiWavelength(_OmiSwath):
    """OMI's multi-wavelength product (OMAERO): its index, optical depth and SSA."""

    name = "omi_omaero"
    product = "an OMI OMAERO product"
    _swath = "HDFEOS/SWATHS/ColumnAmountAerosol"
    _signature = "AerosolIndexUV"
    layout = Layout((_swath,))

    wavelength_pair: WavelengthPair = DEFAULT_PAIR
    """The wavelengths of the index, in nm, if your version of the product uses others."""

    def index_wavelengths(self) -> WavelengthPair:
        return self.wavelength_pair

    def load(self, file: ArrayFile) -> xr.Dataset:
        group = f"{self._swath}/Data Fields"
        fields = self._geolocation(file, _OPTIONAL | {"cloud_fraction": "EffectiveCloudFraction"})
        fields["uvai"] = file.values(f"{group}/AerosolIndexUV")
        fit = by_wavelength(file, f"{group}/AerosolOpticalThicknessMW", "aod", _BANDS)
        fit |= by_wavelength(file, f"{group}/SingleScatteringAlbedoMW", "ssa", _BANDS)
        if (name := f"{group}/ProcessingQualityFlagsMW") in file:
            fit = masked(fit, file.flags(name, missing=_FATAL_FIT_BITS) & _FATAL_FIT_BITS == 0)
        return swath(file, self.times(file), fields | fit)


def _ground_flags(flags: np.ndarray) -> Fields:
    water = ~np.isin(flags & 15, (_LAND, _EPHEMERAL_WATER))
    cover = flags >> 8 & 127  # 1-100 sea ice in percent, 101 ice, 103 snow, 104 ocean
    return {
        "input_quality": flags & (_ECLIPSE | _GEOLOCATION_ERROR) != 0,
        "sun_glint": water & (flags & _GLINT_POSSIBLE != 0),
        "snow_ice": (cover >= 1) & (cover <= 103),
    }
