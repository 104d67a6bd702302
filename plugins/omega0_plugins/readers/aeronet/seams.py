"""Telling apart AERONET files that were joined end to end."""

import re
from collections.abc import Iterator

from omega0_plugins.readers.aeronet.columns import find_aeronet_head

_DATE_COLUMN = re.compile(r"ate ?[(._]dd")
_RECORD = re.compile(r"([^,;\t]*[,;\t]){0,2}\W?(\d\d?:\d\d?:\d|\d+[-/.]\d+[-/.]\d|\d{4}-[A-Z]{3})")
_TITLE = re.compile(r"AERONET (Data Download|Version)")
_NUMBER = re.compile(r"[,;\t]\W?\d")
_LONGEST_TITLE_LINES = 10
_FEWEST_NUMBERS = 6  # more than any title holds


def unjoined(text: str, source: str) -> Iterator[tuple[str, str]]:
    """A name for each file, and its text. Each has its own columns, and its own site above them."""
    name, line = source, 1
    head = find_aeronet_head(text)
    start, searched = 0, text.find("\n", len("\n".join(head.title)) + 1) if head else -1
    monthly = head is not None and head.names[0] == "Month"
    marks = re.compile(r"onth,") if monthly else _DATE_COLUMN
    while searched >= 0 and (mark := marks.search(text, searched)):
        line_start, searched = text.rfind("\n", 0, mark.start()) + 1, text.find("\n", mark.end())
        if not find_aeronet_head(text[line_start : searched if searched >= 0 else None]):
            continue
        seam = _title_start(text, line_start)
        if seam > start and text[seam:line_start].strip():  # a table passes over bare repeats
            yield name, text[start:seam]
            line += text.count("\n", start, seam)
            name, start = f"{source} (the part from line {line})", seam
    yield name, text[start:]


def _title_start(text: str, header_start: int) -> int:
    start = header_start
    for _ in range(_LONGEST_TITLE_LINES):
        above = text.rfind("\n", 0, max(start - 1, 0)) + 1
        line = text[above:start]
        is_row = _RECORD.match(line) or len(_NUMBER.findall(line)) >= _FEWEST_NUMBERS
        is_title = "location" in line.lower()  # version 2 starts it with a date
        if not start or (is_row and not is_title) or _DATE_COLUMN.search(line):
            glued = _TITLE.search(line)  # to a file that had no last line end
            return above + glued.start() if glued else start
        start = above
    return start
