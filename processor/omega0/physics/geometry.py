"""Sun and view angles, in degrees. Relative azimuth 0 is the glint side, 180 backscatter."""

from __future__ import annotations

from omega0.runtime.lazy import np


def fold_azimuth(azimuth: np.ndarray) -> np.ndarray:
    """Bring a signed or 0..360 relative azimuth into 0..180."""
    return np.abs(azimuth - 360 * np.rint(azimuth / 360))


def relative_azimuth(solar_azimuth: np.ndarray, sensor_azimuth: np.ndarray) -> np.ndarray:
    """From the azimuths of the sun and of the sensor, both seen from the pixel."""
    return 180 - fold_azimuth(solar_azimuth - sensor_azimuth)


def scattering_angle(sun: np.ndarray, view: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """The angle through which light turns on its way from the sun to the sensor."""
    return _angle_to_view(180 - sun, view, azimuth)


def glint_angle(sun: np.ndarray, view: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """The angle between the view and the sun's mirror image."""
    return _angle_to_view(sun, view, azimuth)


def _angle_to_view(zenith: np.ndarray, view: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    zenith, view, azimuth = np.radians(zenith), np.radians(view), np.radians(azimuth)
    cosine = np.cos(zenith) * np.cos(view) + np.sin(zenith) * np.sin(view) * np.cos(azimuth)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))
