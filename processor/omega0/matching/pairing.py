"""Pairing pixels with places, and moments with records, on the sphere and in continuous time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from omega0.flags import all_flags, has_flag, rejection_mask
from omega0.physics.positions import EARTH_RADIUS_KM, chord, minutes, unit_vectors
from omega0.pixels import flat, pixel_variables, raised
from omega0.product.extent import wrap_longitude

_PLACE_STRIDE_MINUTES = 1e9  # longer than any record, so that (place, time) sorts as one number


def pixel_table(data: xr.Dataset) -> pd.DataFrame:
    """``time``, ``minutes``, ``latitude`` and ``longitude`` of the pixels that have all of them.

    The index counts the dataset's pixels in row order.
    """
    time = flat(data, "time").astype("M8[ms]")
    place = {name: flat(data, name) for name in ("latitude", "longitude")}
    return pd.DataFrame({"time": time, "minutes": minutes(time), **place}).dropna()


def values_at(data: xr.Dataset, pixels: Iterable[int]) -> xr.Dataset:
    """Some pixels of a swath or a table, as a list on ``pixel``."""
    like = data["latitude"]
    indices = dict(zip(like.dims, np.unravel_index(np.array(pixels, int), like.shape), strict=True))
    chosen = {}
    for name in pixel_variables(data):
        variable = data.variables[name]
        if variable.dims:
            values = variable.values[tuple(indices[dimension] for dimension in variable.dims)]
            chosen[name] = "pixel", values, variable.attrs
    return xr.Dataset(chosen, attrs=data.attrs)


def is_flagged(points: xr.Dataset) -> np.ndarray:
    """Where a source's own flags reject its values."""
    if "quality_flags" in points:
        return points["quality_flags"].values & rejection_mask() != 0
    names = [name for name, flag in all_flags().items() if flag.rejects and name in points]
    never = np.zeros(points.sizes["pixel"], bool)
    return np.logical_or.reduce([never, *(points[name].values > 0 for name in names)])


def height_is_assumed(points: xr.Dataset) -> np.ndarray:
    """Where the layer height of a product or of a reader's data was not measured."""
    if "quality_flags" in points:
        return has_flag(points, "height_assumed").values
    return raised(points, "height_assumed")


def pairs_within(pixels: pd.DataFrame, places: pd.DataFrame, distance_km: float) -> pd.DataFrame:
    """Every ``pixel`` and ``place`` (labels of the two indexes) no farther apart than this."""
    points, tree, reach = _vectors(pixels), KDTree(_vectors(places)), chord(distance_km)
    # Few pixels lie near any place, and a tree of all of them would cost more than this search.
    near = np.flatnonzero(np.isfinite(tree.query(points, distance_upper_bound=1.01 * reach)[0]))
    found = KDTree(points[near]).sparse_distance_matrix(tree, reach, output_type="ndarray")
    found.sort(order=["i", "j"])
    pixel, place = pixels.index[near[found["i"]]], places.index[found["j"]]
    return pd.DataFrame({"pixel": pixel, "place": place, "distance_km": _arc_km(found["v"])})


def distance_between(first: pd.DataFrame, second: pd.DataFrame) -> np.ndarray:
    """Great-circle distances in km, row by row."""
    return _arc_km(np.linalg.norm(_vectors(first) - _vectors(second), axis=1))


def records_within(
    moments: pd.DataFrame, records: pd.DataFrame, limit_minutes: float
) -> pd.DataFrame:
    """For each moment, the records of its place within the time limit, ends included.

    Both tables have ``place`` and ``minutes``. The result is indexed by the moments' labels and
    has ``time_gap_minutes``, moment minus record. A daily or monthly mean counts if its period
    holds the moment and there is no shorter record.
    """
    key = _sort_key(records)
    order = np.argsort(key, kind="stable")
    reach = max(limit_minutes, records["half_span"].to_numpy().max(initial=0)) + 1
    first, last = (np.searchsorted(key[order], _sort_key(moments) + s * reach) for s in (-1, 1))
    counts = last - first
    owner = np.repeat(np.arange(len(moments)), counts)
    rank = np.arange(owner.size) - np.repeat(counts.cumsum() - counts, counts)
    found = records.iloc[order[first[owner] + rank]].set_axis(moments.index[owner])

    gap = np.round(moments["minutes"].to_numpy()[owner] - found["minutes"].to_numpy(), 5)
    span = found["half_span"].to_numpy()
    inside = np.where(span > 0, (-span <= gap) & (gap < span), np.abs(gap) <= limit_minutes)
    found = found.assign(time_gap_minutes=gap)[inside]
    if span.any():
        found = found[found["half_span"] == found.groupby(level=0)["half_span"].transform("min")]
    return found


def degrees_apart(first: pd.DataFrame, second: pd.DataFrame) -> np.ndarray:
    """The larger of the differences in latitude and longitude, row by row."""
    north, east = (first[n].to_numpy() - second[n].to_numpy() for n in ("latitude", "longitude"))
    return np.maximum(np.abs(north), np.abs(wrap_longitude(east)))


def _sort_key(table: pd.DataFrame) -> np.ndarray:
    return table["place"].to_numpy() * _PLACE_STRIDE_MINUTES + table["minutes"].to_numpy()


def _vectors(table: pd.DataFrame) -> np.ndarray:
    return unit_vectors(table["latitude"].to_numpy(float), table["longitude"].to_numpy(float)).T


def _arc_km(chords: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
