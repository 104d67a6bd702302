"""The report's plots."""

from itertools import combinations, islice

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omega0.training.svr.model import Model
from omega0.training.svr.scores import SSA_AGREEMENT, ssa_pairs
from omega0.training.svr.settings import SSA

_BLUE, _RED, _GREY = "#1f6fb2", "#c2401f", "#8a96a3"
_MOST_PAIRS = 6


def test_set(model: Model, test: pd.DataFrame) -> Figure:
    """The model against the table, on rows that it has not seen."""
    panels = {model.target: np.array([test[model.target], model.predict(test).value])}
    if (ssa := ssa_pairs(model, test)).size:
        panels[SSA] = ssa
    figure, axes = _panels(len(panels))
    for ax, (name, (table, predicted)) in zip(axes, panels.items(), strict=True):
        _dots(ax, table, predicted, _BLUE)
        middle = table.mean()
        for shift in (0, SSA_AGREEMENT, -SSA_AGREEMENT) if name == SSA else (0,):
            style = "--" if shift else "-"
            ax.axline((middle, middle + shift), slope=1, color=_GREY, lw=1, ls=style)
        ax.set(xlabel=f"{name} of the table", ylabel=f"{name} of the model")
    return figure


def coverage(model: Model, train: pd.DataFrame, test: pd.DataFrame) -> Figure:
    """The training rows for pairs of features, and the test rows that lie outside them."""
    names = model.features if len(model.features) > 1 else (*model.features, model.target)
    pairs = list(islice(combinations(names, 2), _MOST_PAIRS))
    outside = test[~model.covers(test)]
    figure, axes = _panels(len(pairs))
    for ax, (x, y) in zip(axes, pairs, strict=True):
        _dots(ax, train[x], train[y], _BLUE)
        ax.plot(outside[x], outside[y], "x", color=_RED, ms=4)
        ax.set(xlabel=x, ylabel=y)
    return figure


def matrix(correlations: pd.DataFrame) -> Figure:
    """A square of coefficients."""
    size = 2.2 + 0.42 * len(correlations)
    figure = Figure((size, size), layout="constrained")
    ax, values = figure.subplots(), correlations.to_numpy()
    ax.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1)
    ax.set_xticks(range(len(values)), correlations.columns, rotation=45, ha="right", size=9)
    ax.set_yticks(range(len(values)), correlations.index, size=9)
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        ink = "white" if abs(value) > 0.6 else "black"
        text = ax.text(column, row, f"{value:.2f}", ha="center", va="center", size=8, color=ink)
        text.set_in_layout(False)
    return figure


def tuning(model: Model, errors: pd.DataFrame) -> Figure:
    """The cross-validation's errors against p²."""
    figure, (ax,) = _panels(1)
    ax.semilogx(errors["fitted"], "o-", color=_GREY, label="rows fitted")
    ax.semilogx(errors["held_out"], "o-", color=_BLUE, label="rows held out")
    ax.axvline(model.p_squared, color=_RED, lw=1, label="chosen")
    ax.minorticks_off()
    ax.set_xticks(errors.index, [f"{value:g}" for value in errors.index], size=8)
    ax.set(xlabel="p²", ylabel=f"RMSE of {model.target}")
    ax.legend(frameon=False)
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns, rows = min(count, 3), -(-count // 3)
    figure = Figure((4 * columns, 3.6 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str) -> None:
    ax.plot(x, y, ".", color=colour, ms=5, mew=0, alpha=np.clip(600 / len(x), 0.25, 0.9))
