"""Deleting what is no longer needed: old downloads, run summaries and superseded products."""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from omega0.config.inputs import Auxiliary, Source
from omega0.config.model import Config
from omega0.engine import Pool
from omega0.period import Period
from omega0.production.backlog import give_up, locate, period_of
from omega0.production.dates import parse_day, run_period
from omega0.production.fetching.receipts import receipt_path, was_fetched
from omega0.production.fetching.transfer import LOCK_SUFFIX
from omega0.production.guards import LOCK_NAME, exclusive_use
from omega0.production.ledger import LAST_DAY, Ledger, open_ledger
from omega0.production.records import GranuleState, Status
from omega0.production.survey import survey
from omega0.production.versions import SUPERSEDED_FOLDER
from omega0.runtime.atomic import PARTIAL_SUFFIX, remove
from omega0.stages.discover import discover_all, folders_of, matches_name, roots_of

_DAY_S = 86_400
_FAR_FUTURE = datetime(9000, 1, 1)


@dataclass
class Pruned:
    """What a pruning deleted or, in a dry run, would."""

    files: dict[str, dict[Path, int]] = field(default_factory=dict)
    """By kind, each file's size in bytes."""
    given_up: list[GranuleState] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def prune(
    config: Config,
    keep_days: int,
    period: Period | None = None,
    *,
    give_up_days: int | None = None,
    dry_run: bool = False,
) -> Pruned:
    """Delete what is older than ``keep_days``, counted back from the period's last day or today.

    The inputs of the period, of tonight's and the last run's look-back window and of the backlog
    stay, as does any file that a fetch did not bring. Granules older than ``give_up_days`` are
    taken off the backlog first.
    """
    directory, pruned = config.output.directory, Pruned()
    last_day = period.end.date() if period else parse_day("today")
    midnight = datetime(last_day.year, last_day.month, last_day.day)
    oldest = midnight - timedelta(days=keep_days)
    with ExitStack() as stack:
        if not dry_run and directory.exists():
            stack.enter_context(exclusive_use(directory))
        # Read-only until space has been freed, as the disk may be full.
        with open_ledger(directory, read_only=True) as ledger, Pool(config.engine, 0) as pool:
            backlog = ledger.backlog()
            if give_up_days is not None:
                limit = midnight - timedelta(days=give_up_days)
                pruned.given_up = [each for each in backlog if _end(each, config) < limit]
                backlog = [each for each in backlog if _end(each, config) >= limit]
            needed = [Period(oldest, _FAR_FUTURE), *_windows(config, period, ledger)]
            found = {
                "inputs": _old_downloads(config, needed, backlog, ledger, pool),
                "unfinished downloads": _older(_parts(config), max(keep_days, 1)),
                "run summaries": _old_summaries(directory, keep_days),
                "superseded products": _old_superseded(config, oldest, keep_days, ledger),
            }
            pruned.files = {kind: {p: _size(p) for p in paths} for kind, paths in found.items()}
        if not dry_run:
            _delete(config, pruned)
    return pruned


def _windows(config: Config, period: Period | None, ledger: Ledger) -> list[Period]:
    days = filter(None, [None if period else "yesterday", ledger.noted(LAST_DAY)])
    windows = (run_period(day, None, None, config.inputs.look_back_days) for day in days)
    return list(filter(None, [period, *windows]))


def _end(granule: GranuleState, config: Config) -> datetime:
    period = period_of(granule, config.inputs.primary)
    return period.end if period else granule.since


def _old_downloads(
    config: Config,
    needed: Sequence[Period],
    backlog: Sequence[GranuleState],
    ledger: Ledger,
    pool: Pool,
) -> list[Path]:
    primary = config.inputs.primary
    needed = [*needed, *filter(None, (period_of(granule, primary) for granule in backlog))]
    spans = _periods(primary, discover_all(primary), ledger, pool)
    old, kept = set(spans), {path for path, span in spans.items() if _touches(span, needed)}
    # The orbits that cross a window's ends need their auxiliary files too.
    needed += filter(None, (spans[path] for path in kept))
    kept.update(filter(None, locate(primary, backlog)))
    for source in config.inputs.auxiliary:
        downloads = [path for path in discover_all(source) if receipt_path(path).exists()]
        spans = _periods(source, downloads, ledger, pool)
        old.update(spans)
        kept.update(path for path, span in spans.items() if _touches(span, needed, source))
    kept = {path.resolve() for path in kept}
    return sorted(path for path in old if path.resolve() not in kept and was_fetched(path))


