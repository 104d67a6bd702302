"""Files within gzip, tar and zip, unpacked in memory and never past a limit."""

import gzip
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from omega0.errors import InputError, UnreadableError
from omega0.io.limits import MAX_BYTES, MAX_MEMBERS, check_count, check_size

_BLOCK_BYTES = 2**22
_TAR_MARK = slice(257, 262)
_NO_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^/]+$|(readme|licen[cs]e)[^/]*$)")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class Member:
    """One file of an archive. It can be read until the next is asked for."""

    name: str
    """Empty for the content of a plain gzip file."""
    read: Callable[[int], bytes]
    """Gives the next so many bytes."""

    def blocks(self) -> Iterator[bytes]:
        """The rest of the content."""
        return iter(partial(self.read, _BLOCK_BYTES), b"")

    def within(self, path: Path | str) -> str:
        """How a message names it."""
        return f"{path} ({self.name})" if self.name else str(path)

    @property
    def is_data(self) -> bool:
        """False for the notes and hidden files that archives carry along."""
        return not _NO_DATA.search(self.name)


def packing(path: Path) -> str | None:
    """``zip``, ``tar`` (compressed or not) or ``gzip``, by the first bytes; else None."""
    try:
        if not path.is_file():  # looking into a pipe would empty it
            return None
        with path.open("rb") as stream:
            start = stream.read(4096)
    except OSError:
        return None
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if start.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as unpacked:
                return "tar" if unpacked.read(512)[_TAR_MARK] == b"ustar" else "gzip"
        except _DAMAGE:
            return "gzip"
    return "tar" if start[_TAR_MARK] == b"ustar" and b"\0" in start[:100] else None


def members(path: Path, max_bytes: int = MAX_BYTES) -> Iterator[Member]:
    """The files within a packed one. Raises ``InputError`` for damage, and past the limit."""
    kind = packing(path) or "file"
    with _blaming(path, kind):
        for name, stream in (_zipped if kind == "zip" else _streamed)(path, kind, max_bytes):
            yield Member(name, partial(_read, stream, path, kind))


def first_bytes(path: Path, size: int) -> bytes:
    """The start of a file, or of the first file of data within it. Empty if that fails."""
    try:
        if not packing(path):
            with path.open("rb") as stream:
                return stream.read(size)
        return next((member.read(size) for member in members(path) if member.is_data), b"")
    except (OSError, InputError):
        return b""


def check_packed(path: Path, max_bytes: int = MAX_BYTES) -> None:
    """Unpack everything and keep nothing, so that a file past the limit costs no memory."""
    for member in members(path, max_bytes):
        for _ in member.blocks():
            pass


class _Limited:
    """A stream that refuses to give more than a limit in all."""

    def __init__(self, stream: Any, path: Path, max_bytes: int) -> None:
        self._stream, self._path, self._max_bytes, self._given = stream, path, max_bytes, 0

    def read(self, size: int) -> bytes:
        block: bytes = self._stream.read(size)
        self._given += len(block)
        if self._given > self._max_bytes:
            cause = f"is too large: it unpacks to more than the limit of {self._max_bytes:,} bytes"
            raise UnreadableError(self._path, cause)
        return block


def _streamed(path: Path, kind: str, max_bytes: int) -> Iterator[tuple[str, Any]]:
    with path.open("rb") as raw:
        is_gzip = raw.peek(2).startswith(b"\x1f\x8b")
        stream: Any = _Limited(gzip.GzipFile(fileobj=raw) if is_gzip else raw, path, max_bytes)
        if kind != "tar":
            yield "", stream
            return
        with tarfile.open(fileobj=stream, mode="r|", bufsize=2**16) as archive:
            unpacked = 0
            for count, member in enumerate(archive, 1):
                check_count(count, MAX_MEMBERS, "files or more", path)
                check_size(unpacked := unpacked + member.size, max_bytes, f"{path} (unpacked)")
                if member.isfile():
                    yield member.name, archive.extractfile(member)
        while stream.read(_BLOCK_BYTES):  # gzip's checksum comes last
            pass


def _zipped(path: Path, kind: str, max_bytes: int) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(path) as archive:
        files = [member for member in archive.infolist() if not member.is_dir()]
        check_count(len(files), MAX_MEMBERS, "files", path)
        check_size(sum(member.file_size for member in files), max_bytes, f"{path} (unpacked)")
        for member in files:
            # Other methods unpack without regard to the size asked for.
            plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if member.flag_bits & 1 or not plain:
                raise UnreadableError(path, "is encrypted or unusually compressed; unpack it first")
            with archive.open(member) as stream:
                yield member.filename, stream


def _read(stream: IO[bytes], path: Path, kind: str, size: int) -> bytes:
    with _blaming(path, kind):
        return stream.read(size)


@contextmanager
def _blaming(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(path, f"is a damaged or incomplete {kind} file: {error}") from error
