"""From the errors of the state to those of SSA, AAOD and height."""

from typing import NamedTuple

import numpy as np

from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0_plugins.algorithms.plume_fit.errors import Errors
from omega0_plugins.algorithms.plume_fit.plumes import ABSORPTION, HEIGHT, Plumes

_BUDGET_NM = 500
_SEPARABLE = np.array([[0.04], [1.0]])
"""The largest errors of SSA and of height (km) that noise and a bias of the index may cause."""
_DISTINCT_SSA = 0.02


class Budget(NamedTuple):
    """Each plume's uncertainties, one sigma."""

    ssa: dict[str, np.ndarray]
    """At 500 nm, by source."""
    kappa: np.ndarray
    """Of κ, on (part, plume): the signed shifts by a bias in AOD and in Δκ, then all the rest."""
    height_km: np.ndarray
    inseparable: np.ndarray
    """Whether absorption and height cannot be told apart."""
    ambiguous: np.ndarray


def budget_of(
    plumes: Plumes, state: np.ndarray, rival: np.ndarray, bounds: np.ndarray, errors: Errors
) -> Budget:
    """Gather the errors by source, widened by a rival solution and limited by the bounds."""

    def as_reported(each: np.ndarray) -> np.ndarray:
        ssa = plumes.table.ssa(_BUDGET_NM, plumes.kappa(each), plumes.delta_kappa)
        return np.array([ssa, each[HEIGHT]])

    found, ends = as_reported(state), np.array([as_reported(end) for end in bounds])
    per_kappa = plumes.table.optics(_BUDGET_NM, plumes.kappa(state), plumes.delta_kappa).ssa[1]
    slope = np.array([per_kappa * plumes.kappa_slope(state), np.ones_like(per_kappa)])
    common = {source: slope * shift for source, shift in errors.common.items()}
    noise, pattern, dilution = slope * np.array([errors.noise, errors.pattern, errors.dilution])
    departure = slope * errors.departure * [[1], [0]]
    to_rival = np.nan_to_num(as_reported(rival) - found)
    variances = {source: shift**2 for source, shift in common.items()}
    variances["uvai"] += np.maximum(noise**2, to_rival**2 / 2)  # either is right half of the time
    variances["aod"] += dilution**2
    variances["model"] = pattern**2 + departure**2

    # A flat valley gives errors without limit, but none can exceed that of a blind guess.
    total = np.sqrt(np.sum(list(variances.values()), axis=0))
    guess = np.hypot(found - ends.mean(axis=0), (ends[1] - ends[0]) / np.sqrt(12))
    scale = guess / np.maximum(total, guess)
    biases = np.array([common["aod"][ABSORPTION], common["delta_kappa"][ABSORPTION]])
    rest = np.sqrt(np.maximum(total[ABSORPTION] ** 2 - (biases**2).sum(axis=0), 0))
    own = np.sqrt(noise**2 + pattern**2 + dilution**2 + common["uvai"] ** 2)
    return Budget(
        ssa={source: (scale * np.sqrt(each))[ABSORPTION] for source, each in variances.items()},
        kappa=np.vstack([biases, rest]) * scale[ABSORPTION] / per_kappa,
        height_km=(scale * total)[HEIGHT],
        inseparable=(own > _SEPARABLE).any(axis=0),
        ambiguous=abs(to_rival[ABSORPTION]) > _DISTINCT_SSA,
    )


def spectral_results(
    plumes: Plumes, state: np.ndarray, budget: Budget, delta_kappa_sigma: float
) -> dict[str, np.ndarray]:
    """SSA, AAOD and AOD with their uncertainties, on (pixel, wavelength)."""
    kappa, to_pixels = plumes.kappa(state), plumes.groups.to_pixels
    optics = [plumes.table.optics(nm, kappa, plumes.delta_kappa) for nm in OUTPUT_WAVELENGTHS_NM]
    ssa, ratio = np.stack(optics, axis=2)  # each on (value or derivative, wavelength, plume)
    absorbed = ratio * (1 - ssa[0])
    absorbed[1:] -= ratio[0] * ssa[1:]

    def shifts(quantity: np.ndarray) -> np.ndarray:
        parts = budget.kappa[:, None] * quantity[1]
        parts[1] += quantity[2] * delta_kappa_sigma  # it acts directly as well as through κ
        return parts

    aaod_shifts = to_pixels(shifts(absorbed)) * plumes.aod
    aaod_shifts[0] += to_pixels(absorbed[0]) * plumes.sigmas.aod
    results = {
        "ssa": to_pixels(ssa[0]),
        "aaod": to_pixels(absorbed[0]) * plumes.aod,
        "aod": to_pixels(ratio[0]) * plumes.aod,
        "ssa_uncertainty": to_pixels(np.linalg.norm(shifts(ssa), axis=0)),
        "aaod_uncertainty": np.linalg.norm(aaod_shifts, axis=0),
    }
    return {name: each.T for name, each in results.items()}