def _periods(
    source: Source, paths: Iterable[Path], ledger: Ledger, pool: Pool
) -> dict[Path, Period | None]:
    """None for a climatology, and for a file whose time cannot be told."""
    spans = {path: source.reader.period_from_name(path.name) for path in paths}
    unnamed = [path for path, span in spans.items() if span is None]
    return spans | {f.path: f.header.period for f in survey(source, unnamed, ledger, pool)[0]}


def _touches(span: Period | None, needed: Iterable[Period], by: Auxiliary | None = None) -> bool:
    if span is None:
        return True
    return any(map(span.widened(by.time_limit_minutes if by else 0).overlaps, needed))


def _parts(config: Config) -> set[Path]:
    sources = (s for s in (config.inputs.primary, *config.inputs.auxiliary) if s.archive)
    return {
        part
        for source in sources
        for folder in folders_of(source)
        for suffix in (PARTIAL_SUFFIX, LOCK_SUFFIX)
        for part in folder.glob(f".*{suffix}")
        if matches_name(source, part.name[1:].removesuffix(suffix))
        if part.name != LOCK_NAME
    }


def _old_summaries(directory: Path, keep_days: int) -> list[Path]:
    first_kept = f"summary-{datetime.now(UTC) - timedelta(days=keep_days):%Y%m%dT%H%M%S}"
    summaries = (directory / "reports").glob(f"summary-{'[0-9]' * 8}T*.json")
    return sorted(path for path in summaries if path.name < first_kept)


def _old_superseded(config: Config, oldest: datetime, keep_days: int, ledger: Ledger) -> list[Path]:
    """Those of old orbits and, for any that the ledger has lost, those written long ago."""
    folder = config.output.directory / SUPERSEDED_FOLDER
    suffixes = tuple(writer.suffix for writer in config.output.writers)
    retired = (each for each in ledger.granules() if each.status is Status.SUPERSEDED)
    names = {each.product for each in retired if each.product and _end(each, config) < oldest}
    stored = []
    for parent, folders, files in os.walk(folder):
        stored += [Path(parent, name) for name in folders + files if name.endswith(suffixes)]
        folders[:] = [name for name in folders if not name.endswith(suffixes)]
    of_old_orbits = {folder / f"{name}{suffix}" for name in names for suffix in suffixes}
    return sorted(of_old_orbits.intersection(stored).union(_older(stored, keep_days)))


def _older(paths: Iterable[Path], days: int) -> list[Path]:
    return sorted(path for path in paths if time.time() - path.lstat().st_mtime > days * _DAY_S)


def _size(path: Path) -> int:
    return sum(file.lstat().st_size for file in (path.rglob("*") if path.is_dir() else [path]))


def _delete(config: Config, pruned: Pruned) -> None:
    for files in pruned.files.values():
        for path in list(files):
            try:
                remove(path)
                receipt_path(path).unlink(missing_ok=True)
            except OSError as error:
                pruned.problems.append(f"{path}: {error.strerror}")
                del files[path]
    deleted = [path for files in pruned.files.values() for path in files]
    sources = (config.inputs.primary, *config.inputs.auxiliary)
    roots = {config.output.directory, *(root for each in sources for root in roots_of(each))}
    for folder in sorted({parent for path in deleted for parent in path.parents}, reverse=True):
        if roots.intersection(folder.parents) and folder not in roots:
            with suppress(OSError):  # it holds something else
                folder.rmdir()
    if config.output.directory.exists():
        with open_ledger(config.output.directory) as ledger:
            ledger.forget(deleted)
            for granule in pruned.given_up:
                give_up(granule, ledger)
