"""A page that shows clean air before and after the calibration."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from omega0.analysis.calibration.fit import Fit
from omega0.io.pages import embedded, render
from omega0.plotting import plain_style

_COLOURS = {"before": "#c2401f", "after": "#1f6fb2"}
_QUANTITIES = {"index": "index less the model's", "reflectance": "reflectance over the model's, %"}


def summary(calibration: xr.Dataset) -> list[list[str]]:
    """A heading, then each period's figures as text."""
    lines = [["month", "version", "pixels", "gain", "mean offset", "offsets across the swath"]]
    for each in (calibration.isel(period=i) for i in range(calibration.sizes["period"])):
        gain, offset = each["gain"].item(), each["offset"].values
        lines.append(
            [
                each["month"].item(),
                each["processor_version"].item() or "-",
                str(each["pixels"].values.sum()),
                "-" if np.isnan(gain) else f"{gain:.3f} +/- {each['gain_uncertainty'].item():.3f}",
                f"{offset.mean():+.2f} +/- {each['offset_uncertainty'].values.mean():.2f}",
                f"{offset.min():+.2f} to {offset.max():+.2f}",
            ]
        )
    return lines


def report_page(result: Fit, excluded: Counter[str], failures: list[str]) -> str:
    """The report as HTML that needs no other file."""
    with plain_style():
        across, over_time = (embedded(_medians(result.rows, by), 90) for by in ("column", "day"))
    return render(
        "omega0.analysis.calibration",
        "report.html",
        facts=result.calibration.attrs,
        summary=summary(result.calibration),
        cautions=result.cautions + failures,
        excluded=excluded.most_common(),
        across=across,
        over_time=over_time,
    )


def _medians(rows: pd.DataFrame, by: str) -> Figure:
    medians = rows.groupby(by).median()
    shown = [name for name in _QUANTITIES if medians[f"{name}_before"].notna().any()]
    figure = Figure((5.5 * len(shown), 3.4), layout="constrained")
    for ax, name in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        ax.axhline(0, color="#8a96a3", lw=1)
        for when, colour in _COLOURS.items():
            ax.plot(medians[f"{name}_{when}"], ".-", color=colour, lw=0.6, label=when)
        ax.set(xlabel="ground pixel" if by == "column" else None, ylabel=_QUANTITIES[name])
        ax.legend()
        if by == "day":
            _label_days(ax, medians.index)
    return figure


def _label_days(ax: Axes, days: pd.Index) -> None:
    margin = pd.Timedelta(days=3)
    ax.set_xlim(days.min() - margin, days.max() + margin)
    ax.xaxis.set_major_locator(locator := AutoDateLocator())
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
