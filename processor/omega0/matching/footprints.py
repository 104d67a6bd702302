"""Which pixels belong to which of a reference's places, and the reference's values there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from omega0.matching.pairing import (
    degrees_apart,
    distance_between,
    pairs_within,
    records_within,
    values_at,
)
from omega0.matching.records import Records, record_times, record_values
from omega0.matching.rules import SsaRules
from omega0.physics.positions import EARTH_RADIUS_KM, Positions, minutes
from omega0.pixels import flat
from omega0.product.extent import wrap_longitude
from omega0.stages.collocate.grid import cell_index
from omega0.stages.collocate.neighbours import Limits, nearest

_POSITION = ["latitude", "longitude"]


@dataclass(frozen=True, eq=False)
class Footprints:
    """A reference as it lies under one granule."""

    pairs: pd.DataFrame
    """``pixel``, ``place`` and ``distance_km``."""
    places: pd.DataFrame
    records: Callable[[pd.DataFrame, float], pd.DataFrame]
    """From moments and a time limit to the result of ``records_within``."""


def around_sites(pixels: pd.DataFrame, records: Records, rules: SsaRules) -> Footprints:
    """The pixels in a circle or a box around each site."""
    if rules.box_degrees is None:
        pairs = pairs_within(pixels, records.places, rules.max_distance_km)
    else:
        pairs = pairs_within(
            pixels, records.places, np.radians(rules.box_degrees) * EARTH_RADIUS_KM
        )
        apart = degrees_apart(pixels.loc[pairs["pixel"]], records.places.loc[pairs["place"]])
        pairs = pairs[apart <= rules.box_degrees / 2]
    return Footprints(pairs, records.places, records.around)


def under_swath(pixels: pd.DataFrame, swath: xr.Dataset, nm: int, rules: SsaRules) -> Footprints:
    """Each pixel with the reference's nearest, so that two products on one grid pair one to one."""
    width = swath["latitude"].shape[1] if swath["latitude"].ndim == 2 else None
    latitude, longitude = (flat(swath, name).astype(float) for name in _POSITION)
    source = Positions(latitude, longitude, minutes(flat(swath, "time")), swath_width=width)
    target = Positions(*(pixels[name].to_numpy(float) for name in (*_POSITION, "minutes")))
    limits = Limits(rules.max_distance_km, rules.max_time_difference_minutes, within_footprint=True)
    matches = nearest(source, source.known, target, target.known, limits)
    used, place = np.unique(matches.source, return_inverse=True)
    places = pd.DataFrame(
        {"latitude": latitude[used], "longitude": wrap_longitude(longitude[used])}
    )
    points = values_at(swath, used)
    records = pd.DataFrame(
        {"place": places.index, **record_times(points), **record_values(points, nm)}
    )
    return _footprints(pixels.iloc[matches.target], place, places, records)


def under_grids(
    pixels: pd.DataFrame, grids: Iterable[xr.Dataset], nm: int, rules: SsaRules
) -> Footprints | None:
    """Each pixel with its cell. The time steps of several files make one series."""
    located, series = [], []
    for grid in grids:
        limits = Limits(rules.max_distance_km, rules.max_time_difference_minutes)
        (row, in_row), (column, in_column) = (
            cell_index(grid[n].values, pixels[n].to_numpy(), limits, circular=n == "longitude")
            for n in _POSITION
        )
        centres = grid["latitude"].values[row], wrap_longitude(grid["longitude"].values[column])
        cells = pd.DataFrame(dict(zip(_POSITION, centres, strict=True)), pixels.index)
        inside = distance_between(pixels, cells) <= rules.max_distance_km
        is_point = grid["latitude"].size == grid["longitude"].size == 1
        if not (is_point or "max_distance_km" in rules.model_fields_set):
            inside |= in_row & in_column  # however coarse the grid is
        located.append(cells[inside])
        first = ~cells[inside].duplicated().to_numpy()
        indices = {"latitude": row[inside][first], "longitude": column[inside][first]}
        chosen = grid.isel({name: xr.Variable("cell", index) for name, index in indices.items()})
        steps = chosen.to_dataframe().reset_index().drop(columns="cell")
        points = steps.rename_axis("pixel").to_xarray()
        values = {**record_times(points), **record_values(points, nm)}
        series.append(
            steps[_POSITION].assign(
                longitude=wrap_longitude(steps["longitude"].to_numpy()), **values
            )
        )
    if not located:
        return None
    cells = pd.concat(located)
    cells = cells[~cells.index.duplicated()]
    places = cells.drop_duplicates().reset_index(drop=True)
    numbered = places.rename_axis("place").reset_index()
    records = pd.concat(series).drop_duplicates([*_POSITION, "minutes"]).merge(numbered)
    place = cells.merge(numbered, how="left")["place"].to_numpy()
    return _footprints(pixels.loc[cells.index], place, places, records.drop(columns=_POSITION))


def _footprints(
    pixels: pd.DataFrame, place: np.ndarray, places: pd.DataFrame, records: pd.DataFrame
) -> Footprints:
    distance = distance_between(pixels, places.iloc[place])
    pairs = pd.DataFrame({"pixel": pixels.index, "place": place, "distance_km": distance})
    valued = records[records["ssa"].notna()]
    return Footprints(pairs, places.assign(site=""), partial(_within, valued))


def _within(records: pd.DataFrame, moments: pd.DataFrame, limit_minutes: float) -> pd.DataFrame:
    return records_within(moments, records, limit_minutes)
