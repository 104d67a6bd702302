"""The most that omega0 reads, checked before the memory is asked for."""

from pathlib import Path

from omega0.errors import UnreadableError

MAX_BYTES = 10**9
"""Of text, and of anything unpacked: about 900,000 rows of an AERONET direct-sun file."""
MAX_LINE_BYTES = 10**7
MAX_PIXELS = 50_000_000
"""Of a swath, a table or a product: 26 orbits of TROPOMI."""
MAX_ARRAY_VALUES = 5 * MAX_PIXELS
"""Read from one array at once."""
MAX_MEMBERS = 5000
"""Of an archive. AERONET has had under 2,000 sites."""


def check_size(size: int, max_bytes: int, source: Path | str) -> None:
    """Raise `InputError` for input above the size limit."""
    check_count(size, max_bytes, "bytes", source)


def check_count(count: int, limit: int, what: str, source: Path | str) -> None:
    """Raise `InputError` for a file with too many of something."""
    if count > limit:
        raise UnreadableError(source, f"is too large: {count:,} {what}, and the limit is {limit:,}")
