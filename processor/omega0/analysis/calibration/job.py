"""A calibration from start to end."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import structlog
import xarray as xr

from omega0.analysis.calibration.fit import fit
from omega0.analysis.calibration.report import report_page
from omega0.analysis.calibration.reservoir import Reservoir
from omega0.analysis.calibration.samples import sample_of
from omega0.config.loading import ConfigLike, load_config
from omega0.config.model import Config
from omega0.engine import Failure, Pool
from omega0.errors import ConfigError, Omega0Error
from omega0.period import Period
from omega0.production.dates import Day, run_period
from omega0.production.ledger import open_ledger
from omega0.production.plan import auxiliary_files, within
from omega0.production.records import Job
from omega0.production.runner import no_primary, primary_files
from omega0.production.survey import Timeline, candidates, survey
from omega0.production.versions import best_versions
from omega0.runtime.atomic import write_text
from omega0.runtime.logs import ensure_logging
from omega0.runtime.progress import track
from omega0.stages.calibrate.storage import save_calibration

log = structlog.get_logger()


@dataclass(frozen=True)
class Outcome:
    """What ``calibrate`` has found and written."""

    calibration: xr.Dataset
    report: Path
    cautions: list[str]
    failures: list[str]
    """A line for each file that could not be used."""


def calibrate(
    config: ConfigLike,
    output: str | PathLike[str],
    *,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
    overrides: Iterable[str] = (),
) -> Outcome:
    """Write the calibration of the primary's instrument, and beside it a report in HTML.

    Raises ``NoInputError`` if there is no primary file, or too little clean air.
    """
    ensure_logging()
    config, path = load_config(config, overrides), Path(output)
    if path.suffix != ".nc" or path.is_dir():
        raise ConfigError(f"--output {path}: name a file that ends in .nc")
    period, reservoir = run_period(date, start, end), Reservoir()
    paths = primary_files(config, period)
    paths = [
        each for each in paths if each.resolve() != path.resolve() or not _is_replaceable(each)
    ]
    if path.exists() and not _is_replaceable(path):
        raise ConfigError(f"--output {path}: exists, and is no calibration")
    if not path.exists() and (report := path.with_suffix(".html")).exists():
        raise ConfigError(f"--output {path}: its report would replace {report}")
    with Pool(config.engine, len(paths)) as pool:
        jobs, failures = _jobs(config, paths, period, pool)
        samples = pool.map(partial(sample_of, period=period), jobs)
        for job, sample in track(samples, "Granules", len(jobs)):
            if isinstance(sample, Failure):
                failures.append(sample.naming(job.primary.path))
            else:
                reservoir.add(job.primary.path, sample)
    if reservoir.first is None:
        raise Omega0Error("\n".join(failures)) if failures else no_primary(config, period)
    for cause in failures:
        log.error("file left out", cause=cause)

    result, (_, first) = fit(reservoir), reservoir.first
    result.calibration.attrs = {
        "sensor": first.sensor,
        "reader": config.inputs.primary.reader.name,
        "wavelength_pair": np.array(first.pair, np.int32),
        "swath_width": reservoir.swath_width,
        "granules": reservoir.granules,
        **({"simulated": reservoir.simulated} if reservoir.simulated else {}),
        **({"comment": "; ".join(result.cautions)} if result.cautions else {}),
    }
    for caution in result.cautions:
        log.warning("calibration is limited", cause=caution)
    page = report_page(result, reservoir.excluded, failures)
    save_calibration(result.calibration, path)
    write_text(path.with_suffix(".html"), page)
    return Outcome(result.calibration, path.with_suffix(".html"), result.cautions, failures)


def _is_replaceable(path: Path) -> bool:
    """A mistyped name must not cost an input or a product."""
    with path.open("rb") as file:
        start = file.read(4096)
    return not start or (start.startswith(b"CDF") and b"omega0 calibration" in start)


def _jobs(
    config: Config, paths: list[Path], period: Period | None, pool: Pool
) -> tuple[list[Job], list[str]]:
    """A job for the best version of each granule, and a line for each unreadable file."""
    with open_ledger(config.output.directory, read_only=True) as ledger:
        files, unreadable = survey(config.inputs.primary, paths, ledger, pool)
        files, _ = best_versions(file for file in within(files, period) if file.header.period)
        timelines = []
        for source in config.inputs.auxiliary:
            found, bad = survey(source, candidates(source, files), ledger, pool)
            unreadable |= bad
            timelines.append(Timeline(best_versions(found)[0]))
    distinct = {file.sha256: file for file in files}.values()
    jobs = [Job(config, "", f, auxiliary_files(config, f, timelines), {}) for f in distinct]
    return jobs, list(unreadable.values())
