"""Finding a run's input files and learning each one's checksum and header."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from omega0.components import Reader
from omega0.config.inputs import Auxiliary, Source
from omega0.engine import Failure, Pool
from omega0.period import Period
from omega0.production.checksums import signature
from omega0.production.ledger import Ledger
from omega0.production.records import INPUT_JSON, InputFile
from omega0.registry import installed
from omega0.runtime.cache import file_checksum, fingerprint
from omega0.runtime.progress import track
from omega0.stages.discover import discover

_LONGEST_INDEXED_DAYS = 40
_HEADER_REVISION = 2  # raised when headers change, so that remembered ones are read again


def survey(
    source: Source, paths: Iterable[Path], ledger: Ledger, pool: Pool
) -> tuple[list[InputFile], dict[Path, str]]:
    """The files that can be read, and for each of the others a line that says why not.

    Files are opened by workers, because a damaged one can crash or hang the library that reads it.
    """
    reader = source.reader
    version = installed().lookup(Reader, reader.name).version
    kind = fingerprint([reader.name, version, _HEADER_REVISION, reader.model_dump(mode="json")])
    files, unreadable, new = [], {}, {}
    for path in paths:
        if legible(path) != str(path):  # neither the ledger nor a product could hold it
            unreadable[path] = f"{legible(path)}: its name is not UTF-8; rename it"
            continue
        try:
            state = signature(path)
        except OSError as error:
            unreadable[path] = f"{path}: {error.strerror}"
            continue
        if known := ledger.recall(path, kind, state):
            files.append(INPUT_JSON.validate_json(known))
        else:
            new[path] = state
    results = pool.map(_look_at, [(source, path) for path in new])
    for (_, path), result in track(results, f"Surveying {reader.name}", len(new)):
        if isinstance(result, Failure):
            unreadable[path] = result.naming(path)
        else:
            ledger.remember(path, kind, new[path], INPUT_JSON.dump_json(result).decode())
            files.append(result)
    files = [replace(file, folder=folder_of(file.path, source)) for file in files]
    return sorted(files, key=lambda file: (file.path.name, file.path)), unreadable


def folder_of(path: Path, source: Source) -> str:
    """A file's folder, relative if it lies below the source's, so that both can be moved."""
    within = path.is_relative_to(source.directory)
    return legible(path.parent.relative_to(source.directory) if within else path.parent)


def legible(name: str | Path) -> str:
    """A file's name, with a mark in place of each byte that is not UTF-8."""
    return os.fsencode(name).decode(errors="replace")


def _look_at(item: tuple[Source, Path]) -> InputFile:
    from omega0.stages.read import read_header

    source, path = item
    header = read_header(source, path)
    return InputFile(path, file_checksum(path), header)


def candidates(source: Auxiliary, primaries: Sequence[InputFile]) -> list[Path]:
    """The source's files, less those whose name shows that no primary can use them."""
    windows: dict[date, list[Period]] = defaultdict(list)
    for primary in primaries:
        if primary.header.period:
            window = primary.header.period.widened(source.time_limit_minutes)
            for day in window.days():
                windows[day].append(window)

    def may_be_used(path: Path) -> bool:
        named = source.reader.period_from_name(path.name)
        return named is None or any(
            named.overlaps(window) for day in named.days() for window in windows.get(day, ())
        )

    # A file that runs past midnight is filed under the day on which it starts.
    days = {*windows, *(day - timedelta(days=1) for day in windows)}
    return list(filter(may_be_used, discover(source, days)))


class Timeline:
    """Files by day, so that a long run does not compare every pair."""

    def __init__(self, files: Iterable[InputFile]) -> None:
        self._by_day: dict[date | None, list[InputFile]] = defaultdict(list)
        for file in files:
            period = file.header.period
            brief = period and (period.end - period.start).days < _LONGEST_INDEXED_DAYS
            for day in period.days() if period and brief else [None]:
                self._by_day[day].append(file)

    def overlapping(self, window: Period) -> tuple[InputFile, ...]:
        """The files with data in the window, and those without a time, in order of name."""
        near = {file for day in [None, *window.days()] for file in self._by_day.get(day, ())}
        found = (f for f in near if f.header.period is None or f.header.period.overlaps(window))
        return tuple(sorted(found, key=lambda file: (file.path.name, file.path)))
