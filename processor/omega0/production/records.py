"""The plain records that the parts of a run pass to one another."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path

from pydantic import TypeAdapter

from omega0.components import Header
from omega0.config.model import Config

HEADER_JSON = TypeAdapter(Header)


def now() -> str:
    """The present in ISO 8601, UTC."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Status(StrEnum):
    """What became of a granule in a run."""

    DONE = "done"
    UNCHANGED = "unchanged"
    WAITING = "waiting"
    FAILED = "failed"
    SUPERSEDED = "superseded"
    """A better version of the same orbit is used instead."""
    PENDING = "pending"
    """Still to be made: the run was a dry one, or was stopped."""


@dataclass(frozen=True)
class InputFile:
    """A file that has been looked at."""

    path: Path
    sha256: str
    header: Header


@dataclass(frozen=True)
class Job:
    """All that a worker needs to make one product."""

    config: Config
    name: str
    """The product's path within the output directory, without suffix."""
    primary: InputFile
    auxiliary: tuple[tuple[InputFile, ...], ...]
    """For each auxiliary source, the files that overlap the primary in time."""
    attributes: dict[str, str]
    """The product's provenance."""

    @property
    def fingerprint(self) -> str:
        return self.attributes["processing_fingerprint"]


@dataclass(frozen=True)
class GranuleState:
    """The state of one primary file."""

    primary: str
    """The file's name."""
    status: Status
    reason: str = ""
    product: str = ""
    """The product's path within the output directory, without suffix."""
    outputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file written, by its path within the output directory."""
    fingerprint: str = ""
    """Of all that went into ``outputs``."""
    header: Header = field(default_factory=Header)
    pixels: int = 0
    retrieved: int = 0
    seconds: float = 0.0
    updated: str = field(default_factory=now)


@dataclass
class RunReport:
    """What a run did."""

    directory: Path
    started: str = field(default_factory=now)
    seconds: float = 0.0
    granules: list[GranuleState] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Faults that belong to no one granule, such as an unreadable auxiliary file."""
    stopped: bool = False

    @property
    def counts(self) -> dict[str, int]:
        """The number of granules of each status."""
        tally = Counter(granule.status for granule in self.granules)
        return {status.value: tally[status] for status in Status}

    @property
    def products(self) -> list[Path]:
        """Every file of the products that are up to date."""
        current = (g for g in self.granules if g.status in (Status.DONE, Status.UNCHANGED))
        return sorted(self.directory / name for granule in current for name in granule.outputs)

    @property
    def exit_status(self) -> int:
        """0 done, 1 something failed, 3 no granule had its inputs, 143 stopped by SIGTERM."""
        statuses = {granule.status for granule in self.granules}
        if self.stopped:
            return 143
        if self.problems or Status.FAILED in statuses:
            return 1
        return 3 if statuses <= {Status.WAITING} else 0
