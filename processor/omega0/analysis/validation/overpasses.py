"""Matchups of SSA: the mean of an overpass's pixels beside the mean of the reference."""

import numpy as np
import pandas as pd
import xarray as xr

from omega0.matching.footprints import Footprints
from omega0.matching.inputs import PRIOR
from omega0.matching.pairing import is_flagged, values_at
from omega0.matching.records import screen_records
from omega0.matching.rules import SsaRules
from omega0.matching.tally import CANDIDATE, Tally
from omega0.physics.spectral import at_wavelength
from omega0.variables import UNCERTAINTY, wavelengths_of

PART = "part"
"""Where several files are matched as one, the variable that numbers each pixel's file."""

_OVERPASS_MINUTES = 30  # well over a crossing of the footprint, well under an orbit
_DAY_MINUTES, _MINUTES_PER_DEGREE = 1440, 4
_COARSE_BELOW, _FINE_ABOVE = 0.6, 1.2
_MEANS = [
    "minutes",
    "distance_km",
    "product_ssa",
    "product_uncertainty",
    "product_aod",
    "prior_ssa",
]
_CONDITIONS = ["uvai", "surface_albedo"]
_EPOCH = np.datetime64("2000-01-01", "ms")


def product_wavelength(data: xr.Dataset, nm: int, max_gap_nm: float) -> int | None:
    """The wavelength itself if the product's span it, else their nearest, if near enough."""
    own = wavelengths_of(data, "ssa")
    nearest = min(max(nm, own[0]), own[-1]) if own else None
    return nearest if nearest and abs(nearest - nm) <= max_gap_nm else None


def good_pixels(
    rows: pd.DataFrame, points: xr.Dataset, min_qa: float, tally: Tally
) -> pd.DataFrame:
    """Screen rows whose index is their position in ``points``."""
    rows = tally.keep(
        rows, ~is_flagged(points)[rows.index], "flagged_pixels", "the pixels are flagged"
    )
    if "qa_value" not in points:
        return rows
    good = points["qa_value"].values[rows.index] >= np.float32(min_qa)
    return tally.keep(rows, good, "min_qa_value", f"no pixel has a qa_value of {min_qa:g} or more")


def ssa_matchups(
    data: xr.Dataset,
    pixels: pd.DataFrame,
    under: Footprints,
    nm: int,
    rules: SsaRules,
    min_qa: float,
    tally: Tally,
) -> pd.DataFrame:
    """One row for each overpass of a place that passes the rules."""
    rows = under.pairs.reset_index(drop=True)
    rows["minutes"] = pixels["minutes"].loc[rows["pixel"]].to_numpy()
    rows[CANDIDATE] = _overpass_numbers(rows)
    missed = len(under.places) - rows["place"].nunique()
    tally.candidates += missed + rows[CANDIDATE].nunique()
    if rules.box_degrees:
        tally.count(
            "box_degrees", f"no pixel in the {rules.box_degrees:g}° box at the site", missed
        )
    else:
        tally.count("max_distance_km", f"no pixel within {rules.max_distance_km:g} km", missed)

    own_nm = product_wavelength(data, nm, rules.max_wavelength_gap_nm)
    reason = f"the product has no SSA within {rules.max_wavelength_gap_nm:g} nm of {nm} nm"
    rows = tally.keep(rows, np.full(len(rows), bool(own_nm)), "max_wavelength_gap_nm", reason)
    points = values_at(data, rows["pixel"])
    rows = rows.assign(**_product_values(points, own_nm or nm))
    rows = tally.keep(rows, rows["product_ssa"].notna(), "not_retrieved", "no pixel has an SSA")
    means = _means(good_pixels(rows, points, min_qa, tally), points)
    reason = f"fewer than {rules.min_pixels} pixels"
    means = tally.keep(means, means["pixels"] >= rules.min_pixels, "min_pixels", reason)
    means = means.join(under.places, on="place")
    means = _screened(_with_reference(means, under, rules, min_qa, tally), rules, tally)
    return means.drop(columns=["place", "minutes", CANDIDATE]).assign(
        time=_EPOCH + (60_000 * means["minutes"].to_numpy()).round().astype("m8[ms]"),
        local_hour=_local_minutes(means) / 60,
        wavelength_nm=nm,
        product_wavelength_nm=own_nm or nm,
        difference=means["product_ssa"] - means["reference_ssa"],
        prior_difference=means["prior_ssa"] - means["reference_ssa"],
        reference_uncertainty=rules.uncertainty,
        aerosol_type=means.get("aerosol_type", _size_class(means["angstrom_exponent"])),
    )


