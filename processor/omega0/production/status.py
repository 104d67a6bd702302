"""The state of an output directory, without changing it."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from omega0.config.model import Config
from omega0.engine import Pool
from omega0.period import Period
from omega0.production.backlog import locate, period_of
from omega0.production.changes import causes, changed_basis, is_current
from omega0.production.checksums import is_intact
from omega0.production.ledger import Ledger, open_ledger
from omega0.production.plan import Terms, plan
from omega0.production.provenance import BasisOf, Provenance
from omega0.production.rebuild import rebuild
from omega0.production.records import GranuleState, Job, SourceState, Status
from omega0.production.sources import source_states
from omega0.production.survey import folder_of

_FEWEST_EXAMINED = 100
_LOST = "its product is missing or altered"


@dataclass(frozen=True)
class Overview:
    """The granules of some days, oldest first, and how the sources did in the examined ones."""

    granules: list[GranuleState]
    times: list[datetime]
    """When each granule was measured or, failing that, last recorded."""
    sources: list[SourceState]
    examined: int
    """How many of the newest had their inputs and their products' contents compared."""


def recorded_granules(config: Config) -> list[GranuleState]:
    """Each granule's state, from the ledger or, if that is lost, from the products."""
    return overview(config).granules


def overview(config: Config, period: Period | None = None) -> Overview:
    """All granules on record, or those of a period.

    Reading files takes time, so without a period only the newest granules are examined in full.
    """
    directory, source = config.output.directory, config.inputs.primary
    with open_ledger(directory, read_only=True) as ledger, Pool(config.engine, size=0) as pool:
        if ledger.is_new:
            rebuild(config.output, ledger, pool)
        recorded = ledger.during(period) if period else ledger.granules()
        spans = [(period_of(granule, source), granule) for granule in recorded]
        if period:
            spans = [(span, granule) for span, granule in spans if span and span.overlaps(period)]
        dated = [(span.start if span else each.since, each) for span, each in spans]
        dated.sort(key=lambda pair: pair[0])
        times, granules = [time for time, _ in dated], [granule for _, granule in dated]
        first = 0 if period else _first_to_examine(times, config.inputs.look_back_days)
        basis = Provenance(config, build=False).basis
        for index, granule in enumerate(granules):
            if granule.status is Status.DONE:
                granules[index] = _glanced_at(granule, str(directory), basis)
        granules[first:] = _examined(config, granules[first:], ledger, pool)
        sources = source_states(config, granules[first:], ledger)
    return Overview(granules, times, sources, len(granules) - first)


def _first_to_examine(times: Sequence[datetime], look_back_days: int) -> int:
    window = timedelta(days=look_back_days + 1)
    recent = sum(times[-1] - time <= window for time in times)
    return max(len(times) - max(recent, _FEWEST_EXAMINED), 0)


def _glanced_at(granule: GranuleState, directory: str, basis: BasisOf) -> GranuleState:
    """What the record tells by itself. Plain strings, as there may be years of them."""
    if not all(os.access(f"{directory}/{name}", os.F_OK) for name in granule.outputs):
        return replace(granule, status=Status.PENDING, reason=_LOST)
    if granule.vanished:
        return replace(granule, status=Status.KEPT)
    if changes := changed_basis(granule.basis, basis(granule.header.wavelength_pair)):
        return replace(granule, status=Status.STALE, reason="; ".join(changes))
    return granule


def _examined(
    config: Config, granules: Sequence[GranuleState], ledger: Ledger, pool: Pool
) -> Iterator[GranuleState]:
    """The granules with what a dry run would find of their products."""
    paths = locate(config.inputs.primary, granules)
    steps: dict[tuple[str, str], Job | GranuleState] = {}
    for step in plan(
        config, sorted({*filter(None, paths)}), None, ledger, pool, Terms(build=False)
    ):
        if isinstance(step, Job | GranuleState):
            state = step.primary.state(Status.PENDING) if isinstance(step, Job) else step
            steps[state.primary, state.folder] = step
    for granule, path in zip(granules, paths, strict=True):
        if granule.status not in (Status.DONE, Status.KEPT, Status.STALE):
            yield granule
        elif not is_intact(granule, config.output.directory, ledger):
            yield replace(granule, status=Status.PENDING, reason=_LOST)
        else:
            found = path and steps.get((path.name, folder_of(path, config.inputs.primary)))
            yield _compared(granule, found) if found else granule


def _compared(granule: GranuleState, step: Job | GranuleState) -> GranuleState:
    if isinstance(step, GranuleState):
        status = Status.KEPT if step.status is Status.KEPT else Status.STALE
        return replace(granule, status=status, reason=step.reason)
    if is_current(granule, step):
        return replace(granule, status=Status.DONE, reason="")
    if step.fallback and granule.status is Status.KEPT:
        return granule
    if changes := causes(granule, step):
        return replace(granule, status=Status.STALE, reason="; ".join(changes))
    if granule.basis:
        return replace(granule, status=Status.STALE, reason="its name or its inputs' roles changed")
    return replace(granule, reason="made by an earlier release")
