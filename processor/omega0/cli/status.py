"""``omega0 status``."""

from collections import Counter, defaultdict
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
from omega0.cli.run import print_granules, tally

if TYPE_CHECKING:
    from omega0.production.records import GranuleState
    from omega0.production.status import Overview

_MOST_LISTED, _MOST_ROWS, _MOST_CAUSES = 30, 14, 5


def status(
    config: ConfigFile,
    overrides: Overrides = None,
    as_json: AsJson = False,
    date: OneDay = None,
    start: FirstDay = None,
    end: LastDay = None,
    each: Annotated[
        bool, typer.Option("--all", help="List each granule, however many there are.")
    ] = False,
) -> None:
    """Show which granules are done, stale, waiting or failed, and why."""
    from omega0.config.loading import load_config
    from omega0.production.dates import run_period
    from omega0.production.report import granule_summary
    from omega0.production.status import overview

    found = overview(load_config(config, overrides or ()), run_period(date, start, end))
    if as_json:
        print_json([granule_summary(granule) for granule in found.granules])
        return
    if found.granules:
        print_table([["source", source.source, source.remark] for source in found.sources])
    if each or len(found.granules) <= _MOST_LISTED:
        print_granules(found.granules)
    else:
        _print_calendar(found)
        _print_causes(found.granules)
    if found.examined < len(found.granules):
        typer.echo(f"Files were read for the newest {found.examined}; give dates for the others.")
    typer.echo(tally(found.granules))


def _print_calendar(found: "Overview") -> None:
    """The counts of each day, month or year, whichever fits."""
    days = [time.date().isoformat() for time in found.times]
    width = next((n for n in (10, 7) if len({day[:n] for day in days}) <= _MOST_ROWS), 4)
    rows = defaultdict(list)
    for day, granule in zip(days, found.granules, strict=True):
        rows[day[:width]].append(granule)
    print_table([[span, tally(granules)] for span, granules in rows.items()])


def _print_causes(granules: "list[GranuleState]") -> None:
    """What needs attention, the commonest cause first."""
    notable = [each for each in granules if each.status not in ("done", "superseded")]
    counts = Counter((each.status, each.reason) for each in notable)
    oldest = {(each.status, each.reason): each.primary for each in reversed(notable)}
    rows = []
    for (state, reason), count in counts.most_common(_MOST_CAUSES):
        name = oldest[state, reason]
        rows.append([count, state, reason if name in reason else f"from {name}: {reason}"])
    print_table(rows)
    if len(counts) > _MOST_CAUSES:
        typer.echo(f"and {len(counts) - _MOST_CAUSES} more causes; --all lists each granule")
