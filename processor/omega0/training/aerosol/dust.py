"""How non-spherical dust scatters: a compact fit of GEOSmie's spheroids."""

from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from omega0.io.arrays import open_arrays
from omega0.physics.world.climatology import Dust
from omega0.physics.world.state import ANGLES_DEG, BANDS_NM
from omega0.training.aerosol.binned import LOG_RADIUS

_DEGREE = 11


def fit_dust(path: Path) -> Dust:
    """From GEOSmie's ``optics_DU``, with arrays on (bin, wavelength in nm, angle)."""
    with open_arrays(path) as file:
        angles, wavelengths = file.values("ang"), file.values("wavelength")
        bands = [abs(wavelengths - nm).argmin() for nm in BANDS_NM]
        f11, g = file.values("s11")[:, bands], file.values("g")[:, bands]
        radius_um, source = 1e6 * file.values("rEff"), file.text("source")
    # The file's steps miss the forward peak of large bins, and its normalisation with it. Over
    # the part of the light that is turned aside, the phase function does not depend on either.
    turn = np.radians(angles)
    aside = np.trapezoid(f11 * (1 - np.cos(turn)) * np.sin(turn), turn) / 2
    seen = angles >= ANGLES_DEG[0]
    shape = np.log(f11 / aside[..., None])[..., seen]
    fit = chebyshev.chebfit(_scaled(angles[seen]), shape.reshape(-1, seen.sum()).T, _DEGREE)
    return Dust(source or path.name, radius_um, g, fit.T.reshape(*g.shape, -1))


def dust_scattering(dust: Dust, volume: np.ndarray, band: int) -> tuple[np.ndarray, np.ndarray]:
    """1 − g, and the phase function on (``ANGLES_DEG``, record), for dV/dln r on ``LOG_RADIUS``."""
    hats = [np.interp(LOG_RADIUS, np.log(dust.radius_um), one) for one in np.eye(dust.g.shape[0])]
    area = (volume / np.exp(LOG_RADIUS)) @ np.transpose(hats)
    aside = area / area.sum(axis=1, keepdims=True) * (1 - dust.g[:, band])
    shape = np.exp(chebyshev.chebval(_scaled(ANGLES_DEG), dust.shape[:, band].T))
    return aside.sum(axis=1), (aside @ shape).T


def _scaled(angles_deg: np.ndarray) -> np.ndarray:
    return np.interp(angles_deg, ANGLES_DEG[[0, -1]], [-1, 1])
