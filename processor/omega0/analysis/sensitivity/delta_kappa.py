"""A scene's SSA against the assumed spectral slope of absorption (Sun et al. 2019, section 2)."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from omega0.analysis.sensitivity.scenes import load_scene
from omega0.analysis.sensitivity.study import COLOURS, Study
from omega0.config.model import Config
from omega0.errors import ConfigError, InputError
from omega0.in_memory import retrieve
from omega0.production.dates import Day
from omega0.runtime.progress import track

_DELTA_KAPPAS = np.linspace(0, 0.4, 9).round(2)


def ssa_against_delta_kappa(
    scene: str | PathLike[str] | None = None, overrides: Sequence[str] = (), day: Day | None = None
) -> Study:
    """Retrieve a scene with each Δκ from 0 to 0.4, and summarise its SSA at 500 nm.

    ``scene`` is a configuration (.yaml) or a file of pixels; by default it is one made-up pixel.
    ``overrides`` change the configuration, and ``day`` limits it to a day, as in a run.
    """
    path = None if scene is None else Path(scene)
    config, granules = load_scene(path, overrides, day)
    algorithm, label = config.algorithm, path.name if path else "the trial pixel"
    if "delta_kappa" not in type(algorithm).model_fields:
        hint = "add --set algorithm=rtm_lut"
        raise ConfigError(f"{algorithm.name} has no option delta_kappa to vary; {hint}")
    if callable(climatology := getattr(algorithm, "climatology", None)) and climatology():
        hint = "add --set algorithm.aerosol_model=smoke"
        raise ConfigError(
            f"this aerosol model's prior gives delta_kappa, so it cannot vary; {hint}"
        )
    parts, simulated = [], False
    for data in granules:
        simulated |= "simulated" in data.attrs
        try:
            parts.append(_sweep(data, config))
        except InputError as error:
            raise InputError(path or label, error.cause) from None
    ssa = pd.DataFrame(np.concatenate(parts))
    if ssa.empty:
        cause = "no pixel is retrieved at any delta_kappa; a run's quality_flags say why"
        raise InputError(path or label, cause)
    common = ssa.dropna()
    table = pd.DataFrame(
        {
            "delta_kappa": _DELTA_KAPPAS,
            "pixels": ssa.count(),
            "ssa_500_mean": ssa.mean(),
            "ssa_500_std": ssa.std(ddof=0),
            **{f"ssa_500_p{share}": ssa.quantile(share / 100) for share in (10, 50, 90)},
            "common_pixels": len(common),
            "common_ssa_500_mean": common.mean(),
        }
    )
    source = ", ".join([f"{label}, retrieved by {algorithm.name}", *overrides])
    return Study("delta_kappa", "SSA against Δκ", source, simulated, table.round(5), _draw)


def _sweep(data: xr.Dataset, config: Config) -> np.ndarray:
    """SSA on (pixel, Δκ), for the pixels that have any."""
    found = []
    for delta_kappa in track(_DELTA_KAPPAS.tolist(), "Varying Δκ", _DELTA_KAPPAS.size):
        product = retrieve(
            data,
            config.algorithm,
            screening=config.screening,
            uncertainties=config.uncertainties,
            constants=config.inputs.constants,
            delta_kappa=delta_kappa,
        )
        found.append(product["ssa"].sel(wavelength=500).values.flatten())
    ssa = np.transpose(found)
    return ssa[np.isfinite(ssa).any(axis=1)].astype(float)


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_size_inches(8, 6)
    axes, counts = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    x, blue = table["delta_kappa"], COLOURS[0]
    axes.plot(x, table["ssa_500_mean"], "o-", color=blue, label="mean of the retrieved pixels")
    if table["pixels"].max() > 1:
        band = table["ssa_500_p10"], table["ssa_500_p90"]
        axes.fill_between(x, *band, color=blue, alpha=0.15, lw=0, label="10th to 90th percentile")
    if 0 < table["common_pixels"].max() < table["pixels"].max():
        label = "mean of those retrieved at every Δκ"
        axes.plot(x, table["common_ssa_500_mean"], "--", color=COLOURS[1], label=label)
    axes.set(ylabel="SSA at 500 nm")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    counts.bar(x, table["pixels"], 0.02, color=blue, alpha=0.6)
    counts.set(xlabel="Δκ = κ(354 nm) / κ(388 nm) − 1", ylabel="Pixels")
    counts.yaxis.set_major_locator(MaxNLocator(3, integer=True))
