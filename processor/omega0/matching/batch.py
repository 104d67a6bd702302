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


def results_by_pass(
    function: Callable[[Pass], Result],
    files: list[Path],
    readers: Readers,
    workers: int | None,
    failures: dict[Path, str],
) -> Iterator[tuple[Pass, Result]]:
    """The result of each group of files that may share ground. Bad files go into ``failures``."""
    if workers is None and len(files) < _FILES_WORTH_WORKERS:
        workers = 0
    with Pool(checked(EngineSettings, {"workers": workers}), len(files)) as pool:
        found, origins = {}, pool.map(partial(origin_of, readers=readers), files)
        for path, origin in track(origins, "Listing", len(files)):
            if isinstance(origin, Failure):
                failures[path] = origin.naming(path)
            else:
                found[path] = origin
        groups = passes_of({path: found[path] for path in files if path in found})
        for group, result in track(pool.map(function, groups), "Matching", len(groups)):
            if isinstance(result, Failure):
                failures.update((path, result.naming(path)) for path in group.paths)
            else:
                yield group, result


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    """Store a result as JSON, with the versions of its format and of omega0."""
    stamped = {"format_version": FORMAT_VERSION, "omega0_version": version("omega0"), **summary}
    write_text(path, json.dumps(stamped, indent=2, allow_nan=False) + "\n")
