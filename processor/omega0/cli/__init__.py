"""The ``omega0`` command.

Each command imports what it needs when it runs, so that ``--help`` answers at once.
"""

import gc

import typer

from omega0.cli import (
    calibrate,
    diff,
    explain,
    fetch,
    grid,
    inspect,
    matchup,
    model,
    plugins,
    priors,
    prune,
    run,
    sensitivity,
    setup,
    status,
    table,
    train,
    validate,
)
from omega0.cli.common import command_group, main_options, register

app = command_group("Aerosol single scattering albedo from near-UV satellite observations.")
app.callback()(main_options)

for _command in (
    run.run,
    fetch.fetch,
    setup.demo,
    setup.init,
    setup.check,
    calibrate.calibrate,
    status.status,
    prune.prune,
    inspect.inspect,
    explain.explain,
    grid.grid,
    diff.diff,
    matchup.matchup,
    validate.validate,
    train.train,
    sensitivity.sensitivity,
):
    register(app, _command)

_tables = command_group("Look-up tables.")
register(_tables, table.build)
app.add_typer(_tables, name="table")
_models = command_group("Aerosol models.")
register(_models, model.aeronet)
register(_models, priors.priors)
register(_models, priors.world)
app.add_typer(_models, name="model")
app.add_typer(plugins.app, name="plugins")


def main() -> None:
    """Run the command line."""
    # Searching the imported modules for garbage, as they load and again at exit, takes long.
    gc.set_threshold(20_000)
    try:
        typer.main.get_command(app)(prog_name="omega0")
    finally:
        gc.freeze()
