"""Scores of matchups, in the form in which they are stored."""

from typing import Any

import numpy as np
import pandas as pd

from omega0.matching.rules import CaliopRules

Scores = dict[str, Any]

BINNED = {
    "reference_aod": "AOD of the reference",
    "uvai": "UV aerosol index",
    "surface_albedo": "Surface albedo",
    "local_hour": "Local solar time (h)",
}
REQUIREMENTS = ("threshold", "target", "optimal")
_ROUNDING = 1e-6  # values are stored in single precision, and a band includes its edge
_MOST_BINS, _FEWEST_IN_BIN = 10, 5
_DISTANCE_STEP_KM, _GAP_STEP_MINUTES = 25, 60


def scores(rows: pd.DataFrame) -> Scores:
    """Of product minus reference: count, mean, RMS, Pearson's r, and shares within 0.03, 0.05."""
    product, reference = (_column(rows, name) for name in ("product_ssa", "reference_ssa"))
    difference = product - reference
    return {
        **_agreement(product, reference),
        "q03": _mean(np.abs(difference) <= 0.03 + _ROUNDING),
        "q05": _mean(np.abs(difference) <= 0.05 + _ROUNDING),
    }


def prior_scores(rows: pd.DataFrame) -> Scores:
    """``prior``: its scores, and under ``retrieval`` the product's on the same matchups.

    Nothing if no product has a prior.
    """
    if "prior_ssa" not in rows or (rows := rows[rows["prior_ssa"].notna()]).empty:
        return {}
    alone = scores(rows[["reference_ssa"]].assign(product_ssa=rows["prior_ssa"]))
    return {"prior": alone | {"retrieval": scores(rows)}}


def ssa_summary(rows: pd.DataFrame) -> Scores:
    """Everything about one product against one reference."""
    sited = rows[rows["site"] != ""]
    return {
        "overall": scores(rows),
        **prior_scores(rows),
        "product_wavelengths_nm": sorted(map(int, rows["product_wavelength_nm"].unique())),
        "by_site": {str(site): scores(part) for site, part in _groups(sited, "site")},
        "by_aerosol_type": {str(k): scores(part) for k, part in _groups(rows, "aerosol_type")},
        "binned": {name: binned(rows, name) for name in BINNED},
        "uncertainty": coverage(rows),
    }


def binned(rows: pd.DataFrame, name: str) -> list[Scores]:
    """The differences in bins of equal count; equal values share a bin."""
    rows = rows.loc[rows[name].notna(), [name, "difference"]]
    count = min(max(len(rows) // _FEWEST_IN_BIN, 1), _MOST_BINS)
    bins = (rows[name].rank(method="min") - 1) * count // max(len(rows), 1)
    return [
        {"n": len(part), "centre": _mean(part[name]), "bias": _mean(part["difference"])}
        | {"sd": float(part["difference"].std(ddof=0))}
        for _, part in rows.groupby(bins)
    ]


def coverage(rows: pd.DataFrame) -> Scores:
    """The shares within one and two sigma: the product's own, and with the reference's added."""
    own, difference = _column(rows, "product_uncertainty"), np.abs(_column(rows, "difference"))
    stated = np.isfinite(own)
    sigmas = {"product": own, "combined": np.hypot(own, _column(rows, "reference_uncertainty"))}
    shares = {
        f"within_{times}_sigma_{name}": _mean((difference <= times * sigma + _ROUNDING)[stated])
        for name, sigma in sigmas.items()
        for times in (1, 2)
    }
    return {"n": int(stated.sum()), "mean_stated": _mean(own[stated]), **shares}


def plume_spread(rows: pd.DataFrame) -> Scores:
    """The highest minus the lowest SSA in a granule, as a mean over granules.

    A reference of one cell has no spread to tell.
    """
    rows = rows[["file", "time", "product_min", "product_max", "reference_ssa"]].sort_values("time")
    pause = rows.groupby("file", observed=True)["time"].diff()  # a table may hold many overpasses
    overpass = (pause > pd.Timedelta(hours=1)).groupby(rows["file"], observed=True).cumsum()
    granules = rows.groupby([rows["file"], overpass], observed=True)
    product = granules["product_max"].max() - granules["product_min"].min()
    reference = granules["reference_ssa"].max() - granules["reference_ssa"].min()
    return {
        "granules": len(product),
        "product": _mean(product),
        "reference": _mean(reference[granules.size() > 1]),
    }


def height_summary(rows: pd.DataFrame, rules: CaliopRules) -> Scores:
    """Everything about one product's heights against a lidar."""

    def by_steps(name: str, step: int, unit: str) -> Scores:
        groups = rows.groupby(np.maximum(np.ceil(rows[name].abs() / step) - 1, 0) * step)
        return {f"{low:g} to {low + step:g} {unit}": _heights(part, rules) for low, part in groups}

    return {
        "overall": _heights(rows, rules),
        "height_assumed": _mean(rows["height_assumed"]),
        "by_aerosol_type": {str(k): _heights(p, rules) for k, p in _groups(rows, "aerosol_type")},
        "by_distance": by_steps("distance_km", _DISTANCE_STEP_KM, "km"),
        "by_time_gap": by_steps("time_gap_minutes", _GAP_STEP_MINUTES, "min"),
    }


def _heights(rows: pd.DataFrame, rules: CaliopRules) -> Scores:
    height = _column(rows, "product_height")
    edges = {edge: _column(rows, f"layer_{edge}") for edge in ("base", "top")}
    inside = (edges["base"] <= height) & (height <= edges["top"])
    result: Scores = {"n": len(rows), "inside_layer": _mean(inside)}
    for edge, lidar in edges.items():
        high = lidar[:, None] >= rules.high_from_km
        limits = np.where(high, rules.high_limits_km, rules.low_limits_km)
        met = np.abs(height - lidar)[:, None] <= limits + _ROUNDING
        shares = dict(zip(REQUIREMENTS, map(_mean, met.T), strict=True))
        result[edge] = _agreement(height, lidar) | shares
    return result


def _agreement(product: np.ndarray, reference: np.ndarray) -> Scores:
    difference = product - reference
    varies = difference.size > 1 and min(np.ptp(product), np.ptp(reference)) > _ROUNDING
    return {
        "n": difference.size,
        "bias": _mean(difference),
        "rmsd": float(np.sqrt(np.mean(difference**2))) if difference.size else None,
        "r": float(np.corrcoef(product, reference)[0, 1]) if varies else None,
    }


def _groups(rows: pd.DataFrame, name: str) -> list[tuple[Any, pd.DataFrame]]:
    return sorted(rows.groupby(name, observed=True), key=lambda group: str(group[0]))


def _column(rows: pd.DataFrame, name: str) -> np.ndarray:
    return rows[name].to_numpy(float) if name in rows else np.empty(0)


def _mean(values: Any) -> float | None:
    return float(np.mean(np.asarray(values, float))) if len(values) else None
