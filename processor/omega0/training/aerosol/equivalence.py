"""Sun-photometer inversions as states of one two-mode model.

A record's state is that in which the model has the record's SSA, optical depth and brightness. So
the spread of the states also covers the radii and real indices that the model holds fixed.
"""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from omega0.physics.aerosol import AOD_NM, KAPPA_NM, Mode
from omega0.physics.prior import Quantity
from omega0.physics.spectral import at_wavelength
from omega0.training.aerosol.binned import KAPPAS, LOG_RADIUS, Depths, binned_depths

_BLUE_NM, _RED_NM, _INFRARED_NM = 440, 675, 870
_CENTRAL_SHARE = (0.15, 0.6)  # the retrieval's other tables lie on either side of the model's own
_SPLIT_UM = (0.43, 1.0)  # AERONET parts the modes at the distribution's minimum in this range

# Below 440 nm nothing is measured, and κ rises as the wavelength to the minus some power. For fine
# particles that is the mean of OMAERUV's sulfate (0) and smoke (2.0) and the best fit of Sun et al.
# (2019; 2.4); for coarse ones it is OMAERUV's dust. The spread is that of Sun's Δκ, 0 to 0.4.
_FINE_RISE, _COARSE_RISE, _RISE_SPREAD = 1.5, 3.55, 1.1


@dataclass(frozen=True)
class Inversions:
    """Complete records."""

    volume: np.ndarray
    """dV/dln r on (fine or coarse, record, ``LOG_RADIUS``)."""
    real_index: np.ndarray
    kappa_blue: np.ndarray
    kappa_red: np.ndarray


def usable_inversions(records: xr.Dataset, min_aod_440: float) -> tuple[Inversions, np.ndarray]:
    """The records with sizes, an index and enough aerosol, and which those are."""
    if "volume_size_distribution" not in records:
        raise ValueError("no record has a size distribution; give .all files, or .siz and .rin")
    volume = records["volume_size_distribution"].transpose("pixel", "radius").values
    real, blue, red = (
        at_wavelength(records, f"refractive_index_{part}", nm).values
        for part, nm in (("real", _BLUE_NM), ("imaginary", _BLUE_NM), ("imaginary", _RED_NM))
    )
    kept = (volume >= 0).all(axis=1) & (real > 1) & (blue > 0) & (red > 0)
    modes = _split(records["radius"].values, np.nan_to_num(volume))
    kept &= (modes.sum(axis=-1) > 0).all(axis=0)
    depth = binned_depths(modes[:, kept].sum(axis=0), _BLUE_NM, real[kept], blue[kept]).extinction
    kept[kept] = depth >= min_aod_440
    return Inversions(modes[:, kept], real[kept], blue[kept], red[kept]), kept


def mean_modes(inversions: Inversions) -> tuple[Mode, Mode]:
    """The mean fine and coarse mode, each record counting by that mode's share of its AOD."""
    share = _coarse_share(inversions)
    fine, coarse = (
        _mean_mode(volume, inversions.real_index, weight)
        for volume, weight in zip(inversions.volume, (1 - share, share), strict=True)
    )
    kappa = float(np.median(inversions.kappa_blue))
    depths = [_mode_depths(mode, AOD_NM, kappa).extinction.item() for mode in (fine, coarse)]
    central = np.clip(share.mean(), *_CENTRAL_SHARE)
    odds = central / (1 - central)
    number = float(f"{odds * depths[0] / depths[1]:.3g}")
    return fine, coarse.model_copy(update={"number_fraction": number})


