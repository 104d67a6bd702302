"""A fetch from start to end."""

import reprlib
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path

import structlog

from omega0.components import Archive, RemoteFile
from omega0.config.inputs import Source
from omega0.config.model import Config
from omega0.errors import ConfigError, NoInputError, Omega0Error, one_line
from omega0.period import Period
from omega0.production.backlog import incomplete, overdue, period_of
from omega0.production.fetching.placement import check_patterns, destination, is_plain
from omega0.production.fetching.records import Fetched, Outcome
from omega0.production.fetching.report import publish
from omega0.production.fetching.transfer import is_present, transfer
from omega0.production.ledger import open_ledger
from omega0.production.records import InputFile
from omega0.production.runner import primary_files
from omega0.production.sources import auxiliary_labels
from omega0.production.versions import best_versions
from omega0.reader_kit.versions import outranks
from omega0.region import Region
from omega0.runtime.progress import track
from omega0.runtime.threads import in_background

log = structlog.get_logger()


def fetch(config: Config, period: Period, *, dry_run: bool = False) -> list[Fetched]:
    """Download what a run over these whole days needs. One failure does not stop the rest.

    The files of earlier granules that still wait or have failed are looked for too.
    """
    primary, auxiliary, region = config.inputs.primary, config.inputs.auxiliary, config.region
    _check([primary, *auxiliary, *config.inputs.references], dry_run)
    results = []
    with open_ledger(config.output.directory, read_only=True) as ledger:
        backlog = (period_of(granule, primary) for granule in overdue(config, period, ledger))
        earlier = list(filter(None, backlog))
        lacking = incomplete(config, period, ledger)
    named = (primary.reader.period_from_name(path.name) for path in primary_files(config, period))
    spans = [period, *filter(None, named)]
    if primary.archive:
        fetcher = _Fetcher(primary, primary.archive, period, region, dry_run)
        results += fetcher.fetch([*earlier, period])
        listed = filter(None, (file.header.period for file in fetcher.listed.values()))
        spans += filter(period.overlaps, listed)
    # The last orbit of a day ends in the next, and needs auxiliary data there too.
    covered = Period(min(span.start for span in spans), max(span.end for span in spans))
    for label, source in auxiliary_labels(config).items():
        if source.archive:
            missed = filter(None, (each.header.period for each in lacking if label in each.without))
            reach = region and region.widened(source.distance_limit_km)
            fetcher = _Fetcher(source, source.archive, period, reach, dry_run)
            windows = [*earlier, *missed, covered]
            results += fetcher.fetch(span.widened(source.time_limit_minutes) for span in windows)
    for reference in config.inputs.references:
        if reference.archive:
            found = _Fetcher(reference, reference.archive, period, region, dry_run).fetch([period])
            # A cloudy day has no station records, and no run waits for them.
            results += (each for each in found if each.outcome is not Outcome.UNPUBLISHED)
    if not dry_run and config.output.directory.is_dir():
        publish(results, config.output.directory)
    return results


def _joined(periods: Iterable[Period]) -> list[Period]:
    """The same times in as few spans as can hold them."""
    spans: list[Period] = []
    for period in sorted(periods, key=lambda period: period.start):
        if spans and period.start <= spans[-1].end:
            spans[-1] = Period(spans[-1].start, max(spans[-1].end, period.end))
        else:
            spans.append(period)
    return spans


def _check(sources: Iterable[Source], dry_run: bool) -> None:
    remote = [(source, source.archive) for source in sources if source.archive]
    if not remote:
        raise ConfigError("no source under inputs has an `archive`, so there is nothing to fetch")
    problems = []
    for source, archive in remote:
        try:
            check_patterns(source)
            if not dry_run:
                archive.prepare()
        except ConfigError as error:
            problems.append(str(error))
    if problems:
        raise ConfigError("\n".join(dict.fromkeys(problems)))


