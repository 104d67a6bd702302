"""Deciding, for each primary file, whether there is a product to make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import structlog

from omega0.config.inputs import Auxiliary
from omega0.config.model import Config
from omega0.config.templates import fill
from omega0.engine import Pool
from omega0.period import Period
from omega0.production.checksums import is_intact
from omega0.production.ledger import Ledger
from omega0.production.provenance import Provenance
from omega0.production.records import GranuleState, InputFile, Job, Status
from omega0.production.survey import Timeline, candidates, legible, survey
from omega0.production.versions import best_versions, better_product
from omega0.stages.discover import is_dated

log = structlog.get_logger()


@dataclass(frozen=True)
class UnreadableAuxiliary:
    """An auxiliary file that the run must do without."""

    cause: str


def plan(
    config: Config, paths: Sequence[Path], period: Period | None, ledger: Ledger, pool: Pool
) -> Iterator[Job | GranuleState | UnreadableAuxiliary]:
    """Yield a job for each product to make, and the state of each granule that needs none.

    Primaries outside ``period`` are passed over.
    """
    files, unreadable = survey(config.inputs.primary, paths, ledger, pool)
    for path, cause in unreadable.items():
        yield GranuleState(legible(path.name), Status.FAILED, cause)
    files, beaten = best_versions(within(files, period))
    for file, rival in beaten.items():
        yield _settled(file, Status.SUPERSEDED, f"replaced by {rival.path.name}")

    timelines = []
    for source in config.inputs.auxiliary:
        found, unreadable = survey(source, candidates(source, files), ledger, pool)
        yield from map(UnreadableAuxiliary, unreadable.values())
        timelines.append(Timeline(best_versions(found)[0]))
    if pool.stopped:  # an unfinished survey would make inputs look absent
        return
    _warn_of_unused_sources(config, files, timelines)

    provenance = Provenance(config)
    claimed: dict[str, InputFile] = {}
    inputs = {path.resolve() for path in paths}
    owners = {granule.product: granule for granule in ledger.granules() if granule.outputs}
    for file in files:
        name = product_name(config, file)
        first = claimed.setdefault(name, file)
        if first is not file and (first.sha256, first.path.name) == (file.sha256, file.path.name):
            continue  # a second copy of one file
        problem = _problem(config, file, name, first, inputs)
        if problem := problem or _would_destroy(config, file, owners.get(name)):
            yield _settled(file, Status.FAILED, f"{file.path}: {problem}")
        else:
            yield _decide(config, file, name, timelines, provenance, ledger)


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
    config: Config,
    file: InputFile,
    name: str,
    timelines: Sequence[Timeline],
    provenance: Provenance,
    ledger: Ledger,
) -> Job | GranuleState:
    if rival := better_product(file.header, config.output.directory, ledger):
        return _settled(file, Status.SUPERSEDED, f"replaced by {rival}")
    sources, auxiliary = config.inputs.auxiliary, auxiliary_files(config, file, timelines)
    awaited = [s for s, group in zip(sources, auxiliary, strict=True) if s.required and not group]
    if awaited:
        return _settled(file, Status.WAITING, no_file_yet(awaited))
    return Job(config, name, file, auxiliary, provenance.attributes(name, file, auxiliary))


def unchanged(job: Job, ledger: Ledger) -> GranuleState | None:
    """The granule's state if its product is already made from the same things, and is intact."""
    known = ledger.granule(job.primary.path.name, job.primary.header.period)
    if known is None or known.fingerprint != job.fingerprint:
        return None
    if not is_intact(known, job.config.output.directory, ledger):
        return None
    return replace(known, status=Status.UNCHANGED, reason="")


def _settled(file: InputFile, status: Status, reason: str) -> GranuleState:
    return GranuleState(file.path.name, status, reason, header=file.header)
