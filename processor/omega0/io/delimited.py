"""Find and load a table in text, whatever its separator, quoting and decimal mark."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress, repeat
from pathlib import Path

from omega0.errors import InputError
from omega0.io.cells import Cells, mask_fills, parse_number, plain, shows_decimal_mark
from omega0.io.units import is_unit
from omega0.runtime.lazy import np, pd

HeaderTest = Callable[[Sequence[str]], bool]
"""Tells the line of column names from the title lines above it."""

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_SEARCH_CHARACTERS = 2**16
_HEADER_SEARCH_LINES = 300
_BLOCK_CHARACTERS = 2**15  # larger blocks are slower: each needs fresh pages of memory
_UNIT_SEPARATOR = "\x1f"  # stands between the cells of rows whose quotes are resolved
_NUMERIC = re.compile(r"(?i)\s*[-+]?[\d.,]+(e[-+]?\d+)?\s*")
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_COMMON_MISSING = ("", "N/A", "NA", "NaN", "nan", "-999.")


@dataclass(frozen=True)
class TableHead:
    """A table's column names, and what stands above them."""

    title: tuple[str, ...]
    names: tuple[str, ...]
    separator: str

    def stands_above_numbers(self, text: str) -> bool:
        """Whether rows of data follow in ``text``, which tells column names from prose."""
        first = len(self.title) + 1
        below = text[:_HEADER_SEARCH_CHARACTERS].split("\n")[first : first + 20]
        return any(
            len(cells) >= self.width and sum(map(bool, map(_NUMERIC.fullmatch, cells))) >= 2
            for cells in _split(below, self.separator)
        )

    @property
    def width(self) -> int:
        """The number of columns up to the last one that has a name."""
        return max(index for index, name in enumerate(self.names) if name) + 1


def column_key(name: str) -> str:
    """A column's name reduced to lower-case letters and digits, for comparing."""
    return re.sub(r"[\W_]+", "", plain(name))


def find_head(text: str, is_header: HeaderTest) -> TableHead | None:
    """The first line near the top of ``text`` whose cells pass the test."""
    lines = text[:_HEADER_SEARCH_CHARACTERS].split("\n")[:_HEADER_SEARCH_LINES]
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            # A sentence of the title may hold the names too, so blanks get a stricter test.
            if separator not in line or (separator == " " and re.search(r"[,;\t|]", line)):
                continue
            cells = next(_split([line.lstrip("#")], separator))
            head = TableHead(tuple(lines[:number]), tuple(map(str.strip, cells)), separator)
            if is_header(head.names) and (separator != " " or head.stands_above_numbers(text)):
                return head
    return None


