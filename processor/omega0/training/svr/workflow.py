"""From a table to a model file and its report."""

from os import PathLike
from pathlib import Path
from typing import Any

import structlog

from omega0.errors import ConfigError
from omega0.options import as_config_error
from omega0.production.file_search import refuse_overwriting
from omega0.runtime.atomic import write_text
from omega0.runtime.logs import ensure_logging
from omega0.training.svr.fitting import fit
from omega0.training.svr.model import Model
from omega0.training.svr.report import cautions, report_page
from omega0.training.svr.samples import read_samples, with_predicted_heights
from omega0.training.svr.settings import Settings
from omega0.training.svr.storage import load_model, save_model


def train(
    table: str | PathLike[str],
    output: str | PathLike[str],
    *,
    height_model: str | PathLike[str] | None = None,
    **options: Any,
) -> Model:
    """Fit a model to a table, and write it with an HTML report beside it.

    ``options`` are those of ``omega0 train``. A ``height_model`` replaces the table's heights.
    """
    ensure_logging()
    with as_config_error():
        settings = Settings.model_validate(options)
    output = Path(output)
    _check_output(output, [Path(name) for name in (table, height_model) if name])
    samples = read_samples(Path(table))
    if height_model:
        samples = with_predicted_heights(samples, load_model(height_model), Path(height_model))
    result = fit(samples, settings)
    page = report_page(result)
    save_model(result.model, output)
    write_text(report_path(output), page)
    for caution in cautions(result):
        structlog.get_logger().warning(caution)
    return result.model


def report_path(model: Path) -> Path:
    """Where the report on a model goes."""
    return model.with_suffix(".html")


def _check_output(output: Path, inputs: list[Path]) -> None:
    if output.is_dir() or output == report_path(output):
        raise ConfigError(f"{output} cannot be the model; give a file name such as model.nc")
    for path in (output, report_path(output)):
        refuse_overwriting(path, inputs)
