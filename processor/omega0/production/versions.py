"""One version of each orbit, where an archive holds several."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from omega0.components import Header
from omega0.production.checksums import is_intact
from omega0.production.ledger import Ledger
from omega0.production.records import GranuleState, InputFile, Status, now
from omega0.reader_kit.versions import displacing, reranked
from omega0.runtime.atomic import remove

SUPERSEDED_FOLDER = "superseded"


def best_versions(
    files: Iterable[InputFile], sizes: Mapping[InputFile, int | None] | None = None
) -> tuple[list[InputFile], dict[InputFile, InputFile]]:
    """The files to use, and for each of the others the best of the files that cover it.

    A catalogue may list a fragment with a whole orbit's times. With ``sizes``, a file displaces
    none that is over twice as large.
    """
    files, size = list(files), (sizes or {}).get
    by_orbit: dict[str | None, list[InputFile]] = defaultdict(list)
    for file in files:
        by_orbit[file.header.orbit].append(file)
    beaten = {}
    for file in (file for file in files if file.header.orbit):
        least = (size(file) or 0) / 2
        rivals = {f: f.header for f in by_orbit[file.header.orbit] if (size(f) or least) >= least}
        if better := displacing(rivals, file.header):
            beaten[file] = better[0]
    return [file for file in files if file not in beaten], beaten


def better_product(header: Header, directory: Path, ledger: Ledger) -> str | None:
    """The primary of the best of the intact products that cover a granule, if any do."""
    made = _made(header, ledger)
    headers = [reranked(granule.header, granule.primary) for granule in made]
    better = displacing(dict(enumerate(headers)), header)
    intact = {n: headers[n] for n in better if is_intact(made[n], directory, ledger)}
    return next((made[n].primary for n in displacing(intact, header)), None)


def retire_worse_versions(made: GranuleState, directory: Path, ledger: Ledger) -> None:
    """Move into ``superseded/`` the products that a finished granule has helped to cover."""
    others = [old for old in _made(made.header, ledger) if old.primary != made.primary]
    headers = [reranked(granule.header, granule.primary) for granule in (made, *others)]
    for old, header in zip(others, headers[1:], strict=True):
        better = displacing(dict(enumerate(headers)), header)
        intact = {
            n: headers[n] for n in better if n == 0 or is_intact(others[n - 1], directory, ledger)
        }
        if 0 not in displacing(intact, header):
            continue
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


def _made(header: Header, ledger: Ledger) -> list[GranuleState]:
    return [each for each in ledger.granules(header.orbit) if each.outputs] if header.orbit else []
