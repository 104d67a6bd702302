"""The SVR's response to the index, the layer height and AOD (Sun et al. 2019, Figure 9)."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from omega0 import registry
from omega0.analysis.sensitivity.study import COLOURS, Study
from omega0.components import Algorithm
from omega0.config.model import Screening
from omega0.errors import ConfigError
from omega0.flags import has_flag
from omega0.in_memory import retrieve
from omega0.options import as_config_error
from omega0.stages.retrieve import example_pixel
from omega0.variables import DEFAULT_PAIR, WavelengthPair

_UVAI, _HEIGHT, _AOD = "uvai", "aerosol_layer_height", "aod_500"
_AXES = {
    _UVAI: ("UVAI", np.linspace(0, 6, 25)),
    _HEIGHT: ("Layer height (km)", np.linspace(0.5, 10, 20)),
    _AOD: ("AOD at 500 nm", np.linspace(0.2, 3, 29)),
}


def svr_response(
    model: str | PathLike[str] = "builtin",
    reference: tuple[float, float, float] = (1.22, 2.72, 0.53),
    pair: WavelengthPair = DEFAULT_PAIR,
) -> Study:
    """SSA at 500 nm as one or two features move away from a reference.

    ``reference`` holds the index, the layer height in km and the AOD at 500 nm. The default is
    the mean of the paper's training table.
    """
    with as_config_error():
        algorithm = registry.create(Algorithm, "svr", model=str(model))
    if not (abs(reference[0]) <= 30 and 0 <= reference[1] <= 30 and 0 < reference[2] <= 30):
        needed = "an index within ±30, a height of 0 to 30 km and an AOD above 0, up to 30"
        raise ConfigError(f"the reference needs {needed}")
    fixed = dict(zip(_AXES, reference, strict=True))
    plans = [(), *((name,) for name in _AXES), (_UVAI, _HEIGHT), (_UVAI, _AOD)]
    table = pd.concat([_grid(names, fixed) for names in plans], ignore_index=True)
    unscreened = Screening(min_uvai=None, min_aod_550=None)
    product = retrieve(_as_pixels(table, pair), algorithm, screening=unscreened)
    found = product.sel(wavelength=500)
    for name in ("aaod", "ssa_uncertainty", "ssa"):
        table[f"{name}_500"] = found[name].values.astype(float)
    table["ssa_500_change"] = table["ssa_500"] - table["ssa_500"][0]
    for flag in ("outside_training", "poor_fit"):
        table[flag] = has_flag(product, flag).values
    simulated = bool(has_flag(product, "simulated_training").any())
    source = (
        f"the model {Path(model).name}{', trained on simulations' * simulated}, around "
        "UVAI {:g}, height {:g} km and AOD {:g}".format(*reference)
    )
    return Study(
        "svr", "The SVR's response to its features", source, simulated, table.round(5), _draw
    )


def _grid(names: tuple[str, ...], fixed: dict[str, float]) -> pd.DataFrame:
    values = [_AXES[name][1] if name in names else [value] for name, value in fixed.items()]
    grid = pd.MultiIndex.from_product(values, names=list(fixed)).to_frame(index=False)
    grid.insert(0, "varied", " and ".join(names) or "nothing")
    return grid


def _as_pixels(table: pd.DataFrame, pair: WavelengthPair) -> xr.Dataset:
    """The example pixel, which serves any further features, with each row's values."""
    pixels = example_pixel(pair).isel(pixel=np.zeros(len(table), int))
    pixels = pixels.drop_vars(["aod_550", "aerosol_layer_pressure"])
    pixels = pixels.assign({name: ("pixel", table[name].to_numpy(float)) for name in _AXES})
    pixels[_UVAI].attrs["wavelength_pair"] = pair
    return pixels


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_size_inches(12, 8.5)
    panels = figure.subplot_mosaic("aabbcc;dddeee", height_ratios=(2, 3))
    parts, reference = dict(list(table.groupby("varied"))), table.iloc[0]
    for key, name in zip("abc", _AXES, strict=True):
        _draw_line(panels[key], parts[name], name, reference)
    panels["a"].legend(fontsize=9)
    trusted = table["ssa_500"][~table["outside_training"]]
    shown = trusted if trusted.nunique() > 1 else table["ssa_500"]
    scale = Normalize(shown.min(), shown.max())
    for key, name in zip("de", (_HEIGHT, _AOD), strict=True):
        _draw_map(panels[key], parts[f"{_UVAI} and {name}"], name, reference, scale)
    label = "SSA at 500 nm (crosses: outside the training data)"
    figure.colorbar(panels["e"].collections[0], ax=panels["e"], label=label, extend="both")


def _draw_line(axes: Axes, rows: pd.DataFrame, name: str, reference: pd.Series) -> None:
    x, ssa, error = rows[name], rows["ssa_500"], rows["ssa_uncertainty_500"]
    outside, blue = rows["outside_training"], COLOURS[0]
    axes.plot(x, ssa.mask(outside), color=blue, label="within the training data")
    axes.plot(x, ssa, ":", color=blue, label="outside them")
    band = (ssa - error).mask(outside), (ssa + error).mask(outside)
    axes.fill_between(x, *band, color=blue, alpha=0.15, lw=0, label="one sigma")
    axes.plot(reference[name], reference["ssa_500"], "o", color=COLOURS[1], label="reference")
    axes.set(xlabel=_AXES[name][0], ylabel="SSA at 500 nm")
    axes.grid(alpha=0.3)


def _draw_map(
    axes: Axes, rows: pd.DataFrame, name: str, reference: pd.Series, scale: Normalize
) -> None:
    ssa = rows.pivot(index=name, columns=_UVAI, values="ssa_500")
    axes.pcolormesh(ssa.columns, ssa.index, ssa.to_numpy(), norm=scale)
    outside = rows[rows["outside_training"]]
    axes.plot(outside[_UVAI], outside[name], "x", color="#999999", markersize=4)
    axes.plot(reference[_UVAI], reference[name], "o", color=COLOURS[1], markeredgecolor="white")
    axes.set(xlabel=_AXES[_UVAI][0], ylabel=_AXES[name][0])
