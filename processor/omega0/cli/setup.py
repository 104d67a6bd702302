"""The commands that get a user started: ``demo``, ``init`` and ``check``."""

import shlex
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import Box, ConfigFile, OneDay, Overrides
from omega0.errors import ConfigError
from omega0.region import Region, region_argument
from omega0.runtime.atomic import write_text

_WIDEST_FINE_MAP_DEGREES = 40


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
    region: Box = None,
    date: OneDay = None,
) -> None:
    """Write a commented starter configuration.

    With a region it is ready to fetch, AERONET included. The date goes into the commands that are
    printed.
    """
    from omega0.production.dates import parse_day

    box, day = region_argument(region), str(parse_day(date)) if date else "YYYY-MM-DD"
    template = files("omega0.config") / ("regional.yaml" if box else "starter.yaml")
    text = template.read_text(encoding="utf-8")
    if box:
        text = text.replace("REGION", str(box).replace(",", ", "))
    if str(path) == "-":
        typer.echo(text, nl=False)
        return
    if path.is_dir():
        path /= "omega0.yaml"
    if path.exists():
        raise ConfigError(f"{path}: already exists, and was left as it is")
    write_text(path, text)
    if box:
        typer.echo("\n".join(_next_steps(path, box, day)))
    else:
        typer.echo(f"Wrote {path}. Point it at your files, then try: omega0 check {path}")


def _next_steps(path: Path, region: Region, day: str) -> Iterator[str]:
    config = shlex.quote(str(path))
    out, maps, aeronet, report = (
        shlex.quote(str(path.parent / name)) for name in ("out", "maps", "aeronet", "report")
    )
    height = region.north - region.south
    fine = max(region.width, height) <= _WIDEST_FINE_MAP_DEGREES
    crossing = ", across the date line" if region.west > region.east else ""
    yield f"Wrote {path}, for {region.width:g} by {height:g} degrees{crossing}."
    yield "Set CDSE_USERNAME, CDSE_PASSWORD and EARTHDATA_TOKEN for your accounts, then:"
    yield f"  omega0 fetch {config} --date {day}"
    yield f"  omega0 run {config} --date {day}"
    yield f"  omega0 grid {out} --region={region} --output {maps}{' --resolution 0.1' * fine}"
    yield f"  omega0 validate {out} --region={region} --against {aeronet} --output {report}"
    yield "For several days, give --from and --to in place of --date."


def check(config: ConfigFile, date: OneDay = None, overrides: Overrides = None) -> None:
    """Check a configuration and its input files, without processing anything."""
    from omega0.config.loading import load_config
    from omega0.production.check import check_inputs

    loaded = load_config(config, overrides or ())
    typer.echo(f"{config}: the configuration is valid")
    for line in check_inputs(loaded, date):
        typer.echo(line)
