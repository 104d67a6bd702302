"""Calibrations as netCDF files. docs/calibration.md describes the format."""

from functools import lru_cache
from hashlib import sha256
from io import BytesIO
from pathlib import Path

import numpy as np
import xarray as xr

from omega0.errors import InputError
from omega0.io.arrays import container_format
from omega0.reader_kit.identify import describe_file
from omega0.runtime.atomic import atomic_path
from omega0.runtime.cache import fingerprint

FORMAT_VERSION = 1
FINGERPRINT = "calibration_fingerprint"
"""The attribute of a product that holds the SHA-256 of its calibration's file."""

_FORMAT = "omega0 calibration"
_LARGEST_BYTES = 100_000_000
_LONG_NAMES = {
    "month": "month of the period, as YYYY-MM",
    "processor_version": "version of the input's processor in the period; empty if unknown",
    "ground_pixel": "number of the ground pixel in the whole swath",
    "sensor_zenith_angle": "usual sensor zenith angle of the ground pixel, in degrees",
    "gain": "measured over true reflectance at the long wavelength; missing without reflectances",
    "gain_short": "the same at the short wavelength, apart from the factor 10^(-offset / 100)",
    "gain_uncertainty": "uncertainty (one sigma) of the gain",
    "offset": "measured minus true aerosol index",
    "offset_uncertainty": "uncertainty (one sigma) of the offset",
    "pixels": "number of clean pixels used",
}
_DESCRIPTION = ("sensor", "reader", "wavelength_pair", "swath_width")


def save_calibration(calibration: xr.Dataset, path: Path) -> None:
    """Write a calibration, whole or not at all. Equal calibrations give equal files."""
    stored = calibration.copy().assign_attrs(
        title="Calibration from clean air" + ", SIMULATED" * ("simulated" in calibration.attrs),
        format=_FORMAT,
        format_version=FORMAT_VERSION,
        checksum=_checksum(calibration),
    )
    for name, long_name in _LONG_NAMES.items():
        stored.variables[name].attrs = {"long_name": long_name}
    with atomic_path(path) as partial:
        stored.to_netcdf(partial, format="NETCDF3_CLASSIC", engine="scipy")


def load_calibration(path: Path) -> xr.Dataset:
    """Read a calibration. Raises ``InputError`` for a damaged, foreign or newer file."""
    if not path.is_file():
        cause = "a folder" if path.is_dir() else "no such file"
        raise InputError(path, f"{cause}; omega0 calibrate makes a calibration")
    if container_format(path) != "netCDF" or path.stat().st_size > _LARGEST_BYTES:
        raise _foreign(path)
    return _parsed(path, path.read_bytes())


@lru_cache(2)
def _parsed(path: Path, content: bytes) -> xr.Dataset:
    try:
        # Read in Python, since a damaged header crashes the C library.
        with xr.open_dataset(BytesIO(content), engine="scipy") as file:
            if file.attrs.get("format") != _FORMAT:
                raise _foreign(path)
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                cause = f"a calibration of format {version}; this omega0 reads {FORMAT_VERSION}"
                raise InputError(path, f"{cause}, so upgrade it")
            calibration = file.load()
        intact = _checksum(calibration) == calibration.attrs["checksum"]
    except InputError:
        raise
    except Exception as error:  # damage shows as almost any exception
        raise InputError(path, "a damaged calibration, or one that is cut short") from error
    if not intact:
        raise InputError(path, "a damaged or edited calibration: it does not match its checksum")
    return calibration.assign_attrs({FINGERPRINT: sha256(content).hexdigest()})


def _checksum(calibration: xr.Dataset) -> str:
    values = {name: calibration[name].values.tolist() for name in _LONG_NAMES}
    facts = {name: np.asarray(calibration.attrs[name]).tolist() for name in _DESCRIPTION}
    return fingerprint(values | facts)


def _foreign(path: Path) -> InputError:
    return InputError(path, f"expected a file from omega0 calibrate, found {describe_file(path)}")
