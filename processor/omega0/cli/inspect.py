"""``omega0 inspect``."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import AsJson, print_json, print_table
from omega0.errors import InputError
from omega0.runtime import fork


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An input file or a product.")],
    reader: Annotated[str | None, typer.Option(help="Use this reader; do not detect one.")] = None,
    options: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A reader's option.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show which reader recognises a file, and what it reads from it."""
    from omega0.analysis.inspection import summarise
    from omega0.config.loading import parse_options

    call = partial(summarise, file, reader, **parse_options(options or ()))
    if fork.is_safe():
        with closing(fork.Fork()) as child:
            try:
                summary = child.call(call)
            except EOFError:
                raise InputError(file, "reading it crashed, as a damaged header can") from None
    else:
        summary = call()
    if as_json:
        print_json(summary)
        return
    variables = summary.pop("variables")
    summary["sizes"] = ", ".join(f"{name} {size}" for name, size in summary["sizes"].items())
    print_table([[key, value] for key, value in summary.items() if value is not None])
    typer.echo()
    rows = [
        [
            name,
            facts["valid"],
            *(_short(facts[end]) for end in ("min", "max")),
            facts["units"] or "",
        ]
        for name, facts in variables.items()
    ]
    print_table([["variable", "valid", "min", "max", "units"], *rows])


def _short(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"
