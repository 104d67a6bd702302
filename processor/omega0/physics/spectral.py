"""Carry a spectral quantity to another wavelength, record by record."""

from __future__ import annotations

from typing import Any, Literal

from omega0.runtime.lazy import np, xr
from omega0.variables import wavelengths_of

SpectralRule = Literal["linear", "power_law"]

INTERPOLATED = "interpolated"
"""The attribute that marks a variable as the result of `at_wavelength`, and names its rule."""

_POWER_LAW_FAMILIES = ("aod", "aaod")
_SHORTEST_BASE_NM = 15  # a slope between 439 and 440 nm would be all noise


def angstrom_factor(exponent: Any, from_nm: Any, to_nm: Any) -> Any:
    """What the Ångström law multiplies an optical depth by, from one wavelength to another."""
    return (from_nm / to_nm) ** exponent


def angstrom_exponent(first: Any, second: Any, first_nm: Any, second_nm: Any) -> Any:
    """The exponent of two optical depths; not finite unless they have one sign."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(first / second) / np.log(second_nm / first_nm)


def at_wavelength(
    dataset: xr.Dataset,
    family: str,
    nm: float,
    *,
    rule: SpectralRule | None = None,
    max_extrapolation_nm: float = 5,
) -> xr.DataArray:
    """``<family>_<nm>`` from the two nearest wavelengths at which each record has a value.

    A record's own value at ``nm`` stands. By default ``aod`` and ``aaod`` follow a power law (a
    straight line where a value is not positive) and other families are linear; ``rule="linear"``
    is the choice of Sun et al. (2019). The result is NaN further than ``max_extrapolation_nm``
    beyond a record's wavelengths. Variables that were themselves interpolated are not used.
    """
    rule = rule or ("power_law" if family in _POWER_LAW_FAMILIES else "linear")
    known = [
        wavelength
        for wavelength in wavelengths_of(dataset, family)
        if INTERPOLATED not in dataset[f"{family}_{wavelength}"].attrs
    ]
    if known:
        planes = xr.broadcast(*(dataset[f"{family}_{wavelength}"] for wavelength in known))
        like = planes[0]
        spectra = np.stack([plane.values.ravel() for plane in planes]).astype(float)
        values = _evaluate(np.array(known, float), spectra, nm, rule, max_extrapolation_nm)
    else:
        like = dataset["latitude"]
        values = np.full(like.shape, np.nan)
    return xr.DataArray(
        values.reshape(like.shape), like.coords, like.dims, f"{family}_{nm:g}", {INTERPOLATED: rule}
    )


def _evaluate(
    known: np.ndarray, spectra: np.ndarray, nm: float, rule: SpectralRule, reach: float
) -> np.ndarray:
    if len(known) == 1:
        return np.where(known == nm, spectra[0], np.nan)
    valid = np.isfinite(spectra)
    offset = known[:, None] - nm
    distance = np.where(valid, np.abs(offset), np.inf)
    near = distance.argmin(axis=0)
    across = offset * offset[near, 0] < 0
    bracketed = (across & valid).any(axis=0)
    apart = np.abs(known[:, None] - known[near]) >= _SHORTEST_BASE_NM
    candidates = np.where(np.where(bracketed, across, apart), distance, np.inf)
    far = candidates.argmin(axis=0)

    records = np.arange(spectra.shape[1])
    x0, x1, y0, y1 = known[near], known[far], spectra[near, records], spectra[far, records]
    with np.errstate(all="ignore"):
        values = y0 + (y1 - y0) * (nm - x0) / (x1 - x0)
        if rule == "power_law":
            power = y0 * angstrom_factor(angstrom_exponent(y0, y1, x0, x1), x0, nm)
            values = np.where((y0 > 0) & (y1 > 0), power, values)
    usable = np.isfinite(candidates[far, records]) & (bracketed | (np.abs(x0 - nm) <= reach))
    return np.where(x0 == nm, y0, np.where(usable, values, np.nan))
