"""``omega0 run``."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from omega0.cli.common import (
    ConfigFile,
    FirstDay,
    LastDay,
    OneDay,
    Overrides,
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
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Remake products even if unchanged, or if inputs have vanished."
        ),
    ] = False,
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
    overdue = f"; {report.overdue} overdue from earlier days" if report.overdue else ""
    typer.echo(f"{tally(report.granules)}{overdue}; output in {report.directory}")
    raise typer.Exit(report.exit_status)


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
    without = f", without {', '.join(granule.without)}" if granule.without else ""
    return f"{granule.retrieved} of {granule.pixels} pixels retrieved{without}, {granule.updated}"
