"""The Unified Aerosol Algorithm's product for the Ocean Color Instrument on PACE."""

from __future__ import annotations

from omega0 import InputError, Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import iso_times, period_in_name, seconds_after
from omega0.physics.geometry import glint_angle, relative_azimuth
from omega0.reader_kit.array_reader import ArrayReader, by_wavelength, swath
from omega0.reader_kit.layout import Layout
from omega0.runtime.lazy import np, xr

_GEOLOCATION, _DATA = "geolocation_data", "geophysical_data"
_ANGLES = (
    "solar_zenith_angle",
    "sensor_zenith_angle",
    "solar_azimuth_angle",
    "sensor_azimuth_angle",
)
# The file's own wavelength coordinates are empty; these are from the arrays' long names.
_SPECTRA = {
    "reflectance": ("Mean_Reflectance", (354, 388)),
    "aod": ("Aerosol_Optical_Depth", (354, 388, 480, 550, 670, 870, 1240, 1640, 2200)),
    "ssa": ("NUV_AerosolSingleScattAlbedo", (354, 388, 480, 550, 670)),
}
_MIN_GLINT_ANGLE = 40  # the product has no glint flag; this is where its ocean retrieval stops


class PaceOci(ArrayReader):
    """PACE OCI's residue and reflectances, with NASA's own optical depth and SSA."""

    name = "pace_oci"
    product = "a PACE OCI Unified Aerosol Algorithm product"
    platform = "PACE"
    instrument = "OCI"
    cloud_from_reflectance = True
    default_distance_km = 20.0
    layout = Layout((_GEOLOCATION, _DATA))
    known_versions = r"3([._].*)?"

    def matches(self, file: ArrayFile) -> bool:
        return any(name.startswith("NUV_") for name in file.members(_DATA))

    def times(self, file: ArrayFile) -> np.ndarray:
        """Lines are taken to be evenly spaced over the granule, as they have no times."""
        stamps = [file.text(f"time_coverage_{end}") for end in ("start", "end")]
        start, end = iso_times(np.array(stamps))
        if np.isnat(start) or np.isnat(end):
            cause = f"expected times in time_coverage_start and time_coverage_end, found {stamps}"
            raise InputError(file.path, cause)
        file.require(latitude := f"{_GEOLOCATION}/latitude")
        lines = file.shape(latitude)[0]
        return seconds_after(start, np.linspace(0, (end - start) / np.timedelta64(1, "s"), lines))

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return "geolocation_data/longitude", "geolocation_data/latitude"

    def processor_version(self, file: ArrayFile) -> str | None:
        return file.text("software_version", "processing_control") or super().processor_version(
            file
        )

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        data = ("Mean_Reflectance", "NUV_RadiativeCloudFraction", "Land_Sea_Flag")
        return [*(f"{_GEOLOCATION}/{name}" for name in _ANGLES), *(f"{_DATA}/{n}" for n in data)]

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"PACE_OCI\.(\d{8}T\d{6})\.L2\.", "%Y%m%dT%H%M%S", minutes=5)

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = {name: file.values(f"{_GEOLOCATION}/{name}") for name in ("latitude", "longitude")}
        fields["uvai"] = file.values(f"{_DATA}/NUV_Residue")
        angles = file.available({name: f"{_GEOLOCATION}/{name}" for name in _ANGLES})
        fields |= angles | file.available({"cloud_fraction": f"{_DATA}/NUV_RadiativeCloudFraction"})
        for family, (name, wavelengths) in _SPECTRA.items():
            fields |= by_wavelength(file, f"{_DATA}/{name}", family, wavelengths)
        if len(angles) == len(_ANGLES) and (surface := f"{_DATA}/Land_Sea_Flag") in file:
            sun, view, *azimuths = angles.values()
            glint = glint_angle(sun, view, relative_azimuth(*azimuths)) < _MIN_GLINT_ANGLE
            fields["sun_glint"] = glint & (file.stored(surface) == 0)
        return swath(file, self.times(file), fields)
