"""Going through many files in parallel, where one bad file costs only itself."""

import json
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from omega0.config.model import EngineSettings
from omega0.engine import Failure, Pool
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
    if workers is None and len(files) < _FILES_WORTH_WORKERS:
        workers = 0
    positions = {path: position for position, path in enumerate(files)}
    with Pool(checked(EngineSettings, {"workers": workers}), len(files)) as pool:
        for path, result in track(pool.map(function, files), "Matching", len(files)):
            if isinstance(result, Failure):
                failures[path] = result.naming(path)
            else:
                yield positions[path], result


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    """Store a result as JSON, with the versions of its format and of omega0."""
    stamped = {"format_version": FORMAT_VERSION, "omega0_version": version("omega0"), **summary}
    write_text(path, json.dumps(stamped, indent=2, allow_nan=False) + "\n")
