"""A study's result, and its files."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from textwrap import shorten

import pandas as pd
from matplotlib.figure import Figure

from omega0.io.spreadsheet import write_csv
from omega0.plotting import plain_style
from omega0.plotting.background import FAINT_INK
from omega0.runtime.atomic import atomic_path

COLOURS = ("#1f5fa8", "#d9730d", "#2a8a62", "#8e4fa8")

_HEADER_INCHES = 0.8


@dataclass(frozen=True, eq=False)
class Study:
    """A table, and how to show it."""

    name: str
    """The stem of its files."""
    title: str
    source: str
    """What the numbers were made from."""
    simulated: bool
    table: pd.DataFrame
    draw: Callable[[Figure, pd.DataFrame], None]
    """Sizes an empty figure and fills it."""


def save(study: Study, directory: Path) -> tuple[Path, Path]:
    """Write the study as CSV and PNG. Each row and the figure name its source."""
    table, picture = (directory / f"{study.name}{suffix}" for suffix in (".csv", ".png"))
    source = f"SIMULATED: {study.source}" if study.simulated else study.source
    write_csv(study.table.assign(source=source), table)
    with plain_style(), atomic_path(picture) as partial:
        figure = Figure(dpi=130, layout="constrained")
        study.draw(figure, study.table)
        _add_header(figure, study)
        metadata = {"Title": study.title, "Description": source}
        figure.savefig(partial, format="png", metadata=metadata)
    return table, picture


def _add_header(figure: Figure, study: Study) -> None:
    width, height = figure.get_size_inches()
    figure.set_layout_engine("constrained", rect=(0.005, 0, 0.99, 1 - _HEADER_INCHES / height))
    left, top = 0.2 / width, 1 - 0.38 / height
    figure.text(left, top, study.title, fontsize=15, fontweight="bold")
    source = shorten(study.source, int(14 * width), placeholder=" …")
    figure.text(left, 1 - 0.64 / height, source, fontsize=9, color=FAINT_INK)
    if study.simulated:
        figure.text(1 - left, top, "SIMULATED", ha="right", color="#b3261e", fontweight="bold")
