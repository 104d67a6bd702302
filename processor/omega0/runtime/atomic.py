"""Writing that never leaves a partial file under a final name."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic_path(final: Path) -> Iterator[Path]:
    """Yield a hidden path beside ``final``, and rename it if the block ends without an error."""
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        yield partial
        if partial.is_dir():
            _replace_folder(partial, final)
        else:
            _flush(partial)
            partial.replace(final)
    finally:
        remove(partial)


def write_text(path: Path, text: str) -> None:
    """Write a whole UTF-8 file, or nothing."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    # Without this, a power cut can keep the rename and lose the content.
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _replace_folder(new: Path, final: Path) -> None:
    # A rename cannot replace a folder, and deleting in place would expose half of one.
    old = new.with_suffix(f".old{PARTIAL_SUFFIX}")
    if final.exists():
        final.rename(old)
    new.rename(final)
    remove(old)
