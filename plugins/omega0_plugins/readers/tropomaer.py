"""NASA's near-UV aerosol product for TROPOMI."""

from __future__ import annotations

from omega0 import Period
from omega0.io.array_file import ArrayFile
from omega0.io.times import period_in_name
from omega0.reader_kit.layout import Layout
from omega0.runtime.lazy import np, xr
from omega0_plugins.readers.near_uv import NearUvReader, near_uv_arrays
from omega0_plugins.readers.tropomi import sentinel5p_angles, sentinel5p_times

_SNOW_CODE, _GLINT_CODE = 4, 6


class Tropomaer(NearUvReader):
    """NASA's TROPOMAER: the residue and reflectances, with its own optical depth and SSA."""

    name = "tropomaer"
    product = "a TROPOMAER product"
    platform = "Sentinel-5P"
    instrument = "TROPOMI"
    cloud_from_reflectance = True
    default_distance_km = 8.0
    layout = Layout(("GEODATA", "SCIDATA"))
    known_versions = "0*[12]"

    def matches(self, file: ArrayFile) -> bool:
        return "GEODATA" in file and "SCIDATA" in file

    def time_array(self, file: ArrayFile) -> str:
        return "GEODATA/delta_time"

    def expected_arrays(self, file: ArrayFile) -> list[str]:
        return near_uv_arrays("SCIDATA")

    def times(self, file: ArrayFile) -> np.ndarray:
        return sentinel5p_times(file, "GEODATA")

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return "GEODATA/longitude", "GEODATA/latitude"

    def period_from_name(self, name: str) -> Period | None:
        return period_in_name(name, r"_(\d{4}m\d{4}t\d{4})\d\d-o\d", "%Ym%m%dt%H%M", minutes=105)

    def load(self, file: ArrayFile) -> xr.Dataset:
        fields = {name: file.values(f"GEODATA/{name}") for name in ("latitude", "longitude")}
        fields |= file.available(sentinel5p_angles("GEODATA"))
        for group in ("GEODATA", "SCIDATA"):
            fields |= file.available({"surface_pressure": f"{group}/TerrainPressure"})
        if (name := "SCIDATA/FinalAlgorithmFlags") in file:
            code = file.stored(name)
            fields |= {"snow_ice": code == _SNOW_CODE, "sun_glint": code == _GLINT_CODE}
        return self.near_uv_swath(file, "SCIDATA", fields)
