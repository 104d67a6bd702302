"""HDF4 files, which the netCDF library cannot read. Open them with ``arrays.open_arrays``."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyhdf.error import HDF4Error
from pyhdf.HDF import HDF
from pyhdf.SD import SD
from pyhdf.VS import VS

from omega0.io.array_file import ArrayFile

_failed_opens: Counter[Path] = Counter()


class Hdf4File(ArrayFile):
    """The scientific data sets of an HDF4 file, which has no groups."""

    def __init__(self, path: Path, unpacked: Path | None = None) -> None:
        super().__init__(path)
        path = unpacked or path
        # The library holds on, by name, to a file that failed to open, and would fail again after
        # a fresh download. So each further attempt spells the name differently.
        self._spelling = f"{path.parent}/{'./' * _failed_opens[path]}{path.name}"
        try:
            self._file = SD(self._spelling)
        except HDF4Error:
            _failed_opens[path] += 1
            raise
        self._arrays = self._file.datasets()

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def members(self, group: str = "") -> list[str]:
        return [] if group else list(self._arrays)

    def attributes(self, name: str = "") -> dict[str, Any]:
        if not name:
            return self._file.attributes()
        if name not in self:
            return {}
        with self._selected(name) as array:
            return array.attributes()

    def text(self, key: str, name: str = "") -> str:
        # pyhdf decodes letter by letter, so reading all of a file's attributes outlasts its pixels.
        return super().text(key, name) if name else str(getattr(self._file, key, ""))

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._arrays[name][1])

    def column(self, table: str, field: str) -> np.ndarray:
        """A field of a table (Vdata), flattened; empty if there is none."""

        try:
            with ExitStack() as stack:
                stack.callback((file := HDF(self._spelling)).close)
                stack.callback((tables := VS(file)).end)
                stack.callback((rows := tables.attach(table)).detach)
                rows.setfields(field)
                return np.ravel(rows.read(rows.inquire()[0]))
        except HDF4Error:
            return np.empty(0)

    def close(self) -> None:
        self._file.end()

    def _check_count(self, name: str, index: Any) -> None:
        super()._check_count(name, ...)  # an array is read whole

    def _read(self, name: str, index: Any) -> np.ndarray:
        with self._selected(name) as array:
            return array.get()[index]

    @contextmanager
    def _selected(self, name: str) -> Iterator[Any]:
        array = self._file.select(name)
        try:
            yield array
        finally:
            array.endaccess()

    def _scaling(self, attributes: dict[str, Any]) -> tuple[float, float]:
        # Unlike CF, HDF4 subtracts the offset first.
        factor = float(attributes.get("scale_factor", 1))
        return factor, -factor * float(attributes.get("add_offset", 0))
