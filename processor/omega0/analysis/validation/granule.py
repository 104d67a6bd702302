"""One product against every reference."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from omega0.analysis.validation.heights import height_matchups
from omega0.analysis.validation.overpasses import PART, ssa_matchups
from omega0.errors import InputError
from omega0.matching.footprints import Footprints, around_sites, under_grids, under_swath
from omega0.matching.inputs import Readers
from omega0.matching.origins import Pass
from omega0.matching.pairing import pixel_table, values_at
from omega0.matching.references import Reference
from omega0.matching.rules import SsaRules, ValidationRules
from omega0.matching.tally import Tally
from omega0.period import Period
from omega0.pixels import is_grid
from omega0.reader_kit.ground import Ground
from omega0.region import Region
from omega0.stages.derive import harmonise
from omega0.variables import wavelengths_of

_DAY_MINUTES = 1440


@dataclass(frozen=True, order=True)
class Method:
    """What made a product. Products of one method are scored together."""

    name: str
    options: tuple[tuple[str, str], ...] = ()


@dataclass(eq=False)
class Compared:
    """What one product gave."""

    method: Method
    simulated: bool
    rows: list[pd.DataFrame] = field(default_factory=list)
    """For each reference in turn, as is ``tallies``."""
    tallies: list[Tally] = field(default_factory=list)
    failures: dict[Path, str] = field(default_factory=dict)
    """Of reference files."""


def compare(
    path: Path, readers: Readers, references: list[Reference], rules: ValidationRules
) -> Compared:
    """Match one file."""
    return _compare(_load(path, readers), readers, references, rules)


def compare_pass(
    group: Pass, readers: Readers, references: list[Reference], rules: ValidationRules
) -> Compared:
    """Match the files of one pass as one, so that an overpass that they share counts once.

    The rows' ``file`` is the best of those that gave pixels.
    """
    failures: dict[Path, str] = {}
    if len(group.paths) == 1:
        result = compare(group.paths[0], readers, references, rules)
    else:
        result = _compare(_joined(group, readers, failures), readers, references, rules)
    names = np.array(list(map(str, group.paths)), object)
    result.rows = [
        rows.assign(file=names[rows.pop(PART).to_numpy(int)] if PART in rows else names[0])
        for rows in result.rows
    ]
    result.failures |= failures
    return result


def _load(path: Path, readers: Readers) -> xr.Dataset:
    data = harmonise(readers.load(path))
    if is_grid(data) or not (wavelengths_of(data, "ssa") or "aerosol_layer_height" in data):
        raise InputError(path, f"has no pixels with SSA or a layer height (read as {data.reader})")
    if Period.spanning(data["time"].values) is None:
        raise InputError(path, "tells no time")
    return data


def _joined(group: Pass, readers: Readers, failures: dict[Path, str]) -> xr.Dataset:
    """The pass's pixels as one list, each from the best file that has it."""
    ground, parts = Ground(same_orbit=group.same_orbit), []
    for number, path in enumerate(group.paths):
        try:
            data = _load(path, readers)
        except InputError as error:
            failures[path] = str(error)
            if len(failures) == len(group.paths):
                raise
            continue
        own = np.flatnonzero(~ground.claim(data))
        parts.append(values_at(data, own).assign({PART: ("pixel", np.full(own.size, number))}))
    if any("qa_value" in part for part in parts):  # a table without one has nothing against it
        parts = [p if "qa_value" in p else p.assign(qa_value=p[PART] * 0 + 1.0) for p in parts]
    simulated = {key: p.attrs[key] for p in parts for key in p.attrs.keys() & {"simulated"}}
    return xr.concat(parts, "pixel").assign_attrs(simulated)


