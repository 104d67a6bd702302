"""Matchups of layer height: a pixel beside each aerosol layer of a lidar's profile."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from omega0.analysis.validation.overpasses import good_pixels
from omega0.matching.pairing import height_is_assumed, pairs_within, pixel_table, values_at
from omega0.matching.rules import CaliopRules
from omega0.matching.tally import CANDIDATE, Tally

_HEIGHT = "aerosol_layer_height"
_LAYER = {"aerosol_layer_base": "layer_base", "aerosol_layer_top": "layer_top"}


def height_matchups(
    data: xr.Dataset,
    pixels: pd.DataFrame,
    tracks: Iterable[xr.Dataset],
    rules: CaliopRules,
    min_qa: float,
    tally: Tally,
) -> pd.DataFrame:
    """One row for each pixel and layer. The candidates are pixels."""
    tally.candidates += len(pixels)
    points = values_at(data, pixels.index)
    height = points[_HEIGHT].values if _HEIGHT in points else np.nan
    rows = pixels.reset_index(drop=True).assign(product_height=height)
    rows["height_assumed"], rows[CANDIDATE] = height_is_assumed(points), rows.index
    rows = tally.keep(rows, rows["product_height"].notna(), "no_height", "no layer height")
    rows = good_pixels(rows, points, min_qa, tally)

    tracks, limit = list(tracks), rules.max_time_difference_minutes
    reason = f"no lidar file within {limit:g} minutes of the product"
    tally.count("no_overlap", reason, 0 if tracks else len(rows))
    if not tracks:
        return pd.DataFrame()
    profiles, layers = _profiles_and_layers(tracks)
    pairs = pairs_within(rows, profiles, rules.max_distance_km).join(rows, on="pixel")
    reason = f"no profile within {rules.max_distance_km:g} km"
    tally.count("max_distance_km", reason, len(rows) - pairs["pixel"].nunique())
    pairs["time_gap_minutes"] = pairs["minutes"] - profiles["minutes"].to_numpy()[pairs["place"]]
    in_time = pairs["time_gap_minutes"].round(5).abs() <= limit
    reason = f"no profile within {limit:g} minutes"
    pairs = tally.keep(pairs, in_time, "max_time_difference_minutes", reason)
    layered = pairs["place"].isin(layers["place"])
    pairs = tally.keep(pairs, layered, "no_layer", "the profiles hold no aerosol layer")
    if not rules.all_profiles:
        pairs = pairs.loc[pairs.groupby("pixel")["distance_km"].idxmin()]
    matchups = pairs.merge(layers, on="place")
    return matchups.drop(columns=["pixel", "place", "minutes", CANDIDATE]).assign(site="")


def _profiles_and_layers(tracks: list[xr.Dataset]) -> tuple[pd.DataFrame, pd.DataFrame]:
    profiles, layers, count = [], [], 0
    for track in tracks:
        profiles.append(table := pixel_table(track))
        base = track["aerosol_layer_base"].values[table.index]
        row, layer = np.nonzero(np.isfinite(base))
        names = _LAYER | {"aerosol_layer_type": "aerosol_type"}
        values = {new: track[old].values[table.index[row], layer] for old, new in names.items()}
        layers.append(pd.DataFrame({"place": count + row, **values}))
        count += len(table)
    return pd.concat(profiles, ignore_index=True), pd.concat(layers)
