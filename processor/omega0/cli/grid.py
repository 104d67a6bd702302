"""``omega0 grid``."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omega0.cli.common import Box, print_table

if TYPE_CHECKING:
    from omega0.analysis.gridding import RegionDay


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
    region: Box = None,
) -> None:
    """Average products into daily or monthly maps, apart for each algorithm.

    With a region, map only that, and print its SSA for each day.
    """
    from omega0.analysis.gridding import make_maps

    report = make_maps(
        products, output, period=period.value, resolution=resolution, min_qa=min_qa, region=region
    )
    for path in report.maps:
        typer.echo(path)
    if report.days:
        _print_days(report.days, min_qa)
    if report.failures:
        raise typer.Exit(1)


def _print_days(days: "list[RegionDay]", min_qa: float) -> None:
    typer.echo(f"\nThe region's SSA at 500 nm, weighted by AOD, where qa_value >= {min_qa:g}:")
    header = ["day", "SSA", "uncertainty", "systematic", "spread", "pixels", "AOD", "method"]
    print_table([header, *map(_row, days)])


def _row(day: "RegionDay") -> list[object]:
    errors = day.ssa_uncertainty, day.ssa_uncertainty_systematic, day.ssa_standard_deviation
    return [
        day.day,
        *(_number(value, 4) for value in (day.ssa, *errors)),
        day.pixel_count,
        _number(day.aod, 2),
        day.method + (" (SIMULATED)" if day.simulated else ""),
    ]


def _number(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"
