"""Going through many files in parallel, where one bad file costs only itself."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from omega0.config.model import EngineSettings
from omega0.engine import Failure, Pool
from omega0.matching.inputs import Readers
from omega0.matching.origins import Pass, origin_of, passes_of
from omega0.matching.rules import checked
from omega0.runtime.atomic import write_text
from omega0.runtime.progress import track

Result = TypeVar("Result")

FORMAT_VERSION = 1
_FILES_WORTH_WORKERS = 20  # starting them takes longer than matching a few files


def results_of(
    function: Callable[[Path], Result],
    files: list[Path],
    workers: int | None,
    failures: dict[Path, str],
) -> Iterator[tuple[int, Result]]:
    """Each file's position and result, as they finish. The others go into ``failures``."""
    positions = {path: position for position, path in enumerate(files)}
    with _pool(workers, len(files)) as pool:
        for path, result in _each(pool, function, files, "Matching", failures):
            yield positions[path], result


def results_by_pass(
    function: Callable[[Pass], Result],
    files: list[Path],
    readers: Readers,
    workers: int | None,
    failures: dict[Path, str],
) -> Iterator[tuple[Pass, Result]]:
    """The same for groups of files that may share ground, which must be looked at together."""
    with _pool(workers, len(files)) as pool:
        found = dict(_each(pool, partial(origin_of, readers=readers), files, "Listing", failures))
        groups = passes_of({path: found[path] for path in files if path in found})
        for group, result in track(pool.map(function, groups), "Matching", len(groups)):
            if isinstance(result, Failure):
                failures.update((path, result.naming(path)) for path in group.paths)
            else:
                yield group, result


def _pool(workers: int | None, files: int) -> Pool:
    if workers is None and files < _FILES_WORTH_WORKERS:
        workers = 0
    return Pool(checked(EngineSettings, {"workers": workers}), files)


def _each(
    pool: Pool,
    function: Callable[[Path], Result],
    files: list[Path],
    label: str,
    failures: dict[Path, str],
) -> Iterator[tuple[Path, Result]]:
    for path, result in track(pool.map(function, files), label, len(files)):
        if isinstance(result, Failure):
            failures[path] = result.naming(path)
        else:
            yield path, result


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    """Store a result as JSON, with the versions of its format and of omega0."""
    stamped = {"format_version": FORMAT_VERSION, "omega0_version": version("omega0"), **summary}
    write_text(path, json.dumps(stamped, indent=2, allow_nan=False) + "\n")
