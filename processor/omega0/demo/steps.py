"""The demo from start to end."""

from collections.abc import Iterator
from pathlib import Path

from omega0.analysis.validation import validate
from omega0.demo.inputs import write_inputs, write_stations
from omega0.demo.scores import recommended_count, save_side_by_side, score_table
from omega0.errors import ConfigError, Omega0Error
from omega0.product import open_product
from omega0.production.runner import run
from omega0.runtime.atomic import atomic_path, write_text

_CONFIG = Path(__file__).with_name("config.yaml")
_OTHER_METHODS = {  # all on one table
    "rtm_lut": "aerosol_model: world",
    "svr": "model: world",
    "plume_fit": "aerosol_model: world, layer_thickness_hpa: 150",
}


def run_demo(directory: Path) -> Iterator[str]:
    """Do the demo in a folder, yielding the lines to tell the user."""
    config, text = directory / "config.yaml", _CONFIG.read_text(encoding="utf-8")
    if not config.exists():  # the user may have edited it
        write_text(config, text)
    elif not config.read_bytes().startswith(text.splitlines()[0].encode()):
        raise ConfigError(f"{config}: is not the demo's own file; choose another folder")
    yield "Everything in this demo is SIMULATED: a smoke plume, with realistic input errors."
    yield "The first run takes a minute or two, to compile kernels and build a look-up table."
    truth = write_inputs(directory / "in")
    with atomic_path(directory / "in" / "truth.nc") as partial:
        truth.to_netcdf(partial)

    paths = [_product(config)]
    for name, options in _OTHER_METHODS.items():
        output = f"output={{directory: methods/{name}}}"
        paths.append(_product(config, f"algorithm={{name: {name}, {options}}}", output))
    products = [open_product(path) for path in paths]
    save_side_by_side(products, truth, directory / "methods.png")
    # Methods are compared on the matchups that they share, so one without any would leave none.
    usable = [path for path, each in zip(paths, products, strict=True) if recommended_count(each)]
    comparison = validate(usable, write_stations(directory / "in"), directory / "report", workers=0)

    yield from ("", *score_table(products, truth), "")
    yield f"Configuration        {config}"
    yield f"Product              {paths[0]}"
    yield f"Quicklook            {paths[0].parent / 'index.html'}"
    yield f"Methods side by side {directory / 'methods.png'}"
    yield f"Against stations     {comparison.report}"


def _product(config: Path, *overrides: str) -> Path:
    report = run(config, overrides=overrides)
    paths = [path for path in report.products if path.suffix == ".nc"]
    if report.exit_status or len(paths) != 1:
        page = report.directory / "index.html"
        raise Omega0Error(
            f"{config}: the demo needs its run to give one netCDF product; see {page}"
        )
    return paths[0]
