"""``omega0 table build``."""

from pathlib import Path
from typing import Annotated

import typer

from omega0.cli.common import Overrides


def build(
    config: Annotated[
        Path | None, typer.Argument(metavar="[CONFIG]", help="Default: rtm_lut with smoke.")
    ] = None,
    aerosol_model: Annotated[str | None, typer.Option(help="A name or a YAML file.")] = None,
    wavelengths: Annotated[
        tuple[int, int], typer.Option(metavar="SHORT LONG", help="Those of the index, in nm.")
    ] = (354, 388),
    overrides: Overrides = None,
) -> None:
    """Build a configuration's table or model now, rather than on first use."""
    import json

    from omega0.config.loading import load_config
    from omega0.runtime.cache import cache_directory

    changes = [*(overrides or ())]
    if aerosol_model:
        choice = (
            str(Path(aerosol_model).absolute()) if Path(aerosol_model).suffix else aerosol_model
        )
        changes.append(f"algorithm.aerosol_model={json.dumps(choice, ensure_ascii=False)}")
    defaults = {
        "inputs": {"primary": {"reader": "table", "files": "*"}},
        "algorithm": "rtm_lut",
        "output": {"directory": "."},
    }
    prepared = load_config(config or defaults, changes).algorithm.prepare(wavelengths)
    for name, value in prepared.items():
        typer.echo(f"{name}: {value}")
    typer.echo(f"cache: {cache_directory()}")
