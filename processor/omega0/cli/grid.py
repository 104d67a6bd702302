"""``omega0 grid``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class MapPeriod(StrEnum):
    """What one map covers."""

    DAILY = "daily"
    MONTHLY = "monthly"


def grid(
    products: Annotated[
        list[str], typer.Argument(metavar="PRODUCT...", help="Files, globs or folders.")
    ],
    output: Annotated[Path, typer.Option(metavar="DIR", help="Where the maps go.")],
    period: Annotated[MapPeriod, typer.Option(help="UTC days or months.")] = MapPeriod.DAILY,
    resolution: Annotated[float, typer.Option(metavar="DEG", help="The size of a cell.")] = 0.5,
    min_qa: Annotated[float, typer.Option(metavar="QA", help="The lowest qa_value used.")] = 0.5,
) -> None:
    """Average products into daily or monthly maps, apart for each algorithm."""
    from omega0.analysis.gridding import make_maps

    report = make_maps(products, output, period=period.value, resolution=resolution, min_qa=min_qa)
    for path in report.maps:
        typer.echo(path)
    if report.failures:
        raise typer.Exit(1)
