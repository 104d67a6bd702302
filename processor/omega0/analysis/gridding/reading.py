"""Opening stored maps."""

from os import PathLike

import xarray as xr

import omega0_schemas
from omega0.analysis.gridding.map_file import DIMENSIONS, VERSION_ATTRIBUTE
from omega0.errors import InputError, one_line


def open_map(path: str | PathLike[str]) -> xr.Dataset:
    """Load a map of any release, on (time, wavelength, latitude, longitude), and close it.

    Raises ``InputError`` for a file that is damaged, is no map or has a newer format.
    """
    newest = omega0_schemas.load("map")["format_version"]
    try:
        with xr.open_dataset(path, engine="netcdf4") as stored:
            if VERSION_ATTRIBUTE not in stored.attrs:
                raise InputError(path, "not an omega0 map")
            if (version := int(stored.attrs[VERSION_ATTRIBUTE])) > newest:
                cause = f"map format {version} is newer than this omega0 reads ({newest}): upgrade"
                raise InputError(path, cause)
            return stored.load().transpose(*DIMENSIONS, ...)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(path, f"cannot be read as a map ({one_line(error)})") from error
