"""What a fetch reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from omega0.errors import NoInputError


class Outcome(StrEnum):
    """What became of a file or a day."""

    DOWNLOADED = "downloaded"
    PRESENT = "present"
    SUPERSEDED = "superseded"
    PENDING = "pending"
    """A dry run would have downloaded it."""
    UNPUBLISHED = "not published yet"
    FAILED = "failed"
    NOTICE = "notice"
    """A fault that the archive worked around, such as a lapsed token."""


@dataclass(frozen=True)
class Fetched:
    """The outcome for one file of a source, or for a day of which no file is known."""

    reader: str
    item: str
    """The file's name, or the day."""
    outcome: Outcome
    reason: str = ""


def exit_status(results: Iterable[Fetched]) -> int:
    """1 if anything failed, else 3 if anything is not published yet, else 0."""
    outcomes = {result.outcome for result in results}
    if Outcome.FAILED in outcomes:
        return 1
    return NoInputError.exit_status if Outcome.UNPUBLISHED in outcomes else 0
