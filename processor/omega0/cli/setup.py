"""The commands that get a user started: ``demo``, ``init`` and ``check``."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import ConfigFile, OneDay, Overrides
from omega0.errors import ConfigError
from omega0.runtime.atomic import write_text


def demo(
    directory: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to work.")] = Path(
        "omega0-demo"
    ),
) -> None:
    """Simulate a smoke plume, process it with each method, and compare the results."""
    from omega0.demo.steps import run_demo

    for line in run_demo(directory):
        typer.echo(line)


def init(
    path: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="Where to write it; - prints it.")
    ] = Path("omega0.yaml"),
) -> None:
    """Write a commented starter configuration."""
    text = (files("omega0.config") / "starter.yaml").read_text(encoding="utf-8")
    if str(path) == "-":
        typer.echo(text, nl=False)
        return
    if path.is_dir():
        path /= "omega0.yaml"
    if path.exists():
        raise ConfigError(f"{path}: already exists, and was left as it is")
    write_text(path, text)
    typer.echo(f"Wrote {path}. Point it at your files, then try: omega0 check {path}")


def check(config: ConfigFile, date: OneDay = None, overrides: Overrides = None) -> None:
    """Check a configuration and its input files, without processing anything."""
    from omega0.config.loading import load_config
    from omega0.production.check import check_inputs

    loaded = load_config(config, overrides or ())
    typer.echo(f"{config}: the configuration is valid")
    for line in check_inputs(loaded, date):
        typer.echo(line)
