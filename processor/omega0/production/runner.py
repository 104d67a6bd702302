"""A run from start to end."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import structlog

from omega0.config.loading import ConfigLike, load_config
from omega0.config.model import Config
from omega0.config.templates import fields_of
from omega0.engine import Failure, Pool
from omega0.errors import ConfigError, NoInputError, one_line
from omega0.period import Period
from omega0.production.backlog import (
    close_outside_region,
    close_superseded,
    late_files,
    overdue,
    would_gain,
)
from omega0.production.changes import causes, unchanged
from omega0.production.dates import Day, run_period
from omega0.production.guards import exclusive_use, stop_on_sigterm
from omega0.production.ledger import LAST_DAY, Ledger, open_ledger
from omega0.production.plan import Step, Terms, UnreadableAuxiliary, plan
from omega0.production.rebuild import rebuild
from omega0.production.records import GranuleState, Job, RunReport, Status, now
from omega0.production.report import publish
from omega0.production.sources import source_states
from omega0.production.survey import folder_of, legible
from omega0.production.versions import retire_worse_versions
from omega0.registry import installed
from omega0.runtime.logs import ensure_logging
from omega0.runtime.progress import track
from omega0.stages.discover import discover, is_dated, may_overlap

log = structlog.get_logger()


def run(
    config: ConfigLike,
    *,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
    overrides: Iterable[str] = (),
    force: bool = False,
    dry_run: bool = False,
) -> RunReport:
    """Make every product that is missing or out of date, for all files or for some days.

    Earlier granules that still wait or have failed are tried too, and reported if they succeed.
    A granule that fails is in the report, and the others finish. Raises ``ConfigError`` for a bad
    configuration and ``NoInputError`` if there is no primary file. A dry run writes no output.
    """
    ensure_logging()
    config = load_config(config, overrides)
    period = run_period(date, start, end, config.inputs.look_back_days)
    for problem in installed().broken:
        log.warning("plugin skipped", cause=problem)
    for writer in config.output.writers:
        writer.prepare()
    paths = primary_files(config, period)
    directory = config.output.directory
    report, clock = RunReport(directory), time.monotonic()
    with ExitStack() as stack:
        if not dry_run:
            stack.enter_context(exclusive_use(directory))
            stack.callback(publish, report)
        try:
            with (
                open_ledger(directory, read_only=dry_run) as ledger,
                Pool(config.engine, len(paths)) as pool,
                stop_on_sigterm(pool.stop),
            ):
                try:
                    _work(config, paths, period, ledger, pool, report, force, dry_run)
                finally:
                    _take_stock(config, period, ledger, report)
        except BaseException as error:
            report.problems += [] if isinstance(error, NoInputError) else [one_line(error)]
            raise
        finally:
            report.seconds = time.monotonic() - clock
    return report


def primary_files(config: Config, period: Period | None) -> list[Path]:
    """The primary's files, less those whose name places them outside the period."""
    source = config.inputs.primary
    if period is None and any(map(fields_of, source.files)):
        raise ConfigError("inputs.primary.files holds {date}, so give --date, or --from and --to")
    paths = discover(source, period.days() if period else ())
    if period and not is_dated(source):
        paths = [path for path in paths if may_overlap(source, path, period)]
    return paths


def no_primary(config: Config, period: Period | None) -> NoInputError:
    """The error for a run that finds nothing."""
    source = config.inputs.primary
    when = f" from {period.start:%Y-%m-%d} to {period.end:%Y-%m-%d}" if period else ""
    when += f" that touches the region {config.region}" if config.region else ""
    return NoInputError(f"no file{when} matches {', '.join(source.files)} in {source.directory}")