def _compare(
    data: xr.Dataset, readers: Readers, references: list[Reference], rules: ValidationRules
) -> Compared:
    pixels, period = pixel_table(data), Period.spanning(data["time"].values)
    assert period is not None
    result, min_qa = Compared(_method(data), "simulated" in data.attrs), rules.min_qa_value
    for reference in references:
        limits = getattr(rules, reference.section)
        # A local afternoon lies up to a day from the overpass.
        margin = limits.max_time_difference_minutes + _DAY_MINUTES * (reference.section == "merra2")
        found = reference.granules(period.widened(margin), readers, result.failures)
        granules = _noting_simulated(found, result)
        if reference.nm is None:
            tally = Tally("pixels")
            parts = [height_matchups(data, pixels, granules, limits, min_qa, tally)]
        else:
            tally = Tally("overpasses of a site" if reference.records else "overpasses of a cell")
            parts = _ssa_parts(data, pixels, reference, granules, limits, min_qa, tally)
        rows = pd.concat(parts or [pd.DataFrame()], ignore_index=True)
        result.rows.append(_in_region(rows, rules.region, tally))
        result.tallies.append(tally)
    return result


def _in_region(rows: pd.DataFrame, region: Region | None, tally: Tally) -> pd.DataFrame:
    """A site near the edge keeps all its pixels, so that its matchup is that of a whole run."""
    if region is None or rows.empty:
        return rows
    inside = region.contains(rows["latitude"].to_numpy(), rows["longitude"].to_numpy())
    lost = rows.loc[~inside, ["site", "latitude", "longitude", "time"]].drop_duplicates()
    tally.count("region", f"outside the region {region}", len(lost))
    return rows[inside].reset_index(drop=True)


def _noting_simulated(granules: Iterator[xr.Dataset], result: Compared) -> Iterator[xr.Dataset]:
    for granule in granules:
        result.simulated |= "simulated" in granule.attrs
        yield granule


def _ssa_parts(
    data: xr.Dataset,
    pixels: pd.DataFrame,
    reference: Reference,
    granules: Iterator[xr.Dataset],
    rules: SsaRules,
    min_qa: float,
    tally: Tally,
) -> list[pd.DataFrame]:
    assert reference.nm is not None
    reason = "no reference file covers the product's time and place"
    if not reference.records:
        tally.count("no_overlap", reason, 0)  # it comes first, whichever product it removes
    parts = [
        ssa_matchups(data, pixels, under, reference.nm, rules, min_qa, tally)
        for under in _footprints(pixels, reference, reference.nm, granules, rules)
    ]
    if not tally.candidates:
        tally.candidates = 1
        tally.count("no_overlap", reason, 1)
    return parts


def _footprints(
    pixels: pd.DataFrame,
    reference: Reference,
    nm: int,
    granules: Iterator[xr.Dataset],
    rules: SsaRules,
) -> Iterator[Footprints]:
    if reference.records:
        yield around_sites(pixels, reference.records, rules)
    elif reference.section == "swath":
        yield from (under_swath(pixels, swath, nm, rules) for swath in granules)
    elif cells := under_grids(pixels, granules, nm, rules):
        yield cells


def _method(data: xr.Dataset) -> Method:
    try:
        options = dict(yaml.safe_load(data.attrs["configuration"])["algorithm"])
    except (KeyError, TypeError, ValueError, yaml.YAMLError):
        options = {}
    spelt = ((key, json.dumps(value, default=str).strip('"')) for key, value in options.items())
    remark = " trained on simulations" if "simulated_training" in data.attrs else ""
    return Method(f"{data.attrs.get('algorithm', data.reader)}{remark}", tuple(sorted(spelt)))


def labels(methods: Iterable[Method]) -> dict[str, Method]:
    """The methods by name, with the options to which a namesake gives another value."""
    ordered = sorted(methods)
    named: dict[str, Method] = {}
    for method in ordered:
        others = [dict(other.options) for other in ordered if other.name == method.name]
        own = [f"{k}={v}" for k, v in method.options if any(o.get(k, v) != v for o in others)]
        label = f"{method.name} ({', '.join(own)})" if own else method.name
        named[f"{label} #{len(named) + 1}" if label in named else label] = method
    return named
