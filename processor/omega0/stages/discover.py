"""Finding a source's files."""

import glob
import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from omega0.config.inputs import Source
from omega0.config.templates import fields_of, fill
from omega0.period import Period


def is_dated(source: Source) -> bool:
    """Whether all of the source's patterns hold a ``{date}`` field."""
    return all(fields_of(pattern) for pattern in source.files)


def discover(source: Source, days: Iterable[date] = ()) -> list[Path]:
    """The files that match, in order of name, with ``{date}`` standing for each of the days."""
    patterns = {pattern for pattern in source.files if not fields_of(pattern)}
    patterns.update(fill(pattern, date=day) for day in days for pattern in source.files)
    paths = {path for pattern in patterns for path in _matches(pattern, source.directory)}
    return sorted(paths, key=lambda path: (path.name, path))


def may_overlap(source: Source, path: Path, period: Period) -> bool:
    """False if a file's name alone shows that it holds nothing from the period."""
    named = source.reader.period_from_name(path.name)
    return named is None or named.overlaps(period)


def _matches(pattern: str, directory: Path) -> list[Path]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path raises for an unknown ~user)
    if (directory / pattern).is_file():  # its name may hold brackets
        names = [pattern]
    else:
        names = glob.glob(pattern, root_dir=directory, recursive=True)  # noqa: PTH207
    return [directory / name for name in names if not (directory / name).is_dir()]
