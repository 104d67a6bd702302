"""Decode a text file however it was saved: any common encoding, any line ends."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

from omega0.errors import InputError, UnreadableError
from omega0.io.limits import MAX_BYTES, MAX_LINE_BYTES, MAX_PIXELS, check_count, check_size
from omega0.io.packed import Member, check_packed, first_bytes, members, packing
from omega0.io.workbook import is_workbook, workbook_text
from omega0.runtime.lazy import np

MAX_TEXT_BYTES = MAX_BYTES

PEEK_BYTES = 2**16
"""How much of a file is read to tell what it is."""

_SAMPLE_BYTES = 4096
# UTF-32 LE starts with the mark of UTF-16 LE, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_CONTROL_CHARACTERS = frozenset(map(chr, range(32))) - frozenset("\t\n\r\f\v\x1a\x1b")


def read_text(
    path: Path | str, max_bytes: int = MAX_TEXT_BYTES, encoding: str | None = None
) -> str:
    """Return a file's text with line feeds as line ends, or raise `InputError`.

    Without ``encoding`` it is UTF-8, UTF-16 or UTF-32, and other bytes are Western European. The
    file may be a workbook, or packed. An archive's files are joined if they begin alike.
    """
    texts = [text for _, text in read_texts(Path(path), max_bytes, encoding)]
    if not texts:
        raise InputError(path, "is an archive without a file of data")
    if len({text[: text.find("\n")] for text in texts}) > 1:
        raise InputError(path, f"holds {len(texts)} files that begin differently; unpack it first")
    return "\n".join(texts)


def read_texts(
    path: Path,
    max_bytes: int = MAX_TEXT_BYTES,
    encoding: str | None = None,
    wanted: Callable[[str, str], bool] | None = None,
) -> Iterator[tuple[str, str]]:
    """The name and the text of a file, or of each file within an archive.

    ``wanted`` chooses among an archive's files by their name and their first lines.
    """
    if is_workbook(path):
        yield str(path), decode_text(workbook_text(path, max_bytes).encode(), path)
    elif not packing(path):
        yield str(path), decode_text(_read_bytes(path, max_bytes), path, encoding)
    else:
        check_packed(path, max_bytes)
        for member in members(path, max_bytes):
            source, start = member.within(path), member.read(PEEK_BYTES)
            if not member.name or (
                wanted(source, decode_start(start)) if wanted else member.is_data
            ):
                content = b"".join(_checked(chain([start], member.blocks()), source, max_bytes))
                yield source, decode_text(content, source, encoding)


def check_text(path: Path) -> None:
    """Raise `InputError` if a file of text is past a limit, and keep none of it."""
    with path.open("rb") as stream:
        parts = members(path) if packing(path) else [Member("", stream.read)]
        for part in parts:
            for _ in _checked(part.blocks(), part.within(path), MAX_TEXT_BYTES):
                pass


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's content, refusing one above the limit before it is read."""
    try:
        check_size(path.stat().st_size, max_bytes, path)
        with path.open("rb") as stream:
            blocks = _checked(Member("", stream.read).blocks(), path, max_bytes)
            if not stream.seekable():  # a pipe reports no size, and can be read only once
                return b"".join(blocks)
            size = sum(map(len, blocks))
            stream.seek(0)
            return stream.read(size)
    except OSError as error:
        raise UnreadableError(path, f"cannot be read: {error.strerror}") from error


def _checked(blocks: Iterable[bytes], source: Path | str, max_bytes: int) -> Iterator[bytes]:
    """Blocks, each shorter than the longest line, for as long as they keep within the limits."""
    size = lines = unfinished = 0
    for block in blocks:
        check_size(size := size + len(block), max_bytes, source)
        mark = b"\n" if b"\n" in block else b"\r"
        first = block.find(mark)
        unfinished += len(block) if first < 0 else first
        if unfinished > MAX_LINE_BYTES:
            cause = f"line {lines + 1} is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            raise UnreadableError(source, cause)
        if first >= 0:
            unfinished = len(block) - block.rfind(mark) - 1
            lines += int(np.count_nonzero(np.frombuffer(block, "u1") == ord(mark)))  # the quickest
            check_count(lines, MAX_PIXELS, "lines or more", source)
        yield block


def decode_text(content: bytes, source: Path | str, encoding: str | None = None) -> str:
    """Decode the content of `source`, which names it in errors."""
    try:
        if _is_binary(_decode(content[:_SAMPLE_BYTES], encoding, final=False)):
            raise InputError(source, "is a binary file, not text")
        text = _decode(content, encoding, final=True)
    except UnicodeError as error:
        cause = f"is damaged, cut short or not {encoding or _encoding(content)} text"
        raise InputError(source, cause) from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(source, f"is damaged: line {line} holds zero bytes")
    if not text or text.isspace():
        raise InputError(source, "is empty")
    return text


def peek_text(path: Path | str, size: int = PEEK_BYTES) -> str:
    """Return the text of a file's first `size` bytes; empty if binary or unreadable."""
    if not is_workbook(Path(path)):
        return decode_start(first_bytes(Path(path), size))
    try:
        return workbook_text(Path(path), MAX_TEXT_BYTES, start_only=True)[:size]
    except InputError:
        return ""


def decode_start(content: bytes) -> str:
    """Decode the first bytes of a file, cut anywhere; empty if they are not text."""
    try:
        text = _decode(content, None, final=False)
    except UnicodeError:
        return ""
    return "" if _is_binary(text[:_SAMPLE_BYTES]) else text


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 every other byte of Latin text is zero.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _decode(content: bytes, stated: str | None, *, final: bool) -> str:
    encoding = stated or _encoding(content)
    decoder = codecs.getincrementaldecoder(encoding)
    try:
        text = decoder().decode(content, final)
    except UnicodeDecodeError:
        if stated or encoding != "utf-8":
            raise
        # Byte by byte, so that one stray byte does not garble the UTF-8 around it.
        text = _STRAY_BYTES.sub(_as_western, decoder("surrogateescape").decode(content, final))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files keep a mark at each seam, and DOS editors end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _is_binary(sample: str) -> bool:
    return sum(character in _CONTROL_CHARACTERS for character in sample) > len(sample) / 100
