"""``omega0 calibrate``."""

from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import ConfigFile, FirstDay, LastDay, OneDay, Overrides, print_table


def calibrate(
    config: ConfigFile,
    output: Annotated[
        Path, typer.Option(metavar="FILE.nc", help="The calibration; its report goes beside it.")
    ],
    date: OneDay = None,
    start: FirstDay = None,
    end: LastDay = None,
    overrides: Overrides = None,
) -> None:
    """Find the instrument's gain and index offsets from its own clean air, month by month."""
    from omega0.analysis import calibration
    from omega0.analysis.calibration.report import summary

    found = calibration.calibrate(
        config, output, date=date, start=start, end=end, overrides=overrides or ()
    )
    print_table(summary(found.calibration))
    typer.echo(f"\nThe report is {found.report}. To apply it, set on inputs.primary:")
    typer.echo(f"  calibration: {output.absolute()}")
    if found.failures:
        raise typer.Exit(1)
