"""A run from start to end."""

import time
from collections.abc import Iterable, Sequence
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
from omega0.production.dates import Day, run_period
from omega0.production.guards import exclusive_use, stop_on_sigterm
from omega0.production.ledger import Ledger, open_ledger
from omega0.production.plan import UnreadableAuxiliary, plan, unchanged
from omega0.production.rebuild import rebuild
from omega0.production.records import GranuleState, Job, RunReport, Status, now
from omega0.production.report import publish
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
                _work(config, paths, period, ledger, pool, report, force=force, dry_run=dry_run)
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
    return NoInputError(f"no file{when} matches {', '.join(source.files)} in {source.directory}")


def _work(
    config: Config,
    paths: Sequence[Path],
    period: Period | None,
    ledger: Ledger,
    pool: Pool,
    report: RunReport,
    *,
    force: bool,
    dry_run: bool,
) -> None:
    if ledger.is_new:
        rebuild(config.output, ledger, pool)
    directory, source = config.output.directory, config.inputs.primary
    own = {(directory / name).resolve() for known in ledger.granules() for name in known.outputs}
    paths = [path for path in paths if path.resolve() not in own]

    def settle(granule: GranuleState) -> None:
        report.granules.append(granule)
        _log(granule)
        if not dry_run:
            _record(granule, directory, ledger)

    jobs: dict[str, Job] = {}
    for step in plan(config, paths, None if is_dated(source) else period, ledger, pool):
        if isinstance(step, UnreadableAuxiliary):
            log.error("auxiliary file left out", cause=step.cause)
            report.problems.append(step.cause)
        elif isinstance(step, GranuleState):
            settle(step)
        elif not force and (known := unchanged(step, ledger)):
            settle(known)
        else:
            jobs[step.name] = step
    if not (jobs or report.granules or pool.stopped):
        raise no_primary(config, period)

    results = pool.map(
        partial(_process, threads=pool.threads), [] if dry_run else list(jobs.values())
    )
    for job, result in track(results, "Granules", len(jobs)):
        path = jobs.pop(job.name).primary.path
        if isinstance(result, Failure):
            result = GranuleState(
                path.name, Status.FAILED, result.naming(path), header=job.primary.header
            )
        settle(result)
    for job in jobs.values():
        report.granules.append(
            GranuleState(job.primary.path.name, Status.PENDING, product=job.name)
        )
    report.granules.sort(key=lambda granule: granule.primary)
    report.stopped = pool.stopped


def _process(job: Job, threads: int) -> GranuleState:
    from omega0.production.granule import process  # heavy, and needed only where the work is done

    return process(job, threads)


def _record(granule: GranuleState, directory: Path, ledger: Ledger) -> None:
    known = ledger.granule(granule.primary, granule.header.period)
    if granule.status in (Status.DONE, Status.UNCHANGED):
        state = replace(granule, status=Status.DONE)
        retire_worse_versions(granule, directory, ledger)
    elif known:  # its earlier product stays on disk, so it stays on record
        state = replace(known, status=granule.status, reason=granule.reason, updated=now())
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
        case _:
            log.debug(f"granule {granule.status}", file=granule.primary)