def _split(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    ended = ((line.strip() if separator == " " else line) + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


class TextTable:
    """The rows below a `TableHead`. Blank rows, comments and repeated headers are left out.

    ``units`` holds the cells of a row of units directly below the names, or empty strings.
    """

    def __init__(self, text: str, head: TableHead, source: Path | str) -> None:
        self.head, self.source = head, source
        self._separator = head.separator
        self._width = head.width
        first = len(head.title) + 1
        rows = text.split("\n")[first - 1 :]
        lines = np.arange(first, first + len(rows))
        if text.find('"', len("\n".join(head.title))) >= 0 or head.separator == " ":
            numbered = list(self._unquoted(rows, first))
            lines, rows = np.array([line for line, _ in numbered]), [row for _, row in numbered]
            self._separator = _UNIT_SEPARATOR
        keep = self._data_rows(rows, lines)
        self.units = [""] * len(head.names)
        if keep.any() and _are_units(cells := rows[keep.argmax()].split(self._separator)):
            self.units[: len(cells)] = [cell.strip() for cell in cells]
            keep[keep.argmax()] = False
        if not keep.any():
            raise InputError(source, "has column names but no data rows")
        self.lines, self._rows = lines[keep], list(compress(rows, keep.tolist()))
        if plain(label := self._rows[-1].split(self._separator)[0]).rstrip(":") in _SUMMARIES:
            raise InputError(source, f"line {self.lines[-1]} is a summary ({label!r}); remove it")

    def load(
        self, numbers: Mapping[str, int], texts: Mapping[str, int], decimal: str | None = None
    ) -> tuple[dict[str, np.ndarray], dict[str, Cells]]:
        """Load columns by position, under the caller's keys, in one pass.

        Numbers are float64 with NaN for fill values. The decimal mark is inferred unless given.
        """
        frame = self._parse(numbers, texts, decimal or ".")
        mark = decimal or ("," if any(_shows(frame[i], ",") for i in numbers.values()) else ".")
        if mark != (decimal or "."):
            frame = self._parse(numbers, texts, mark)
        values = {}
        for key, index in numbers.items():
            column = frame[index]
            if not _is_numeric(column):
                own_mark = decimal or ("." if _shows(column, ".") else mark)
                parse = partial(parse_number, decimal=own_mark, grouped=decimal is not None)
                column = self._cells(column.fillna("").astype(str), index).convert(parse, float)
            values[key] = mask_fills(column)
        return values, {key: self._cells(frame[index], index) for key, index in texts.items()}

    def _unquoted(self, rows: list[str], first: int) -> Iterator[tuple[int, str]]:
        # The extra line is swallowed only by a quote that is never closed.
        lines = [
            rows[0].lstrip("#"),
            *("#" if row.startswith("# ") else row for row in rows[1:]),
            "",
        ]
        reader = _split(lines, self._separator)
        number = first
        try:
            for cells in reader:
                yield number, _UNIT_SEPARATOR.join(cells).replace("\n", " ")
                last, number = number, first + reader.line_num  # type: ignore[attr-defined]
        except csv.Error:
            raise InputError(self.source, f"line {number} has an unclosed quote") from None
        if cells and any(cells):
            raise InputError(self.source, f"line {last} has an unclosed quote")

    def _data_rows(self, rows: list[str], lines: np.ndarray) -> np.ndarray:
        # Plain rows pass in bulk, and only the odd ones get a closer look.
        counts = np.fromiter(map(str.count, rows, repeat(self._separator)), int) + 1
        odd_starts = (self._separator, " ", "\t", "\xa0", "#", "```", rows[0])
        keep = ~np.fromiter(map(str.startswith, rows, repeat(odd_starts)), bool)
        keep &= (counts >= self._width) & (counts <= len(self.head.names))
        for index in np.flatnonzero(~keep):
            keep[index] = rows[index] != rows[0] and self._is_data(lines[index], rows[index])
        return keep

    def _is_data(self, number: int, row: str) -> bool:
        separator = self._separator
        if not row.strip(separator + " \t\xa0") or row.startswith(("# ", "```")):
            return False
        count = row.count(separator) + 1
        beyond = row.split(separator)[len(self.head.names) :]
        if count >= self._width and not "".join(beyond).strip():
            return True
        if row.startswith("#"):
            return False
        cause = "it is cut short" if count < self._width else "does a value hold the separator?"
        shown = row.replace(separator, self.head.separator)[-40:]
        raise InputError(
            self.source,
            f"line {number} has {count} cells under {self._width} column names and ends in "
            f"{shown!r}: {cause}",
        )

    def _parse(
        self, numbers: Mapping[str, int], texts: Mapping[str, int], decimal: str
    ) -> pd.DataFrame:
        if decimal == self._separator:
            decimal = "."  # without quotes, no cell can hold a comma
        read = partial(
            pd.read_csv,
            sep=self._separator,
            header=None,
            usecols=sorted({*numbers.values(), *texts.values()}),
            dtype=dict.fromkeys(texts.values(), object),
            keep_default_na=False,
            na_values=dict.fromkeys(numbers.values(), _COMMON_MISSING),
            decimal=decimal,
            quoting=csv.QUOTE_NONE,
            index_col=False,
        )
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
                return read(_RowStream(self._rows))
        except pd.errors.DtypeWarning:  # numbers in one block of rows and text in another
            return read(_RowStream(self._rows), low_memory=False)

    def _cells(self, column: pd.Series, index: int) -> Cells:
        return Cells(self.source, self.head.names[index], column.to_numpy(object), self.lines)


class _RowStream(io.TextIOBase):
    """Hands rows to pandas a few at a time, which spares two copies of a large file."""

    def __init__(self, rows: list[str]) -> None:
        step = _BLOCK_CHARACTERS // (len(rows[0]) + 1) + 1
        self._blocks = (rows[start : start + step] for start in range(0, len(rows), step))

    def read(self, size: int | None = -1) -> str:
        block = next(self._blocks, None)
        return "\n".join([*block, ""]) if block else ""


def _are_units(cells: Sequence[str]) -> bool:
    words = [cell.strip() for cell in cells if cell.strip() not in ("", "1")]
    has_values = any(re.match(r"[^a-zA-Z]*\d", word) for word in words)
    return not has_values and any(is_unit(word) for word in words)


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def _shows(column: pd.Series, mark: str) -> bool:
    """Whether a column that is not yet numbers proves its decimal mark."""
    return not _is_numeric(column) and any(
        shows_decimal_mark(str(c), mark) for c in column.unique()
    )
