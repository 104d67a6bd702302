"""Ground stations' records: from their files to a store that every worker can search."""

from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from omega0.errors import InputError
from omega0.matching.inputs import needs_options
from omega0.matching.pairing import is_flagged, records_within, values_at
from omega0.matching.rules import RecordRules
from omega0.matching.spool import as_records
from omega0.matching.tally import Tally
from omega0.physics.positions import minutes
from omega0.physics.spectral import INTERPOLATED, SpectralRule, at_wavelength
from omega0.product.extent import wrap_longitude
from omega0.stations import join_records
from omega0.variables import family_of, wavelengths_of

_OPTICS = ("ssa", "aod", "aaod")
_OTHERS = ("site", "time", "time_start", "time_end", "latitude", "longitude", "data_level")
_AOD_REACH_NM = 60
_SAME_FILTER_NM = 5
_SCREENED_LEVEL = 2.0  # AERONET gives SSA at this level only where the AOD is high enough
_SAME_PLACE_DEGREES = 0.1  # files round a station's position differently
_SSA_TOO_HIGH_FOR_AOD = 0.99  # AAOD / (1 - SSA) is mostly rounding error above it


def slimmed(data: xr.Dataset, path: Path) -> xr.Dataset:
    """Only what matching needs of a station's file, with its flags as ``input_quality``."""
    if data["latitude"].dims != ("pixel",) or data["longitude"].dims != ("pixel",):
        raise InputError(path, "expected the records of ground stations, found a swath or a grid")
    optics = [
        str(name)
        for name, variable in data.data_vars.items()
        if family_of(str(name)) in _OPTICS and INTERPOLATED not in variable.attrs
    ]
    if not optics and "volume_size_distribution" not in data:  # sizes come with the other files
        raise InputError(path, "holds no SSA, AOD or AAOD")
    others = [name for name in (*_OTHERS, "angstrom_exponent", "qa_value") if name in data]
    points = values_at(data[others + optics], np.arange(data.sizes["pixel"]))
    return points.assign(input_quality=("pixel", is_flagged(data)))


def joined(files: dict[Path, xr.Dataset], failures: dict[Path, str]) -> xr.Dataset:
    """The records that have a time and a place. Files whose sites lack a place are failures."""
    data = join_records(files.values())
    placed = np.isfinite(data["latitude"].values + data["longitude"].values)
    known = {site.casefold() for site in set(_sites(data)[placed])} - {""}
    for path, part in files.items():
        unplaced = np.isnan(part["latitude"].values + part["longitude"].values)
        sites = {site.casefold() for site in set(_sites(part)[unplaced])}
        if sites - known and (unplaced.all() or sites - known - {""}):
            cause = f"gives no coordinates for its site{'s' * (len(sites) > 1)}"
            keys = ("latitude", "longitude") if len(sites) == 1 else ("site_coordinates",)
            failures[path] = str(needs_options(path, cause, *keys))
    return data.isel(pixel=placed & ~np.isnat(data["time"].values))


def optics_at(data: xr.Dataset, nm: int, rule: SpectralRule | None = None) -> dict[str, np.ndarray]:
    """``ssa``, ``aod`` and ``aaod`` at a wavelength; one that is absent follows from the others."""
    ssa, aod, aaod = (at_wavelength(data, family, nm, rule=rule).values for family in _OPTICS)
    with np.errstate(all="ignore"):
        implied_aod = np.where(ssa < _SSA_TOO_HIGH_FOR_AOD, aaod / (1 - ssa), np.nan)
        implied = np.where(aod > 0, 1 - aaod / aod, np.nan), implied_aod, aod * (1 - ssa)
    own = zip(_OPTICS, (ssa, aod, aaod), implied, strict=True)
    return {name: np.where(np.isnan(values), other, values) for name, values, other in own}


def record_values(
    data: xr.Dataset, nm: int, rule: SpectralRule | None = None
) -> dict[str, np.ndarray]:
    """The optics at a wavelength, and what `screen_records` needs."""
    absent = np.full(data.sizes["pixel"], np.nan)
    others = {
        n: data[n].values if n in data else absent for n in ("angstrom_exponent", "data_level")
    }
    if "qa_value" in data:
        others["qa_value"] = data["qa_value"].values
    aod_440 = at_wavelength(data, "aod", 440, max_extrapolation_nm=_AOD_REACH_NM).values
    aod_440 = np.where(np.isnan(aod_440), optics_at(data, 440)["aod"], aod_440)
    return optics_at(data, nm, rule) | others | {"aod_440": aod_440, "flagged": is_flagged(data)}


