"""``omega0 run`` and ``omega0 status``."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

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

if TYPE_CHECKING:
    from omega0.production.records import GranuleState


def run(
    config: ConfigFile,
    date: OneDay = None,
    start: FirstDay = None,
    end: LastDay = None,
    look_back: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Short for --set inputs.look_back_days=DAYS.")
    ] = None,
    overrides: Overrides = None,
    force: Annotated[bool, typer.Option("--force", help="Remake unchanged products too.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only list what would be made.")
    ] = False,
) -> None:
    """Make the products that are missing or out of date."""
    from omega0.production import runner

    changes = [*(overrides or ())]
    if look_back is not None:
        changes.append(f"inputs.look_back_days={look_back}")
    report = runner.run(
        config, date=date, start=start, end=end, overrides=changes, force=force, dry_run=dry_run
    )
    if dry_run:
        print_granules(report.granules)
    typer.echo(f"{tally(report.granules)}; output in {report.directory}")
    raise typer.Exit(report.exit_status)


def status(config: ConfigFile, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Show which granules are done, waiting or failed, and why."""
    from omega0.config.loading import load_config
    from omega0.production.report import granule_summary
    from omega0.production.status import recorded_granules

    granules = recorded_granules(load_config(config, overrides or ()))
    if as_json:
        print_json([granule_summary(granule) for granule in granules])
    else:
        print_granules(granules)
        typer.echo(tally(granules))


def print_granules(granules: "list[GranuleState]") -> None:
    """One line for each granule."""
    print_table([[each.status, each.primary, _remark(each)] for each in granules])


def tally(granules: "list[GranuleState]") -> str:
    """As in "12 done, 1 failed"."""
    counts = Counter(granule.status for granule in granules)
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items())) or "no granules"


def _remark(granule: "GranuleState") -> str:
    if granule.reason or not granule.outputs:
        return granule.reason
    return f"{granule.retrieved} of {granule.pixels} pixels retrieved, {granule.updated}"
