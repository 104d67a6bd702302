"""What the readers of ground networks share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from omega0 import InputError, Reader
from omega0.io.array_file import listing
from omega0.io.text_options import TextOptions
from omega0.physics.spectral import SpectralRule, angstrom_exponent, at_wavelength
from omega0.runtime.lazy import np, xr
from omega0.stations import RANK
from omega0.variables import wavelengths_of

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]

_DERIVED_RANK = 10
_ANGSTROM_NM = (440, 870)
_ANGSTROM_REACH_NM = 60  # so that an instrument which starts at 500 nm still gives one


class StationReader(Reader, TextOptions):
    """A reader of records from named sites."""

    default_distance_km = 50.0

    site: str | None = None
    """The name of the site, for a file that gives none."""
    latitude: Latitude | None = None
    """Degrees north, for a file of one site that gives no coordinates."""
    longitude: Longitude | None = None
    """Degrees east, likewise."""
    site_coordinates: dict[str, tuple[Latitude, Longitude]] = Field(default_factory=dict)
    """Latitude and longitude by site name, for a file of several sites that gives none."""
    wavelengths: tuple[Annotated[int, Field(ge=100, le=9999)], ...] = (500,)
    """Wavelengths (nm) at which SSA, AOD and AAOD are interpolated where the file has none."""
    spectral_rule: SpectralRule | None = None
    """How to interpolate. By default SSA is linear, and AOD and AAOD follow a power law."""

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self

    def completed(self, data: xr.Dataset, path: Path) -> xr.Dataset:
        """Add what the options supply, and what follows from the file's own spectra."""
        data = self._placed(data, path)
        if "angstrom_exponent" not in data:
            _fill(data, "angstrom_exponent", _angstrom_exponent(data), "aod")
        measured = data.copy()
        for family in ("ssa", "aod", "aaod"):
            for nm in self.wavelengths:
                values = at_wavelength(measured, family, nm, rule=self.spectral_rule)
                _fill(data, f"{family}_{nm}", values, family)
        return data

    def _placed(self, data: xr.Dataset, path: Path) -> xr.Dataset:
        count = data.sizes["pixel"]
        sites = data["site"].values if "site" in data else np.full(count, "")
        sites = np.where(sites == "", self.site or "", sites)
        latitude, longitude = (
            data[name].values.copy() if name in data else np.full(count, np.nan)
            for name in ("latitude", "longitude")
        )
        unplaced = np.isnan(latitude) | np.isnan(longitude)
        for site, position in self.site_coordinates.items():
            here = unplaced & (np.char.lower(sites) == site.lower())
            latitude[here], longitude[here] = position
            unplaced &= ~here
        if self.latitude is not None:
            if len(names := np.unique(sites[unplaced])) > 1:
                cause = f"holds several sites ({listing(names)}); set the option site_coordinates"
                raise InputError(path, cause)
            latitude[unplaced], longitude[unplaced] = self.latitude, self.longitude
        located = {"site": sites, "latitude": latitude, "longitude": longitude}
        return data.assign({name: ("pixel", values) for name, values in located.items()})


def whole_periods(starts: np.ndarray) -> dict[str, np.ndarray]:
    """The times of records that stand for a whole day or month, by the unit of ``starts``."""
    start, end = starts.astype("M8[ns]"), (starts + 1).astype("M8[ns]")
    return {"time": start + (end - start) // 2, "time_start": start, "time_end": end}


def _fill(data: xr.Dataset, name: str, derived: xr.DataArray, family: str) -> None:
    if not np.isfinite(derived.values).any():
        return
    if name in data and np.isfinite(data[name].values).any():
        data[name] = data[name].copy(data=data[name].fillna(derived).values)
    else:
        ranks = [data[f"{family}_{nm}"].attrs.get(RANK, 0) for nm in wavelengths_of(data, family)]
        data[name] = derived.assign_attrs({RANK: _DERIVED_RANK + min(ranks)})


def _angstrom_exponent(data: xr.Dataset) -> xr.DataArray:
    short, long = (
        at_wavelength(data, "aod", nm, max_extrapolation_nm=_ANGSTROM_REACH_NM).values
        for nm in _ANGSTROM_NM
    )
    exponent = angstrom_exponent(short, long, *_ANGSTROM_NM)
    return xr.DataArray(np.where((short > 0) & (long > 0), exponent, np.nan), dims="pixel")
