"""``omega0 validate``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from omega0.cli.common import Box
from omega0.cli.matchup import (
    ListRules,
    ReaderOptions,
    RuleChanges,
    Workers,
    fail_for,
    parse_reader_options,
)


def validate(
    products: Annotated[
        list[str], typer.Argument(metavar="PRODUCT...", help="Products: files, folders or globs.")
    ],
    against: Annotated[
        list[str], typer.Option(metavar="FILE", help="A reference: a file, a folder or a glob.")
    ],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")],
    wavelength: Annotated[
        int | None, typer.Option(metavar="NM", help="Where to compare SSA. Default: 500.")
    ] = None,
    region: Box = None,
    changes: RuleChanges = None,
    options: ReaderOptions = None,
    workers: Workers = None,
    show_rules: ListRules = False,
) -> None:
    """Compare products with AERONET, SKYNET, other swaths, MERRA-2 or CALIOP."""
    from omega0.analysis import validation
    from omega0.config.loading import parse_options

    rules = parse_options(changes or ())
    if wavelength is not None:
        rules["wavelength_nm"] = wavelength
    if region is not None:
        rules["region"] = region
    readers = parse_reader_options(options)
    result = validation.validate(
        products, against, output, rules=rules, reader_options=readers, workers=workers
    )
    for entry in result.summary["comparisons"]:
        typer.echo(f"{entry['product']} against {entry['reference']}: {_outcome(entry)}")
    typer.echo(f"{'SIMULATED: ' * result.summary['simulated']}report in {result.report}")
    fail_for(result.failures)


def _outcome(entry: dict[str, Any]) -> str:
    if "no_matchups" in entry:
        return f"no matchups: {entry['no_matchups']}"
    scores = entry["overall"]
    if entry["quantity"] == "layer_height":
        return f"n {scores['n']}, {scores['base']['target']:.0%} within target of the layer's base"
    form = "n {n}, bias {bias:+.3f}, RMSD {rmsd:.3f}, {q03:.0%} within 0.03, {q05:.0%} within 0.05"
    return form.format_map(scores)
