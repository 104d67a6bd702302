"""Deciding, for each primary file, whether there is a product to make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import structlog

from omega0.config.inputs import Auxiliary
from omega0.config.model import Config
from omega0.config.templates import fill
from omega0.engine import Pool
from omega0.period import Period
from omega0.production.ledger import Ledger
from omega0.production.provenance import Provenance
from omega0.production.records import GranuleState, InputFile, Job, Status
from omega0.production.regional import in_region
from omega0.production.sources import auxiliary_labels, note_newest
from omega0.production.survey import Timeline, candidates, folder_of, legible, survey
from omega0.production.vanished import Guard
from omega0.production.versions import best_versions, better_product
from omega0.stages.discover import is_dated

log = structlog.get_logger()


@dataclass(frozen=True)
class UnreadableAuxiliary:
    """An auxiliary file that the run must do without."""

    cause: str


Step = Job | GranuleState | UnreadableAuxiliary


@dataclass(frozen=True)
class Terms:
    """How a plan treats its granules."""

    build: bool = True
    """Whether to build any table or model, as making a product needs."""
    force: bool = False
    """Whether to replace products even by poorer ones."""
    late: frozenset[Path] = frozenset()
    """Primaries of the backlog, which are taken whatever their day, and never forced."""
    clock: datetime | None = None
    """The moment at which deadlines are judged: the end of the run's last day, or else now."""


def plan(
    config: Config,
    paths: Sequence[Path],
    period: Period | None,
    ledger: Ledger,
    pool: Pool,
    terms: Terms | None = None,
) -> Iterator[Step]:
    """Yield a job for each product to make, and the state of each granule that needs none.

    Primaries outside ``period`` or the region are passed over. Without ``terms``, as for a study,
    there is a job for each granule that has its inputs, whatever products exist.
    """
    primary, late = config.inputs.primary, terms.late if terms else ()
    files, unreadable = survey(primary, paths, ledger, pool)
    for path, cause in unreadable.items():
        yield GranuleState(
            legible(path.name), Status.FAILED, cause, folder=folder_of(path, primary)
        )
    wanted = set(within(files, period))
    due = [file for file in files if file in wanted or file.path in late]
    files, beaten = best_versions(in_region(config, due, ledger, pool))
    for file, rival in beaten.items():
        yield file.state(Status.SUPERSEDED, f"replaced by {rival.path.name}")

    found = []
    for source in config.inputs.auxiliary:
        readable, unreadable = survey(source, candidates(source, files), ledger, pool)
        yield from map(UnreadableAuxiliary, unreadable.values())
        found.append(readable)
    if pool.stopped:  # an unfinished survey would make inputs look absent
        return
    note_newest(config, [files, *found], ledger)
    timelines = [Timeline(best_versions(readable)[0]) for readable in found]
    _warn_of_unused_sources(config, files, timelines)

    provenance = Provenance(config, build=bool(terms and terms.build))
    guard = Guard(config, ledger, {file.sha256 for readable in found for file in readable})
    claimed: dict[str, InputFile] = {}
    inputs = {path.resolve() for path in paths}
    for file in files:
        name = product_name(config, file)
        first = claimed.setdefault(name, file)
        if first is not file and (first.sha256, first.path.name) == (file.sha256, file.path.name):
            continue  # a second copy of one file
        problem = _problem(config, file, name, first, inputs)
        if problem := problem or _would_destroy(config, file, ledger.owner(name)):
            yield file.state(Status.FAILED, f"{file.path}: {problem}")
        else:
            auxiliary = auxiliary_files(config, file, timelines)
            yield _decide(file, name, auxiliary, provenance, guard, terms)


def within(files: Sequence[InputFile], period: Period | None) -> list[InputFile]:
    """The files, less those known to lie outside the period."""
    return [
        f for f in files if not (period and f.header.period) or period.overlaps(f.header.period)
    ]


def auxiliary_files(
    config: Config, primary: InputFile, timelines: Sequence[Timeline]
) -> tuple[tuple[InputFile, ...], ...]:
    """For each auxiliary source, its files within the time limit of a primary."""
    period = primary.header.period
    assert period is not None
    return tuple(
        timeline.overlapping(period.widened(source.time_limit_minutes))
        for source, timeline in zip(config.inputs.auxiliary, timelines, strict=True)
    )


