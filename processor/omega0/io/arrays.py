"""Opening netCDF, HDF5 and HDF4 files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from omega0.errors import InputError
from omega0.io.array_file import ArrayFile
from omega0.runtime.lazy import netCDF4, np

_SIGNATURES = {b"\x89HDF\r\n\x1a\n": "HDF5", b"\x0e\x03\x13\x01": "HDF4", b"CDF": "netCDF"}


class NetcdfFile(ArrayFile):
    """netCDF of any version, and HDF5 including HDF-EOS5."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._root = netCDF4.Dataset(path)
        if self._root.file_format.startswith("NETCDF3") and self._is_short():
            self.close()
            raise OSError("shorter than its arrays")

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def members(self, group: str = "") -> list[str]:
        node = self._find(group)
        return [*node.variables, *node.groups] if isinstance(node, netCDF4.Dataset) else []

    def attributes(self, name: str = "") -> dict[str, Any]:
        node = self._find(name)
        return {} if node is None else {key: node.getncattr(key) for key in node.ncattrs()}

    def text(self, key: str, name: str = "") -> str:
        node = self._find(name)
        return str(node.getncattr(key)) if node is not None and key in node.ncattrs() else ""

    def shape(self, name: str) -> tuple[int, ...]:
        return self._find(name).shape

    def dimensions(self, name: str) -> dict[str, int] | None:
        """The names and sizes of an array's dimensions; None for a group or an absent name."""
        node = self._find(name)
        if not isinstance(node, netCDF4.Variable):
            return None
        return dict(zip(node.dimensions, node.shape, strict=True))

    def close(self) -> None:
        self._root.close()

    def _read(self, name: str, index: Any) -> np.ndarray:
        variable = self._find(name)
        variable.set_auto_maskandscale(False)
        return np.asarray(variable[index])

    def _scaling(self, attributes: dict[str, Any]) -> tuple[float, float]:
        factor = attributes.get("scale_factor", attributes.get("ScaleFactor", 1))
        return float(factor), float(attributes.get("add_offset", attributes.get("Offset", 0)))

    def _find(self, name: str) -> Any:
        node: Any = self._root
        for part in filter(None, name.split("/")):
            if not isinstance(node, netCDF4.Dataset):
                return None
            node = node.groups.get(part, node.variables.get(part))
        return node

    def _is_short(self) -> bool:
        # The library reads zeros, without complaint, beyond the end of a classic file.
        arrays = self._root.variables.values()
        return self.path.stat().st_size < sum(a.size * a.dtype.itemsize for a in arrays)


def container_format(path: Path) -> str | None:
    """``HDF5`` (which includes netCDF-4), ``HDF4`` or ``netCDF`` by the first bytes; else None."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError:
        return None
    return next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)


@contextmanager
def open_arrays(path: Path) -> Iterator[ArrayFile]:
    """Open a netCDF, HDF5 or HDF4 file, whatever its name, or raise ``InputError``."""
    container = container_format(path)
    if container is None:
        raise InputError(path, "not a netCDF or HDF file")
    opener: Callable[[Path], ArrayFile] = NetcdfFile
    if container == "HDF4":
        from omega0.io.hdf4 import Hdf4File

        opener = Hdf4File
    try:
        file = opener(path)
    except Exception as error:  # each library has its own types for a failed open
        raise InputError(path, f"a truncated or damaged {container} file") from error
    try:
        yield file
    finally:
        file.close()
