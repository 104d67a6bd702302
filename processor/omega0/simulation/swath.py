"""The geometry of a simulated polar orbiter's swath."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from omega0.physics.positions import EARTH_RADIUS_KM, unit_vectors

_ALTITUDE_KM = 824.0
_GROUND_SPEED_KM_S = 6.55
_PIXELS = ("scanline", "ground_pixel")


@dataclass(frozen=True)
class Overpass:
    """The moment when the satellite is above a place. Its track is a great circle."""

    time: np.datetime64
    latitude: float
    longitude: float
    heading_deg: float = -11.0
    """Clockwise from north."""


def swath(overpass: Overpass, along_km: np.ndarray, across_km: np.ndarray) -> xr.Dataset:
    """Time, place and angles of pixels at these distances along and to the right of the track."""
    up, north, east = _local_axes(np.array(overpass.latitude), np.array(overpass.longitude))
    heading = np.radians(overpass.heading_deg)
    ahead = np.cos(heading) * north + np.sin(heading) * east
    right = np.cross(ahead, up)[:, None, None]
    along, across = along_km[:, None] / EARTH_RADIUS_KM, across_km / EARTH_RADIUS_KM
    nadir = up[:, None, None] * np.cos(along) + ahead[:, None, None] * np.sin(along)
    ground = nadir * np.cos(across) + right * np.sin(across)
    latitude = np.degrees(np.arcsin(ground[2]))
    longitude = np.degrees(np.arctan2(ground[1], ground[0]))
    time = overpass.time + (1000 * along_km / _GROUND_SPEED_KM_S).astype("timedelta64[ms]")

    fields = {"latitude": latitude, "longitude": longitude}
    axes = _local_axes(latitude, longitude)
    towards = {
        "solar": _sun(time)[..., None],
        "sensor": nadir * (1 + _ALTITUDE_KM / EARTH_RADIUS_KM) - ground,
    }
    for name, direction in towards.items():
        upward, northward, eastward = ((direction * axis).sum(axis=0) for axis in axes)
        fields[f"{name}_zenith_angle"] = np.degrees(
            np.arctan2(np.hypot(northward, eastward), upward)
        )
        fields[f"{name}_azimuth_angle"] = np.degrees(np.arctan2(eastward, northward))
    pixels = xr.Dataset({name: (_PIXELS, values) for name, values in fields.items()})
    return pixels.assign(time=("scanline", time.astype("datetime64[ns]")))


def _local_axes(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, ...]:
    """The unit vectors up, north and east."""
    return (
        unit_vectors(latitude, longitude),
        unit_vectors(latitude + 90, longitude),
        unit_vectors(0 * latitude, longitude + 90),
    )


def _sun(time: np.ndarray) -> np.ndarray:
    """The direction of the mean sun, good to a few degrees."""
    days = (time - time.astype("datetime64[Y]")) / np.timedelta64(1, "D")
    declination = -23.44 * np.cos(2 * np.pi * (days + 10) / 365.25)
    return unit_vectors(declination, 180 - 360 * (days % 1))
