"""Sums over the pixels of each cell, and the statistics that follow from them.

Tables are indexed by wavelength and cell. They hold occupied cells only, so their size is bounded
by the grid's, however many products are added.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from omega0.pixels import shaped
from omega0.product.schema import BUDGET_PREFIX, schema

RANDOM_SOURCES = ("uvai",)
"""The budget's sources that vary freely between neighbouring pixels. All others are systematic."""


def cell_sums(
    product: xr.Dataset, used: np.ndarray, cells: np.ndarray, random_sources: Sequence[str]
) -> pd.DataFrame:
    """The sums over the ``used`` pixels of one product, which lie in ``cells``.

    Those of several products add up.
    """
    share = _random_share(product, used, random_sources)
    sums = {}
    for nm in product["wavelength"].values:
        terms = _terms(product.sel(wavelength=nm), used, share).set_index(cells)
        valid = (terms["aod"] > 0) & np.isfinite(terms["aod"] + terms["aaod"])
        sums[int(nm)] = terms[valid].groupby(level=0).sum().assign(product_count=1.0)
    return pd.concat(sums, names=["wavelength", "cell"])


def statistics(sums: pd.DataFrame) -> pd.DataFrame:
    """The values of a map's variables."""
    count, aod = sums["pixel_count"], sums["aod"]
    absorbed = sums["aaod"] / aod
    variance = (sums["absorbed_squared"] / aod - absorbed**2).clip(lower=0)
    values = {
        "ssa": 1 - absorbed,
        "aaod": sums["aaod"] / count,
        "aod": aod / count,
        "ssa_standard_deviation": np.sqrt(variance).where(count > 1),
        "pixel_count": count,
        "product_count": sums["product_count"],
    }
    for name, weight in (("ssa", aod), ("aaod", count)):
        weight = weight.where(sums[f"{name}_unknown"] == 0)
        random = np.sqrt(sums[f"{name}_random_squared"]) / weight
        systematic = sums[f"{name}_systematic"] / weight
        values[f"{name}_uncertainty"] = np.hypot(random, systematic)
        values[f"{name}_uncertainty_random"] = random
        values[f"{name}_uncertainty_systematic"] = systematic
    return pd.DataFrame(values)


def _random_share(product: xr.Dataset, used: np.ndarray, sources: Sequence[str]) -> np.ndarray:
    """The random part of each pixel's SSA uncertainty, as a fraction of the total."""
    reference = product["ssa_uncertainty"].sel(wavelength=schema().reference_wavelength_nm)
    total = reference.values[used].astype(float)
    parts = (shaped(product, BUDGET_PREFIX + source)[used].astype(float) for source in sources)
    random = np.sqrt(sum(np.nan_to_num(part) ** 2 for part in parts))
    return np.minimum(np.divide(random, total, out=np.zeros_like(total), where=total > 0), 1)


def _terms(plane: xr.Dataset, used: np.ndarray, random_share: np.ndarray) -> pd.DataFrame:
    """What each pixel adds to its cell at one wavelength."""
    aod, aaod, ssa_sigma, aaod_sigma = (
        pd.Series(plane[name].values[used], dtype=float)
        for name in ("aod", "aaod", "ssa_uncertainty", "aaod_uncertainty")
    )
    terms = {"pixel_count": 1.0, "aod": aod, "aaod": aaod, "absorbed_squared": aaod**2 / aod}
    # A pixel weighs in a cell's SSA by its AOD, and that product is also its error in AAOD.
    noise = aod * ssa_sigma * random_share
    for name, total in (("ssa", aod * ssa_sigma), ("aaod", aaod_sigma)):
        random = np.minimum(noise.fillna(0), total)
        terms[f"{name}_random_squared"] = random**2
        terms[f"{name}_systematic"] = np.sqrt(total**2 - random**2)
        terms[f"{name}_unknown"] = 1.0 - np.isfinite(total)
    return pd.DataFrame(terms)
