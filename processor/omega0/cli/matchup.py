"""``omega0 matchup``, and what it shares with ``omega0 validate``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from omega0.cli.common import print_table
from omega0.errors import ConfigError, Omega0Error

RuleChanges = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="RULE=VALUE", help="Change a rule; null turns a limit off."),
]
ReaderOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--option",
        metavar="WHICH:KEY=VALUE",
        help="A reader's option. WHICH is a reader's name, a file's name or a pattern of files.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(min=0, help="Worker processes. Default: one for each core, from 20 files on."),
]


def list_rules(context: typer.Context, wanted: bool) -> None:
    """Print the rules of the command, and stop."""
    if wanted:
        from omega0.matching import rules

        defaults = (
            rules.MatchupRules() if context.info_name == "matchup" else rules.ValidationRules()
        )
        rows = [[name, json.dumps(value), text] for name, value, text in rules.listed(defaults)]
        print_table([["rule", "default", "meaning"], *rows])
        raise typer.Exit


ListRules = Annotated[
    bool,
    typer.Option(
        "--list-rules",
        is_eager=True,
        callback=list_rules,
        help="Show the rules and their defaults.",
    ),
]


def matchup(
    primaries: Annotated[
        list[str], typer.Argument(metavar="PRIMARY...", help="Satellite files, folders or globs.")
    ],
    against: Annotated[
        list[str], typer.Option(metavar="FILE", help="AERONET inversions: a file, folder or glob.")
    ],
    output: Annotated[Path, typer.Option(metavar="TABLE.csv", help="The table to write.")],
    changes: RuleChanges = None,
    options: ReaderOptions = None,
    workers: Workers = None,
    show_rules: ListRules = False,
) -> None:
    """Build a training table of satellite pixels beside ground inversions."""
    from omega0.config.loading import parse_options
    from omega0.training.matchups import table

    result = table.matchup(
        primaries,
        against,
        output,
        rules=parse_options(changes or ()),
        reader_options=parse_reader_options(options),
        workers=workers,
    )
    print_counts(result.counts)
    typer.echo(f"{'SIMULATED: ' * result.simulated}{result.samples} samples in {result.table}")
    fail_for(result.failures)


def parse_reader_options(arguments: list[str] | None) -> dict[str, dict[str, Any]]:
    """Options by reader or pattern, from arguments of the form ``WHICH:KEY=VALUE``."""
    from omega0.config.loading import parse_options

    assignments: dict[str, list[str]] = {}
    for argument in arguments or ():
        left, equals, value = argument.partition("=")
        which, _, key = left.rpartition(":")
        if not (which and key and equals):
            example = "skynet:time_zone=+09:00"
            raise ConfigError(f"--option {argument}: expected WHICH:KEY=VALUE, as in {example}")
        assignments.setdefault(which, []).append(f"{key}={value}")
    return {which: parse_options(given) for which, given in assignments.items()}


def print_counts(counts: dict[str, Any]) -> None:
    """Print what each rule removed."""
    rows = [["candidates", counts["candidates"], counts["unit"]]]
    for rule in counts["rules"]:
        remark = rule["reason"]
        if files := rule["not_applied_to_files"]:
            remark += f" (not applied to {files} file{'s' * (files > 1)}: the variable is absent)"
        rows.append([rule["rule"], -rule["removed"], remark])
    print_table([*rows, ["kept", counts["kept"], ""]])


def fail_for(failures: list[str]) -> None:
    """End with one line for each file that could not be used, if there are any."""
    if failures:
        raise Omega0Error("\n".join(failures))
