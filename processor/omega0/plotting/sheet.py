"""A titled picture of several maps of the same place."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omega0.plotting.background import FAINT_INK, INK, draw_background
from omega0.plotting.panels import Categories, Field
from omega0.plotting.placement import place
from omega0.plotting.view import MapView

_DOTS_PER_INCH = 130
# The layout, in inches. Fixed positions are several times quicker than a layout engine.
_WIDTH, _LEFT, _RIGHT, _GAP = 13.0, 0.62, 0.3, 0.55
_HEADER, _PANEL_TITLE, _KEY_GAP, _KEY, _UNDER_KEY = 0.95, 0.36, 0.3, 0.11, 0.34
_LEGEND_LINE = 0.165


@contextmanager
def plain_style() -> Iterator[None]:
    """Draw and save within this: text is never read as mathematics, whatever the user's rc file."""
    style = {"text.parse_math": False, "text.color": INK, "xtick.labelcolor": INK}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Sheet(Figure):
    """A figure that knows its caption. A notebook shows it without pyplot or a backend."""

    title = description = ""

    def save_png(self, target: Path | BinaryIO) -> None:
        """Write the picture, with its caption as metadata."""
        with plain_style():
            caption = {"Title": self.title, "Description": self.description}
            self.savefig(target, format="png", metadata=caption)

    def _repr_png_(self) -> bytes:
        self.save_png(picture := BytesIO())
        return picture.getvalue()


def save_maps(
    target: Path | BinaryIO,
    panels: Sequence[Field | Categories],
    latitude: np.ndarray,
    longitude: np.ndarray,
    *,
    title: str,
    subtitle: str = "",
    simulated: bool = False,
    priority: np.ndarray | None = None,
    view: MapView | None = None,
) -> None:
    """Write ``draw_maps`` as a PNG."""
    draw_maps(
        panels,
        latitude,
        longitude,
        title=title,
        subtitle=subtitle,
        simulated=simulated,
        priority=priority,
        view=view,
    ).save_png(target)


def draw_maps(
    panels: Sequence[Field | Categories],
    latitude: np.ndarray,
    longitude: np.ndarray,
    *,
    title: str,
    subtitle: str = "",
    simulated: bool = False,
    priority: np.ndarray | None = None,
    view: MapView | None = None,
) -> Sheet:
    """A figure with one map for each panel.

    The panels' values have the shape of ``latitude`` and ``longitude``: two dimensions for a swath
    or a grid, one for separate points. Of points that coincide, the highest ``priority`` shows.
    Without a ``view``, the maps frame all the points.
    """
    view = view or MapView.around(latitude, longitude)
    columns = min(2 if view.aspect < 0.6 or len(panels) == 4 else 3, len(panels))
    width = (_WIDTH - _LEFT - _RIGHT - _GAP * (columns - 1)) / columns
    height = width * view.aspect
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    row_heights = [_PANEL_TITLE + height + _KEY_GAP + max(map(_key_height, row)) for row in rows]
    placement = place(view, latitude, longitude, round(width * _DOTS_PER_INCH), priority)

    with plain_style():
        figure = Sheet((_WIDTH, _HEADER + sum(row_heights)), _DOTS_PER_INCH)
        _header(figure, title, subtitle, simulated)
        for number, panel in enumerate(panels):
            row, column = divmod(number, columns)
            left = _LEFT + column * (width + _GAP)
            top = _HEADER + sum(row_heights[:row]) + _PANEL_TITLE
            axes = _axes(figure, left, top, width, height)
            panel.draw(axes, _axes(figure, left, top + height + _KEY_GAP, width, _KEY), placement)
            draw_background(axes, view)
            axes.set_title(panel.title, loc="left", fontsize=11, fontweight="bold", y=1)
            if simulated:  # on each panel, so that a cropped picture says it too
                _stamp(axes)
    figure.title = title
    figure.description = f"SIMULATED. {subtitle}" if simulated else subtitle
    return figure


def _key_height(panel: Field | Categories) -> float:
    lines = math.ceil(len(panel.legend_entries()) / 2) if isinstance(panel, Categories) else 0
    return max(_KEY + _UNDER_KEY, (lines + 1) * _LEGEND_LINE)


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def _header(figure: Figure, title: str, subtitle: str, simulated: bool) -> None:
    across, down = figure.get_size_inches()
    left = _LEFT / across
    figure.text(left, 1 - 0.48 / down, _one_line(title, 72), fontsize=17, fontweight="bold")
    figure.text(left, 1 - 0.78 / down, _one_line(subtitle, 160), fontsize=10, color=FAINT_INK)
    if simulated:
        figure.text(
            1 - (_RIGHT + 0.08) / across,
            1 - 0.45 / down,
            "SIMULATED",
            ha="right",
            color="white",
            fontsize=12,
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.4", "facecolor": "#b3261e", "linewidth": 0},
        )


def _stamp(axes: Axes) -> None:
    axes.annotate(
        "SIMULATED",
        (1, 0),
        (-5, 5),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right",
        fontsize=7,
        color=FAINT_INK,
        zorder=6,
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0, "alpha": 0.85},
    )


def _one_line(text: str, longest: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
