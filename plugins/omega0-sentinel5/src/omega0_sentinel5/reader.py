"""The Level 2 UV aerosol index of Sentinel-5 on Metop-SG, SN5_02_AUI."""

from __future__ import annotations

import re
from typing import Literal

from pydantic import Field

from omega0.io.array_file import ArrayFile
from omega0.io.time_units import seconds_in
from omega0.io.times import seconds_after
from omega0.reader_kit.array_reader import ArrayReader, Fields, swath
from omega0.reader_kit.layout import Layout
from omega0.reader_kit.times import per_scanline
from omega0.runtime.lazy import np, xr
from omega0.variables import WavelengthPair

_PRODUCT = "data/PRODUCT"
_GEOLOCATIONS = f"{_PRODUCT}/SUPPORT_DATA/GEOLOCATIONS"
_RESULTS = f"{_PRODUCT}/SUPPORT_DATA/DETAILED_RESULTS"
_INPUTS = f"{_PRODUCT}/SUPPORT_DATA/INPUT_DATA"

Pair = (
    tuple[Literal[354], Literal[388]]
    | tuple[Literal[340], Literal[380]]
    | tuple[Literal[335], Literal[367]]
)


class Sentinel5AerosolIndex(ArrayReader):
    """Sentinel-5's UV aerosol index, with angles and reflectances. Untried on real pixels."""

    name = "sentinel5_aui"
    product = "a Sentinel-5 SN5_02_AUI product"
    platform = "Metop-SG A"
    instrument = "Sentinel-5"
    layout = Layout(time_first=True)

    wavelength_pair: Pair = (354, 388)
    """The index to use: [354, 388], [340, 380] or [335, 367]."""
    min_qa_value: float = Field(0.5, ge=0, le=1)
    """Pixels with a lower qa_value, on a scale of 0 to 1, are flagged as input_quality."""

    def index_wavelengths(self) -> WavelengthPair:
        return self.wavelength_pair

    def matches(self, file: ArrayFile) -> bool:
        # The layer height product may hold a copy of the index.
        names = file.members(_PRODUCT)
        is_height = any(name.startswith("aerosol_mid_") for name in names)
        return not is_height and any(name.startswith("aerosol_index_") for name in names)

    def times(self, file: ArrayFile) -> np.ndarray:
        delta = self.time_array(file)
        if re.search(r" since +\d", file.text("units", delta)):
            return per_scanline(file.times(delta)[0])
        start = file.times(f"{_PRODUCT}/time", "days since 2020-01-01").ravel()[0]
        unit_s = seconds_in(file.text("units", delta).partition(" ")[0]) or 1
        return per_scanline(seconds_after(start, file.values(delta, 0).astype(float) * unit_s))

    def time_array(self, file: ArrayFile) -> str:
        return f"{_PRODUCT}/delta_time"

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        return f"{_GEOLOCATIONS}/longitude", f"{_GEOLOCATIONS}/latitude"

    def load(self, file: ArrayFile) -> xr.Dataset:
        names = {
            "latitude": f"{_GEOLOCATIONS}/latitude",
            "longitude": f"{_GEOLOCATIONS}/longitude",
            "uvai": "{}/aerosol_index_{}_{}".format(_PRODUCT, *self.wavelength_pair),
        }
        fields = {key: file.values(name, 0) for key, name in names.items()}
        fields |= file.available(self._optional_names(), 0)
        if "surface_pressure" in fields:
            fields["surface_pressure"] /= 100  # Pa to hPa
        return swath(file, self.times(file), fields | self._flags(file))

    def _optional_names(self) -> dict[str, str]:
        names = {"surface_pressure": f"{_INPUTS}/surface_pressure"}
        for angle in ("zenith_angle", "azimuth_angle"):
            names[f"solar_{angle}"] = f"{_GEOLOCATIONS}/solar_{angle}"
            names[f"sensor_{angle}"] = f"{_GEOLOCATIONS}/viewing_{angle}"
        for nm in self.wavelength_pair:
            names[f"reflectance_{nm}"] = f"{_RESULTS}/reflectance_{nm}_measured"
        return names

    def _flags(self, file: ArrayFile) -> Fields:
        # Stored as 0 to 100, whether or not a scale_factor says so, unless a tool has unpacked it.
        percent = file.stored(f"{_PRODUCT}/qa_value", 0)
        if percent.dtype.kind == "f" and not (percent > 1).any():
            percent = np.rint(100 * percent)
        flags = {
            "input_quality": ~((percent >= round(100 * self.min_qa_value, 6)) & (percent <= 100))
        }
        for group in (_INPUTS, _RESULTS, _PRODUCT):
            if (name := f"{group}/snow_ice_flag") in file:
                code = file.stored(name, 0)  # 1-100 sea ice, 101 ice, 103 snow, 255 ocean
                flags["snow_ice"] = (code >= 1) & (code <= 103)
        return flags
