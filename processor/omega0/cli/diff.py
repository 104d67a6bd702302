"""``omega0 diff``."""

from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import AsJson, print_json
from omega0.errors import ConfigError, one_line


def diff(
    a: Annotated[Path, typer.Argument(metavar="A", help="The product to compare with.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The product that may have changed.")],
    atol: Annotated[float, typer.Option(help="Values agree within this...")] = 0.0,
    rtol: Annotated[float, typer.Option(help="...plus this fraction of the value in A.")] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Show what changed between two products.

    Exits with 0 if values and flags agree, 1 if they differ, and 2 if they cannot be compared.
    """
    from omega0.analysis.difference import compare_products
    from omega0.analysis.difference.text import comparison_lines
    from omega0.product import open_product

    try:
        comparison = compare_products(open_product(a), open_product(b), atol=atol, rtol=rtol)
        if as_json:
            print_json(comparison)
        else:
            typer.echo("\n".join(comparison_lines(comparison)))
    except BrokenPipeError:
        raise
    except Exception as error:  # status 1 must mean nothing but "they differ"
        raise ConfigError(one_line(error)) from error
    raise typer.Exit(0 if comparison["agree"] else 1)
