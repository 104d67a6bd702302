"""Excel workbooks, as the text of a table."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import structlog

from omega0.errors import InputError, one_line
from omega0.io.limits import check_size
from omega0.io.packed import check_packed, packing

_SAMPLED_ROWS = 320
_LAST_ROW = 2**20  # of any sheet


def is_workbook(path: Path) -> bool:
    """Whether a file is in the format of ``.xlsx``."""
    if packing(path) != "zip":
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def workbook_text(path: Path, max_bytes: int, *, start_only: bool = False) -> str:
    """The first visible sheet with numbers, as CSV. Formulas give their last saved results."""
    from openpyxl import load_workbook

    check_packed(path, max_bytes)
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and other things not read
            path.open("rb") as file,
            closing(load_workbook(file, read_only=True, data_only=True)) as book,
        ):
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            tables = [sheet for sheet in sheets if _holds_numbers(sheet)] or sheets[:1]
            if len(tables) > 1 and not start_only:
                structlog.get_logger().warning(
                    "only one of several sheets is read", file=str(path), sheet=tables[0].title
                )
            rows = _rows(tables[0], _SAMPLED_ROWS if start_only else _LAST_ROW)
            return _as_csv(rows, path, max_bytes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the library has no type of its own for a bad file
        raise InputError(path, f"is a damaged workbook ({one_line(error)})") from error


def _rows(sheet: Any, count: int) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # programs state them wrongly, and rows would be lost
    return islice(sheet.iter_rows(values_only=True), count)


def _holds_numbers(sheet: Any) -> bool:
    rows = _rows(sheet, _SAMPLED_ROWS)
    return any(sum(isinstance(cell, int | float) for cell in row) >= 2 for row in rows)


def _as_csv(rows: Iterator[tuple[Any, ...]], path: Path, max_bytes: int) -> str:
    text, width = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        width = max(width, len(row))  # a row ends at its last cell with a value
        writer.writerow([*map(_spelt, row), *[""] * (width - len(row))] if row else [])
        check_size(text.tell(), max_bytes, path)
    return text.getvalue()


def _spelt(cell: Any) -> str:
    if isinstance(cell, timedelta) and timedelta() <= cell < timedelta(days=1):
        cell = (datetime.min + cell).time()
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    return "" if cell is None else " ".join(str(cell).splitlines())
