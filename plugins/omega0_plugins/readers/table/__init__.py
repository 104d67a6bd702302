"""Users' own tables of canonical variables."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from pydantic import field_validator

from omega0 import InputError, Reader
from omega0.io.arrays import container_format
from omega0.io.text import peek_text
from omega0.runtime.lazy import np, xr
from omega0.variables import DEFAULT_PAIR, NEAR_UV_NM, WavelengthPair, wavelengths_of
from omega0_plugins.readers.aeronet.columns import find_aeronet_head, is_aeronet
from omega0_plugins.readers.table import netcdf as table_netcdf
from omega0_plugins.readers.table import text as table_text
from omega0_plugins.readers.table.columns import is_sky_radiometer_table, names_in

_MERRA2_COLUMN = re.compile(r"(?i)TOT(EXTTAU|SCATAU|ANGSTR)")
_COLUMN_OF_SIMULATION = re.compile(r"(?i)true[_ ]|simulated$")
_SAYS_SIMULATED = re.compile(r"(?i)(?<!not )(?<!non-)\b(simulated|synthetic)\b")


class Table(Reader, table_text.TableOptions):
    """A CSV or netCDF table of canonical variables; other columns are ignored."""

    name = "table"

    wavelength_pair: tuple[int, int] | None = None
    """The wavelengths of `uvai` in nm. By default those that the file states, else those of its
    two near-UV reflectances, else 354 and 388."""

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
        if head is None or not head.stands_above_numbers(start):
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
        if any(map(_COLUMN_OF_SIMULATION.match, labels)) or _SAYS_SIMULATED.search(title):
            data.attrs.setdefault("simulated", "The input table holds simulated data.")
        stated = data.attrs.pop("wavelength_pair", None)
        if "uvai" in data:
            stated = data["uvai"].attrs.get("wavelength_pair", stated)
            data["uvai"].attrs["wavelength_pair"] = self._pair(data, stated, path)
        return data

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
