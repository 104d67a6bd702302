"""The Level 2 product as a flat netCDF-4 file."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

from pydantic import Field

from omega0 import Writer
from omega0.product import check_product
from omega0.product.schema import COORDINATES, pixel_dimensions, schema
from omega0.runtime.lazy import netCDF4, np, xr
from omega0_plugins.writers.netcdf.chunks import blocks_with_values, write_deflated
from omega0_plugins.writers.storage import chunk_shape, verify

_PIXELS_PER_CHUNK = 32_768
_FILLS = {"latitude": -999.0, "longitude": -999.0}  # GDAL cannot geolocate with NaN


class NetcdfWriter(Writer):
    """The Level 2 product: one flat netCDF-4 file that follows CF-1.11 and ACDD-1.3."""

    name = "netcdf"
    suffix = ".nc"

    compression_level: int = Field(default=1, ge=0, le=9)
    """How hard to deflate, always without loss. 1 is quick. Higher levels save a tenth or so and
    are slow; 0 stores about three times as much."""

    def write(self, product: xr.Dataset, path: Path) -> None:
        self._write(product, path, 1)

    def write_in_threads(self, product: xr.Dataset, path: Path, threads: int) -> None:
        if type(self).write is NetcdfWriter.write:
            self._write(product, path, threads)
        else:  # a subclass has its own way
            self.write(product, path)

    def _write(self, product: xr.Dataset, path: Path, threads: int) -> None:
        check_product(product)
        with netCDF4.Dataset(path, "w", format="NETCDF4") as file:
            file.setncatts(product.attrs)
            for dimension, size in product.sizes.items():
                file.createDimension(str(dimension), size)
            # Defining everything first spares netCDF a rewrite of its header for each variable.
            stored = [self._define(file, product, str(name)) for name in product.variables]
            quick = [each.name for each in stored if each.filters()["complevel"] == 1]
            for target in stored:
                if target.name not in quick:
                    _store(target, _encoded(product, target.name))
        if quick:
            write_deflated(path, ((name, _encoded(product, name)) for name in quick), threads)
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            verify(file.variables, product, path)

    def _define(self, file: netCDF4.Dataset, product: xr.Dataset, name: str) -> netCDF4.Variable:
        variable = product.variables[name]
        attributes = dict(variable.attrs)
        dtype = variable.dtype
        if name == "time":
            attributes |= schema().time_encoding
            dtype = np.dtype(attributes.pop("dtype"))
        if dtype.kind in "OUT":  # text of any length, which HDF5 cannot compress
            text = file.createVariable(name, str, tuple(map(str, variable.dims)))
            text.setncatts(attributes | {"coordinates": " ".join(COORDINATES)})
            return text
        is_bounds = name.endswith("_bounds")
        pixels = pixel_dimensions(product)
        storage: dict[str, Any] = {}
        if set(pixels) <= set(variable.dims):
            storage = self._storage(variable, pixels)
            if name in product.data_vars and not is_bounds:
                attributes["coordinates"] = " ".join(COORDINATES)
        fill = _FILLS.get(name, np.nan) if dtype.kind == "f" and not is_bounds else False
        target = file.createVariable(
            name, dtype, tuple(map(str, variable.dims)), fill_value=fill, **storage
        )
        target.setncatts(attributes)
        target.set_auto_maskandscale(False)
        return target

    def _storage(self, variable: xr.Variable, pixels: tuple[str, ...]) -> dict[str, Any]:
        return {
            "chunksizes": chunk_shape(variable, pixels, _PIXELS_PER_CHUNK),
            "chunk_cache": 1,  # chunks are written whole, and a cache would hold a second copy
            "compression": "zlib" if self.compression_level else None,
            "complevel": self.compression_level,
            "shuffle": True,
            "fletcher32": not self.compression_level,  # zlib has a checksum of its own
        }


def _store(target: netCDF4.Variable, data: np.ndarray) -> None:
    chunk = target.chunking()
    if isinstance(chunk, str):
        target[...] = data
        return
    for block in blocks_with_values(data, chunk, "_FillValue" in target.ncattrs()):
        target[block] = data[block]


def _encoded(product: xr.Dataset, name: str) -> np.ndarray:
    variable = product.variables[name]
    if name in _FILLS:  # GDAL looks for fill in the longitudes alone
        unknown = np.isnan(variable.values) | np.isnan(product.variables["latitude"].values)
        return np.where(unknown, _FILLS[name], variable.values)
    if variable.dtype.kind in "UT":
        return variable.values.astype(object)
    if variable.dtype.kind != "M":
        return variable.values
    unit, epoch = schema().time_encoding["units"].split(" since ")
    step = np.timedelta64(timedelta(**{unit: 1}))
    return (variable.values.astype("datetime64[us]") - np.datetime64(epoch)) / step
