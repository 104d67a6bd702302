"""``omega0 model``: aerosol models from measurements."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.matchup import ReaderOptions, parse_reader_options
from omega0.errors import ConfigError, InputError
from omega0.runtime.lazy import xr


def aeronet(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Inversions: an .all file, or .siz and .rin."),
    ],
    output: Annotated[Path, typer.Option(metavar="MODEL.yaml", help="The model to write.")],
    site: Annotated[str | None, typer.Option(help="Needed if the files hold several.")] = None,
    time: Annotated[
        str | None, typer.Option(help="Take the record nearest to this, as 2017-01-27T18:30 (UTC).")
    ] = None,
    max_hours: Annotated[float, typer.Option(min=0, help="How far off the record may be.")] = 3.0,
    options: ReaderOptions = None,
) -> None:
    """Build an aerosol model from one AERONET inversion record."""
    import structlog
    import yaml

    from omega0.runtime.atomic import write_text
    from omega0.training.aerosol.station_model import model_from_inversion, nearest_inversion

    moment = _parse_time(time)
    records, source = read_station_files(files, output, options)
    try:
        built = model_from_inversion(nearest_inversion(records, site, moment, max_hours))
    except ValueError as error:
        raise InputError(source, str(error)) from None

    advice = f"Set algorithm.delta_kappa to {built.delta_kappa:g} to follow the record's slope."
    comments = [f"The record gives kappa = {built.kappa_388:.4f} at 388 nm.", advice]
    content = built.model.model_dump(mode="json", exclude_defaults=True)
    header = "".join(f"# {line}\n" for line in (*comments, *built.notes))
    write_text(output, header + yaml.safe_dump(content, sort_keys=False, default_flow_style=None))
    for note in built.notes:
        structlog.get_logger().warning(note)
    typer.echo("\n".join([f"{output}: {built.model.description}", *comments]))


def read_station_files(
    files: list[str], output: Path, options: ReaderOptions
) -> tuple["xr.Dataset", str]:
    """The joined records, and the files' names for messages. Refuses an output among them."""
    from omega0.matching.inputs import Readers
    from omega0.production.file_search import find_files, refuse_overwriting
    from omega0.stations import join_records

    paths = find_files(files)
    refuse_overwriting(output, paths)
    readers = Readers(parse_reader_options(options))
    readers.check(paths)
    parts = [readers.load(path) for path in paths]
    for path, part in zip(paths, parts, strict=True):
        if part["latitude"].dims != ("pixel",):
            raise InputError(path, "holds no records of a ground station")
    return join_records(parts), ", ".join(map(str, paths))


def _parse_time(text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise ConfigError(f"--time {text}: write it like 2017-01-27T18:30") from None
