"""``omega0 model priors`` and ``omega0 model world``."""

from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.matchup import ReaderOptions
from omega0.cli.model import read_station_files
from omega0.errors import ConfigError, InputError

_HEADER = """\
# Written by `omega0 model priors`. How kappa rises below 440 nm is not measured: it follows the
# OMAERUV aerosol models and Sun et al. (2019).
"""


def priors(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Inversions: .all files, or .siz and .rin."),
    ],
    output: Annotated[Path, typer.Option(metavar="MODEL.yaml", help="The model to write.")],
    populations: Annotated[
        int, typer.Option(min=1, max=20, help="Gaussians to fit; each adds to a retrieval's time.")
    ] = 3,
    min_aod_440: Annotated[
        float, typer.Option(min=0, help="In thinner aerosol the refractive index is unsure.")
    ] = 0.4,
    options: ReaderOptions = None,
) -> None:
    """Derive a model like `mixed`, with its priors, from many AERONET inversions."""
    import yaml
    from pydantic import ValidationError

    from omega0.options import explain
    from omega0.runtime.atomic import write_text
    from omega0.training.aerosol.climatology import model_from_climatology

    records, source = read_station_files(files, output, options)
    try:
        model = model_from_climatology(records, populations, min_aod_440)
    except ValidationError as error:
        raise InputError(source, f"no usable model: {'; '.join(explain(error))}") from None
    except ValueError as error:
        raise InputError(source, str(error)) from None
    content = model.model_dump(mode="json", exclude_none=True)
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=100)
    write_text(output, _HEADER + text)
    typer.echo(f"{output}: {model.description}")


def world(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Many sites' inversions.")],
    output: Annotated[
        Path, typer.Option(metavar="MODEL.yaml", help="The model; MODEL.json gets its statistics.")
    ],
    populations: Annotated[int, typer.Option(min=1, max=20, help="Gaussians to fit.")] = 10,
    dust: Annotated[
        Path | None,
        typer.Option(metavar="FILE.nc", help="GEOSmie's dust optics, in place of world's fit."),
    ] = None,
    options: ReaderOptions = None,
) -> None:
    """Derive a model like `world`, with a prior by place and season, from AERONET inversions."""
    import yaml

    from omega0.physics.aerosol import load_model
    from omega0.physics.world.climatology import world_climatology
    from omega0.production.file_search import find_files, refuse_overwriting
    from omega0.runtime.atomic import write_text
    from omega0.training.aerosol.dust import fit_dust
    from omega0.training.aerosol.world import climatology_from

    statistics = output.with_suffix(".json")
    if statistics == output:
        raise ConfigError(f"--output {output}: name the model's YAML file")
    refuse_overwriting(statistics, find_files(files))
    records, source = read_station_files(files, output, options)
    try:
        found = climatology_from(
            records, fit_dust(dust) if dust else world_climatology().dust, populations
        )
    except ValueError as error:
        raise InputError(source, str(error)) from None
    model = load_model("world").model_dump(mode="json", exclude={"prior"})
    model |= {"description": found.credit, "climatology": statistics.name}
    write_text(statistics, found.to_json())
    write_text(output, yaml.safe_dump(model, sort_keys=False, default_flow_style=None, width=100))
    typer.echo(f"{output}: {found.credit}")
