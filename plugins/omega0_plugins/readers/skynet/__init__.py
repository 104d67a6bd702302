"""SKYNET sky radiometers."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from omega0.io.text import peek_text
from omega0.physics.spectral import at_wavelength
from omega0.runtime.lazy import np, xr
from omega0.variables import describe, wavelengths_of
from omega0_plugins.readers.skynet.skyrad import is_skyrad, parse_skyrad
from omega0_plugins.readers.skynet.table import OTHER_COLUMNS, find_skynet_head, parse_skynet_table
from omega0_plugins.readers.station import StationReader
from omega0_plugins.readers.table.columns import is_sky_radiometer_table
from omega0_plugins.readers.table.text import TableOptions

_VISIBLE_LIMIT_NM = 700


class Skynet(StationReader, TableOptions):
    """SKYNET: SKYRAD.pack output, which needs `time_zone`, or a table with a map of its columns."""

    name = "skynet"

    columns: dict[str, str] = Field(default_factory=dict)
    """The table's column for each variable, such as {ssa_400: SSA3, cloud_flag: CF}. Keys are
    canonical names, date, year, month, day, hour, minute, second, cloud_flag and converged."""
    require_convergence: bool = True
    """Whether a retrieval that is not marked as converged is flagged `input_quality`."""
    min_ssa_spread: NonNegativeFloat = 0.0001
    """A spectrum whose SSA varies less than this up to 700 nm is flat, and is flagged."""
    max_ssa_jump: PositiveFloat = 0.05
    """A spectrum is erratic, and is flagged, if an SSA is further than this from the straight
    line between its neighbours."""

    @field_validator("columns")
    @classmethod
    def _known_variables(cls, columns: dict[str, str]) -> dict[str, str]:
        for name in columns:
            if name not in OTHER_COLUMNS and describe(name) is None:
                others = ", ".join(OTHER_COLUMNS)
                raise ValueError(f"{name!r} is neither a canonical variable nor one of {others}")
        return columns

    def recognises(self, path: Path) -> bool:
        start = peek_text(path)
        if is_skyrad(start):
            return True
        head = find_skynet_head(start, self.columns)
        return head is not None and (bool(self.columns) or is_sky_radiometer_table(head.names))

    def read(self, path: Path) -> xr.Dataset:
        text = self.text_of(path)
        if is_skyrad(text):
            data = parse_skyrad(text, path, self.time_zone)
        else:
            data = parse_skynet_table(text, path, self.columns, self)
        data["input_quality"] = "pixel", self._rejected(data)
        data = data.drop_vars(["cloud_flag", "converged", "absorption_assumed"], errors="ignore")
        for nm in wavelengths_of(data, "refractive_index_imaginary"):
            data[f"refractive_index_imaginary_{nm}"] = abs(data[f"refractive_index_imaginary_{nm}"])
        for nm in wavelengths_of(data, "ssa"):
            if f"aod_{nm}" in data and f"aaod_{nm}" not in data:
                data[f"aaod_{nm}"] = (1 - data[f"ssa_{nm}"]) * data[f"aod_{nm}"]
        data.attrs = {"platform": "SKYNET", "instrument": "sky radiometer"}
        return _named_by_position(self.completed(data, path))

    def _rejected(self, data: xr.Dataset) -> np.ndarray:
        """The screening of single records by Jethva and Torres (2019)."""
        rejected = _is_flat(data, self.min_ssa_spread) | _is_erratic(data, self.max_ssa_jump)
        for name in ("cloud_flag", "absorption_assumed", "input_quality"):
            if name in data:
                rejected |= data[name].values != 0
        if self.require_convergence and "converged" in data:
            rejected |= ~(data["converged"].values > 0)
        return rejected


def _is_flat(data: xr.Dataset, min_spread: float) -> np.ndarray:
    names = [f"ssa_{nm}" for nm in wavelengths_of(data, "ssa") if nm <= _VISIBLE_LIMIT_NM]
    if not names:
        return np.zeros(data.sizes["pixel"], bool)
    ssa = np.stack([data[name].values for name in names])
    spread = np.round(np.fmax.reduce(ssa) - np.fmin.reduce(ssa), 9)
    return (np.isfinite(ssa).sum(axis=0) > 1) & (spread < min_spread)


def _is_erratic(data: xr.Dataset, max_jump: float) -> np.ndarray:
    erratic = np.zeros(data.sizes["pixel"], bool)
    for nm in wavelengths_of(data, "ssa")[1:-1]:
        between = at_wavelength(data.drop_vars(f"ssa_{nm}"), "ssa", nm, max_extrapolation_nm=0)
        erratic |= np.abs(data[f"ssa_{nm}"].values - between.values) > max_jump
    return erratic


def _named_by_position(data: xr.Dataset) -> xr.Dataset:
    """SKYRAD.pack gives no site name, and reports need one."""
    places = zip(*(data[name].values for name in ("site", "latitude", "longitude")), strict=True)
    names = [site or _position(latitude, longitude) for site, latitude, longitude in places]
    return data.assign(site=("pixel", np.array(names)))


def _position(latitude: float, longitude: float) -> str:
    if np.isnan(latitude + longitude):
        return ""
    north, east = "SN"[int(latitude >= 0)], "WE"[int(longitude >= 0)]
    return f"{abs(latitude):.2f}{north}_{abs(longitude):.2f}{east}"
