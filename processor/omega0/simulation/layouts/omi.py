"""The HDF-EOS5 layouts of OMAERUV and OMLER."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from omega0.io.times import tai93_from_utc
from omega0.physics.atmosphere import height_at_pressure
from omega0.physics.geometry import relative_azimuth
from omega0.reader_kit.identify import OMI_ATTRIBUTES
from omega0.simulation.layouts._common import LABEL, flag, new_netcdf, pack, period_of, put
from omega0.variables import wavelengths_of

_FILLS = {"f4": -(2.0**100), "f8": -(2.0**100), "i2": -32767, "u1": 255, "u2": 65535}
_GEO, _DATA = "Geolocation Fields", "Data Fields"
_SWATH = ("nTimes", "nXtrack", "nWavel")
_WAVELENGTHS = (354, 388, 500)
_PIXEL_ARRAYS = {
    "latitude": f"{_GEO}/Latitude",
    "longitude": f"{_GEO}/Longitude",
    "solar_zenith_angle": f"{_GEO}/SolarZenithAngle",
    "sensor_zenith_angle": f"{_GEO}/ViewingZenithAngle",
    "relative_azimuth_angle": f"{_GEO}/RelativeAzimuthAngle",
    "surface_pressure": f"{_GEO}/TerrainPressure",
    "uvai": f"{_DATA}/Residue",
    "cloud_fraction": f"{_DATA}/CloudFraction",
}
_SPECTRAL_ARRAYS = {
    "aod": "FinalAerosolOpticalDepth",
    "aaod": "FinalAerosolAbsOpticalDepth",
    "ssa": "FinalAerosolSingleScattAlb",
    "surface_albedo": "SurfaceAlbedo",
    "reflectance": "NormRadiance",
}


def write_omaeruv(data: xr.Dataset, folder: Path, *, orbit: int = 1) -> Path:
    """Write a swath with ``uvai``, the angles and ``surface_pressure``."""
    start = period_of(data).start
    stamps = f"{start:%Ym%m%dt%H%M}-o{orbit:05d}_v003-{start + timedelta(1):%Ym%m%dt%H%M%S}"
    path = folder / f"OMI-Aura_L2-OMAERUV_{stamps}.he5"
    if "relative_azimuth_angle" not in data:
        azimuths = data["solar_azimuth_angle"], data["sensor_azimuth_angle"]
        data = data.assign(relative_azimuth_angle=xr.apply_ufunc(relative_azimuth, *azimuths))
    with new_netcdf(path) as root:
        sizes = dict(zip(_SWATH, (*data["latitude"].shape, len(_WAVELENGTHS)), strict=True))
        group = _structure(root, "SWATHS/Aerosol NearUV Swath", sizes)
        _put(group, f"{_DATA}/Wavelength", ("nWavel",), np.array(_WAVELENGTHS), "f4")
        _put(group, f"{_GEO}/Time", ("nTimes",), tai93_from_utc(data["time"].values), "f8")
        for name, values in _swath_values(data).items():
            _put(group, name, _SWATH[: values.ndim], values, "f4")
        for name, (values, dtype) in _swath_flags(data).items():
            _put(group, name, _SWATH[:2], values, dtype)
    return path


def write_omler(data: xr.Dataset, folder: Path) -> Path:
    """Write ``surface_albedo_<nm>`` on (latitude, longitude), for all months or on ``month``."""
    path = folder / "OMI-Aura_L3-OMLER_2005m01-2009m12_v003-2010m0503t000000.he5"
    months = np.arange(1, 13)
    data = data.reindex(month=months) if "month" in data.dims else data.expand_dims(month=months)
    data = data.transpose("month", "latitude", "longitude")
    wavelengths = wavelengths_of(data, "surface_albedo")
    albedo = np.stack([data[f"surface_albedo_{nm}"].values for nm in wavelengths], axis=1)
    sizes = dict(zip(("nMonths", "nWavel", "YDim", "XDim"), albedo.shape, strict=True))
    with new_netcdf(path) as root:
        group = _structure(root, "GRIDS/EarthSurfaceReflectanceClimatology", sizes)
        _put(group, f"{_DATA}/Wavelength", ("nWavel",), np.array(wavelengths), "f4")
        _put(group, f"{_DATA}/Latitude", ("YDim",), data["latitude"].values, "f4")
        _put(group, f"{_DATA}/Longitude", ("XDim",), data["longitude"].values, "f4")
        name, one_map = f"{_DATA}/MonthlySurfaceReflectance", (1, 1, *albedo.shape[2:])
        _put(group, name, tuple(sizes), albedo, "i2", 0.001, chunksizes=one_map)
    return path


def _swath_values(data: xr.Dataset) -> dict[str, np.ndarray]:
    arrays = {name: data[key].values for key, name in _PIXEL_ARRAYS.items() if key in data}
    arrays[f"{_DATA}/UVAerosolIndex"] = data["uvai"].values
    if "aerosol_layer_height" in data:
        terrain = height_at_pressure(data["surface_pressure"].values)
        arrays[f"{_DATA}/FinalAerosolLayerHeight"] = data["aerosol_layer_height"].values - terrain
    absent = xr.full_like(data["latitude"], np.nan)
    for family, name in _SPECTRAL_ARRAYS.items():
        if wavelengths_of(data, family):
            planes = [data.get(f"{family}_{nm}", absent) for nm in _WAVELENGTHS]
            arrays[f"{_DATA}/{name}"] = np.stack(planes, axis=-1)
    if (name := f"{_DATA}/NormRadiance") in arrays:
        arrays[name] *= np.cos(np.radians(data["solar_zenith_angle"].values))[..., None] / np.pi
    return arrays


def _swath_flags(data: xr.Dataset) -> dict[str, tuple[np.ndarray, str]]:
    glint, snow, anomaly = (flag(data, name) for name in ("sun_glint", "snow_ice", "row_anomaly"))
    deep_ocean_with_glint, land, geolocation_error, dry_snow = 7 | 16, 1, 64, 103 << 8
    ground = np.where(glint, deep_ocean_with_glint, land)
    ground |= geolocation_error * flag(data, "input_quality") | dry_snow * snow
    arrays = {
        f"{_GEO}/GroundPixelQualityFlags": (ground, "u2"),
        f"{_GEO}/XTrackQualityFlags": (anomaly, "u1"),
        f"{_DATA}/FinalAlgorithmFlags": (np.select([anomaly, glint, snow], [8, 6, 4], 0), "u2"),
    }
    if "aerosol_type" in data:
        arrays[f"{_DATA}/AerosolType"] = (data["aerosol_type"].values, "u1")
    return arrays


def _structure(root: netCDF4.Dataset, name: str, sizes: dict[str, int]) -> netCDF4.Group:
    root.createGroup(OMI_ATTRIBUTES).setncatts({"InstrumentName": "OMI", "Comment": LABEL})
    group = root.createGroup(f"HDFEOS/{name}")
    for dimension, size in sizes.items():
        group.createDimension(dimension, size)
    return group


def _put(
    group: netCDF4.Group,
    name: str,
    dimensions: tuple[str, ...],
    values: np.ndarray,
    dtype: str,
    scale: float = 1.0,
    **storage: Any,
) -> None:
    fill = _FILLS[dtype]
    attributes = {"MissingValue": np.array(fill, dtype), "ScaleFactor": scale, "Offset": 0.0}
    put(group, name, dimensions, pack(values, dtype, fill, scale), fill, attributes, **storage)
