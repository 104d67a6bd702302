"""One version of each orbit, where an archive holds several."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from omega0.components import Header
from omega0.production.ledger import Ledger
from omega0.production.records import GranuleState, InputFile, Status, now
from omega0.runtime.atomic import remove

SUPERSEDED_FOLDER = "superseded"


def outranks(one: Header, other: Header) -> bool:
    """Whether ``one`` is a better version of the same data.

    Consecutive granules of an orbit share a few scanlines, which does not make them versions.
    """
    if one.orbit is None or one.orbit != other.orbit or one.preference <= other.preference:
        return False
    if one.period is None or other.period is None:
        return True
    shared = min(one.period.end, other.period.end) - max(one.period.start, other.period.start)
    shorter = min(period.end - period.start for period in (one.period, other.period))
    return shared >= shorter / 2


def best_versions(files: Iterable[InputFile]) -> tuple[list[InputFile], dict[InputFile, InputFile]]:
    """The files to use, and for each of the others a file that outranks it."""
    files = list(files)
    by_orbit = defaultdict(list)
    for file in files:
        if file.header.orbit:
            by_orbit[file.header.orbit].append(file)
    beaten = {
        file: rival
        for versions in by_orbit.values()
        for file in versions
        for rival in sorted(versions, key=lambda version: version.header.preference)
        if outranks(rival.header, file.header)
    }
    return [file for file in files if file not in beaten], beaten


def retire_worse_versions(made: GranuleState, directory: Path, ledger: Ledger) -> None:
    """Move the products of worse versions of a finished granule into ``superseded/``."""
    for old in ledger.granules(made.header.orbit) if made.header.orbit else ():
        if old.outputs and outranks(made.header, old.header):
            for name in old.outputs.keys() - made.outputs.keys():
                if (directory / name).exists():
                    target = directory / SUPERSEDED_FOLDER / name
                    target.parent.mkdir(parents=True, exist_ok=True)
                    remove(target)
                    (directory / name).replace(target)
            reason = f"replaced by {made.primary}"
            ledger.record(
                replace(old, status=Status.SUPERSEDED, reason=reason, outputs={}, updated=now())
            )
