"""Users' own tables of canonical variables."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from omega0 import InputError, Reader
from omega0.io.arrays import container_format
from omega0.io.text import peek_text
from omega0.runtime.lazy import np, xr
from omega0.variables import (
    CLOUD_FROM_REFLECTANCE,
    DEFAULT_PAIR,
    NEAR_UV_NM,
    WavelengthPair,
    wavelengths_of,
)
from omega0_plugins.readers.aeronet.columns import find_aeronet_head, is_aeronet
from omega0_plugins.readers.table import netcdf as table_netcdf
from omega0_plugins.readers.table import text as table_text
from omega0_plugins.readers.table.columns import is_sky_radiometer_table, names_in
from omega0_plugins.readers.table.earth_engine import is_export
from omega0_plugins.readers.table.own_columns import OF_SIMULATION, inputs_of_product, own_columns
from omega0_plugins.readers.table.quality import with_quality

_MERRA2_COLUMN = re.compile(r"(?i)TOT(EXTTAU|SCATAU|ANGSTR)")
_SAYS_SIMULATED = re.compile(r"(?i)(?<!not )(?<!non-)\b(simulated|synthetic)\b")


class Table(Reader, table_text.TableOptions):
    """A CSV, Excel or netCDF table of canonical variables, or one from HARP or Earth Engine."""

    name = "table"

    wavelength_pair: tuple[int, int] | None = None
    """The wavelengths of `uvai` in nm. By default those that the file states, else those of its
    two near-UV reflectances, else 354 and 388."""
    min_qa_value: float = Field(0.5, ge=0, le=1)
    """Rows whose qa_value is lower, or missing in its column, are flagged as input_quality."""
    keep_columns: tuple[str, ...] = ("*",)
    """Patterns of a primary's other columns that reach the product, as text."""

    @field_validator("keep_columns", mode="before")
    @classmethod
    def _one_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("wavelength_pair")
    @classmethod
    def _short_first(cls, pair: WavelengthPair | None) -> WavelengthPair | None:
        if pair and not 0 < pair[0] < pair[1]:
            raise ValueError("give the shorter wavelength first, such as [340, 380]")
        return pair

    def recognises(self, path: Path) -> bool:
        if container_format(path):
            return table_netcdf.holds_table(path)
        start = peek_text(path)
        head = table_text.find_table_head(start)
        if head is None:
            return False
        is_bare = len(start.strip().split("\n")) <= len(head.title) + 1  # reading tells of that
        if not (is_bare or head.stands_above_numbers(start) or is_export(head.names)):
            return False
        # Other readers' tables have times and places too, but never an aerosol index.
        return "uvai" in names_in(head.names) or not (
            is_aeronet(find_aeronet_head(start))
            or is_sky_radiometer_table(head.names)
            or any(map(_MERRA2_COLUMN.search, head.names))
        )

    def read(self, path: Path, *, placed: bool = True) -> xr.Dataset:
        """Unless ``placed``, as in training, times and places are not read and count as missing."""
        if container_format(path):
            data = table_netcdf.read_netcdf_table(path, self.max_bytes, self.time_units, placed)
        elif placed:
            data = table_text.read_text_table(path, self)
        else:
            data = table_text.read_unplaced_table(path, self)
        title, labels = str(data.attrs.pop("title", "")), data.attrs.pop("labels")
        if any(map(OF_SIMULATION.match, labels)) or _SAYS_SIMULATED.search(title):
            data.attrs.setdefault("simulated", "The input table holds simulated data.")
        stated = data.attrs.pop("wavelength_pair", None)
        if "uvai" in data:
            stated = data["uvai"].attrs.get("wavelength_pair", stated)
            data["uvai"].attrs["wavelength_pair"] = self._pair(data, stated, path)
        if "absorbing_aerosol_index" in labels and "cloud_fraction" in data:  # so it is TROPOMI's
            marks = xr.ones_like(data["cloud_fraction"], dtype=np.int8)
            data[CLOUD_FROM_REFLECTANCE] = data.get(CLOUD_FROM_REFLECTANCE, marks)
        return with_quality(data, self.min_qa_value)

    def read_primary(self, path: Path) -> xr.Dataset:
        data = inputs_of_product(path, self.read(path), self)
        return data.assign(own_columns(path, data, self, self.keep_columns))

    def _pair(self, data: xr.Dataset, stated: Any, path: Path) -> WavelengthPair:
        if self.wavelength_pair:
            return self.wavelength_pair
        hint = "set the option wavelength_pair, such as [340, 380]"
        if stated is not None:
            written = " ".join(map(str, np.ravel(stated)))
            found = sorted(round(float(nm)) for nm in re.findall(r"\d+(?:\.\d+)?", written))
            if len(found) != 2 or not 100 < found[0] < found[1]:
                raise InputError(path, f"its wavelength_pair {written!r} is not two nm; {hint}")
            return found[0], found[1]
        found = [nm for nm in wavelengths_of(data, "reflectance") if nm in NEAR_UV_NM]
        if len(found) == 2:
            return found[0], found[1]
        if set(found) <= set(DEFAULT_PAIR) or set(found) >= set(DEFAULT_PAIR):
            return DEFAULT_PAIR
        raise InputError(path, f"reflectances at {found} nm leave the pair of uvai open; {hint}")
