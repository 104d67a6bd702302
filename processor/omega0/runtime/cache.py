"""The on-disk cache of tables and models, addressed by content."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from omega0.runtime.atomic import atomic_path


def cache_directory() -> Path:
    """``$OMEGA0_CACHE``, else the user's cache folder."""
    return Path(os.environ.get("OMEGA0_CACHE") or user_cache_path("omega0")).expanduser()


def fingerprint(content: object) -> str:
    """The SHA-256 of anything that JSON can hold, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached_file(name: str, build: Callable[[Path], object]) -> Path:
    """The cache's file of this name, which ``build`` writes first if it is absent.

    Of several processes that ask at once, one builds and the others wait for it.
    """
    path = cache_directory() / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock")):
            if not path.exists():
                with atomic_path(path) as partial:
                    build(partial)
    return path
