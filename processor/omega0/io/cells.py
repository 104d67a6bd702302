"""One column of a text table, and the numbers and booleans that its cells spell."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog

from omega0.errors import InputError
from omega0.runtime.lazy import np, pd

MISSING_WORDS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "null", "none"})
_FILL_VALUES = (-999.0, -999.9, -999.99, -999.999, -9999.0, -9999.9, -9999.99, -99999.0, -32767.0)
_HUGE_FILL = 1e15  # MERRA-2's; those of OMI and netCDF are larger still
_BOOLEANS = dict.fromkeys(("1", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "false", "f", "no", "n"), False
)
_LONGEST_LABEL = 200
_GARBLED = re.compile("[\xa1-\xff]{4}|[\ufffd\u0192]")  # another code page, read as Western
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_SPACED_GROUPS = re.compile(r"^[-+]?[1-9]\d{0,2}([ ']\d{3})+(?!\d)")
_SWAP_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Cells:
    """A column's text, with the line of the file that each cell stands on."""

    source: Path | str
    name: str
    values: np.ndarray
    lines: np.ndarray

    def convert(self, parse: Callable[[str], Any], dtype: Any) -> np.ndarray:
        """Parse each distinct cell once. A ``ValueError`` of ``parse`` says what is wrong."""
        codes, distinct = pd.factorize(self.values)
        parsed = []
        for code, cell in enumerate(distinct):
            try:
                parsed.append(parse(cell))
            except ValueError as problem:
                raise self.error(int(np.argmax(codes == code)), str(problem)) from None
        return np.array(parsed, dtype=dtype)[codes]

    def error(self, row: int, problem: str) -> InputError:
        """The error for one cell; ``problem`` continues a sentence that starts with its value."""
        where = f"line {self.lines[row]}, column {self.name!r}"
        return InputError(self.source, f"{where}: {str(self.values[row])[:60]!r} {problem}")

    def labels(self) -> np.ndarray:
        """The cells as names, spelt one way however they were typed."""
        return self.convert(self._label, str)

    def _label(self, cell: str) -> str:
        if len(cell) > _LONGEST_LABEL:  # every cell of the array takes the room of the longest
            raise ValueError(f"is longer than {_LONGEST_LABEL} characters")
        if _GARBLED.search(cell):
            structlog.get_logger().warning(
                "a name looks garbled; set the option encoding", file=str(self.source), name=cell
            )
        return " ".join(unicodedata.normalize("NFC", cell).split())


def plain(cell: str) -> str:
    """A cell in lower case, trimmed, with ordinary digits, spaces and minus signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return cell.strip().lower()


def mask_fills(values: np.ndarray) -> np.ndarray:
    """As float64, with NaN for infinities and the customary fill values."""
    values = np.asarray(values, dtype=float)
    missing = np.asarray(np.abs(values) >= _HUGE_FILL * 0.999)
    low = values < -998
    # Single precision, so that a fill matches whichever precision it was stored in.
    missing[low] |= np.isin(values[low].clip(-1e6).astype("f4"), np.array(_FILL_VALUES, "f4"))
    return np.where(missing, np.nan, values)


def parse_number(cell: str, decimal: str = ".", *, grouped: bool = False) -> float:
    """Read a number. ``1,234`` passes for a thousand only if ``grouped``."""
    text = plain(cell)
    if text in MISSING_WORDS or text.lstrip("+-") in ("inf", "infinity", "nan"):
        return float("nan")
    text = _ungrouped(text)
    if decimal == ",":
        text = text.translate(_SWAP_MARKS)
    if _NUMBER.fullmatch(text):
        return float(text)
    if _GROUPED.fullmatch(text):
        if grouped or "." in text:
            return float(text.replace(",", ""))
        raise ValueError("is ambiguous; set the option decimal to '.' or ',', the decimal mark")
    if _NUMBER.fullmatch(text.translate(_SWAP_MARKS)):
        raise ValueError(
            f"does not have the decimal mark {decimal!r}; correct it or set the option decimal"
        )
    raise ValueError("is not a number; correct it or leave the cell empty")


def shows_decimal_mark(cell: str, mark: str) -> bool:
    """Whether a cell is a number in which ``mark`` cannot be a separator of thousands."""
    if mark not in cell:
        return False
    text = _ungrouped(plain(cell))
    if mark == ",":
        text = text.translate(_SWAP_MARKS)
    is_number = _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text)
    return bool(is_number) and not _GROUPED.fullmatch(text.translate(_SWAP_MARKS))


def _ungrouped(text: str) -> str:
    return _SPACED_GROUPS.sub(lambda groups: re.sub("[ ']", "", groups[0]), text)


def parse_boolean(cell: str) -> bool:
    """Read a flag; an empty cell does not raise it."""
    text = re.sub(r"[.,]0*$", "", plain(cell))
    if text not in _BOOLEANS and text not in MISSING_WORDS:
        raise ValueError("is neither true nor false; write 1 or 0")
    return _BOOLEANS.get(text, False)
