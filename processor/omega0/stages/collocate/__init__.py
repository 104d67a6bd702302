"""Carrying auxiliary values onto the primary's pixels."""

import json
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from omega0.config.inputs import Auxiliary
from omega0.flags import caution_for
from omega0.period import Period
from omega0.pixels import flat, float_type, missing, on_pixels, pixel_variables, valid
from omega0.stages.collocate.matcher import matcher_for, positions_of
from omega0.stages.collocate.neighbours import Limits
from omega0.stages.derive import HEIGHT, harmonise
from omega0.stages.read import FILE_INDEX, read_versions
from omega0.stages.scanlines import scanlines_near
from omega0.variables import (
    AGE,
    CLOUD_FROM_REFLECTANCE,
    FILE_NUMBER,
    UNCERTAINTY,
    ages,
    describe,
    family_of,
)

_CARRIED = {
    "aerosol_layer_height",
    "aerosol_layer_pressure",
    "angstrom_exponent",
    "aod",
    "cloud_fraction",
    "snow_ice",
    "surface_albedo",
    "surface_pressure",
}


def belongs_to_primary(name: str) -> bool:
    """Whether a variable describes the primary's own view, which no other source can give."""
    own = ("time", "latitude", "longitude", "uvai", "reflectance")
    return family_of(name) in own or name.endswith("_angle")


def collocate_sources(
    primary: xr.Dataset,
    sources: Iterable[tuple[Auxiliary, Sequence[Path]]],
    also: Collection[str] = (),
    threads: int = 1,
    *,
    only_near: bool = False,
) -> xr.Dataset:
    """Collocate each source's files in turn, and note in ``source_pixels`` how many each served.

    With ``only_near``, the scanlines that lie far from the primary may be left unread.
    """
    period, supplied = Period.of(primary), [primary["latitude"].size]
    number = 1  # files count as in the attribute input_files
    for source, paths in sources:
        reach_km, minutes = source.distance_limit_km, source.time_limit_minutes
        choose = scanlines_near(primary, reach_km) if only_near else None
        joined = collocate(
            primary,
            read_versions(source, paths, period and period.widened(minutes), choose),
            reach_km,
            minutes,
            within_footprint=source.max_distance_km is None,
            also=also,
            threads=threads,
            first_number=number,
        )
        supplied.append(pixels_supplied(primary, joined))
        primary, number = joined, number + len(paths)
    return primary.assign_attrs(source_pixels=json.dumps(supplied))


def collocate(
    primary: xr.Dataset,
    granules: Iterable[xr.Dataset],
    max_distance_km: float,
    max_time_difference_minutes: float,
    *,
    within_footprint: bool = False,
    also: Collection[str] = (),
    threads: int = 1,
    first_number: int | None = None,
) -> xr.Dataset:
    """Fill the primary's gaps from the granules of one source, which are read one at a time.

    Each pixel takes each variable's nearest valid value within both limits, with its uncertainty,
    age and caution flag. Where granules overlap, the nearest in space and time together wins.
    With ``within_footprint``, a swath's pixel reaches only over its own area, so gaps stay gaps.
    ``also`` names variables to carry besides those on aerosol, cloud and surface.
    With the source's ``first_number``, ``<name>_file_number`` tells each value's file.
    """
    primary = harmonise(primary)
    also = [name for name in also if not belongs_to_primary(name)]
    target = positions_of(primary)
    limits = Limits(max_distance_km, max_time_difference_minutes, within_footprint, threads)
    gathered: dict[str, _Gathered] = {}
    for granule in map(harmonise, granules):
        names = [n for n in pixel_variables(granule) if family_of(n) in _CARRIED or n in also]
        for name in set(names) - gathered.keys():
            gathered[name] = _Gathered(primary, name)
        names = [name for name in names if gathered[name].wanted.any() and granule[name].size]
        if not names:
            continue
        matcher = matcher_for(granule, target, limits)
        usable = {name: valid(matcher.values(name)) for name in names}
        for name in sorted(names, key=lambda name: -np.count_nonzero(usable[name])):
            matches = matcher.match(usable[name], gathered[name].wanted)
            matches = matches[matches.cost < gathered[name].cost[matches.target]]
            carried = {
                each: matcher.values(each)[matches.source]
                for each in (name, *_companions(name))
                if each in granule
            }
            if ages(name):
                earlier = np.nan_to_num(carried.get(name + AGE, 0))
                carried[name + AGE] = np.rint(matches.delay + earlier)
            gathered[name].take(matches.target, matches.cost, carried)
            if first_number is not None:
                gathered[name].file[matches.target] = first_number + granule.attrs[FILE_INDEX]
        if "simulated" in granule.attrs:
            primary = primary.assign_attrs(
                {"simulated": granule.attrs["simulated"], **primary.attrs}
            )
    for name in sorted(gathered):
        primary = gathered[name].merged_into(primary)
    return primary


def pixels_supplied(before: xr.Dataset, after: xr.Dataset) -> int:
    """The number of pixels that gained a value in a collocation."""
    gained = np.zeros(before["latitude"].shape, dtype=bool)
    for name in pixel_variables(after):
        is_input = not (belongs_to_primary(name) or name.endswith((AGE, UNCERTAINTY)))
        if is_input and after[name].dtype.kind == "f":
            gained |= missing(before, name) & ~missing(after, name)
    return int(gained.sum())


def _companions(name: str) -> list[str]:
    origin = CLOUD_FROM_REFLECTANCE if name == "cloud_fraction" else None
    return list(filter(None, [name + UNCERTAINTY, name + AGE, caution_for(name), origin]))


class _Gathered:
    """One variable's best values so far, from the granules of one source."""

    def __init__(self, primary: xr.Dataset, name: str) -> None:
        size = primary["latitude"].size
        self.name = name
        self.wanted = ~valid(flat(primary, name)) if name in primary else np.ones(size, dtype=bool)
        self.cost = np.full(size, np.inf, dtype=np.float32)
        self.file = np.zeros(size, dtype=np.uint16)
        self._type = float_type(primary)
        self._values = {name: np.full(size, np.nan, dtype=self._type)}

    def take(self, pixels: np.ndarray, cost: np.ndarray, carried: dict[str, np.ndarray]) -> None:
        self.cost[pixels] = cost
        for name in carried.keys() - self._values.keys():
            self._values[name] = np.full(self.cost.size, np.nan, dtype=self._type)
        for name, values in self._values.items():
            values[pixels] = carried.get(name, np.nan)

    def merged_into(self, primary: xr.Dataset) -> xr.Dataset:
        taken = np.isfinite(self.cost)
        merged: dict[str, np.ndarray] = {}
        for name in (self.name, *_companions(self.name)):
            new = self._values.get(name)
            if name == caution_for(self.name):
                if new is not None:
                    merged[name] = (new > 0) | (name in primary and flat(primary, name) > 0)
            elif name in primary:
                merged[name] = np.where(taken, np.nan if new is None else new, flat(primary, name))
            elif new is not None:
                merged[name] = new
        number = self.name + FILE_NUMBER  # the layer's pressure speaks for its height
        if self.name != HEIGHT and describe(number) and self.file.any():
            merged[number] = self.file + flat(primary, number) if number in primary else self.file
        return primary.assign({name: on_pixels(primary, values) for name, values in merged.items()})
