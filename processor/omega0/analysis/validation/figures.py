"""The report's pictures, each as an address that holds its own data."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from omega0.io.pages import embedded
from omega0.plotting import MapView, draw_background
from omega0.plotting.background import FAINT_INK

Rows = Mapping[str, pd.DataFrame]
"""Matchups by the label of their product."""

_MOST_POINTS = 5000
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8a6d00", "#56b4e9")  # colour-blind safe
_MARKERS = "os^Dv"
_BAND = "#7d92a8"
_DIFFERENCE = "Product − reference"


def scatter(rows: Rows) -> str:
    """Product against reference, with the bands of 0.03 and 0.05."""
    axes = _axes("Reference SSA", "Product SSA", height=4.0)
    ends = _diagonal(axes, rows, "reference_ssa", "product_ssa", margin=0.04)
    for width in (0.03, 0.05):
        axes.fill_between(ends, ends - width, ends + width, color=_BAND, alpha=0.16, linewidth=0)
    return _address(axes)


def height_scatter(rows: Rows, edge: str) -> str:
    """The product's height against the base or the top of the lidar's layer."""
    axes = _axes(f"Layer {edge} (km)", "Product height (km)", height=4.0)
    _diagonal(axes, rows, f"layer_{edge}", "product_height", margin=0.5)
    return _address(axes)


def time_series(rows: Rows) -> str:
    """The differences over time."""
    axes = _difference_axes("Time (UTC)", height=4.0)
    _points(axes, rows, "time", "difference")
    first = min(part["time"].min() for part in rows.values())
    last = max(part["time"].max() for part in rows.values())
    margin = max((last - first) / 20, pd.Timedelta(minutes=10))
    axes.set_xlim(first - margin, last + margin)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=6))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return _address(axes)


def binned(bins: Mapping[str, list[dict[str, Any]]], label: str) -> str:
    """The mean and standard deviation of the differences in each bin."""
    axes = _difference_axes(label, height=2.9)
    axes.locator_params(axis="x", nbins=5)
    axes.ticklabel_format(axis="x", useOffset=False)
    for (product, own), style in zip(bins.items(), _styles(), strict=False):
        x, y, sd = ([each[key] for each in own] for key in ("centre", "bias", "sd"))
        axes.errorbar(x, y, sd, label=product, markersize=4, linewidth=1, capsize=2, **style)
    return _address(axes)


def site_map(rows: Rows) -> str:
    """Where the matchups lie, coloured by the first product's mean difference."""
    places = next(iter(rows.values())).groupby(["latitude", "longitude"])["difference"].mean()
    shown = _thinned(places.reset_index())
    latitude, longitude = shown["latitude"].to_numpy(), shown["longitude"].to_numpy()
    view = MapView.around(latitude, longitude)
    axes = _axes("", "", height=4.0)
    draw_background(axes, view)
    few = len(shown) < 100
    dots = axes.scatter(
        *view.project(latitude, longitude),
        c=shown["difference"],
        s=70 if few else 9,
        cmap="coolwarm",
        vmin=-0.1,
        vmax=0.1,
        edgecolors="black",
        linewidths=0.6 if few else 0.1,
        zorder=6,
    )
    bar = axes.figure.colorbar(dots, location="bottom", label=_DIFFERENCE, extend="both", aspect=30)
    bar.set_ticks([-0.1, -0.05, 0, 0.05, 0.1])
    return _address(axes)


def _axes(x_label: str, y_label: str, height: float) -> Axes:
    axes = Figure((4.0, height), layout="constrained").add_subplot(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(bool(not x_label))
    axes.spines[:].set_color(FAINT_INK)
    return axes


def _difference_axes(x_label: str, height: float) -> Axes:
    axes = _axes(x_label, _DIFFERENCE, height)
    axes.axhline(0, color=FAINT_INK, linewidth=0.8)
    for width in (0.03, 0.05):
        axes.axhspan(-width, width, color=_BAND, alpha=0.16, linewidth=0)
    return axes


def _diagonal(axes: Axes, rows: Rows, x: str, y: str, margin: float) -> np.ndarray:
    _points(axes, rows, x, y)
    low = min(part[[x, y]].min(axis=None) for part in rows.values())
    high = max(part[[x, y]].max(axis=None) for part in rows.values())
    ends = np.array([low - margin, high + margin])
    axes.plot(ends, ends, color=FAINT_INK, linewidth=0.8)
    axes.locator_params(nbins=5)
    axes.set(xlim=ends, ylim=ends)
    return ends


def _points(axes: Axes, rows: Rows, x: str, y: str) -> None:
    for (label, part), style in zip(rows.items(), _styles(), strict=False):
        shown = _thinned(part)
        size, alpha = (24, 0.8) if len(shown) < 300 else (7, 0.4)
        axes.scatter(shown[x], shown[y], size, label=label, alpha=alpha, lw=0, zorder=3, **style)


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sample(_MOST_POINTS, random_state=0) if len(rows) > _MOST_POINTS else rows


def _styles() -> Iterator[dict[str, Any]]:
    return ({"color": c, "marker": m} for c, m in zip(cycle(_COLOURS), cycle(_MARKERS)))


def _address(axes: Axes) -> str:
    figure = axes.figure
    assert isinstance(figure, Figure)
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        short = [label if len(label) <= 45 else f"{label[:20]}…{label[-24:]}" for label in labels]
        figure.legend(handles, short, loc="outside upper left", frameon=False, fontsize=9)
    return embedded(figure, dpi=170)
