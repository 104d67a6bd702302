"""Checksums of files and folders, worked out again only when they may have changed."""

from pathlib import Path

from omega0.production.ledger import Ledger
from omega0.production.records import GranuleState
from omega0.runtime.cache import file_checksum, fingerprint


def signature(path: Path) -> str:
    """Changes with any write, even one that restores the size and the modification time."""
    states = map(Path.stat, _files(path))
    return fingerprint([(state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states])


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or one of all names and contents in a folder."""
    if not path.is_dir():
        return file_checksum(path)
    return fingerprint({str(file.relative_to(path)): file_checksum(file) for file in _files(path)})


def is_intact(granule: GranuleState, directory: Path, ledger: Ledger) -> bool:
    """Whether the granule has outputs, and all are as they were written."""
    try:
        return bool(granule.outputs) and all(
            _remembered_checksum(directory / name, ledger) == expected
            for name, expected in granule.outputs.items()
        )
    except OSError:
        return False


def _remembered_checksum(path: Path, ledger: Ledger) -> str:
    state = signature(path)
    value = ledger.recall(path, "sha256", state)
    if value is None:
        value = checksum(path)
        ledger.remember(path, "sha256", state, value)
    return value


def _files(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
