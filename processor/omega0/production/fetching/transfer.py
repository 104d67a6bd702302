"""One file, from the archive to its final name, verified on the way."""

import filecmp
import hashlib
import math
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock

from omega0.components import Archive, RemoteFile
from omega0.errors import Omega0Error
from omega0.production.fetching.receipts import receipt_for, receipt_path
from omega0.runtime.atomic import PARTIAL_SUFFIX, atomic_path, write_text

LOCK_SUFFIX = ".lock"

_MAX_INFLATION = 200


class _CorruptError(Omega0Error):
    """What arrived is not what the archive listed."""


def is_present(file: RemoteFile, path: Path) -> bool:
    """Whether the path holds this very file, whole."""
    if file.may_change or not path.is_file():
        return False
    if file.checksum and not _mismatch(file, path):
        return True
    if receipt_path(path).is_file():
        return receipt_path(path).read_bytes() == receipt_for(file, path).encode()
    return bool(file.size) and not _mismatch(file, path)


def transfer(archive: Archive, file: RemoteFile, path: Path) -> bool:
    """Download the file, twice if it arrives damaged. False if the path already held the same."""
    # Only a checksum can show that the parts of two nights belong together.
    with _part_of(path, file, keep=archive.resumes and bool(file.checksum)) as part:
        if is_present(file, path):  # another fetch was at it
            return False
        try:
            _download(archive, file, part)
        except _CorruptError:
            _download(archive, file, part)
        if file.may_change and path.is_file() and filecmp.cmp(part, path, shallow=False):
            return False
        write_text(receipt_path(path), receipt_for(file, part))
        with atomic_path(path) as whole:
            part.replace(whole)
    return True


@contextmanager
def _part_of(path: Path, file: RemoteFile, keep: bool) -> Iterator[Path]:
    """The hidden file to download into, for this process alone. A failure may leave it."""
    part, lock = (
        path.with_name(f".{path.name}{suffix}") for suffix in (PARTIAL_SUFFIX, LOCK_SUFFIX)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(lock):
        if not keep:
            part.unlink(missing_ok=True)
        try:
            yield part
        finally:
            size = part.stat().st_size if part.exists() else 0
            if not (keep and 0 < size < (file.size or math.inf)):
                part.unlink(missing_ok=True)
            with suppress(OSError):
                lock.unlink()


def _download(archive: Archive, file: RemoteFile, part: Path) -> None:
    archive.download(file, part)
    try:
        problem = _mismatch(file, part)
        if _is_wrapped(file, part):
            _unwrap(file.name, part)
            problem = problem and _mismatch(file, part)  # a listing may describe either
        if problem:
            raise _CorruptError(problem)
    except _CorruptError:
        part.unlink()
        raise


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