def equivalent_states(
    inversions: Inversions, modes: tuple[Mode, Mode]
) -> dict[Quantity, np.ndarray]:
    """Each record's state, with a seeded draw of how κ rises below 440 nm."""
    share = _coarse_share(inversions)
    rise = drawn_rise(inversions)
    volume, wavelengths = inversions.volume.sum(axis=0), (354, KAPPA_NM, 500)
    actual = {
        nm: binned_depths(volume, nm, inversions.real_index, kappa_at(inversions, nm, rise))
        for nm in (*wavelengths, _BLUE_NM, AOD_NM, _INFRARED_NM)
    }
    green = kappa_at(inversions, AOD_NM, rise)
    fine, coarse = (
        part / _mode_depths(mode, AOD_NM, green).extinction
        for mode, part in zip(modes, (1 - share, share), strict=True)
    )

    def modelled(nm: float, kappa: np.ndarray) -> Depths:
        """For an AOD of 1 at 550 nm."""
        each = [np.array(_mode_depths(mode, nm, kappa)) for mode in modes]
        return Depths(*(fine * each[0] + coarse * each[1]))

    short, kappa, visible = (
        _matching_kappa([modelled(nm, node) for node in _trial_kappas()], actual[nm])
        for nm in wavelengths
    )
    real, model, aod = actual[KAPPA_NM], modelled(KAPPA_NM, kappa), actual[AOD_NM].extinction
    brighter = real.transport / real.scattering / (model.transport / model.scattering)
    reddening = np.log(actual[_BLUE_NM].extinction / actual[_INFRARED_NM].extinction)
    return {
        "coarse_logit": np.log(share / (1 - share)),
        "uv_depth": np.log(real.extinction / aod / model.extinction),
        "brightness": real.scattering / real.extinction * np.log(brighter),
        "angstrom_exponent": reddening / math.log(_INFRARED_NM / _BLUE_NM),
        "log_aod_550": np.log(aod),
        "delta_kappa": short / kappa - 1,
        "visible_kappa_exponent": np.log(kappa / visible) / math.log(wavelengths[2] / KAPPA_NM),
        "log_kappa_388": np.log(kappa),
    }


def drawn_rise(inversions: Inversions, shares: tuple[float, float] = (0, 1)) -> np.ndarray:
    """For each record, a seeded draw of the power with which κ rises below 440 nm.

    At the two ``shares`` of the coarse mode in the AOD, an aerosol is all fine and all dust.
    """
    typical = np.interp(_coarse_share(inversions), shares, (_FINE_RISE, _COARSE_RISE))
    return np.random.default_rng(0).normal(typical, _RISE_SPREAD)


def _split(radius_um: np.ndarray, volume: np.ndarray) -> np.ndarray:
    """The distributions on ``LOG_RADIUS``, on either side of their minimum."""
    log_radius = np.log(radius_um)
    hats = [np.interp(LOG_RADIUS, log_radius, one, 0, 0) for one in np.eye(radius_um.size)]
    between = (radius_um >= _SPLIT_UM[0]) & (radius_um <= _SPLIT_UM[1])
    fine = log_radius[np.where(between, volume, np.inf).argmin(axis=1), None] > LOG_RADIUS
    return volume @ np.array(hats) * np.array([fine, ~fine])


def kappa_at(inversions: Inversions, nm: float, rise: np.ndarray | float = 0.0) -> np.ndarray:
    """Each record's κ at a wavelength."""
    measured = np.log(inversions.kappa_blue / inversions.kappa_red) / math.log(_RED_NM / _BLUE_NM)
    return inversions.kappa_blue * (_BLUE_NM / nm) ** (rise if nm < _BLUE_NM else measured)


def _coarse_share(inversions: Inversions) -> np.ndarray:
    fine, coarse = (
        binned_depths(
            volume, AOD_NM, inversions.real_index, kappa_at(inversions, AOD_NM)
        ).extinction
        for volume in inversions.volume
    )
    return coarse / (fine + coarse)


def _mean_mode(volume: np.ndarray, real_index: np.ndarray, weight: np.ndarray) -> Mode:
    density = volume / volume.sum(axis=1, keepdims=True)
    centres = density @ LOG_RADIUS
    widths = np.sqrt(density @ LOG_RADIUS**2 - centres**2)
    centre, width, real = np.average([centres, widths, real_index], axis=1, weights=weight)
    return Mode(
        median_radius_um=float(f"{math.exp(centre - 3 * width**2):.3g}"),
        geometric_std=round(math.exp(width), 3),
        real_index=round(real, 3),
        number_fraction=1.0,
    )


def _mode_depths(mode: Mode, nm: float, kappa: np.ndarray | float) -> Depths:
    """Of one particle above each square micrometre."""
    width = math.log(mode.geometric_std)
    number = np.exp(-(((LOG_RADIUS - math.log(mode.median_radius_um)) / width) ** 2) / 2)
    volume = 4 / 3 * np.pi * np.exp(3 * LOG_RADIUS) * number / (width * math.sqrt(2 * np.pi))
    return binned_depths(volume[None], nm, mode.real_index, kappa)


def _trial_kappas() -> np.ndarray:
    return np.geomspace(KAPPAS[0], KAPPAS[-1], 40)


def _matching_kappa(trials: list[Depths], actual: Depths) -> np.ndarray:
    """The κ at which the model has each record's SSA."""
    curves = np.log([trial.absorption / trial.extinction for trial in trials]).T
    wanted, log_kappas = np.log(actual.absorption / actual.extinction), np.log(_trial_kappas())
    return np.exp([np.interp(*each, log_kappas) for each in zip(wanted, curves, strict=True)])
