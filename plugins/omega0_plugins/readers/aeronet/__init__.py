"""AERONET inversions and direct-sun measurements."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog

from omega0 import InputError
from omega0.io.array_file import listing
from omega0.io.delimited import TableHead
from omega0.io.text import PEEK_BYTES, check_size, decode_start, decode_text, peek_text
from omega0.runtime.lazy import xr
from omega0.stations import join_records
from omega0_plugins.readers.aeronet.columns import find_aeronet_head, is_aeronet, match_layout
from omega0_plugins.readers.aeronet.text import parse_aeronet, without_markup
from omega0_plugins.readers.station import StationReader

_MAX_MEMBERS = 5000  # the network has had under 2,000 sites


class Aeronet(StationReader):
    """AERONET versions 2 and 3: inversions, direct sun, means, web replies and download zips."""

    name = "aeronet"

    def recognises(self, path: Path) -> bool:
        if not _is_zip(path):
            return is_aeronet(_head(peek_text(path)))
        try:
            with _opened_zip(path) as archive:
                return any(is_aeronet(head) for _, head in _members(archive, path))
        except InputError:
            return False

    def read(self, path: Path) -> xr.Dataset:
        if _is_zip(path):
            return join_records(self.completed(data, path) for data in self._unzipped(path))
        return self.completed(parse_aeronet(self.text_of(path), path, self), path)

    def _unzipped(self, path: Path) -> list[xr.Dataset]:
        datasets = []
        with _opened_zip(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            check_size(unpacked, self.max_bytes, f"{path} (unpacked)")
            for member, head in _members(archive, path):
                source = f"{path} ({member.filename})"
                if head is None or not match_layout(head.names, source).has_measurements:
                    structlog.get_logger().info("skipped a file without measurements", file=source)
                    continue
                content = _unpack(archive, member, member.file_size + 1)
                text = decode_text(content, source, self.encoding)
                datasets.append(parse_aeronet(text, source, self))
            if not datasets:
                found = listing(archive.namelist()) or "nothing"
                raise InputError(path, f"expected AERONET files in the zip, found {found}")
        return datasets


def _head(start: str) -> TableHead | None:
    return find_aeronet_head(without_markup(start))


def _is_zip(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    except OSError:
        return False


@contextmanager
def _opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        NotImplementedError,
        UnicodeError,
    ) as error:
        raise InputError(path, f"is a damaged or incomplete zip: {error}") from error


def _members(
    archive: zipfile.ZipFile, path: Path
) -> Iterator[tuple[zipfile.ZipInfo, TableHead | None]]:
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > _MAX_MEMBERS:
        raise InputError(path, f"holds {len(members):,} files, and the limit is {_MAX_MEMBERS:,}")
    for member in members:
        # Other methods unpack without regard to the size asked for.
        plain_zip = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & 1 or not plain_zip:
            raise InputError(path, "is encrypted or unusually compressed; unpack it first")
        yield member, _head(decode_start(_unpack(archive, member, PEEK_BYTES)))


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> bytes:
    # A stated size bounds the memory, whatever the member's header claims.
    with archive.open(member) as stream:
        return stream.read(size)
