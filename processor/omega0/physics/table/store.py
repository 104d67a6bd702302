"""Keeps tables in the cache as netCDF, and builds again any that is damaged."""

import hashlib
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import structlog

from omega0.errors import InputError, one_line
from omega0.physics.table.recipe import FORMAT_VERSION, Recipe, TableArrays, aligned
from omega0.physics.table.spline import AXIS
from omega0.runtime.cache import cached_file
from omega0.runtime.logs import ensure_logging

_AXIS_FIELDS = AXIS.names or ()


def cached_arrays(recipe: Recipe) -> tuple[Path, TableArrays]:
    """A table's file and content, built first if need be."""
    ensure_logging()
    fetch = partial(cached_file, f"table-{recipe.fingerprint()[:24]}.nc", partial(_build, recipe))
    path = fetch()
    try:
        return path, _read(path, recipe)
    except InputError as error:
        structlog.get_logger().warning("discarding a damaged table", problem=str(error))
        path.unlink(missing_ok=True)
    return path, _read(fetch(), recipe)


def _build(recipe: Recipe, path: Path) -> None:
    from omega0.physics.table.build import build_table  # a warm cache needs no Mie code

    structlog.get_logger().info(
        "building the look-up table, once",
        wavelengths=recipe.pair,
        solver=recipe.solver.name,
        cache=str(path.parent),
    )
    arrays = build_table(recipe)._asdict()
    axes = arrays.pop("axes")
    arrays |= {f"axis_{field}": axes[field] for field in _AXIS_FIELDS}
    # The classic format, because HDF5 can crash on a damaged file before any check of ours.
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.title = "omega0 look-up table: spline coefficients of simulated reflectance terms"
        file.format_version = FORMAT_VERSION
        file.aerosol_model = recipe.model.model_dump_json()
        file.wavelengths_nm = np.array(recipe.wavelengths, np.int32)
        file.checksum = _checksum(arrays, recipe)
        for name, values in arrays.items():
            dimensions = [f"{name}_{number}" for number in range(values.ndim)]
            for dimension, size in zip(dimensions, values.shape, strict=True):
                file.createDimension(dimension, size)
            file.createVariable(name, values.dtype, dimensions)[:] = values


def _read(path: Path, recipe: Recipe) -> TableArrays:
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            arrays = {name: variable[:] for name, variable in file.variables.items()}
            checksum = file.checksum
    except Exception as error:  # damage shows as almost any exception
        raise InputError(path, one_line(error)) from error
    if checksum != _checksum(arrays, recipe):
        raise InputError(path, "the content does not match its checksum")
    axes = np.zeros(len(arrays["axis_stretch"]), AXIS)
    for field in _AXIS_FIELDS:
        axes[field] = arrays.pop(f"axis_{field}")
    return TableArrays(axes, **{name: aligned(values) for name, values in arrays.items()})


def _checksum(arrays: dict[str, np.ndarray], recipe: Recipe) -> str:
    digest = hashlib.sha256(recipe.fingerprint().encode())
    for name, values in sorted(arrays.items()):
        digest.update(f"{name}{values.shape}".encode() + values.tobytes())
    return digest.hexdigest()
