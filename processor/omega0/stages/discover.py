"""Finding a source's files."""

import glob
import os
from collections.abc import Iterable
from datetime import date
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path

from omega0.config.inputs import Source
from omega0.config.templates import any_day, fields_of, fill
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


def matches_name(source: Source, name: str) -> bool:
    """Whether a file of this name could be one of the source's, in some folder on some day."""
    last_parts = (Path(any_day(pattern)).name for pattern in source.files)
    return any(name == part or fnmatchcase(name, part) for part in last_parts)


def discover_all(source: Source) -> list[Path]:
    """The files that match on any day."""
    patterns = set(map(any_day, source.files))
    return sorted({path for pattern in patterns for path in _matches(pattern, source.directory)})


def folders_of(source: Source) -> set[Path]:
    """The folders in which the source's files may lie."""
    root = source.directory
    return {
        root / name
        for parent in _parents(source)
        for name in glob.glob(str(parent), root_dir=root, recursive=True)  # noqa: PTH207
    }


def roots_of(source: Source) -> set[Path]:
    """For each pattern, the deepest folder that holds all of its files."""
    fixed = (
        takewhile(lambda part: not glob.has_magic(part), each.parts) for each in _parents(source)
    )
    return {source.directory.joinpath(*parts) for parts in fixed}


def _parents(source: Source) -> list[Path]:
    return [Path(os.path.expanduser(any_day(each))).parent for each in source.files]  # noqa: PTH111
