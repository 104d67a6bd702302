"""CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from omega0.runtime.atomic import atomic_path
from omega0.runtime.lazy import np, pd

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_ROWS_AT_ONCE = 20_000


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8, atomically and without its index.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, in the header too.
    Numbers stay numbers, times become ISO 8601 in UTC, and missing values are empty.
    """
    starts = range(0, len(frame), _ROWS_AT_ONCE)
    write_parts((frame.iloc[i : i + _ROWS_AT_ONCE] for i in starts), list(frame.columns), path)


def write_parts(
    parts: Iterable[pd.DataFrame], columns: Sequence[str], path: Path, title: str | None = None
) -> None:
    """Write a table that comes in parts as `write_csv` does. A title goes above it, after a #."""
    header = pd.DataFrame([[_as_text(str(name)) for name in columns]])
    bodies = (
        pd.DataFrame(dict(enumerate(_cells(c) for _, c in part.reset_index(drop=True).items())))
        for part in parts
    )
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        if title:
            file.write(f"# {title}\r\n")
        for cells in chain([header], bodies):
            # With this line ending, a cell that holds either of its characters is quoted.
            cells.to_csv(file, header=False, index=False, lineterminator="\r\n")


def _cells(column: pd.Series) -> Any:
    if column.dtype.kind == "M":
        times = column.to_numpy("datetime64[ms]")
        return np.where(np.isnat(times), "", np.datetime_as_string(times, timezone="UTC"))
    if column.dtype.kind in "biuf":
        return column
    return column.astype(object).map(lambda cell: _as_text(str(cell)), na_action="ignore")


def _as_text(text: str) -> str:
    is_formula = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
