"""Completing the inputs: from one another first, then from constants."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from omega0.flags import caution_for
from omega0.physics.atmosphere import height_at_pressure, pressure_at_height
from omega0.physics.geometry import fold_azimuth, relative_azimuth
from omega0.pixels import filled, missing, on_pixels, raised, shaped
from omega0.stages.aod import with_aod_550
from omega0.variables import FILE_NUMBER, UNCERTAINTY, wavelength_pair, wavelengths_of

HEIGHT, PRESSURE = "aerosol_layer_height", "aerosol_layer_pressure"

_ALBEDO_SAME_NM = 15
_ALBEDO_REACH_NM = 60


def derive(data: xr.Dataset, constants: Mapping[str, float] | None = None) -> xr.Dataset:
    """Add the relative azimuth, layer height or pressure, AOD at 550 nm and the index's albedos.

    A constant is used only where nothing else gives the variable, and raises its caution flag.
    """
    constants = dict(constants or {})
    if "angstrom_exponent" in constants:
        exponent = filled(data, "angstrom_exponent", constants.pop("angstrom_exponent"))
        data = data.assign(angstrom_exponent=exponent)
    data = _completed(_with_relative_azimuth(data))
    return _completed(_with_constants(data, constants)) if constants else data


def harmonise(data: xr.Dataset) -> xr.Dataset:
    """Make one source consistent in itself, so that merging cannot mix two sources' layers."""
    if HEIGHT in data or PRESSURE in data:
        data = _with_layer_in_both_units(data)
    for flag in ("height_assumed", "albedo_assumed", "aod_assumed"):
        if flag in data:  # it must not outlive a value that is missing or ignored
            given = xr.zeros_like(data[flag], dtype=bool)
            for name in data.data_vars:
                if caution_for(str(name)) == flag:
                    given = given | data[name].notnull()
            data = data.assign({flag: (data[flag] > 0) & given})
    return data


def _completed(data: xr.Dataset) -> xr.Dataset:
    return _with_pair_albedos(with_aod_550(harmonise(data)))


def _with_relative_azimuth(data: xr.Dataset) -> xr.Dataset:
    name = "relative_azimuth_angle"
    if name in data:
        data = data.assign({name: on_pixels(data, fold_azimuth(shaped(data, name)))})
    if "solar_azimuth_angle" in data and "sensor_azimuth_angle" in data:
        sun, sensor = shaped(data, "solar_azimuth_angle"), shaped(data, "sensor_azimuth_angle")
        data = data.assign({name: filled(data, name, relative_azimuth(sun, sensor))})
    return data


def _with_layer_in_both_units(data: xr.Dataset) -> xr.Dataset:
    layer = {}
    for name, other, convert in (
        (PRESSURE, HEIGHT, pressure_at_height),
        (HEIGHT, PRESSURE, height_at_pressure),
    ):
        if other not in data:
            continue
        source = data.variables[other]
        own = data.variables[name] if name in data else xr.full_like(source, np.nan, np.float32)
        gaps = own.isnull() & source.notnull()
        if name not in data or gaps.any():
            layer[name] = own.where(~gaps, source.copy(data=convert(source.values)))
    data = data.assign(layer)
    if HEIGHT + UNCERTAINTY in data and PRESSURE + UNCERTAINTY not in data:
        height, error = data[HEIGHT], data[HEIGHT + UNCERTAINTY]
        below, above = (xr.apply_ufunc(pressure_at_height, height + s * error) for s in (-1, 1))
        data = data.assign({PRESSURE + UNCERTAINTY: (below - above) / 2})
    return data


def _with_pair_albedos(data: xr.Dataset) -> xr.Dataset:
    """Take each of the index's albedos from the nearest wavelength that has one."""
    given = wavelengths_of(data, "surface_albedo")
    for wanted in wavelength_pair(data):
        name = f"surface_albedo_{wanted}"
        for gap_nm, other in sorted((abs(nm - wanted), f"surface_albedo_{nm}") for nm in given):
            if not 0 < gap_nm <= _ALBEDO_REACH_NM:
                continue
            used = missing(data, name) & ~missing(data, other)
            if used.any() or name not in data:
                data = data.assign({name: filled(data, name, shaped(data, other))})
            if used.any() and other + FILE_NUMBER in data:
                files = np.where(
                    used, shaped(data, other + FILE_NUMBER), filled(data, name + FILE_NUMBER, 0)
                )
                data = data.assign({name + FILE_NUMBER: on_pixels(data, files)})
            if used.any() and gap_nm > _ALBEDO_SAME_NM:
                data = _with_flag(data, "albedo_assumed", used)
    return data


def _with_constants(data: xr.Dataset, constants: Mapping[str, float]) -> xr.Dataset:
    for name, value in constants.items():
        flag = caution_for(name)
        if flag is None:
            raise ValueError(f"{name} cannot be a constant")
        needed = missing(data, name)
        if flag == "aod_assumed":
            needed = needed & missing(data, "aod_550")
        elif name.startswith("surface_albedo"):
            pair = [missing(data, f"surface_albedo_{nm}") for nm in wavelength_pair(data)]
            needed = needed & (pair[0] | pair[1])
        if needed.any():
            values = np.where(needed, value, filled(data, name, np.nan).values)
            data = _with_flag(data.assign({name: on_pixels(data, values)}), flag, needed)
    return data


def _with_flag(data: xr.Dataset, flag: str, where: np.ndarray) -> xr.Dataset:
    return data.assign({flag: on_pixels(data, raised(data, flag) | where)})
