"""``omega0 explain``."""

from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import AsJson, print_json
from omega0.errors import ConfigError


def explain(
    product: Annotated[Path, typer.Argument(metavar="PRODUCT", help="A Level 2 netCDF file.")],
    at: Annotated[str, typer.Option(metavar="LAT,LON", help="The place, in degrees.")],
    as_json: AsJson = False,
) -> None:
    """Tell why the pixel nearest to a place has its value, or none."""
    from omega0.analysis import explanation

    try:
        latitude, longitude = map(float, at.split(","))
    except ValueError:
        raise ConfigError(f"--at should be LAT,LON, as in --at=38.2,-124.5, not {at!r}") from None
    account = explanation.explain(product, latitude, longitude)
    if as_json:
        print_json(account)
    else:
        typer.echo(explanation.in_words(account))
