"""Sorting reference files by the rule that applies to them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from omega0.components import Header
from omega0.errors import InputError
from omega0.matching.inputs import Readers, granule_identity
from omega0.matching.origins import origin_of
from omega0.matching.records import (
    Records,
    joined,
    optics_at,
    record_values,
    site_names,
    slimmed,
    ssa_wavelengths,
)
from omega0.period import Period
from omega0.pixels import is_grid
from omega0.reader_kit.ground import without_shared_ground
from omega0.reader_kit.versions import passes
from omega0.variables import wavelengths_of

_TITLES = {"aeronet": "AERONET", "skynet": "SKYNET", "merra2": "MERRA-2", "caliop_vfm": "CALIOP"}
_OWN_RULES = ("aeronet", "skynet", "merra2")


@dataclass(eq=False)
class Reference:
    """Records or files of one kind, compared by one rule at one wavelength."""

    title: str
    section: str
    """The section of the rules that applies."""
    nm: int | None
    """None where the layer height is compared."""
    simulated: bool = False
    records: Records | None = None
    """Those of fixed sites. Swaths and grids are read when a product needs them."""
    files: dict[Path, Period] = field(default_factory=dict)
    headers: dict[Path, Header] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.title}, {f'{self.nm} nm' if self.nm else 'layer height'}"

    def granules(
        self, period: Period, readers: Readers, failures: dict[Path, str]
    ) -> Iterator[xr.Dataset]:
        """The contents of the files that overlap a period. Shared ground is in the best only."""
        near = (path for path, own in self.files.items() if own.overlaps(period))
        headers = {path: self.headers.get(path, Header()) for path in near}
        seen: set[str] = set()

        def loaded(paths: list[Path]) -> Iterator[xr.Dataset]:
            for path in paths:
                try:
                    granule = readers.load(path, period)
                except InputError as error:
                    failures[path] = str(error)
                    continue
                if (identity := granule_identity(granule)) not in seen:
                    seen.add(identity)
                    yield granule

        for group in passes(headers):
            alone = len(group) == 1 or headers[group[0]].orbit is None
            yield from loaded(group) if alone else without_shared_ground(loaded(group))


def load_references(
    files: list[Path], readers: Readers, nm: int, scratch: Path, failures: dict[Path, str]
) -> list[Reference]:
    """Store the stations' records, and note the period of every other file."""
    stations: dict[str, dict[Path, xr.Dataset]] = defaultdict(dict)
    others: dict[tuple[str, str], Reference] = {}
    for path in files:
        try:
            source = readers.source(path)
            kind = (source.reader.name if source else "", path.suffix)
            if source and kind in others:
                reference, header = others[kind], readers.header(path, source)
                period = header.period
            elif (data := readers.load(path)).reader != "product" and _is_stations(data):
                stations[data.reader][path] = slimmed(data, path)
                continue
            else:
                new = _granule_reference(data, path, nm)
                same = (each for each in others.values() if each.name == new.name)
                reference = others["", new.name] = next(same, new)
                if source and kind[0] != "table":  # one file tells what all of its kind hold
                    others[kind] = reference
                reference.simulated |= new.simulated
                period = Period.of(data)
                header = Header() if kind[0] == "table" else origin_of(path, readers).header
            if period is None:
                raise InputError(path, "tells no time")
            reference.files[path], reference.headers[path] = period, header
        except InputError as error:
            failures[path] = str(error)
    found = [
        reference
        for reader, parts in stations.items()
        for reference in _station_references(reader, parts, nm, scratch, failures)
    ]
    for reference in dict.fromkeys(others.values()):
        if any(each.name == reference.name for each in found):
            reference.title += " maps"
        found.append(reference)
    return found


def _is_stations(data: xr.Dataset) -> bool:
    on_points = data["latitude"].dims == data["longitude"].dims == ("pixel",)
    return on_points and "aerosol_layer_base" not in data


def _granule_reference(data: xr.Dataset, path: Path, nm: int) -> Reference:
    title = _TITLES.get(data.reader, data.attrs.get("algorithm", data.reader))
    simulated = "simulated" in data.attrs
    if "aerosol_layer_base" in data:
        return Reference(title, "caliop", None, simulated)
    own = wavelengths_of(data, "ssa")
    if not own:
        raise InputError(path, f"holds neither SSA nor aerosol layers (read as {data.reader})")
    section = "merra2" if is_grid(data) else "swath"
    return Reference(title, section, min(max(nm, own[0]), own[-1]), simulated)


def _station_references(
    reader: str,
    parts: dict[Path, xr.Dataset],
    wanted: int,
    scratch: Path,
    failures: dict[Path, str],
) -> Iterator[Reference]:
    """One for each wavelength: a site is taken at the nearest to the wanted one that it has."""
    data = joined(parts, failures)
    sites, pending = pd.Series(site_names(data)), np.ones(data.sizes["pixel"], bool)
    for nm in ssa_wavelengths(data, wanted):
        usable = pending & np.isfinite(optics_at(data, nm)["ssa"]) if pending.any() else pending
        if usable.any():
            pending &= ~sites.isin(sites[usable].unique()).to_numpy()
            chosen = data.isel(pixel=usable)
            records = Records.store(
                chosen, record_values(chosen, nm), scratch / f"{reader}{nm}.npy"
            )
            section = reader if reader in _OWN_RULES else "stations"
            title = _TITLES.get(reader, "Stations" if reader == "table" else reader)
            yield Reference(title, section, nm, "simulated" in data.attrs, records)
    if pending.all():
        for path in parts:
            failures.setdefault(path, f"{path}: holds no SSA with a time and a place")
