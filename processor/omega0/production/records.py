"""The plain records that the parts of a run pass to one another."""

from __future__ import annotations

import json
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
    KEPT = "kept"
    """Its product stays as it is, because inputs that it was made from have vanished."""
    STALE = "stale"
    """A run would make its product again. Only ``status`` says so."""


OPEN = (Status.WAITING, Status.FAILED, Status.PENDING)
"""The states of the backlog."""


@dataclass(frozen=True)
class InputFile:
    """A file that has been looked at."""

    path: Path
    sha256: str
    header: Header
    folder: str = ""
    """As ``survey.folder_of`` spells it."""

    def state(self, status: Status, reason: str = "") -> GranuleState:
        """The state of this primary, without a product."""
        return GranuleState(self.path.name, status, reason, header=self.header, folder=self.folder)


INPUT_JSON = TypeAdapter(InputFile)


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
    fallback: GranuleState | None = None
    """The state to keep, unless the sources that lost files supply as many pixels as before."""

    @property
    def basis(self) -> dict[str, str]:
        return dict(json.loads(self.attributes["processing_basis"]))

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
    folder: str = ""
    """Where the primary file was last seen."""
    basis: dict[str, str] = field(default_factory=dict)
    """A fingerprint of each thing besides the inputs that went into ``outputs``."""
    input_files: str = ""
    """The product's attribute of this name, if no netCDF file holds it."""
    source_pixels: dict[str, int] = field(default_factory=dict)
    """The number of pixels to which each source gave a value."""
    without: tuple[str, ...] = ()
    """The sources that had no file when the product was made."""
    vanished: tuple[str, ...] = ()
    """The sources that have lost files since."""
    clean_air: dict[str, float] = field(default_factory=dict)
    """What ``stages.clean_air.watch`` has found."""

    @property
    def since(self) -> datetime:
        """When it came into this state."""
        return datetime.fromisoformat(self.updated).replace(tzinfo=None)


@dataclass(frozen=True)
class SourceState:
    """How a source is doing."""

    source: str
    required: bool
    newest_file: str
    """Of all that runs have found; empty if they found none."""
    newest_time: datetime | None
    """The end of that file's data; None for a climatology."""
    pixel_share: float | None
    """The share of the products' pixels to which it gave a value; None without products."""
    products_without: int
    """How many of the products were made without any file of it."""

    @property
    def remark(self) -> str:
        """The same in words."""
        newest = f"newest {self.newest_file}" if self.newest_file else "no file found"
        share = self.pixel_share is not None and f"{self.pixel_share:.0%} of pixels"
        without = self.products_without and f"no file for {self.products_without} of the products"
        return ", ".join(str(part) for part in (share, without, newest) if part)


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
    backlog: list[GranuleState] = field(default_factory=list)
    """All granules on record that wait, have failed or are pending, whatever their day."""
    overdue: int = 0
    """How many of those lie before the run's days."""
    sources: list[SourceState] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        """The number of granules of each status."""
        tally = Counter(granule.status for granule in self.granules)
        return {status.value: tally[status] for status in Status if status != Status.STALE}

    @property
    def products(self) -> list[Path]:
        """Every file of the products that are up to date or kept."""
        made = (Status.DONE, Status.UNCHANGED, Status.KEPT)
        current = (granule for granule in self.granules if granule.status in made)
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