@dataclass
class _Fetcher:
    """Fetches one source. Only within ``asked`` does absent data count as not published."""

    source: Source
    archive: Archive
    asked: Period
    region: Region | None
    dry_run: bool
    listed: dict[str, RemoteFile] = field(default_factory=dict)

    def fetch(self, windows: Iterable[Period]) -> list[Fetched]:
        results = [result for window in _joined(windows) for result in self._search(window)]
        results += self._collect()
        notices = self.archive.notices()
        return results + [self._result(self.archive.name, Outcome.NOTICE, n) for n in notices]

    def _search(self, window: Period) -> Iterator[Fetched]:
        """Fill ``listed``, and yield the days that gave nothing."""
        for day in window.days():
            start, end = (datetime.combine(day, moment) for moment in (time.min, time.max))
            part = Period(max(start, window.start), min(end, window.end))
            try:
                found = list(self._files_in(part))
            except ConfigError:
                raise
            except Exception as error:
                yield self._result(str(day), Outcome.FAILED, _cause(error))
                continue
            found = [file for file in found if _touches(file, part)]
            self.listed.update((file.name, file) for file in found)
            if part.overlaps(self.asked) and not any(_belongs_to(file, day) for file in found):
                reason = f"{self.archive.name} lists no file for this day"
                yield self._result(str(day), Outcome.UNPUBLISHED, reason)

    def _files_in(self, period: Period) -> Iterator[RemoteFile]:
        if self.region is None:
            yield from self.archive.search(period, self.source.reader)
        for box in self.region.split_at_date_line() if self.region else ():
            yield from self.archive.search_region(period, self.source.reader, box)

    def _collect(self) -> Iterator[Fetched]:
        placed = []
        refused = {}
        for _, file in sorted(self.listed.items()):
            try:
                placed.append(InputFile(destination(self.source, file), "", file.header))
            except Omega0Error as error:
                refused[file] = str(error)
        for file, reason in refused.items():
            if not any(outranks(rival.header, file.header) for rival in placed):
                shown = file.name if is_plain(file.name) else reprlib.repr(file.name)
                yield self._result(shown, Outcome.FAILED, reason)
        best, beaten = best_versions(placed, {f: self.listed[f.path.name].size for f in placed})
        for worse, rival in beaten.items():
            yield self._result(worse.path.name, Outcome.SUPERSEDED, f"by {rival.path.name}")
        paths = [chosen.path for chosen in best]
        outcomes = in_background(self._obtain, paths, self.archive.downloads_at_once())
        label = f"Fetching {self.source.reader.name}"
        for path, (outcome, reason) in track(zip(paths, outcomes, strict=True), label, len(paths)):
            file = self.listed[path.name]
            if outcome is not Outcome.UNPUBLISHED or _touches(file, self.asked):
                yield self._result(file.name, outcome, reason)

    def _obtain(self, path: Path) -> tuple[Outcome, str]:
        file = self.listed[path.name]
        try:
            if is_present(file, path):
                return Outcome.PRESENT, ""
            if self.dry_run:
                return Outcome.PENDING, f"into {path.parent}"
            changed = transfer(self.archive, file, path)
        except NoInputError as error:
            return Outcome.UNPUBLISHED, one_line(error)
        except Exception as error:
            return Outcome.FAILED, _cause(error)
        return Outcome.DOWNLOADED if changed else Outcome.PRESENT, ""

    def _result(self, item: str, outcome: Outcome, reason: str) -> Fetched:
        levels = {
            Outcome.DOWNLOADED: log.info,
            Outcome.UNPUBLISHED: log.warning,
            Outcome.NOTICE: log.warning,
            Outcome.FAILED: log.error,
        }
        reader, cause = self.source.reader.name, {"cause": reason} if reason else {}
        levels.get(outcome, log.debug)(f"input {outcome}", reader=reader, item=item, **cause)
        return Fetched(reader, item, outcome, reason)


def _touches(file: RemoteFile, period: Period) -> bool:
    return file.header.period is None or file.header.period.overlaps(period)


def _belongs_to(file: RemoteFile, day: date) -> bool:
    """False for the tail of the day before's last orbit, which says nothing of this day."""
    period, noon = file.header.period, datetime.combine(day, time(12))
    return period is None or period.start.date() == day or period.start <= noon <= period.end


def _cause(error: Exception) -> str:
    """One line, without the text of an unexpected error: that may quote a credential."""
    if isinstance(error, Omega0Error):
        return one_line(error)
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    log.debug("unexpected error", frames="".join(traceback.format_tb(error.__traceback__)))
    return f"unexpected {type(error).__name__}; --verbose shows where"
