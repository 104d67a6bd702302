"""``omega0 prune``."""

from typing import Annotated

import typer

from omega0.cli.common import ConfigFile, FirstDay, LastDay, OneDay, Overrides
from omega0.errors import Omega0Error


def prune(
    config: ConfigFile,
    keep_days: Annotated[
        int,
        typer.Option(
            metavar="DAYS",
            min=0,
            max=36_600,
            help="Counted back from the last day given, or today.",
        ),
    ],
    date: OneDay = None,
    start: FirstDay = None,
    end: LastDay = None,
    look_back: Annotated[
        int | None, typer.Option(metavar="DAYS", min=0, max=366, help="As for run.")
    ] = None,
    give_up_days: Annotated[
        int | None,
        typer.Option(
            metavar="DAYS", min=0, max=36_600, help="Take older granules off the backlog."
        ),
    ] = None,
    overrides: Overrides = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only list what would be deleted.")
    ] = False,
) -> None:
    """Delete old downloads, run summaries and superseded products that nothing needs."""
    from omega0.config.loading import load_config
    from omega0.production import prune as pruning
    from omega0.production.dates import run_period

    changes = [*(overrides or ())]
    if look_back is not None:
        changes.append(f"inputs.look_back_days={look_back}")
    loaded = load_config(config, changes)
    period = run_period(date, start, end, loaded.inputs.look_back_days)
    pruned = pruning.prune(loaded, keep_days, period, give_up_days=give_up_days, dry_run=dry_run)
    for granule in pruned.given_up:
        typer.echo(f"{'would give' if dry_run else 'gave'} up on {granule.primary}")
    sizes = {path: size for files in pruned.files.values() for path, size in files.items()}
    for path in sizes if dry_run else ():
        typer.echo(path)
    counts = ", ".join(f"{len(files)} {kind}" for kind, files in pruned.files.items() if files)
    verb = "would delete" if dry_run else "deleted"
    typer.echo(f"{verb} {counts or 'nothing'} ({sum(sizes.values()) / 1e6:,.1f} MB)")
    if pruned.problems:
        raise Omega0Error("\n".join(pruned.problems))
