"""What all commands share: logging options, and failures told without a traceback."""

import inspect
import json
import logging
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from omega0.errors import Omega0Error


class LogFormat(StrEnum):
    """How log lines are written."""

    TEXT = "text"
    JSON = "json"


ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The YAML configuration.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in engine.workers=4."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
OneDay = Annotated[
    str | None, typer.Option("--date", metavar="DAY", help="YYYY-MM-DD (UTC), today or yesterday.")
]
FirstDay = Annotated[str | None, typer.Option("--from", metavar="DAY", help="The first day.")]
LastDay = Annotated[str | None, typer.Option("--to", metavar="DAY", help="The last day, included.")]
Box = Annotated[
    str | None,
    typer.Option("--region", metavar="W,S,E,N", help="West, south, east and north, in degrees."),
]
_Format = Annotated[LogFormat | None, typer.Option(help="Of the logs on standard error.")]
_Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log details and tracebacks.")]

_before_command: dict[str, Any] = {}


def command_group(summary: str) -> typer.Typer:
    """A group of commands with plain help text."""
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        import omega0

        typer.echo(f"omega0 {omega0.__version__}")
        raise typer.Exit


def main_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    log_format: _Format = None,
    verbose: _Verbose = False,
) -> None:
    """Let the logging options stand before the command's name as well as after it."""
    _before_command.update(log_format=log_format, verbose=verbose)


def register(group: typer.Typer, command: Callable[..., None]) -> None:
    """Add a command, with the logging options and the handling of failures."""

    @wraps(command)
    def guarded(log_format: LogFormat | None, verbose: bool, **arguments: Any) -> None:
        from omega0.runtime.logs import LogSettings, configure_logging

        as_json = (log_format or _before_command.get("log_format")) is LogFormat.JSON
        verbose = verbose or _before_command.get("verbose", False)
        configure_logging(LogSettings(as_json, logging.DEBUG if verbose else logging.INFO))
        try:
            command(**arguments)
        except BrokenPipeError:
            raise
        except (Omega0Error, OSError) as error:
            _complain(error, as_json)
            raise typer.Exit(getattr(error, "exit_status", 1)) from None

    kind = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        *inspect.signature(command, eval_str=True).parameters.values(),
        inspect.Parameter("log_format", kind, default=None, annotation=_Format),
        inspect.Parameter("verbose", kind, default=False, annotation=_Verbose),
    ]
    guarded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    guarded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    group.command()(guarded)


def _complain(error: Exception, as_json: bool) -> None:
    import structlog

    structlog.get_logger().debug("command failed", exc_info=True)
    message = str(error)
    if isinstance(error, OSError) and error.filename:
        message = f"{error.filename}: {error.strerror}"
    for line in message.splitlines():
        if as_json:
            structlog.get_logger().error("command failed", cause=line)
        else:
            typer.echo(f"error: {line}", err=True)


def print_json(data: Any) -> None:
    """Print data for another program."""
    typer.echo(json.dumps(data, indent=2, allow_nan=False))


def print_table(rows: list[list[Any]]) -> None:
    """Print rows in aligned columns; the last column may be of any length."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
