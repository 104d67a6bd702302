"""The training samples of one granule: its pixels beside the ground's means."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from omega0.errors import InputError
from omega0.matching.inputs import Readers, granule_identity
from omega0.matching.origins import Pass
from omega0.matching.pairing import (
    height_is_assumed,
    is_flagged,
    pairs_within,
    pixel_table,
    values_at,
)
from omega0.matching.records import Records, screen_records
from omega0.matching.rules import MatchupRules
from omega0.matching.tally import CANDIDATE, Tally
from omega0.physics.spectral import at_wavelength
from omega0.pixels import is_grid
from omega0.reader_kit.ground import Ground
from omega0.stages.derive import derive
from omega0.variables import WavelengthPair, wavelength_pair, wavelengths_of

UNIT = "pixels, each counted once for every site in reach"
DUPLICATE = "another file has the same pixels"
OPTICS = ("aod", "aaod", "ssa")
_SATELLITE = (
    "uvai",
    "aerosol_layer_height",
    "height_assumed",
    "solar_zenith_angle",
    "sensor_zenith_angle",
    "relative_azimuth_angle",
    "surface_pressure",
    "cloud_fraction",
)
_ROUNDING = 1e-6  # a float32 value that is written as the limit must pass it


@dataclass(frozen=True, eq=False)
class Samples:
    """What one granule gave."""

    rows: pd.DataFrame
    tally: Tally
    pair: WavelengthPair
    simulated: bool
    identity: str


def column_names(pair: WavelengthPair, nm: int) -> list[str]:
    """All that a table may hold, in order."""
    return [
        *("site", "time", "latitude", "longitude", *_SATELLITE),
        *(f"{family}_{each}" for family in ("reflectance", "surface_albedo") for each in pair),
        *(f"{prefix}{family}_{nm}" for prefix in ("", "satellite_") for family in OPTICS),
        *("angstrom_exponent", "ground_records", "distance_km", "time_gap_minutes", "granule"),
    ]


def samples_of_pass(
    group: Pass, readers: Readers, records: Records, rules: MatchupRules
) -> dict[Path, Samples | str]:
    """Each file's samples, or why it has none. Shared ground is sampled in the best file only."""
    ground = Ground(same_orbit=group.same_orbit) if len(group.paths) > 1 else None
    results: dict[Path, Samples | str] = {}
    for path in group.paths:
        try:
            results[path] = samples_of(path, readers, records, rules, ground)
        except InputError as error:
            results[path] = str(error)
    return results


def samples_of(
    path: Path,
    readers: Readers,
    records: Records,
    rules: MatchupRules,
    ground: Ground | None = None,
) -> Samples:
    """Match one primary file, less the ground that better ones have covered."""
    data = readers.load(path)
    if is_grid(data) or "uvai" not in data:
        raise InputError(path, f"expected pixels with an aerosol index, found {data.reader} data")
    pixels, tally = pixel_table(data), Tally(UNIT)
    pairs = pairs_within(pixels, records.places, rules.max_distance_km)
    lone = len(pixels) - pairs["pixel"].nunique()
    tally.candidates = lone + len(pairs)
    tally.count("max_distance_km", f"no site within {rules.max_distance_km:g} km", lone)

    points = derive(values_at(data, pairs["pixel"]))
    rows = pd.concat([pairs, pixels.loc[pairs["pixel"]].reset_index(drop=True)], axis=1)
    rows = rows.assign(**_satellite_values(points, rules.wavelength_nm), **{CANDIDATE: rows.index})
    if ground:
        rows = tally.keep(rows, ~ground.claim(data)[rows["pixel"]], "duplicate", DUPLICATE)
    rows = _screened(rows, is_flagged(points)[rows.index], rules, tally)
    rows = _consistent(_with_ground(rows, records, rules, tally), rules, tally)
    rows = rows.assign(site=records.places["site"].to_numpy()[rows["place"]], granule=path.name)
    pair = wavelength_pair(data)
    names = [name for name in column_names(pair, rules.wavelength_nm) if name in rows]
    return Samples(rows[names], tally, pair, "simulated" in data.attrs, granule_identity(data))


def _satellite_values(points: xr.Dataset, nm: int) -> dict[str, np.ndarray]:
    pair = wavelength_pair(points)
    spectral = [f"{family}_{each}" for family in ("reflectance", "surface_albedo") for each in pair]
    values = {name: points[name].values for name in (*_SATELLITE, *spectral) if name in points}
    if "aerosol_layer_height" in points:
        values["height_assumed"] = height_is_assumed(points)
    for family in OPTICS:
        own = wavelengths_of(points, family)
        if own and own[0] <= nm <= own[-1]:
            values[f"satellite_{family}_{nm}"] = at_wavelength(points, family, nm).values
    return values


def _screened(
    rows: pd.DataFrame, flagged: np.ndarray, rules: MatchupRules, tally: Tally
) -> pd.DataFrame:
    if rules.use_flags:
        rows = tally.keep(rows, ~flagged, "use_flags", "the pixel's own flags reject it")
    rows = tally.keep(rows, rows["uvai"].notna(), "missing_index", "the pixel has no aerosol index")
    for name in ("solar_zenith_angle", "cloud_fraction"):
        rule = f"max_{name}"
        if (limit := getattr(rules, rule)) is None:
            continue
        reason = f"{name.replace('_', ' ')} above {limit:g}"
        if name in rows:
            rows = tally.keep(rows, ~(rows[name] > limit + _ROUNDING), rule, reason)
        else:
            tally.skip(rule, reason)
    return rows


def _with_ground(
    rows: pd.DataFrame, records: Records, rules: MatchupRules, tally: Tally
) -> pd.DataFrame:
    limit = rules.max_time_difference_minutes
    found = records.around(rows, limit)
    reason = f"no ground inversion within {limit:g} minutes"
    rows = tally.keep(rows, rows.index.isin(found.index), "max_time_difference_minutes", reason)
    found = screen_records(found.assign(**{CANDIDATE: found.index}), rules, tally)
    groups = found.groupby(level=0)
    means = groups[[*OPTICS, "angstrom_exponent", "time_gap_minutes"]].mean()
    means = means.rename(columns={name: f"{name}_{rules.wavelength_nm}" for name in OPTICS})
    return rows.join(means.assign(ground_records=groups.size()), how="inner")


def _consistent(rows: pd.DataFrame, rules: MatchupRules, tally: Tally) -> pd.DataFrame:
    for family, limit in (("ssa", rules.max_ssa_difference), ("aod", rules.max_aod_difference)):
        if limit is None:
            continue
        name, rule = f"{family}_{rules.wavelength_nm}", f"max_{family}_difference"
        amount = f"{limit:g}" if family == "ssa" else f"{100 * limit:g} %"
        reason = f"the satellite's {family.upper()} is missing or differs by more than {amount}"
        if f"satellite_{name}" in rows:
            allowed = limit * (1 if family == "ssa" else rows[name]) + _ROUNDING
            agrees = (rows[f"satellite_{name}"] - rows[name]).abs() <= allowed
            rows = tally.keep(rows, agrees, rule, reason)
        else:
            tally.skip(rule, reason)
    return rows
