"""Records of ground stations, joined from any number of files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import structlog

from omega0.runtime.lazy import np, pd, xr

RANK = "rank"
"""The attribute by which a variable yields to another file's: the lowest wins, 0 if absent."""

_ROUNDING = 0.001
_NOT_MEASURED = ("site", "time", "time_start", "time_end", "latitude", "longitude", "data_level")


def join_records(datasets: Iterable[xr.Dataset]) -> xr.Dataset:
    """Merge datasets on ``pixel`` into one record for each site and time, in order of appearance.

    Each value comes from the highest ``data_level`` that has one, then from the lowest `RANK`,
    then from the first dataset. A record's level is the lowest of those that it took values
    from, and it keeps the flags of all. Means stay apart from single measurements. A record
    without coordinates takes those of its site.
    """
    parts = _on_common_radii([data.reset_coords() for data in datasets])
    if not parts:
        raise ValueError("there are no datasets to join")
    rows = pd.concat([_identify(data, index) for index, data in enumerate(parts)])
    keys = ["station", "time", "time_start", "repeat"]
    rows["record"] = rows.groupby(keys, sort=False, dropna=False).ngroup()
    count = int(rows["record"].max()) + 1 if len(rows) else 0
    part, record, level = (rows[name].to_numpy() for name in ("part", "record", "level"))

    joined = xr.Dataset(coords=parts[0].coords, attrs=_joined_attributes(parts))
    lowest_level = np.full(count, np.nan)
    for name in dict.fromkeys(name for data in parts for name in data.data_vars):
        holders = {index: data[name] for index, data in enumerate(parts) if name in data}
        held = np.isin(part, list(holders))
        joined[name], taken = _merge(list(holders.values()), record[held], level[held], count)
        if str(name).startswith("ssa_") and count < len(rows):
            _warn_of_conflicts(str(name), list(holders.values()), rows[held])
        if name not in _NOT_MEASURED:
            np.fmin.at(lowest_level, record[held][taken], level[held][taken])
    if "data_level" in joined:
        stated = joined["data_level"].values
        joined["data_level"] = "pixel", np.where(np.isnan(lowest_level), stated, lowest_level)
    stations = rows["station"].to_numpy()[np.unique(record, return_index=True)[1]]
    return _with_site_coordinates(joined, stations)


def _on_common_radii(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    grids = [data["radius"].values for data in parts if "radius" in data.dims]
    if not grids:
        return parts
    radii = np.unique(np.concatenate(grids))
    return [
        data.reindex(radius=radii) if "radius" in data.dims else data.assign_coords(radius=radii)
        for data in parts
    ]


def _identify(data: xr.Dataset, index: int) -> pd.DataFrame:
    """What makes two rows the same record."""
    rows = pd.DataFrame({"part": index, "time": data["time"].values.astype("M8[ns]")})
    rows["level"] = data["data_level"].values if "data_level" in data else np.nan
    unset = np.full(len(rows), np.datetime64("NaT", "ns"))
    rows["time_start"] = data["time_start"].values if "time_start" in data else unset
    rows["station"] = _stations(data)
    # Rows that give only their day can share it and still be different measurements.
    vague = rows["time_start"].notna() | rows["time"].isna()
    rows["repeat"] = rows.groupby(["station", "time"], dropna=False).cumcount().where(vague, 0)
    return rows


def _stations(data: xr.Dataset) -> np.ndarray:
    """Site names without regard to case; the position stands in for a missing name."""
    sites = data["site"].values if "site" in data else np.full(data.sizes["pixel"], "")
    codes, names = pd.factorize(sites.astype(object))
    stations = np.array([name.casefold().replace(" ", "_") for name in names], object)[codes]
    unnamed = stations == ""
    places = zip(data["latitude"].values[unnamed], data["longitude"].values[unnamed], strict=True)
    stations[unnamed] = [f"{latitude:.3f} {longitude:.3f}" for latitude, longitude in places]
    return stations


def _merge(
    holders: Sequence[xr.DataArray], record: np.ndarray, level: np.ndarray, count: int
) -> tuple[xr.Variable, np.ndarray]:
    """One variable for all records, and the rows that its values came from."""
    values = np.concatenate([holder.values for holder in holders])
    if values.dtype.kind in "iu":
        values = values.astype(float)
    rank = np.concatenate([np.full(len(holder), holder.attrs.get(RANK, 0)) for holder in holders])
    blank = {"b": False, "U": "", "O": "", "M": "NaT"}.get(values.dtype.kind, np.nan)
    merged = np.full((count, *values.shape[1:]), blank, values.dtype)
    valid = values != blank if values.dtype.kind in "bUO" else ~pd.isna(values)
    rows = np.flatnonzero(valid.any(axis=tuple(range(1, valid.ndim))))
    rows = rows[np.lexsort((rank[rows], -np.nan_to_num(level[rows])))]
    taken = rows[np.unique(record[rows], return_index=True)[1]]
    merged[record[taken]] = values[taken]
    shared = set.intersection(*(set(holder.attrs) for holder in holders))
    best = min(holders, key=lambda holder: holder.attrs.get(RANK, 0))
    attributes = {key: value for key, value in best.attrs.items() if key in shared}
    return xr.Variable(best.dims, merged, attributes), taken


def _warn_of_conflicts(name: str, holders: Sequence[xr.DataArray], rows: pd.DataFrame) -> None:
    """Two measurements of one record, with nothing to choose between them but their order."""
    measured = [np.where(each.attrs.get(RANK, 0), np.nan, each.values) for each in holders]
    groups = rows.assign(value=np.concatenate(measured)).groupby(["record", "level"], dropna=False)
    spread = groups["value"].transform("max") - groups["value"].transform("min")
    if len(repeats := rows[spread.to_numpy() > _ROUNDING]):
        structlog.get_logger().warning(
            "a site and time is repeated with different values, and the first is used",
            variable=name,
            site=repeats["station"].iloc[0],
            first=repeats["time"].iloc[0].isoformat(),
        )


def _joined_attributes(parts: Sequence[xr.Dataset]) -> dict[str, str]:
    keys = dict.fromkeys(key for data in parts for key in data.attrs)
    return {
        key: ", ".join(dict.fromkeys(str(data.attrs[key]) for data in parts if key in data.attrs))
        for key in keys
    }


def _with_site_coordinates(joined: xr.Dataset, stations: np.ndarray) -> xr.Dataset:
    place = pd.DataFrame({name: joined[name].values for name in ("latitude", "longitude")})
    if not place.isna().any(axis=None):
        return joined
    # In order of time, so that a station that moved is placed where it last stood.
    order = np.argsort(joined["time"].values, kind="stable")
    place = place.iloc[order].groupby(stations[order]).ffill().groupby(stations[order]).bfill()
    return joined.assign({name: ("pixel", place[name].sort_index().to_numpy()) for name in place})
