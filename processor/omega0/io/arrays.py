"""Opening netCDF, HDF5 and HDF4 files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from omega0.errors import InputError, UnreadableError
from omega0.io.array_file import ArrayFile
from omega0.io.packed import check_packed, first_bytes, members, packing
from omega0.runtime.lazy import netCDF4, np

_SIGNATURES = {b"\x89HDF\r\n\x1a\n": "HDF5", b"\x0e\x03\x13\x01": "HDF4", b"CDF": "netCDF"}


class NetcdfFile(ArrayFile):
    """netCDF of any version, and HDF5 including HDF-EOS5."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._root = open_netcdf(path)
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
        node = self._find(name)
        if not isinstance(node, netCDF4.Variable):
            return None
        return dict(zip(node.dimensions, node.shape, strict=True))

    def close(self) -> None:
        self._root.close()

    def _read(self, name: str, index: Any) -> np.ndarray:
        variable = self._find(name)
        variable.set_auto_maskandscale(False)
        stored = np.asarray(variable[index])
        is_unsigned = stored.dtype.kind == "i" and self.text("_Unsigned", name).lower() == "true"
        return stored.astype(f"u{stored.itemsize}") if is_unsigned else stored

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
        size = len(_unpacked(self.path)) if packing(self.path) else self.path.stat().st_size
        return size < sum(prod(array.shape) * array.dtype.itemsize for array in arrays)


def container_format(path: Path) -> str | None:
    """``HDF5`` (which includes netCDF-4), ``HDF4`` or ``netCDF`` by the first bytes; else None.

    A packed file counts as what it holds.
    """
    start = first_bytes(path, 8)
    return next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)


@contextmanager
def open_arrays(path: Path) -> Iterator[ArrayFile]:
    """Open a netCDF, HDF5 or HDF4 file, packed or not, or raise ``InputError``."""
    container = container_format(path)
    if container is None:
        raise InputError(path, "not a netCDF or HDF file")
    with ExitStack() as stack:
        try:
            file = _open_hdf4(path, stack) if container == "HDF4" else NetcdfFile(path)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each library has its own types for a failed open
            check_access(path)
            raise InputError(path, f"a truncated or damaged {container} file") from error
        stack.callback(file.close)
        yield file


def open_netcdf(path: Path) -> netCDF4.Dataset:
    """A netCDF file, packed or not, as its library opens it."""
    if packing(path):
        return netCDF4.Dataset("unpacked", memory=_unpacked(path))
    try:
        return netCDF4.Dataset(path.absolute())
    except OSError:
        check_access(path, locks=True)
        raise


def check_access(path: Path, *, locks: bool = False) -> None:
    """Raise if the system keeps a file from us, which says nothing of its content."""
    try:
        with path.open("rb") as file:
            file.read(1)
            if locks and _is_locked(file.fileno()):
                cause = "is locked by a program that has it open for writing; try again later"
                raise UnreadableError(path, cause)
    except OSError as error:
        raise UnreadableError(path, f"cannot be read: {error.strerror}") from None


def _is_locked(descriptor: int) -> bool:
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)  # as HDF5 does
    except (ImportError, OSError) as error:
        return isinstance(error, BlockingIOError)
    return False


def _open_hdf4(path: Path, stack: ExitStack) -> ArrayFile:
    from omega0.io.hdf4 import Hdf4File

    if not packing(path):
        return Hdf4File(path)
    copy = Path(stack.enter_context(TemporaryDirectory(prefix="omega0-")), "unpacked")
    copy.write_bytes(_unpacked(path))  # this library cannot read from memory
    return Hdf4File(path, copy)


def _unpacked(path: Path) -> bytes:
    status = path.stat()
    content = _last_unpacked(path.absolute(), status.st_size, status.st_mtime_ns)
    if isinstance(content, InputError):
        raise type(content)(path, content.cause)
    return content


@lru_cache(maxsize=1)
def _last_unpacked(path: Path, *state: int) -> bytes | InputError:
    """Kept, as is a refusal, because each reader in turn looks into a file."""
    try:
        check_packed(path)
        files = [b"".join(member.blocks()) for member in members(path) if member.is_data]
    except InputError as error:
        return type(error)(path, error.cause)
    if len(files) > 1:
        return UnreadableError(path, f"is an archive of {len(files)} files; unpack it first")
    return files[0]
