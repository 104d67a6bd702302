"""From roots to SSA, AAOD and AOD, with flags and the propagated uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from omega0.physics.table import Optics, Table
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.pixels import column, columns
from omega0.variables import UNCERTAINTY, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.rtm_lut.curve import SOURCES
from omega0_plugins.algorithms.rtm_lut.quadratic import quadratic_kappa
from omega0_plugins.algorithms.rtm_lut.roots import BUDGET_NM, Roots, find_roots, sampled_kappas

if TYPE_CHECKING:
    from omega0_plugins.algorithms.rtm_lut import RtmLut

_MIN_INDEX_PER_SSA = 5.0

Shifts = dict[str, np.ndarray]
"""For each source of error, how far one sigma of it moves a quantity, with its sign."""


def retrieve(options: RtmLut, table: Table, pixels: xr.Dataset) -> xr.Dataset:
    """See ``Algorithm.retrieve``."""
    setting, delta_kappa = setting_names(wavelength_pair(pixels)), options.delta_kappa
    aerosol = ("uvai", "aod_550", "aerosol_layer_pressure")
    inputs = columns(pixels, [*aerosol, *setting])
    sigmas = columns(pixels, [*aerosol, setting.albedo_short, setting.albedo_long], UNCERTAINTY)
    aod, aod_sigma = column(pixels, "aod_550"), column(pixels, "aod_550" + UNCERTAINTY)
    darkest = float(table.ssa(BUDGET_NM, sampled_kappas(table, delta_kappa)[-1], delta_kappa))
    roots = find_roots(table, inputs, sigmas, delta_kappa, options.delta_kappa_uncertainty)
    kappa, rivals = roots.kappa, [roots.next_kappa]
    if options.inversion == "quadratic":
        fitted = quadratic_kappa(table, inputs, delta_kappa, BUDGET_NM)
        kappa, rivals = np.where(np.isnan(kappa), np.nan, fitted), [roots.kappa, roots.next_kappa]
    optics = {nm: table.optics(nm, kappa, delta_kappa) for nm in OUTPUT_WAVELENGTHS_NM}
    ssa, ssa_per_kappa, _ = optics[BUDGET_NM].ssa
    index_per_ssa = roots.slope / ssa_per_kappa
    to_rival = np.fmax.reduce(abs(table.ssa(BUDGET_NM, rivals, delta_kappa) - ssa))
    gain = _gain(roots, index_per_ssa, _error_of_a_guess(ssa, darkest))
    budget = _with_rival(dict(zip(SOURCES, gain * roots.index_shifts, strict=True)), to_rival)
    # What Δκ does to κ at 354 nm partly cancels what it does at 388 nm, so both widen alike.
    delta_sigma = options.delta_kappa_uncertainty * np.maximum(abs(gain * index_per_ssa), 1)
    kappa_shifts = {source: shift / ssa_per_kappa for source, shift in budget.items()}
    spectra = [
        _spectral_results(each, aod, aod_sigma, delta_sigma, kappa_shifts)
        for each in optics.values()
    ]
    found = np.isfinite(kappa)
    per_pixel = {
        **{f"ssa_uncertainty_{source}": abs(shift) for source, shift in budget.items()},
        "outside_table": ~found,
        "ambiguous": found & np.isfinite(roots.next_kappa),
        "low_sensitivity": abs(index_per_ssa) < _MIN_INDEX_PER_SSA,
    }
    return xr.Dataset(
        {
            name: (("pixel", "wavelength"), np.stack([each[name] for each in spectra], axis=1))
            for name in spectra[0]
        }
        | {name: (("pixel",), values) for name, values in per_pixel.items()},
        coords={"wavelength": list(optics)},
    )


def _gain(roots: Roots, index_per_ssa: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """The error of SSA for each unit of error in simulated minus measured index."""
    noise = np.linalg.norm(roots.index_shifts, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The spread counts only errors that leave a solution, too few where the curve turns. The
        # linear estimate grows without limit there, though SSA is bounded.
        total = np.maximum(roots.ssa_spread, np.minimum(noise / abs(index_per_ssa), ceiling))
    return np.copysign(total / np.where(noise == 0, 1, noise), -index_per_ssa)


def _with_rival(shifts: Shifts, to_rival: np.ndarray) -> Shifts:
    """The index cannot choose between two solutions, so each is right half of the time."""
    lacking = np.fmax(to_rival**2 / 2 - _norm(shifts) ** 2, 0)
    return shifts | {"uvai": np.sqrt(shifts["uvai"] ** 2 + lacking)}


def _error_of_a_guess(ssa: np.ndarray, darkest: float) -> np.ndarray:
    """The root mean square error if the truth were equally likely anywhere from darkest to 1."""
    return np.hypot(ssa - (1 + darkest) / 2, (1 - darkest) / np.sqrt(12))


def _spectral_results(
    optics: Optics,
    aod_550: np.ndarray,
    aod_sigma: np.ndarray,
    delta_sigma: np.ndarray,
    kappa_shifts: Shifts,
) -> dict[str, np.ndarray]:
    """The results at one wavelength. AOD and Δκ act both through κ and directly."""
    (ssa, *ssa_slopes), (ratio, *ratio_slopes) = optics
    aod = aod_550 * ratio
    aaod_slopes = [
        aod_550 * (1 - ssa) * r - aod * s for s, r in zip(ssa_slopes, ratio_slopes, strict=True)
    ]

    def shifts(per_kappa: np.ndarray, per_delta: np.ndarray) -> Shifts:
        result = {source: per_kappa * shift for source, shift in kappa_shifts.items()}
        result["delta_kappa"] += per_delta * delta_sigma
        return result

    aaod_shifts = shifts(*aaod_slopes)
    aaod_shifts["aod"] += ratio * (1 - ssa) * aod_sigma
    ssa_sigma = _norm(shifts(*ssa_slopes))
    # AAOD is a product, so its variance also holds the product of its factors' variances.
    aaod_shifts["product"] = ratio * aod_sigma * ssa_sigma
    return {
        "ssa": ssa,
        "aaod": aod * (1 - ssa),
        "aod": aod,
        "ssa_uncertainty": ssa_sigma,
        "aaod_uncertainty": _norm(aaod_shifts),
    }


def _norm(shifts: Shifts) -> np.ndarray:
    return np.sqrt(sum(shift**2 for shift in shifts.values()))
