"""``omega0 plugins``."""

from enum import StrEnum
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from omega0.cli.common import AsJson, command_group, print_json, register

app = command_group("List the installed components, with their packages and options.")


@app.callback(invoke_without_command=True, no_args_is_help=False)
def plugins(context: typer.Context, as_json: AsJson = False) -> None:
    """List the installed components, with their packages and options."""
    if context.invoked_subcommand:
        return
    from omega0.config.catalogue import catalogue, plugin_problems

    listing = catalogue()
    for problem in plugin_problems():
        typer.echo(f"warning: {problem}", err=True)
    if as_json:
        print_json(listing)
        return
    for kind, components in listing.items():
        typer.secho(kind, bold=True)
        for each in components:
            typer.echo(f"  {each['name']} ({each['package']} {each['version']}): {each['summary']}")
            for name, option in each["options"].items():
                typer.echo(f"      {name} = {option['default']}: {option['description']}")


class Kind(StrEnum):
    """The kinds of component that ``new`` can start."""

    READER = "reader"
    ALGORITHM = "algorithm"
    WRITER = "writer"


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="As in my_sensor.")],
    kind: Annotated[Kind, typer.Option(help="What the package offers.")] = Kind.READER,
    directory: Annotated[Path, typer.Option(metavar="DIR", help="Where to put it.")] = Path(),
) -> None:
    """Write a working plugin package, with tests, to build on."""
    from omega0.testing.scaffold import write_plugin

    folder = write_plugin(name, kind.value, directory)
    typer.echo(f"Wrote {folder}. Next:")
    typer.echo(f"  cd {quote(str(folder))} && pip install --editable . pytest && pytest")


register(app, new)
