"""Granules that are not made yet. They stay in view, and are tried again, however old they are."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import compress
from pathlib import Path

import structlog

from omega0.config.inputs import Source
from omega0.config.model import Config
from omega0.engine import Pool
from omega0.period import Period
from omega0.production.ledger import Ledger
from omega0.production.provenance import recorded_facts
from omega0.production.records import GranuleState, Job, Status, now
from omega0.production.regional import in_region
from omega0.production.sources import auxiliary_labels
from omega0.production.survey import survey
from omega0.production.versions import better_product
from omega0.reader_kit.names import version_in_name
from omega0.reader_kit.versions import reranked
from omega0.stages.discover import discover, is_dated, matches_name

log = structlog.get_logger()

_HOPE = timedelta(days=30)  # bounded, since a source may have ended


def period_of(granule: GranuleState, source: Source) -> Period | None:
    """When a granule was measured. Of an unreadable one, only the name can tell."""
    return granule.header.period or source.reader.period_from_name(granule.primary)


def overdue(config: Config, period: Period | None, ledger: Ledger) -> list[GranuleState]:
    """The backlog from before a run's period, and that of unknown time."""
    spans = ((each, period_of(each, config.inputs.primary)) for each in ledger.backlog())
    return [each for each, span in spans if period and (not span or span.start < period.start)]


def incomplete(config: Config, period: Period | None, ledger: Ledger) -> list[GranuleState]:
    """The month before a run's period: those made past a deadline whose primary is still here."""
    awaited = {
        label for label, s in auxiliary_labels(config).items() if s.deadline_days is not None
    }
    if not (period and awaited and period.start > datetime.min + _HOPE):
        return []
    before = Period(period.start - _HOPE, period.start - timedelta(microseconds=1))
    made = (each for each in ledger.during(before) if each.status is Status.DONE)
    lacking = [each for each in made if awaited.intersection(each.without)]
    return list(compress(lacking, locate(config.inputs.primary, lacking)))


def locate(source: Source, granules: Sequence[GranuleState]) -> list[Path | None]:
    """Each granule's primary file, if it is still there and the source still asks for it."""
    last_seen = [source.directory / each.folder / each.primary for each in granules]
    lost = [each for each, path in zip(granules, last_seen, strict=True) if not path.is_file()]
    by_name = {path.name: path for path in _near(source, lost)}
    return [
        (path if path.is_file() else by_name.get(path.name))
        if matches_name(source, path.name)
        else None
        for path in last_seen
    ]


def late_files(
    config: Config, period: Period | None, taken: Sequence[Path], ledger: Ledger
) -> frozenset[Path]:
    """The primaries to try besides those that a run takes for its own days."""
    source = config.inputs.primary
    granules = overdue(config, period, ledger) + incomplete(config, period, ledger)
    if period and not is_dated(source):  # then a run drops the readable files of other days
        spans = {granule.primary: granule.header.period for granule in granules}
        own = {name for name, span in spans.items() if not span or span.overlaps(period)}
        taken = [path for path in taken if path.name in own]
    return frozenset(_with_better_versions(source, granules).difference(taken))


def would_gain(job: Job, ledger: Ledger) -> bool:
    """Outside a run's days, a finished product is made again only for a source that it lacked."""
    known = ledger.granule(job.primary.path.name, job.primary.header.period)
    if known is None or known.status is not Status.DONE:
        return True
    return not set(known.without) <= set(recorded_facts(job.attributes)["without"])


def _with_better_versions(source: Source, granules: Sequence[GranuleState]) -> set[Path]:
    """The granules' primary files, and any better versions of them that have come."""
    worst: dict[str, tuple[int, ...]] = {}
    for orbit, rank in (version_in_name(granule.primary) for granule in granules):
        if orbit:
            worst[orbit] = min(rank, worst.get(orbit, rank))
    versions = ((path, *version_in_name(path.name)) for path in _near(source, granules))
    better = {path for path, orbit, rank in versions if orbit in worst and rank > worst[orbit]}
    return better.union(filter(None, locate(source, granules)))


def close_superseded(granules: Sequence[GranuleState], directory: Path, ledger: Ledger) -> None:
    """Close the cases that a better version has settled, though their own files are unusable."""
    for granule in (each for each in granules if not each.outputs):
        if rival := better_product(reranked(granule.header, granule.primary), directory, ledger):
            reason = f"replaced by {rival}"
            ledger.record(replace(granule, status=Status.SUPERSEDED, reason=reason, updated=now()))


def close_outside_region(config: Config, ledger: Ledger, pool: Pool) -> None:
    """Close the cases that a later region has excluded, since no run would take them up again."""
    if config.region is None:
        return
    source, backlog = config.inputs.primary, ledger.backlog()
    paths = locate(source, backlog)
    files, _ = survey(source, set(filter(None, paths)), ledger, pool)
    outside = {file.path for file in set(files).difference(in_region(config, files, ledger, pool))}
    for granule, path in zip(backlog, paths, strict=True):
        if path in outside:
            log.info("granule left the backlog", file=granule.primary, cause="outside the region")
            give_up(granule, ledger)


def give_up(granule: GranuleState, ledger: Ledger) -> None:
    """Take a granule off the backlog."""
    if granule.outputs:  # an earlier product stays on disk, so it stays on record
        ledger.record(replace(granule, status=Status.DONE, reason=""))
    else:
        ledger.drop(granule)


def _near(source: Source, granules: Sequence[GranuleState]) -> list[Path]:
    periods = filter(None, (period_of(granule, source) for granule in granules))
    days = {day for period in periods for day in period.days()}
    # A file that runs past midnight is filed under the day on which it starts.
    return discover(source, days | {day - timedelta(days=1) for day in days}) if granules else []
