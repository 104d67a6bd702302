"""Trying a configuration's inputs without making a product."""

from collections.abc import Iterator

from omega0.config.model import Config
from omega0.engine import Failure, Pool
from omega0.errors import NoInputError, Omega0Error
from omega0.production.dates import Day, run_period
from omega0.production.ledger import open_ledger
from omega0.production.plan import auxiliary_files, within
from omega0.production.records import InputFile, Job
from omega0.production.regional import in_region
from omega0.production.runner import no_primary, primary_files
from omega0.production.survey import Timeline, candidates, survey
from omega0.stages.discover import is_dated


def check_inputs(config: Config, day: Day | None) -> Iterator[str]:
    """Yield a line on each source, then raise ``Omega0Error`` with the problems, if any.

    Every file's header is read, and one granule is gathered to see if the algorithm has its inputs.
    """
    for writer in config.output.writers:
        writer.prepare()
    primary, period = config.inputs.primary, run_period(day, None, None)
    if period is None and is_dated(primary):
        yield "the inputs were not checked: their patterns hold {date}, so give --date"
        return
    paths = primary_files(config, period)
    with (
        open_ledger(config.output.directory, read_only=True) as ledger,
        Pool(config.engine, len(paths)) as pool,
    ):
        files, unreadable = survey(primary, paths, ledger, pool)
        files = within(files, None if is_dated(primary) else period)
        files = in_region(config, files, ledger, pool)
        if not (files or unreadable):
            raise no_primary(config, period)
        yield f"{primary.reader.name}: {len(files)} readable"
        timelines = []
        for source in config.inputs.auxiliary:
            found, bad = survey(source, candidates(source, files), ledger, pool)
            unreadable |= bad
            timelines.append(Timeline(found))
            yield f"{source.reader.name}: {len(found)} readable and near in time"
        jobs = [_trial(config, file, timelines) for file in files if file.header.period]
        jobs.sort(key=lambda job: -sum(map(bool, job.auxiliary)))
        for job, result in pool.map(_wait_of, jobs[:1]):
            if isinstance(result, Failure):
                unreadable[job.primary.path] = result.naming(job.primary.path)
            elif result and not unreadable:
                raise result
    if unreadable:
        raise Omega0Error("\n".join(unreadable.values()))
    yield f"{config.algorithm.name} has the inputs that it needs"


def _trial(config: Config, file: InputFile, timelines: list[Timeline]) -> Job:
    return Job(config, "", file, auxiliary_files(config, file, timelines), {})


def _wait_of(job: Job) -> NoInputError | None:
    from omega0.production.granule import gather

    try:
        gather(job)
    except NoInputError as error:
        return error
    return None
