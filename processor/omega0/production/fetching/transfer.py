"""One file, from the archive to its final name, verified on the way."""

import filecmp
import hashlib
import json
import shutil
import time
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from omega0.components import Archive, RemoteFile
from omega0.errors import Omega0Error
from omega0.runtime.atomic import PARTIAL_SUFFIX, atomic_path, write_text
from omega0.runtime.cache import file_checksum

RECEIPT_FORMAT_VERSION = 1

_ABANDONED_AFTER_S = 3600
_MAX_INFLATION = 200


class _CorruptError(Omega0Error):
    """What arrived is not what the archive listed."""


class _SameAsBefore(Exception):
    """Leaves the stored file untouched."""


def is_present(file: RemoteFile, path: Path) -> bool:
    """Whether the path holds this very file, whole."""
    if file.may_change or not path.is_file():
        return False
    if file.checksum and not _mismatch(file, path):
        return True
    if _receipt_path(path).is_file():
        return _receipt_path(path).read_bytes() == _receipt(file, path).encode()
    return bool(file.size) and not _mismatch(file, path)


def transfer(archive: Archive, file: RemoteFile, path: Path) -> bool:
    """Download the file, twice if it arrives damaged. False if the path already held the same."""
    _clear_abandoned(path)
    try:
        with suppress(_CorruptError):
            _store(archive, file, path)
            return True
        _store(archive, file, path)
    except _SameAsBefore:
        return False
    return True


def _store(archive: Archive, file: RemoteFile, path: Path) -> None:
    with atomic_path(path) as partial:
        archive.download(file, partial)
        problem = _mismatch(file, partial)
        if wrapped := _is_wrapped(file, partial):
            _unwrap(file.name, partial)
            problem = problem and _mismatch(file, partial)  # a listing may describe either
        if problem:
            raise _CorruptError(problem)
        if file.may_change:
            if path.is_file() and filecmp.cmp(partial, path, shallow=False):
                raise _SameAsBefore
        elif wrapped or not file.checksum:
            write_text(_receipt_path(path), _receipt(file, partial))


def _mismatch(file: RemoteFile, path: Path) -> str:
    size = path.stat().st_size
    if file.size and size != file.size:
        return f"received {size} bytes, but the archive lists {file.size}"
    if not size:
        return "received an empty file"
    if file.checksum:
        algorithm, expected = file.checksum
        with path.open("rb") as stream:
            digest = hashlib.file_digest(
                stream, lambda: hashlib.new(algorithm, usedforsecurity=False)
            )
        if digest.hexdigest() != expected.lower():
            return f"its {algorithm} checksum is not the one that the archive lists"
    return ""


def _is_wrapped(file: RemoteFile, path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"PK\x03\x04" and not file.name.lower().endswith(".zip")


def _unwrap(name: str, path: Path) -> None:
    """Replace a zip by its member of this name. Paths within the zip are never used."""
    try:
        with atomic_path(path) as unpacked, zipfile.ZipFile(path) as wrapper:
            files = (member for member in wrapper.infolist() if not member.is_dir())
            member = next((m for m in files if PurePosixPath(m.filename).name == name), None)
            if member is None:
                raise _CorruptError("received a zip that does not hold this file")
            if member.file_size > _MAX_INFLATION * path.stat().st_size:
                raise _CorruptError("received a zip that unpacks to an implausible size")
            with wrapper.open(member) as packed, unpacked.open("wb") as target:
                shutil.copyfileobj(packed, target)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise _CorruptError("received a damaged zip") from None


def _receipt_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.receipt")


def _receipt(file: RemoteFile, path: Path) -> str:
    """Ties a listing to a stored file that the listing's own checksum cannot vouch for."""
    listed = {"listed_size": file.size, "listed_checksum": file.checksum}
    return json.dumps(
        {"format_version": RECEIPT_FORMAT_VERSION, **listed, "sha256": file_checksum(path)}
    )


def _clear_abandoned(path: Path) -> None:
    """Delete what a killed fetch left of this file; a recent part may be another's work."""
    for partial in path.parent.glob(f".*{path.name}.*{PARTIAL_SUFFIX}"):
        with suppress(FileNotFoundError):
            if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_S:
                partial.unlink()
