"""The AC SAF absorbing aerosol products of GOME-2 on the Metop satellites."""

from __future__ import annotations

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import iso_times, period_in_name
from omega0.reader_kit.array_reader import ArrayReader, Fields, masked, swath
from omega0.reader_kit.layout import Layout
from omega0.runtime.lazy import netCDF4, np, xr
from omega0.variables import WavelengthPair

_OPTIONAL = {
    "solar_zenith_angle": "GEOLOCATION/SolarZenithAngle",
    "sensor_zenith_angle": "GEOLOCATION/LineOfSightZenithAngle",
    "surface_pressure": "DATA/SurfacePressure",
    "reflectance_340": "DATA/Reflectance_A",
    "reflectance_380": "DATA/Reflectance_B",
}
_AZIMUTHS = {
    "solar_azimuth_angle": "GEOLOCATION/SolarAzimuthAngle",
    "sensor_azimuth_angle": "GEOLOCATION/LineOfSightAzimuthAngle",
}
_HEIGHTS = {
    "aerosol_layer_height": "DATA/AAH_AbsorbingAerosolHeight",
    "aerosol_layer_pressure": "DATA/AAH_AbsorbingAerosolPressure",
}
_PLATFORMS = {"M02": "Metop-A", "M01": "Metop-B", "M03": "Metop-C"}
_BACK_SCAN = 2
_MAX_SOLAR_ZENITH_FOR_HEIGHT = 85


class Gome2(ArrayReader):
    """GOME-2's 340/380 nm index, and its absorbing aerosol height where that is valid."""

    name = "gome2"
    product = "a GOME-2 O3MARS or O3MARP product"
    platform = "Metop"
    instrument = "GOME-2"
    cloud_from_reflectance = True
    default_distance_km = 45.0  # half the diagonal of an 80 by 40 km pixel
    layout = Layout(("GEOLOCATION", "DATA"))
    known_versions = r"[45](\..*)?"

    min_uvai_for_height: float = 4.0
    """Heights count only where the index is above this."""
    glint_free_flags: tuple[int, ...] = (0,)
    """The values of SunGlintFlag to accept. Any other raises sun_glint and voids the height."""

    def matches(self, file: ArrayFile) -> bool:
        return file.text("ProductType", "METADATA") in ("O3MARS", "O3MARP") or "DATA/AAI" in file

    def index_wavelengths(self) -> WavelengthPair:
        return 340, 380

    def times(self, file: ArrayFile) -> np.ndarray:
        if " since " in file.text("units", "GEOLOCATION/Time"):
            return file.times("GEOLOCATION/Time")
        stamps = file.stored("GEOLOCATION/Time")
        if stamps.dtype == "S1":
            stamps = netCDF4.chartostring(stamps)
        times = iso_times(stamps)
        if stamps.dtype.kind in "fiu" or np.isnat(times).all():
            cause = f"expected ISO times in GEOLOCATION/Time, found {stamps.flat[:1].tolist()}"
            raise InputError(file.path, cause)
        return times

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return "GEOLOCATION/LongitudeCenter", "GEOLOCATION/LatitudeCenter"

    def processor_version(self, file: ArrayFile) -> str | None:
        return file.text("ProductFormatVersion", "METADATA") or None

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        heights = ["DATA/AAH_ErrorFlag"] * any(name in file for name in _HEIGHTS.values())
        return [*_OPTIONAL.values(), "DATA/SunGlintFlag", "GEOLOCATION/ScanDirection", *heights]

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"_M0\d_(\d{14})Z_(\d{14})Z", "%Y%m%d%H%M%S")

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = {
            "latitude": file.values("GEOLOCATION/LatitudeCenter"),
            "longitude": file.values("GEOLOCATION/LongitudeCenter"),
            "uvai": file.values("DATA/AAI"),
            **file.available(_OPTIONAL),
        }
        if clouds := [n for n in ("PMD", "FRESCO") if f"DATA/{n}_CloudFraction" in file]:
            fields["cloud_fraction"] = file.values(f"DATA/{clouds[0]}_CloudFraction")
        if (name := "DATA/SunGlintFlag") in file:
            fields["sun_glint"] = ~np.isin(file.stored(name), self.glint_free_flags)
        if (name := "GEOLOCATION/ScanDirection") in file:
            # These are three times as wide as the others, and cover the same ground again.
            fields["input_quality"] = file.stored(name) == _BACK_SCAN
        fields |= _azimuths(file, fields) | self._heights(file, fields)
        platform = _PLATFORMS.get(file.text("SatelliteID", "METADATA"), self.platform)
        return swath(file, self.times(file), fields).assign_attrs(platform=platform)

    def _heights(self, file: ArrayFile, fields: Fields) -> Fields:
        valid = fields["uvai"] > self.min_uvai_for_height
        if "solar_zenith_angle" in fields:
            valid &= fields["solar_zenith_angle"] <= _MAX_SOLAR_ZENITH_FOR_HEIGHT
        for flag in {"sun_glint", "input_quality"} & set(fields):
            valid &= ~fields[flag]
        if (name := "DATA/AAH_ErrorFlag") in file:
            valid &= file.stored(name) == 0
        return masked(file.available(_HEIGHTS), valid)


def _azimuths(file: ArrayFile, fields: Fields) -> Fields:
    """From the scattering angle if possible, which unlike an azimuth has only one convention."""
    sun, view = fields.get("solar_zenith_angle"), fields.get("sensor_zenith_angle")
    if sun is None or view is None or (name := "GEOLOCATION/ScatteringAngle") not in file:
        return file.available(_AZIMUTHS)
    sun, view, scattering = np.radians([sun, view, file.values(name)])
    across = np.maximum(np.sin(sun) * np.sin(view), 1e-9)
    cosine = (np.cos(scattering) + np.cos(sun) * np.cos(view)) / across
    return {"relative_azimuth_angle": np.degrees(np.arccos(np.clip(cosine, -1, 1)))}
