"""Applying what ``omega0 calibrate`` has found to a granule's index and reflectances."""

from pathlib import Path

import numpy as np
import structlog
import xarray as xr

from omega0.errors import InputError
from omega0.pixels import pixel_sizes
from omega0.stages.calibrate.instrument import (
    ACROSS,
    ground_pixels_of,
    processor_version_of,
    sensor_of,
    view_angles_of,
    width_of,
)
from omega0.stages.calibrate.storage import FINGERPRINT, load_calibration
from omega0.variables import CALIBRATION_ERROR, wavelength_pair

_SAME_VIEW_DEGREES = 3.0
_UNSEEN_COLUMN_ERROR = 0.3
"""Of the swath's mean offset, at a ground pixel that the calibration does not hold."""


def calibrate(data: xr.Dataset, path: Path, reader: str, origin: Path) -> xr.Dataset:
    """Correct the pixels that ``reader`` took from ``origin``, by the calibration at ``path``.

    Each corrected variable gets a ``<name>_calibration_error``, which joins its uncertainty.
    """
    calibration = load_calibration(path)
    try:
        _check_instrument(data, calibration)
        columns = _columns(data, calibration)
    except ValueError as error:
        raise InputError(origin, f"does not fit the calibration {path}: {error}") from None
    periods, cautions = _periods(data, calibration)
    if reader != calibration.attrs["reader"]:
        cautions.append(f"it is for the reader {calibration.attrs['reader']}, not {reader}")
    if unseen := int((columns.values < 0).sum()):
        cautions.append(f"it lacks {unseen} of the ground pixels, which get the mean offset")
    if cautions:
        names = {"file": str(origin), "calibration": str(path)}
        structlog.get_logger().warning(
            "calibration may not fit", cause="; ".join(cautions), **names
        )
    record = {
        FINGERPRINT: calibration.attrs[FINGERPRINT],
        "calibration_warning": "; ".join(cautions),
    }
    return data.assign(_corrected(data, calibration, periods, columns)).assign_attrs(record)


def _check_instrument(data: xr.Dataset, calibration: xr.Dataset) -> None:
    if FINGERPRINT in data.attrs:
        raise ValueError("it has been calibrated already")
    if "uvai" not in data:
        raise ValueError("it has no aerosol index")
    own, other = sensor_of(data), calibration.attrs["sensor"]
    if own.casefold() != other.casefold():
        raise ValueError(f"it is from {own}, and the calibration is for {other}")
    pairs = wavelength_pair(data), tuple(calibration.attrs["wavelength_pair"])
    if pairs[0] != pairs[1]:
        own, other = ("{}/{} nm".format(*pair) for pair in pairs)
        raise ValueError(f"its wavelength pair is {own}, and the calibration's is {other}")


def _columns(data: xr.Dataset, calibration: xr.Dataset) -> xr.Variable:
    """Where in the calibration each of the granule's columns is; -1 if it is not there."""
    known, width = calibration[ACROSS].values, int(calibration.attrs["swath_width"])
    numbers, count = ground_pixels_of(data), width_of(data)
    whole = str(width) if width else f"at least {known.size}"
    mismatch = f"its swath width is {count}, and the calibration's is {whole}"
    if numbers is None and count != width:
        raise ValueError(f"{mismatch}; a subset must keep its {ACROSS} coordinate")
    if ACROSS not in pixel_sizes(data):
        return xr.Variable((), 0)
    numbers = known if numbers is None else numbers
    columns = np.where(np.isin(numbers, known), np.searchsorted(known, numbers), -1)
    if width and (columns < 0).any():
        raise ValueError(f"{mismatch}, with the ground pixels {known[0]} to {known[-1]}")
    if count != width:  # a narrower swath, or a subset that was numbered anew, is seen otherwise
        apart = view_angles_of(data) - calibration["sensor_zenith_angle"].values[columns]
        if (abs(apart[columns >= 0]) > _SAME_VIEW_DEGREES).any():
            raise ValueError(f"{mismatch}, whose ground pixels of those numbers have other angles")
    return xr.Variable(ACROSS, columns)


def _periods(data: xr.Dataset, calibration: xr.Dataset) -> tuple[xr.Variable, list[str]]:
    """For each time, the nearest month of the same processor version; and how that falls short."""
    months = calibration["month"].values.astype("datetime64[M]")
    versions, version = calibration["processor_version"].values, processor_version_of(data)
    usable, cautions = np.flatnonzero(versions == version), []
    if not usable.size:
        usable = np.arange(months.size)
        others = ", ".join(sorted({each or "unknown" for each in versions}))
        cautions.append(f"it is for processor version {others}, not {version or 'unknown'}")
    time = data.variables["time"]
    wanted, back = np.unique(time.values.astype("datetime64[M]"), return_inverse=True)
    dated = ~np.isnat(wanted)
    nearest = np.full(wanted.size, usable[0])
    nearest[dated] = usable[abs(wanted[dated, None] - months[usable]).argmin(axis=1)]
    if (far := np.flatnonzero(dated & (months[nearest] != wanted))).size:
        lack = f"{wanted[far[0]]}" + f" and {far.size - 1} more months" * (far.size > 1)
        cautions.append(f"its period lacks {lack}, so {months[nearest[far[0]]]} stands in")
    if np.unique(nearest[dated]).size == 1:  # as for most orbits, which then need less memory
        return xr.Variable((), nearest[0]), cautions
    return xr.Variable(time.dims, nearest[back].reshape(time.shape)), cautions


def _corrected(
    data: xr.Dataset, calibration: xr.Dataset, periods: xr.Variable, columns: xr.Variable
) -> dict[str, xr.Variable]:
    found = calibration.variables
    offset, error = (found[name].isel(period=periods) for name in ("offset", "offset_uncertainty"))
    if (columns < 0).any():
        unseen_error = (error.mean(ACROSS) ** 2 + _UNSEEN_COLUMN_ERROR**2) ** 0.5
        offset = offset.isel({ACROSS: columns}).where(columns >= 0, offset.mean(ACROSS))
        error = error.isel({ACROSS: columns}).where(columns >= 0, unseen_error)
    else:
        offset, error = (each.isel({ACROSS: columns}) for each in (offset, error))
    gain, gain_short, gain_error = (
        found[name].fillna(fallback).isel(period=periods)
        for name, fallback in (("gain", 1.0), ("gain_short", 1.0), ("gain_uncertainty", 0.0))
    )
    uvai = data.variables["uvai"]
    changed = {"uvai": _like(uvai, uvai - offset.astype("f4"))}
    changed["uvai" + CALIBRATION_ERROR] = error.astype("f4")
    gains = gain_short * 10 ** (-offset / 100), gain
    for nm, factor in zip(wavelength_pair(data), gains, strict=True):
        if (measured := data.variables.get(name := f"reflectance_{nm}")) is not None:
            changed[name] = _like(measured, measured / factor.astype("f4"))
            changed[name + CALIBRATION_ERROR] = changed[name] * (gain_error / gain).astype("f4")
    return changed


def _like(old: xr.Variable, new: xr.Variable) -> xr.Variable:
    return xr.Variable(new.dims, new.values, old.attrs)
