"""Models as netCDF files. docs/algorithms/svr.md describes the format."""

from functools import lru_cache
from io import BytesIO
from os import PathLike
from pathlib import Path
from threading import Lock
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from omega0.errors import InputError
from omega0.io.arrays import container_format
from omega0.reader_kit.identify import describe_file
from omega0.runtime.atomic import atomic_path
from omega0.runtime.cache import file_checksum
from omega0.training.svr.model import Model

FORMAT_VERSION = 1

_FORMAT = "omega0 SVR model"
_ARRAYS = {
    "feature_min": (("feature",), "lowest value of each feature in training"),
    "feature_max": (("feature",), "highest value of each feature in training"),
    "support_vectors": (("vector", "feature"), "support vectors, scaled to the training range"),
    "dual_coefficients": (("vector",), "weight of each support vector"),
    "training_samples": (("sample", "feature"), "training samples, scaled to the training range"),
    "sample_reach": (("sample",), "scaled distance within which a sample vouches for a point"),
}
_NUMBERS = ("intercept", "p_squared", "error_constant", "error_per_aod")
_HEADING = ("title", "format", "format_version", "fingerprint")
_reading = Lock()  # netCDF is not safe under threads


def save_model(model: Model, path: Path) -> None:
    """Write a model, whole or not at all. Equal models give equal files."""
    title = f"Support vector regression of {model.target}"
    title += ", trained on SIMULATED data" * model.simulated
    heading = (title, _FORMAT, np.int32(FORMAT_VERSION), model.fingerprint)
    attributes = {
        **dict(zip(_HEADING, heading, strict=True)),
        "features": " ".join(model.features),
        "target": model.target,
        "wavelength_pair": np.array(model.wavelength_pair, np.int32),
        "simulated_training": np.int32(model.simulated),
        **{name: getattr(model, name) for name in _NUMBERS},
        **model.record,
    }
    # The classic format, because HDF5 can crash on a damaged file before any check of ours.
    with (
        atomic_path(path) as partial,
        netCDF4.Dataset(partial, "w", format="NETCDF3_CLASSIC") as out,
    ):
        out.setncatts(attributes)
        out.createDimension("feature", len(model.features))
        out.createDimension("vector", len(model.support_vectors))
        out.createDimension("sample", len(model.training_samples))
        for name, (dimensions, long_name) in _ARRAYS.items():
            variable = out.createVariable(name, "f8", dimensions)
            variable.long_name = long_name
            variable[:] = getattr(model, name)


def load_model(path: str | PathLike[str]) -> Model:
    """Read a model. Raises ``InputError`` for a damaged, foreign or newer file."""
    path = Path(path)
    if not path.is_file():
        raise InputError(path, "a folder, not a model" if path.is_dir() else "no such file")
    with _reading:
        return _read(path, file_checksum(path))


@lru_cache(8)
def _read(path: Path, _checksum: str) -> Model:
    try:
        with _opened(path) as file:
            attributes = dict(file.attrs)
            _check_format(attributes, path)
            model = _model(file, dict(attributes))
    except (InputError, PermissionError):
        raise
    except Exception as error:  # damage shows as almost any exception
        raise InputError(path, "a damaged model, or one that is cut short") from error
    if model.fingerprint != str(attributes.get("fingerprint")):
        raise InputError(path, "a damaged or edited model: it does not match its fingerprint")
    return model


def _opened(path: Path) -> xr.Dataset:
    match container_format(path):
        case "netCDF":  # read in Python, since a damaged header crashes the C library
            return xr.open_dataset(BytesIO(path.read_bytes()), engine="scipy", decode_cf=False)
        case "HDF5":
            return xr.open_dataset(path, engine="netcdf4", decode_cf=False)
    raise _foreign(path)


def _check_format(attributes: dict[str, Any], path: Path) -> None:
    if str(attributes.get("format")) != _FORMAT:
        raise _foreign(path)
    if (version := int(attributes["format_version"])) > FORMAT_VERSION:
        cause = f"a model of format {version}, but this omega0 reads up to {FORMAT_VERSION}"
        raise InputError(path, f"{cause}; upgrade omega0")


def _foreign(path: Path) -> InputError:
    return InputError(path, f"expected a model from omega0 train, found {describe_file(path)}")


def _model(file: xr.Dataset, attributes: dict[str, Any]) -> Model:
    short, long = attributes.pop("wavelength_pair")
    content: dict[str, Any] = {
        "features": tuple(attributes.pop("features").split()),
        "target": str(attributes.pop("target")),
        "wavelength_pair": (int(short), int(long)),
        "simulated": bool(attributes.pop("simulated_training")),
        **{name: float(attributes.pop(name)) for name in _NUMBERS},
        **{name: file[name].values.astype(np.float64) for name in _ARRAYS},
    }
    record = {k: np.asarray(v).tolist() for k, v in attributes.items() if k not in _HEADING}
    return Model(**content, record=record)
