"""The pixels that a study is made on."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr

from omega0.config.loading import load_config
from omega0.config.model import Config
from omega0.engine import Pool
from omega0.errors import ConfigError, NoInputError, Omega0Error
from omega0.production.dates import Day, run_period
from omega0.production.granule import gather
from omega0.production.ledger import open_ledger
from omega0.production.plan import UnreadableAuxiliary, plan
from omega0.production.records import GranuleState, Job, Status
from omega0.production.runner import no_primary, primary_files
from omega0.stages.read import read
from omega0.stages.retrieve import example_pixel

_PLAIN_CONFIG = {
    "inputs": {"primary": {"reader": "table", "files": "*"}},
    "algorithm": "rtm_lut",
    "output": {"directory": "."},
}


def load_scene(
    path: Path | None, overrides: Iterable[str], day: Day | None
) -> tuple[Config, Iterable[xr.Dataset]]:
    """The settings and granules of a configuration, a file of pixels, or the example pixel."""
    if path is not None and path.suffix.lower() in (".yaml", ".yml"):
        config = load_config(path, overrides)
        return config, _granules(config, day)
    if day is not None:
        raise ConfigError("--date needs a configuration as --scene")
    config = load_config(_PLAIN_CONFIG, overrides)
    if path is None:
        return config, [example_pixel().assign_attrs(simulated="A made-up pixel.")]
    if not path.exists():
        raise NoInputError(f"{path}: no such file")
    return config, [read(path)]


def _granules(config: Config, day: Day | None) -> Iterator[xr.Dataset]:
    """The inputs as a run would gather them. A study of part of a scene would mislead."""
    period = run_period(day, None, None)
    paths = primary_files(config, period)
    with (
        open_ledger(config.output.directory, read_only=True) as ledger,
        Pool(config.engine, len(paths)) as pool,
    ):
        planned = list(plan(config, paths, period, ledger, pool))
    for item in planned:
        if isinstance(item, UnreadableAuxiliary):
            raise Omega0Error(item.cause)
        if isinstance(item, GranuleState) and item.status is not Status.SUPERSEDED:
            raise Omega0Error(item.reason)
    jobs = [item for item in planned if isinstance(item, Job)]
    if not jobs:
        raise no_primary(config, period)
    yield from map(gather, jobs)
