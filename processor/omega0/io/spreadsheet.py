"""CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from omega0.runtime.atomic import atomic_path
from omega0.runtime.lazy import np, pd

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SPECIAL = re.compile(r'[,"\r\n]')
_LINE_END = b"\r\n"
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
    with atomic_path(path) as partial, partial.open("wb") as file:
        if title:
            file.write(f"# {title}".encode() + _LINE_END)
        file.write(b",".join(_quoted(str(name)) for name in columns) + _LINE_END)
        for part in filter(len, parts):
            rows = map(b",".join, zip(*_runs_of_cells(part), strict=True))
            file.write(_LINE_END.join([*(row or b'""' for row in rows), b""]))


def _runs_of_cells(part: pd.DataFrame) -> Iterator[list[bytes]]:
    """For each run of columns, its text in each row. Numbers of one type are printed together."""
    for kind, run in groupby((column for _, column in part.items()), _number_type):
        if kind is None:
            yield from map(_cells, run)
        else:
            yield _numbers(np.ascontiguousarray(np.array([column.to_numpy() for column in run]).T))


def _number_type(column: pd.Series) -> str | None:
    """None for all that JSON cannot hold."""
    kind = column.dtype
    is_plain = isinstance(kind, np.dtype) and kind.kind in "iuf" and kind.isnative
    return kind.name if is_plain and not np.isinf(column.to_numpy()).any() else None


def _numbers(values: np.ndarray) -> list[bytes]:
    """orjson prints the shortest digits that read back exactly, thirty times as fast as pandas."""
    import orjson

    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)
    return text[2:-2].replace(b"null", b"").split(b"],[")


def _cells(column: pd.Series) -> list[bytes]:
    if column.dtype.kind == "M":
        codes, times = pd.factorize(column.to_numpy("datetime64[ms]"))
        texts = np.datetime_as_string(times, timezone="UTC").astype(bytes).tolist()
    elif column.dtype.kind in "biuf":
        codes, numbers = column.factorize()
        texts = [str(number).encode() for number in numbers]
    else:
        codes, distinct = column.astype(str).where(column.notna()).factorize()
        texts = [_quoted(text) for text in distinct]
    return np.array([*texts, b""], object)[codes].tolist()  # a missing value has the code -1


def _quoted(text: str) -> bytes:
    text = _as_text(text)
    return ('"{}"'.format(text.replace('"', '""')) if _SPECIAL.search(text) else text).encode()


def _as_text(text: str) -> str:
    is_formula = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
