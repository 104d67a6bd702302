"""``omega0 train``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from omega0.cli.common import print_table
from omega0.training.svr.settings import Settings

_DEFAULTS = {name: field.default for name, field in Settings.model_fields.items()}


class Split(StrEnum):
    """What is set aside for testing."""

    RANDOM = "random"
    SITE = "site"


def _option(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar)


def train(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="CSV or netCDF, as from omega0 matchup.")
    ],
    output: Annotated[Path, _option("The model to write; its report goes beside it.", "MODEL.nc")],
    features: Annotated[
        list[str] | None,
        _option("Columns to predict from. Default: those of Sun et al. (2019).", "A,B,..."),
    ] = None,
    target: Annotated[
        str, _option("The column to predict, such as aerosol_layer_height.", "NAME")
    ] = _DEFAULTS["target"],
    split: Annotated[
        Split, typer.Option(help="Set aside rows at random, or whole sites, which does not leak.")
    ] = Split.RANDOM,
    height_model: Annotated[
        Path | None, _option("Replace the table's layer heights by this model's.", "MODEL.nc")
    ] = None,
    test_fraction: Annotated[
        float, _option("The share of the rows set aside for testing.", "SHARE")
    ] = _DEFAULTS["test_fraction"],
    p_squared: Annotated[
        float | None, _option("The kernel's width, squared. Default: tuned.", "NUMBER")
    ] = None,
    noise: Annotated[
        float, _option("The sigma that sets epsilon, in the target's unit.", "NUMBER")
    ] = _DEFAULTS["noise"],
    max_rows: Annotated[
        int, _option("Draw so many rows of a longer table at random.", "COUNT")
    ] = _DEFAULTS["max_rows"],
    seed: Annotated[int, _option("Of every random choice.", "INTEGER")] = _DEFAULTS["seed"],
) -> None:
    """Train a support vector regression for the svr algorithm."""
    from omega0.training.svr import report, workflow

    model = workflow.train(
        table,
        output,
        height_model=height_model,
        features=",".join(features or ()).replace(",", " ").split(),
        target=target,
        split=split.value,
        test_fraction=test_fraction,
        p_squared=p_squared,
        noise=noise,
        max_rows=max_rows,
        seed=seed,
    )
    print_table(report.summary(model))
    label = "SIMULATED: " * model.simulated
    typer.echo(
        f"{label}model of {model.target} in {output}, report in {workflow.report_path(output)}"
    )
