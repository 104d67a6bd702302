"""``omega0 sensitivity``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import OneDay, Overrides
from omega0.errors import ConfigError


class StudyName(StrEnum):
    """The studies, by the stems of their files."""

    DELTA_KAPPA = "delta_kappa"
    UVAI = "uvai"
    SVR = "svr"


def sensitivity(
    studies: Annotated[
        list[StudyName] | None,
        typer.Argument(metavar="[STUDY]...", help="delta_kappa, uvai or svr. Default: all three."),
    ] = None,
    output: Annotated[Path, typer.Option(metavar="DIR", help="For the tables and figures.")] = Path(
        "sensitivity"
    ),
    scene: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="delta_kappa: a configuration or a table of pixels. Default: the trial pixel.",
        ),
    ] = None,
    day: OneDay = None,
    overrides: Overrides = None,
    solver: Annotated[str, typer.Option(help="uvai: the radiative-transfer solver.")] = "adding",
    model: Annotated[str, typer.Option(help="svr: a file from omega0 train.")] = "builtin",
    reference: Annotated[
        tuple[float, float, float],
        typer.Option(metavar="UVAI KM AOD", help="svr: the point to vary around; AOD at 500 nm."),
    ] = (1.22, 2.72, 0.53),
    wavelengths: Annotated[
        tuple[int, int], typer.Option(metavar="SHORT LONG", help="svr: the model's index, in nm.")
    ] = (354, 388),
) -> None:
    """Show how SSA and the aerosol index respond to their inputs, as CSV and figures."""
    from omega0 import Solver, registry
    from omega0.analysis.sensitivity import (
        index_against_inputs,
        save,
        ssa_against_delta_kappa,
        svr_response,
    )
    from omega0.production.file_search import refuse_overwriting

    chosen = list(dict.fromkeys(studies or StudyName))
    if (scene or day or overrides) and StudyName.DELTA_KAPPA not in chosen:
        raise ConfigError("--scene, --date and --set apply only to the study delta_kappa")
    if output.is_file():
        raise ConfigError(f"{output} is a file; give a folder for the studies")
    for name in chosen:
        refuse_overwriting(output / f"{name}.csv", [scene] if scene else [])
    chosen_solver = registry.create(Solver, solver)
    make = {
        StudyName.DELTA_KAPPA: lambda: ssa_against_delta_kappa(scene, overrides or (), day),
        StudyName.UVAI: lambda: index_against_inputs(chosen_solver),
        StudyName.SVR: lambda: svr_response(model, reference, wavelengths),
    }
    for name in chosen:
        study = make[name]()
        table, figure = save(study, output)
        typer.echo(f"{'SIMULATED: ' * study.simulated}{study.title}: {table}, {figure}")
