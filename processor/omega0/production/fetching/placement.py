"""Where a download must go for the source's ``files`` to find it."""

import os
import re
from collections.abc import Iterator
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from omega0.components import RemoteFile
from omega0.config.inputs import Source
from omega0.config.templates import fields_of, fill
from omega0.errors import ConfigError, Omega0Error

# No separator, no leading dot or dash, nothing that a terminal obeys, and room for a suffix.
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+=,@~-]{0,219}")
_WILDCARD = re.compile(r"[*?\[]")
_NAME_LEAD_MINUTES = 60  # a name can tell an earlier start than the catalogue does


def is_plain(name: str) -> bool:
    """Whether a name from an archive is safe to use within a folder, and to print."""
    return bool(_PLAIN_NAME.fullmatch(name))


def check_patterns(source: Source) -> None:
    """Refuse a source none of whose patterns tells a folder to download into."""
    if not any(_places(source, date(2000, 1, 1))):
        raise ConfigError(
            f"{source.reader.name}: cannot tell which folder to download into from "
            f"{', '.join(source.files)}; give a pattern without *, ? or [ in its folders"
        )


def destination(source: Source, file: RemoteFile) -> Path:
    """The file's path under the first pattern that matches it, on the day that it starts."""
    if not is_plain(file.name):
        raise Omega0Error("refused, as it is not a plain file name")
    period = file.header.period
    days: list[date | None] = [None]
    if period:
        days = [period.start.date(), *period.widened(_NAME_LEAD_MINUTES).days()]
    for day in days:
        for folder, name_pattern in _places(source, day):
            if fnmatchcase(file.name, name_pattern):
                return folder / file.name
    raise Omega0Error(
        f"a run would not find it with {', '.join(source.files)}; "
        + ("widen `files` or narrow `archive`" if period else "it needs a pattern without {date}")
    )


def _places(source: Source, day: date | None) -> Iterator[tuple[Path, str]]:
    """Each pattern's folder and last part, where the folder is a definite one."""
    for pattern in source.files:
        if day or not fields_of(pattern):
            path = Path(os.path.expanduser(fill(pattern, date=day)))  # noqa: PTH111
            folders = [part for part in path.parent.parts if part != "**"]  # it may span none
            if not any(map(_WILDCARD.search, folders)):
                yield source.directory.joinpath(*folders), path.name
