"""The files behind the names, folders and globs of a command line."""

import glob
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from omega0.errors import ConfigError, NoInputError
from omega0.production.versions import SUPERSEDED_FOLDER

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
"""Files, folders or globs."""

_COMPANIONS = {
    ".html",
    ".json",
    ".md",
    ".png",
    ".prom",
    ".sqlite",
    ".sqlite-journal",
    ".tag",
    ".xml",
    ".yaml",
    ".zarr",
}


def find_files(given: Paths, exclude: Iterable[Path] = ()) -> list[Path]:
    """Each file once, in order of name. A missing file stays, to be reported when it is read."""
    names = [given] if isinstance(given, str | PathLike) else list(given)
    found = {path.resolve(): path for name in names for path in _expanded(Path(name))}
    for path in exclude:
        found.pop(path.resolve(), None)
    if not any(path.exists() for path in found):
        raise NoInputError(f"no file matches {', '.join(map(str, names)) or 'an empty list'}")
    return sorted(found.values(), key=lambda path: (path.name, path))


def refuse_overwriting(output: Path, inputs: Iterable[Path]) -> None:
    """Raise ``ConfigError`` if a file to be written is one of those to be read."""
    if output.resolve() in {path.resolve() for path in inputs}:
        raise ConfigError(f"{output}: writing it would overwrite an input; give another output")


def _expanded(name: Path) -> list[Path]:
    matches = [str(name)] if name.exists() else glob.glob(str(name), recursive=True)  # noqa: PTH207
    files = [
        file
        for match in map(Path, matches)
        for file in (_data_files(match) if match.is_dir() else [match])
    ]
    return files or ([] if matches else [name])


def _data_files(folder: Path) -> Iterator[Path]:
    """A folder's files, without the pictures, records, copies and old versions beside products."""
    for path in folder.iterdir():
        is_copy = path.suffix == ".csv" and path.with_suffix(".nc").exists()
        if path.name.startswith(".") or path.suffix in _COMPANIONS or is_copy:
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink() and path.name != SUPERSEDED_FOLDER:
            yield from _data_files(path)
