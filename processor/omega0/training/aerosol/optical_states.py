"""Sun-photometer inversions as optical states."""

import numpy as np

from omega0.physics.spectral import angstrom_exponent
from omega0.physics.world import state as at
from omega0.physics.world.climatology import Dust
from omega0.training.aerosol.binned import binned_depths, binned_phase
from omega0.training.aerosol.dust import dust_scattering
from omega0.training.aerosol.equivalence import Inversions, drawn_rise, kappa_at

_RECORDS_AT_ONCE = 4000
PURE_SHARES = (0.1, 0.7)
"""OMAERUV's slopes of κ hold for its whole smoke and its whole dust, which have two modes each."""
_DUST_SHARE_BY_EXPONENT = ((0.8, 1.6), (1.0, 0.5))
"""The coarse mode is all dust where it prevails. Elsewhere it may be salt or droplets."""


def optical_states(inversions: Inversions, dust: Dust) -> tuple[np.ndarray, np.ndarray]:
    """The states on (record, quantity), and the basis of their shapes.

    The basis is on (the mean and then each component, band, angle).
    """
    states, shapes = bulk_states(inversions, dust)
    mean = shapes.mean(axis=0)
    apart = (shapes - mean).reshape(len(shapes), -1)
    variances, vectors = np.linalg.eigh(np.cov(apart.T))
    leading = vectors[:, : -at.SHAPES - 1 : -1]
    leading = leading * np.sign(leading[0])
    sigmas = np.sqrt(variances[: -at.SHAPES - 1 : -1])
    basis = np.concatenate([mean[None], (leading * sigmas).T.reshape(-1, *mean.shape)])
    return np.hstack([states, apart @ leading / sigmas]), basis


def bulk_states(inversions: Inversions, dust: Dust) -> tuple[np.ndarray, np.ndarray]:
    """The quantities but the shapes, and ln(phase / (1 − g)) on (record, band, angle)."""
    rise, volume = drawn_rise(inversions, PURE_SHARES), inversions.volume.sum(axis=0)
    kappa = {nm: kappa_at(inversions, nm, rise) for nm in (*at.BANDS_NM, 440, 500, 550, 870)}
    depths = {nm: binned_depths(volume, nm, inversions.real_index, kappa[nm]) for nm in kappa}
    aod = {nm: each.extinction for nm, each in depths.items()}
    dark = {nm: np.sqrt(each.absorption / each.extinction) for nm, each in depths.items()}
    exponent = angstrom_exponent(aod[440], aod[870], 440, 870)
    (short, short_phase), (long, long_phase) = (
        _scattering(inversions, dust, band, kappa[nm], dust_share(exponent))
        for band, nm in enumerate(at.BANDS_NM)
    )
    by_name = {
        "amount": np.log(aod[550] + at.AOD_OFFSET),
        "angstrom_exponent": exponent,
        "depth_388": np.log(aod[388] / aod[550]),
        "depth_354": np.log(aod[354] / aod[388]),
        "darkness": dark[388],
        **{f"darkness_{nm}": np.log(dark[nm] / dark[388]) for nm in (354, 500, 550)},
        "transport": np.log(long),
        "transport_354": np.log(short / long),
    }
    states = np.transpose([by_name[name] for name in at.QUANTITIES[: at.SHAPE]])
    return states, np.log([short_phase / short, long_phase / long]).transpose(2, 0, 1)


def dust_share(exponent: np.ndarray) -> np.ndarray:
    """The share of the coarse mode that is not spherical."""
    return np.interp(exponent, *_DUST_SHARE_BY_EXPONENT)


def _scattering(
    inversions: Inversions, dust: Dust, band: int, kappa: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """1 − g, and the phase function on (angle, record)."""
    nm, real, (fine, coarse) = at.BANDS_NM[band], inversions.real_index, inversions.volume
    spheres = fine + (1 - share[:, None]) * coarse
    round_ones = binned_depths(spheres, nm, real, kappa)
    parts = np.array_split(np.arange(share.size), share.size // _RECORDS_AT_ONCE + 1)
    phase = np.hstack([binned_phase(spheres[i], nm, real[i], kappa[i]) for i in parts])
    dusty = share * binned_depths(coarse, nm, real, kappa).scattering
    dust_aside, dust_phase = dust_scattering(dust, coarse, band)
    total = round_ones.scattering + dusty
    return (round_ones.transport + dusty * dust_aside) / total, (phase + dusty * dust_phase) / total
