"""From a list of products to finished maps, one period at a time."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import structlog
import xarray as xr

from omega0.analysis.gridding.cells import Grid
from omega0.analysis.gridding.days import RegionDay, region_days
from omega0.analysis.gridding.map_file import Map, write_map
from omega0.analysis.gridding.members import Member, describe_member, find_products, without_repeats
from omega0.analysis.gridding.quicklook import draw_map
from omega0.analysis.gridding.sums import RANDOM_SOURCES, cell_sums, statistics
from omega0.components import Algorithm
from omega0.errors import ConfigError, InputError, NoInputError, Omega0Error
from omega0.options import suggest
from omega0.pixels import missing, shaped
from omega0.product import check_product, is_retrieved, open_product
from omega0.product.schema import BUDGET_PREFIX, required_names, schema
from omega0.production.file_search import Paths
from omega0.region import Region, RegionLike, region_argument
from omega0.registry import installed
from omega0.runtime.atomic import atomic_path
from omega0.runtime.logs import ensure_logging
from omega0.runtime.progress import track

log = structlog.get_logger()

_TIME_UNITS = {"daily": "D", "monthly": "M"}


@dataclass(frozen=True)
class MapReport:
    """What ``make_maps`` did."""

    maps: list[Path] = field(default_factory=list)
    """The netCDF files. Each has its quicklook beside it."""
    failures: dict[Path, InputError] = field(default_factory=dict)
    """The files that were left out."""
    days: list[RegionDay] = field(default_factory=list)
    """With a region: its SSA for each algorithm and each day on which it was seen."""


@dataclass(frozen=True)
class _Request:
    grid: Grid
    min_qa: float
    region: Region | None


def make_maps(
    products: Paths,
    output: str | PathLike[str],
    *,
    period: str = "daily",
    resolution: float = 0.5,
    min_qa: float | None = None,
    region: RegionLike | None = None,
) -> MapReport:
    """Write a map for each algorithm and each UTC day or month that the products touch.

    ``products`` are files, globs or folders, and ``resolution`` is in degrees. By default
    ``min_qa`` is the recommended ``qa_value``. A ``region`` (west, south, east, north) keeps the
    cells that cover it, and the products that reach into them.
    """
    ensure_logging()
    grid, box = Grid.with_resolution(resolution), region_argument(region)
    min_qa = schema().recommended_qa_value if min_qa is None else float(min_qa)
    if not 0 <= min_qa <= 1:
        raise ConfigError(f"the lowest qa_value should be 0 to 1, not {min_qa:g}")
    if period not in _TIME_UNITS:
        raise ConfigError(f"unknown period {period!r}; {suggest(period, _TIME_UNITS)}")
    if Path(output).is_file():
        raise ConfigError(f"{output}: is a file, not a folder")

    report, request = MapReport(), _Request(grid.covering(box) if box else grid, min_qa, box)
    plan = _plan(find_products(products), _TIME_UNITS[period], report)
    for (algorithm, start), members in sorted(plan.items()):
        name = f"omega0_{period}_{re.sub(r'[^A-Za-z0-9_-]', '_', algorithm)}_{start}"
        if finished := _map_of(members, start, request, report):
            path = Path(output, f"{name}.nc")
            with atomic_path(path) as data, atomic_path(path.with_suffix(".png")) as picture:
                write_map(finished, name, data)
                draw_map(finished, picture)
            report.maps.append(path)
    if box and not (report.maps or report.failures):
        raise NoInputError(f"no product has a pixel in the region {box} (west, south, east, north)")
    return report


def _plan(
    paths: list[Path], time_unit: str, report: MapReport
) -> dict[tuple[str, np.datetime64], list[Member]]:
    members = []
    for path in track(paths, "Listing"):
        try:
            members.append(describe_member(path, time_unit))
        except InputError as error:
            _leave_out(path, error, report)
    plan = defaultdict(list)
    for member in without_repeats(members):
        for start in member.periods:
            plan[member.algorithm, start].append(member)
    return plan


def _map_of(
    members: list[Member], period: np.datetime64, request: _Request, report: MapReport
) -> Map | None:
    grid, region = request.grid, request.region
    by_cell, by_day, used, wavelengths, days = None, None, [], set(), set()
    random_sources = _random_sources(members[0].algorithm)
    for member in track(members, str(period)):
        sources = [name for name in random_sources if BUDGET_PREFIX + name in member.variables]
        try:
            product = _checked_product(member, sources)
        except InputError as error:
            _leave_out(member.path, error, report)
            continue
        latitude, longitude, time = (shaped(product, n) for n in ("latitude", "longitude", "time"))
        seen = _pixels_of(product, period) & member.own_pixels(latitude.shape)
        if region:
            inside = seen & region.contains(latitude, longitude)
            seen &= grid.extent().contains(latitude, longitude)
            if not seen.any():
                continue
        good = seen & is_retrieved(product) & (product["qa_value"].values >= request.min_qa)
        if region:
            day = time[inside].astype("datetime64[D]").astype(int)
            days.update(np.unique(day).tolist())
            by_day = _added(by_day, cell_sums(product, good & inside, day[good[inside]], sources))
        cells = grid.cells_of(latitude[good], longitude[good])
        good[good] = cells >= 0
        by_cell = _added(by_cell, cell_sums(product, good, cells[cells >= 0], sources))
        used.append(member)
        wavelengths.update(product["wavelength"].values.tolist())
    if by_cell is None:
        return None
    if len(settings := {member.settings for member in used}) > 1:
        log.warning("map mixes algorithm options", period=str(period), options=sorted(settings))
    values = statistics(by_cell)
    made = Map(
        values, grid, period, sorted(wavelengths), used, request.min_qa, random_sources, region
    )
    if by_day is not None and days:
        report.days.extend(
            region_days(by_day, days, made.method(), bool(made.inherited("simulated")))
        )
    return made


def _checked_product(member: Member, sources: list[str]) -> xr.Dataset:
    product = open_product(member.path, required_names() + [BUDGET_PREFIX + s for s in sources])
    try:
        check_product(product)
    except Omega0Error as error:
        raise InputError(member.path, str(error)) from None
    return product


def _pixels_of(product: xr.Dataset, period: np.datetime64) -> np.ndarray:
    """Which pixels have a place, and a time in the period."""
    seen = ~missing(product, "latitude") & ~missing(product, "longitude")
    seen[seen] = shaped(product, "time")[seen].astype(period.dtype) == period
    return seen


def _added(total: pd.DataFrame | None, sums: pd.DataFrame) -> pd.DataFrame:
    return sums if total is None else total.add(sums, fill_value=0)


def _random_sources(algorithm: str) -> tuple[str, ...]:
    """None for an algorithm that fits pixels together, since they then share all their errors."""
    joint = any(
        issubclass(entry.component, Algorithm) and not entry.component.pixelwise
        for entry in installed().entries
        if entry.component.name == algorithm
    )
    return () if joint else RANDOM_SOURCES


def _leave_out(path: Path, error: InputError, report: MapReport) -> None:
    if path not in report.failures:
        log.error("file left out", cause=str(error))
        # A new error, because the traceback of the old one keeps the product's arrays alive.
        report.failures[path] = InputError(error.path, error.cause)
