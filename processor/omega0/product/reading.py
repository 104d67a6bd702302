"""Opening stored products."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from omega0.errors import InputError
from omega0.io.arrays import open_netcdf
from omega0.io.limits import MAX_ARRAY_VALUES, MAX_PIXELS, check_count
from omega0.product.schema import LAYOUTS, VERSION_ATTRIBUTE, required_names, schema
from omega0.runtime.lazy import netCDF4, np, xr


def open_product(path: str | PathLike[str], variables: Iterable[str] | None = None) -> xr.Dataset:
    """Load a netCDF product, or only the named variables with all coordinates, and close it.

    Raises ``InputError`` for a file that is damaged, is no product, has a newer format or lacks
    one of ``variables``.
    """
    with _opened(path) as file:
        _refuse_newer_format(path, file)
        _refuse_oversized(path, file)
        wanted = list(file.variables if variables is None else variables)
        if missing := sorted({*required_names(), *wanted} - set(file.variables)):
            raise InputError(path, f"the product has no {', '.join(missing)}")
        for variable in file.variables.values():
            variable.set_var_chunk_cache(size=0)  # each chunk is read once
        stored = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_timedelta=False)
        product = stored.drop_vars(set(stored.data_vars) - set(wanted)).load()
    product.set_close(None)
    # Another tool may have saved it with its axes in another order.
    order = ("wavelength", *(name for layout in LAYOUTS for name in layout), ...)
    return product.transpose(*order, missing_dims="ignore")


def read_attributes(path: str | PathLike[str]) -> dict[str, Any]:
    """A product's global attributes, without reading its data. Raises as ``open_product`` does."""
    with _opened(path) as file:
        _refuse_newer_format(path, file)
        return {name: file.getncattr(name) for name in file.ncattrs()}


def is_product(path: str | PathLike[str]) -> bool:
    """Whether the file is an omega0 Level 2 product in netCDF, of any format version."""
    try:
        with _opened(path):
            return True
    except InputError:
        return False


@contextmanager
def _opened(path: str | PathLike[str]) -> Iterator[netCDF4.Dataset]:
    try:
        if not Path(path).is_file():
            raise InputError(path, "is a folder" if Path(path).is_dir() else "no such file")
        with open_netcdf(Path(path)) as file:
            if VERSION_ATTRIBUTE not in file.ncattrs():
                raise InputError(path, "not an omega0 Level 2 product")
            yield file
    except (OSError, RuntimeError, ValueError, AttributeError) as error:  # all used by netCDF4
        cause = getattr(error, "strerror", None) or error
        raise InputError(path, f"cannot be read as a netCDF product ({cause})") from error


def _refuse_oversized(path: str | PathLike[str], file: netCDF4.Dataset) -> None:
    sizes = {name: len(dimension) for name, dimension in file.dimensions.items()}
    pixels = max(prod(sizes.get(name, 1) for name in layout) for layout in LAYOUTS)
    check_count(pixels, MAX_PIXELS, "pixels", str(path))
    for name, variable in file.variables.items():
        check_count(prod(variable.shape), MAX_ARRAY_VALUES, f"values of {name}", str(path))


def _refuse_newer_format(path: str | PathLike[str], file: netCDF4.Dataset) -> None:
    version, newest = file.getncattr(VERSION_ATTRIBUTE), schema().format_version
    if not isinstance(version, np.integer):
        raise InputError(path, f"{VERSION_ATTRIBUTE} is {version!r}, not a whole number")
    if version > newest:
        raise InputError(
            path, f"product format {version} is newer than this omega0 reads ({newest}): upgrade"
        )
