"""The Sentinel-5P layouts of L2__AER_AI and L2__AER_LH."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from omega0.physics.atmosphere import height_at_pressure, pressure_at_height
from omega0.simulation.layouts._common import LABEL, flag, new_netcdf, pack, period_of, put
from omega0.variables import wavelength_pair

_FILLS: dict[str, Any] = dict(netCDF4.default_fillvals)
_DIMENSIONS = ("time", "scanline", "ground_pixel", "corner")
_GEO, _RESULTS, _INPUTS = (
    f"SUPPORT_DATA/{group}" for group in ("GEOLOCATIONS", "DETAILED_RESULTS", "INPUT_DATA")
)

# For each canonical name: the array, its unit, and that unit in canonical units.
_Arrays = dict[str, tuple[str, str, float]]
_COMMON: _Arrays = {
    "latitude": ("latitude", "degrees_north", 1),
    "longitude": ("longitude", "degrees_east", 1),
    "latitude_bounds": (f"{_GEO}/latitude_bounds", "degrees_north", 1),
    "longitude_bounds": (f"{_GEO}/longitude_bounds", "degrees_east", 1),
    "solar_zenith_angle": (f"{_GEO}/solar_zenith_angle", "degree", 1),
    "solar_azimuth_angle": (f"{_GEO}/solar_azimuth_angle", "degree", 1),
    "sensor_zenith_angle": (f"{_GEO}/viewing_zenith_angle", "degree", 1),
    "sensor_azimuth_angle": (f"{_GEO}/viewing_azimuth_angle", "degree", 1),
    "surface_pressure": (f"{_INPUTS}/surface_pressure", "Pa", 0.01),
}


def write_aer_ai(
    data: xr.Dataset, folder: Path, *, orbit: int = 1, stream: str = "TEST", version: str = "020901"
) -> Path:
    """Write a swath with ``uvai`` and both azimuths. ``sun_glint`` pixels become water."""
    pair = wavelength_pair(data)
    arrays: _Arrays = {
        "uvai": ("aerosol_index_{}_{}".format(*pair), "1", 1),
        "cloud_fraction": (f"{_RESULTS}/cloud_fraction", "1", 1),
        "surface_albedo_388": (f"{_INPUTS}/surface_albedo", "1", 1),
        **{f"reflectance_{nm}": (f"{_RESULTS}/reflectance_measured_{nm}", "1", 1) for nm in pair},
    }
    if version >= "020901":  # these versions always have both arrays
        absent = {"cloud_fraction", "surface_albedo_388"} - set(map(str, data.variables))
        data = data.assign(dict.fromkeys(absent, data["uvai"] * np.nan))
    path = folder / _name(data, "L2__AER_AI", orbit, stream, version)
    with _granule(path, data, arrays) as product:
        glint = flag(data, "sun_glint")
        _put_qa(product, np.select([flag(data, "input_quality"), glint], [0, 70], 100))
        _put_pixels(product, f"{_GEO}/geolocation_flags", (2 * glint).astype("u1"))
        _put_pixels(product, f"{_RESULTS}/processing_quality_flags", (2048 * glint).astype("u4"))
        _put_pixels(product, f"{_INPUTS}/surface_classification", glint.astype("u1"))
    return path


def write_aer_lh(
    data: xr.Dataset, folder: Path, *, orbit: int = 1, stream: str = "TEST", version: str = "020901"
) -> Path:
    """Write a swath with the layer's height or pressure. ``input_quality`` sets qa_value to 0."""
    height, pressure = "aerosol_layer_height", "aerosol_layer_pressure"
    if height not in data:
        data = data.assign({height: xr.apply_ufunc(height_at_pressure, data[pressure])})
    if pressure not in data:
        data = data.assign({pressure: xr.apply_ufunc(pressure_at_height, data[height])})
    arrays: _Arrays = {
        height: ("aerosol_mid_height", "m", 0.001),
        pressure: ("aerosol_mid_pressure", "Pa", 0.01),
        "aod_760": (f"{_RESULTS}/aerosol_optical_thickness", "1", 1),
        "uvai": (f"{_INPUTS}/aerosol_index_354_388", "1", 1),
        "cloud_fraction": (f"{_INPUTS}/cloud_fraction", "1", 1),
    }
    path = folder / _name(data, "L2__AER_LH", orbit, stream, version)
    with _granule(path, data, arrays) as product:
        failed = np.isnan(data[height].values) | flag(data, "input_quality")
        _put_qa(product, np.where(failed, 0, 100))
    return path


def _name(data: xr.Dataset, code: str, orbit: int, stream: str, version: str) -> str:
    period = period_of(data)
    start, end, created = (
        f"{time:%Y%m%dT%H%M%S}" for time in (period.start, period.end, period.end + timedelta(2))
    )
    return f"S5P_{stream}_{code}_{start}_{end}_{orbit:05d}_03_{version}_{created}.nc"


@contextmanager
def _granule(path: Path, data: xr.Dataset, arrays: _Arrays) -> Iterator[netCDF4.Group]:
    with new_netcdf(path) as root:
        root.setncatts({"id": path.stem, "comment": LABEL, "platform": "S5P", "sensor": "TROPOMI"})
        root.createGroup("METADATA/GRANULE_DESCRIPTION").ProductShortName = path.name[9:19]
        product = root.createGroup("PRODUCT")
        for name, size in zip(_DIMENSIONS, (1, *data["latitude"].shape, 4), strict=True):
            product.createDimension(name, size)
        _put_times(product, data)
        for canonical, (name, units, scale) in (_COMMON | arrays).items():
            if canonical in data:
                stored = pack(data[canonical].values, "f4", _FILLS["f4"], scale)
                _put_pixels(product, name, stored, units=units)
        snow = (103 * flag(data, "snow_ice")).astype("u1")
        _put_pixels(product, f"{_INPUTS}/snow_ice_flag", snow, fill=254)
        yield product


def _put_times(product: netCDF4.Group, data: xr.Dataset) -> None:
    day = np.datetime64(period_of(data).start, "D")
    seconds = (day - np.datetime64("2010-01-01")) // np.timedelta64(1, "s")
    units = "seconds since 2010-01-01 00:00:00"
    put(product, "time", ("time",), np.array([seconds], "i4"), None, {"units": units})
    milliseconds = (data["time"].values - day) / np.timedelta64(1, "ms")
    stored = pack(milliseconds, "i4", _FILLS["i4"])
    _put_pixels(product, "delta_time", stored, units=f"milliseconds since {day} 00:00:00")


def _put_qa(product: netCDF4.Group, percent: np.ndarray) -> None:
    scaling = {"scale_factor": np.float32(0.01), "add_offset": np.float32(0)}
    _put_pixels(product, "qa_value", percent.astype("u1"), units="1", **scaling)


def _put_pixels(product: netCDF4.Group, name: str, stored: np.ndarray, **attributes: Any) -> None:
    fill = attributes.pop("fill", _FILLS[stored.dtype.str[1:]])
    dimensions = _DIMENSIONS[: stored.ndim + 1]
    put(product, name, dimensions, stored[np.newaxis], fill, attributes, fletcher32=True)