def screen_records(found: pd.DataFrame, rules: RecordRules, tally: Tally) -> pd.DataFrame:
    """Drop the records that the rules reject. One that lacks a rule's variable passes it."""
    if rules.use_flags:
        reason = "the ground records are flagged as cloudy, unconverged or odd"
        found = tally.keep(found, ~found["flagged"], "flagged_records", reason)
    if (level := rules.min_data_level) is not None:
        reason = f"the ground records are below level {level:g}"
        found = tally.keep(found, ~(found["data_level"] < level), "min_data_level", reason)
    if (limit := rules.min_aod_440) is not None:
        reason = f"the ground's AOD at 440 nm is {limit:g} or less"
        found = tally.keep(found, ~(found["aod_440"] <= limit), "min_aod_440", reason)
        if (found["aod_440"].isna() & ~(found["data_level"] >= _SCREENED_LEVEL)).any():
            tally.skip("min_aod_440", reason)
    return found


def ssa_wavelengths(data: xr.Dataset, wanted: int) -> list[int]:
    """The wanted wavelength, then those at which a dataset may have SSA, nearest first.

    Of filters that differ only by a few nanometres, the one with the most records stands first.
    """
    counts: Counter[int] = Counter()
    for family in ("ssa", "aaod"):
        counts.update(
            {nm: int(data[f"{family}_{nm}"].count()) for nm in wavelengths_of(data, family)}
        )
    ordered = [wanted]
    for nm in sorted(counts, key=lambda nm: (abs(nm - wanted), nm)):
        alike = [other for other, _ in counts.most_common() if abs(other - nm) <= _SAME_FILTER_NM]
        ordered += [alike[0], nm]
    return list(dict.fromkeys(ordered))


def site_names(data: xr.Dataset) -> np.ndarray:
    """Each record's site; its position stands in for a missing name."""
    sites = _sites(data).astype(object)
    unnamed = sites == ""
    places = zip(data["latitude"].values[unnamed], data["longitude"].values[unnamed], strict=True)
    sites[unnamed] = [
        f"{abs(y):.2f}{'NS'[int(y < 0)]}_{abs(x):.2f}{'EW'[int(x < 0)]}" for y, x in places
    ]
    return sites


def record_times(data: xr.Dataset) -> dict[str, np.ndarray]:
    """``minutes``, and ``half_span`` in minutes, which is zero except for means over a period."""
    middle = minutes(data["time"].values)
    if "time_start" not in data or "time_end" not in data:
        return {"minutes": middle, "half_span": np.zeros(middle.shape)}
    length = minutes(data["time_end"].values) - minutes(data["time_start"].values)
    return {"minutes": middle, "half_span": np.nan_to_num(length / 2)}


@dataclass(frozen=True, eq=False)
class Records:
    """Records on disk in order of time, so that a worker reads only those of its granule."""

    places: pd.DataFrame
    """``site``, ``latitude`` and ``longitude``; the index is a record's ``place``."""
    path: Path
    longest_half_span: float

    @classmethod
    def store(cls, data: xr.Dataset, values: dict[str, np.ndarray], path: Path) -> "Records":
        """Store ``values`` of the records in ``data``."""
        place, places = _places(data)
        columns = {"place": place, **record_times(data), **values}
        np.save(path, as_records(pd.DataFrame(columns).sort_values("minutes", kind="stable")))
        return cls(places, path, float(columns["half_span"].max(initial=0)))

    def around(self, moments: pd.DataFrame, limit_minutes: float) -> pd.DataFrame:
        """The result of ``records_within`` for these records."""
        table = np.load(self.path, mmap_mode="r")
        reach, times = max(limit_minutes, self.longest_half_span) + 1, moments["minutes"].to_numpy()
        first = bisect_left(table["minutes"], times.min(initial=np.inf) - reach)
        last = bisect_right(table["minutes"], times.max(initial=-np.inf) + reach)
        return records_within(moments, pd.DataFrame(np.array(table[first:last])), limit_minutes)


def _sites(data: xr.Dataset) -> np.ndarray:
    return data["site"].values if "site" in data else np.full(data.sizes["pixel"], "")


def _places(data: xr.Dataset) -> tuple[np.ndarray, pd.DataFrame]:
    """Each record's place, and the places. A station that moved has several."""
    position = pd.DataFrame(
        {"latitude": data["latitude"].values, "longitude": wrap_longitude(data["longitude"].values)}
    )
    sites = pd.Series(site_names(data), name="site", dtype=object)
    steps = ((position - position.groupby(sites).transform("first")) / _SAME_PLACE_DEGREES).round()
    groups = position.assign(site=sites).groupby([sites, steps["latitude"], steps["longitude"]])
    place = groups.ngroup().to_numpy()
    first = np.unique(place, return_index=True)[1]
    return place, position.assign(site=sites).iloc[first].reset_index(drop=True)
