"""``omega0 fetch``."""

import signal
import sys
from collections import Counter
from dataclasses import asdict
from typing import Annotated

import typer

from omega0.cli.common import (
    AsJson,
    ConfigFile,
    FirstDay,
    LastDay,
    OneDay,
    Overrides,
    print_json,
    print_table,
)
from omega0.errors import ConfigError


def fetch(
    config: ConfigFile,
    date: OneDay = None,
    start: FirstDay = None,
    end: LastDay = None,
    look_back: Annotated[
        int | None, typer.Option(metavar="DAYS", min=0, max=366, help="Earlier days to add.")
    ] = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Search, but get nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Download the inputs of some days from their archives."""
    from omega0.config.loading import load_config
    from omega0.production.dates import run_period
    from omega0.production.fetching.fetch import fetch
    from omega0.production.fetching.records import Outcome, exit_status
    from omega0.production.guards import stop_on_sigterm

    loaded = load_config(config, overrides or ())
    earlier = loaded.inputs.look_back_days if look_back is None else look_back
    period = run_period(date, start, end, earlier)
    if period is None:
        raise ConfigError("give --date, or --from and --to")
    with stop_on_sigterm(lambda: sys.exit(128 + signal.SIGTERM)):
        results = fetch(loaded, period, dry_run=dry_run)
    if as_json:
        print_json([asdict(result) for result in results])
    else:
        notable = (Outcome.UNPUBLISHED, Outcome.FAILED, Outcome.NOTICE)
        shown = [result for result in results if dry_run or result.outcome in notable]
        print_table([[each.outcome, each.reader, each.item, each.reason] for each in shown])
        counts = Counter(result.outcome for result in results)
        typer.echo(", ".join(f"{counts[kind]} {kind}" for kind in Outcome if counts[kind]))
    raise typer.Exit(exit_status(results))