def _overpass_numbers(rows: pd.DataFrame) -> pd.Series:
    """A table may hold many overpasses of one place."""
    ordered = rows.sort_values(["place", "minutes"])
    starts = (ordered["place"].diff() != 0) | (ordered["minutes"].diff() > _OVERPASS_MINUTES)
    elapsed = ordered["minutes"] - ordered["minutes"].where(starts).ffill()
    return (starts | ((elapsed // (2 * _OVERPASS_MINUTES)).diff() > 0)).cumsum()


def _product_values(points: xr.Dataset, nm: int) -> dict[str, np.ndarray]:
    errors = {
        f"ssa_{each}": points[f"ssa_{each}{UNCERTAINTY}"]
        for each in wavelengths_of(points, "ssa")
        if f"ssa_{each}{UNCERTAINTY}" in points
    }
    priors = {f"ssa_{each}": points[f"{PRIOR}_{each}"] for each in wavelengths_of(points, PRIOR)}
    albedos = [f"surface_albedo_{each}" for each in wavelengths_of(points, "surface_albedo")]
    albedos.sort(key=lambda name: abs(int(name.rpartition("_")[2]) - 388))
    absent = np.full(points.sizes["pixel"], np.nan)
    return {
        "product_ssa": at_wavelength(points, "ssa", nm).values,
        "product_aod": at_wavelength(points, "aod", nm).values,
        "product_uncertainty": at_wavelength(points[["latitude"]].assign(errors), "ssa", nm).values,
        "prior_ssa": at_wavelength(points[["latitude"]].assign(priors), "ssa", nm).values,
        "uvai": points["uvai"].values if "uvai" in points else absent,
        "surface_albedo": points[albedos[0]].values if albedos else absent,
    }


def _means(rows: pd.DataFrame, points: xr.Dataset) -> pd.DataFrame:
    # Neighbouring pixels share their errors, so the uncertainty is a mean too, and does not shrink.
    groups = rows.groupby(CANDIDATE)
    ssa = groups["product_ssa"]
    means = groups[_MEANS + _CONDITIONS].mean()
    means = means.assign(place=groups["place"].first(), pixels=groups.size(), product_sd=ssa.std())
    means = means.assign(product_min=ssa.min(), product_max=ssa.max())
    if PART in points:
        parts = pd.Series(points[PART].values[rows.index], rows.index)
        means[PART] = parts.groupby(rows[CANDIDATE]).min()
    if "aerosol_type" in points and "flag_meanings" in (kind := points["aerosol_type"]).attrs:
        names = dict(zip(kind.flag_values, kind.flag_meanings.split(), strict=True))
        codes = pd.Series(kind.values[rows.index], rows.index).groupby(rows[CANDIDATE])
        own = codes.min().map(names).astype(object).fillna("unknown")
        means["aerosol_type"] = own.where(codes.min() == codes.max(), "several types")
    return means.reset_index()


def _with_reference(
    means: pd.DataFrame, under: Footprints, rules: SsaRules, min_qa: float, tally: Tally
) -> pd.DataFrame:
    limit, shift = rules.max_time_difference_minutes, pd.Series(0.0, means.index)
    reason = f"the reference has no SSA within {limit:g} minutes"
    if (hour := getattr(rules, "local_hour", None)) is not None:
        shift = 60 * hour - _local_minutes(means)
        reason += f" of {hour:g} h local time"
    found = under.records(means.assign(minutes=means["minutes"] + shift), limit)
    means = tally.keep(means, means.index.isin(found.index), "max_time_difference_minutes", reason)
    found = screen_records(found.assign(**{CANDIDATE: found.index}), rules, tally)
    if "qa_value" in found:
        good = ~(found["qa_value"] < np.float32(min_qa))
        found = tally.keep(found, good, "reference_qa_value", "the reference's qa_value is too low")
    groups = found.groupby(level=0)
    reference = groups[["ssa", "aod", "angstrom_exponent", "time_gap_minutes"]].mean()
    reference["time_gap_minutes"] -= shift
    reference = reference.rename(columns={"ssa": "reference_ssa", "aod": "reference_aod"})
    reference = reference.assign(records=groups.size(), reference_sd=groups["ssa"].std())
    return means.join(reference, how="inner")


def _screened(means: pd.DataFrame, rules: SsaRules, tally: Tally) -> pd.DataFrame:
    if (limit := rules.max_ssa_deviation) is not None:
        reason = f"the reference's SSA has a standard deviation above {limit:g}"
        means = tally.keep(means, ~(means["reference_sd"] > limit), "max_ssa_deviation", reason)
    if (limit := rules.min_aod) is not None:
        depths, reason = means[["product_aod", "reference_aod"]], f"an AOD is {limit:g} or less"
        if depths.isna().any(axis=None):
            tally.skip("min_aod", reason)
        means = tally.keep(means, ~(depths <= limit).any(axis=1), "min_aod", reason)
    return means


def _local_minutes(rows: pd.DataFrame) -> pd.Series:
    """Mean solar time of day."""
    return (rows["minutes"] + _MINUTES_PER_DEGREE * rows["longitude"]) % _DAY_MINUTES


def _size_class(exponent: pd.Series) -> np.ndarray:
    cases = [exponent < _COARSE_BELOW, exponent > _FINE_ABOVE, exponent.notna()]
    return np.select(cases, ["coarse", "fine", "mixed"], "unknown")
