"""The inputs of the algorithms on the table, each under its own name."""

from __future__ import annotations

from typing import Any, NamedTuple

from omega0.variables import WavelengthPair


class Setting(NamedTuple):
    """What lies around the aerosol: names of variables, or their values. Fields of ``State``."""

    albedo_short: Any
    albedo_long: Any
    surface_pressure: Any
    solar_zenith: Any
    sensor_zenith: Any
    relative_azimuth: Any


def setting_names(pair: WavelengthPair) -> Setting:
    """The canonical variables of a setting."""
    return Setting(
        albedo_short=f"surface_albedo_{pair[0]}",
        albedo_long=f"surface_albedo_{pair[1]}",
        surface_pressure="surface_pressure",
        solar_zenith="solar_zenith_angle",
        sensor_zenith="sensor_zenith_angle",
        relative_azimuth="relative_azimuth_angle",
    )