def _work(
    config: Config,
    paths: Sequence[Path],
    period: Period | None,
    ledger: Ledger,
    pool: Pool,
    report: RunReport,
    force: bool,
    dry_run: bool,
) -> None:
    if ledger.is_new:
        rebuild(config.output, ledger, pool)
    directory, source = config.output.directory, config.inputs.primary
    late = late_files(config, period, paths, ledger)
    late_places = {(legible(path.name), folder_of(path, source)) for path in late}
    paths = _without_products(sorted({*paths, *late}), directory, ledger)
    pool.expect(len(paths))

    def settle(granule: GranuleState) -> None:
        # What still fails of earlier days is in the backlog, and does not fail each later run.
        if granule.status is Status.DONE or (granule.primary, granule.folder) not in late_places:
            report.granules.append(granule)
        _log(granule)
        if not dry_run:
            _record(granule, directory, ledger)

    jobs: dict[str, Job] = {}
    terms = Terms(not dry_run, force, late, period.end if period else None)
    steps = plan(config, paths, None if is_dated(source) else period, ledger, pool, terms)
    for step in _needed(steps, terms, ledger):
        if isinstance(step, UnreadableAuxiliary):
            log.error("auxiliary file left out", cause=step.cause)
            report.problems.append(step.cause)
        elif isinstance(step, GranuleState):
            settle(step)
        else:
            jobs[step.name] = step

    pending = {name: _pending(job, ledger) for name, job in jobs.items()}
    # On record from now, so that even a run that is killed loses none of them from view.
    ledger.record(*(new for new in pending.values() if not _known(new, ledger)))
    work = partial(_process, threads=pool.threads)
    for job, result in track(
        pool.map(work, [] if dry_run else jobs.values()), "Granules", len(jobs)
    ):
        del pending[job.name]
        if isinstance(result, Failure):
            result = job.primary.state(Status.FAILED, result.naming(job.primary.path))
        settle(result)
    report.granules += [replace(granule, product=name) for name, granule in pending.items()]
    report.granules.sort(key=lambda granule: granule.primary)
    report.stopped = pool.stopped
    close_superseded(overdue(config, period, ledger), directory, ledger)
    close_outside_region(config, ledger, pool)
    if not (report.granules or pool.stopped):
        raise no_primary(config, period)


def _needed(steps: Iterable[Step], terms: Terms, ledger: Ledger) -> Iterator[Step]:
    """The steps, with a state in place of each job that would change nothing."""
    for step in steps:
        if not isinstance(step, Job):
            yield step
        elif step.primary.path in terms.late and not would_gain(step, ledger):
            continue
        elif not terms.force and (known := unchanged(step, ledger)):
            yield replace(known, folder=step.primary.folder)
        else:
            yield step


def _without_products(paths: Sequence[Path], directory: Path, ledger: Ledger) -> list[Path]:
    """A wide pattern may match the run's own products."""
    root = directory.resolve()
    if not any(path.resolve().is_relative_to(root) for path in paths):
        return list(paths)
    own = {(directory / name).resolve() for known in ledger.granules() for name in known.outputs}
    return [path for path in paths if path.resolve() not in own]


def _pending(job: Job, ledger: Ledger) -> GranuleState:
    state = job.primary.state(Status.PENDING)
    known = _known(state, ledger)
    return (
        replace(state, reason="; ".join(causes(known, job))) if known and known.outputs else state
    )


def _known(granule: GranuleState, ledger: Ledger) -> GranuleState | None:
    return ledger.granule(granule.primary, granule.header.period)


def _take_stock(config: Config, period: Period | None, ledger: Ledger, report: RunReport) -> None:
    report.backlog = ledger.backlog()
    in_run = {granule.primary for granule in report.granules}
    report.overdue = sum(each.primary not in in_run for each in overdue(config, period, ledger))
    report.sources = source_states(config, report.granules, ledger)
    if period:
        ledger.note(LAST_DAY, period.end.date().isoformat())


def _process(job: Job, threads: int) -> GranuleState:
    from omega0.production.granule import process  # heavy, and needed only where the work is done

    return process(job, threads)


def _record(granule: GranuleState, directory: Path, ledger: Ledger) -> None:
    known = _known(granule, ledger)
    if granule.status in (Status.DONE, Status.UNCHANGED, Status.KEPT):
        state = replace(granule, status=Status.DONE)
        retire_worse_versions(granule, directory, ledger)
    elif known and known.outputs:  # its earlier product stays on disk, so it stays on record
        since = known.updated if known.status is granule.status else now()
        state = replace(known, status=granule.status, reason=granule.reason, updated=since)
    elif known and known.status is granule.status:
        state = replace(granule, product=known.product, updated=known.updated)
    else:
        state = granule
    if state != known:
        ledger.record(state)


def _log(granule: GranuleState) -> None:
    match granule.status:
        case Status.DONE:
            facts = {"retrieved": granule.retrieved, "pixels": granule.pixels}
            log.info("granule done", product=granule.product, **facts, seconds=granule.seconds)
        case Status.FAILED:
            log.error("granule failed", cause=granule.reason)
        case Status.WAITING:
            log.warning("granule waits", file=granule.primary, cause=granule.reason)
        case Status.KEPT:
            log.warning("product kept", product=granule.product, cause=granule.reason)
        case _:
            log.debug(f"granule {granule.status}", file=granule.primary)