def product_name(config: Config, file: InputFile) -> str:
    """The product's path within the output directory, without suffix."""
    start = file.header.period.start if file.header.period else datetime.min
    return fill(
        config.output.name, stem=file.path.stem, algorithm=config.algorithm.name, start=start
    )


def no_file_yet(sources: Sequence[Auxiliary]) -> str:
    """The reason given for a granule that waits for these sources."""
    return "; ".join(
        f"no {source.reader.name} file within {source.time_limit_minutes:g} minutes "
        f"matches {', '.join(source.files)}"
        for source in sources
    )


def _warn_of_unused_sources(
    config: Config, files: Sequence[InputFile], timelines: Sequence[Timeline]
) -> None:
    """A mistyped pattern would otherwise pass for a source that the algorithm can do without."""
    by_primary = (auxiliary_files(config, file, timelines) for file in files if file.header.period)
    for source, *groups in zip(config.inputs.auxiliary, *by_primary, strict=True):
        if groups and not (source.required or any(groups)):
            log.warning("auxiliary source unused", cause=no_file_yet([source]))


def _problem(
    config: Config, file: InputFile, name: str, first: InputFile, inputs: set[Path]
) -> str | None:
    if file.header.period is None:
        return "tells no time of measurement, so it cannot be the primary"
    if first is not file:
        return f"its product would have the same name as that of {first.path}; see output.name"
    for writer in config.output.writers:
        if (config.output.directory / f"{name}{writer.suffix}").resolve() in inputs:
            return f"its product {name}{writer.suffix} would overwrite an input; see output.name"
    return None


def _would_destroy(config: Config, file: InputFile, owner: GranuleState | None) -> str | None:
    """The problem if an earlier run gave this product's name to another day's file."""
    if not (owner and owner.header.period and file.header.period):
        return None
    edited = owner.primary == file.path.name and not is_dated(config.inputs.primary)
    if edited or set(owner.header.period.days()) & set(file.header.period.days()):
        return None
    if not any((config.output.directory / name).exists() for name in owner.outputs):
        return None
    return (
        f"its product {owner.product} would replace that of {owner.header.period.start:%Y-%m-%d}; "
        "put {start:%Y%m%d} into output.name, or delete that product"
    )


def _decide(
    file: InputFile,
    name: str,
    auxiliary: tuple[tuple[InputFile, ...], ...],
    provenance: Provenance,
    guard: Guard,
    terms: Terms | None,
) -> Job | GranuleState:
    config, ledger = guard.config, guard.ledger
    if rival := better_product(file.header, config.output.directory, ledger):
        return file.state(Status.SUPERSEDED, f"replaced by {rival}")
    known = ledger.granule(file.path.name, file.header.period)
    awaited = [
        source
        for (label, source), group in zip(auxiliary_labels(config).items(), auxiliary, strict=True)
        if source.required
        and not group
        and not _is_past_deadline(label, source, file, known, terms)
    ]
    step: Job | GranuleState = file.state(Status.WAITING, no_file_yet(awaited))
    if not awaited:
        step = Job(config, name, file, auxiliary, provenance.attributes(name, file, auxiliary))
        if known and known.fingerprint == step.fingerprint:
            return step
    guarded = terms and (not terms.force or file.path in terms.late)
    if guarded and (loss := guard.loss(file, name, auxiliary)):
        if isinstance(step, Job) and loss.may_be_made_up:
            return replace(step, fallback=loss.state)
        return loss.state
    return step


def _is_past_deadline(
    label: str, source: Auxiliary, file: InputFile, known: GranuleState | None, terms: Terms | None
) -> bool:
    """By the run's own days, or by the time that the granule has been waiting."""
    if source.deadline_days is None or file.header.period is None:
        return False
    if known and label in known.without:
        return True
    present = datetime.now(UTC).replace(tzinfo=None)
    waited = [min(present, (terms and terms.clock) or present) - file.header.period.end]
    if known and known.status is Status.WAITING:
        waited.append(present - known.since)
    return max(*waited, timedelta()) >= timedelta(days=source.deadline_days)
