"""Print the tables of docs/accuracy.md."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import omega0
from omega0.physics.world.climatology import world_climatology
from omega0.training.aerosol.world import cells_of, days_and_states, fitted
from tests.benchmarks import nature

FOLDS = 5
WORLD, MIXED, SMOKE = (
    {"name": "optimal_estimation", "aerosol_model": name} for name in ("world", "mixed", "smoke")
)
OTHERS = {
    "`mixed`": MIXED,
    "`svr`, `world`": {"name": "svr", "model": "world"},
    "`svr`, `builtin`": {"name": "svr"},
    "`rtm_lut`": {"name": "rtm_lut"},
}
ON_SMOKE = {
    "`optimal_estimation`, `smoke`": SMOKE,
    "`optimal_estimation`, `world`": WORLD,
    "`rtm_lut`, `root`": {"name": "rtm_lut"},
    "`rtm_lut`, `quadratic`": {"name": "rtm_lut", "inversion": "quadratic"},
    "`plume_fit`": {"name": "plume_fit"},
}


def show(heads, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in (heads, *rows)]
    print(lines[0], f"{'|---' * len(heads)}|", *lines[1:], "", sep="\n", flush=True)


def cells(table, nm, column="error"):
    found = nature.scores(table, nm, column)
    shares = [f"{100 * share:.0f} %" for share in found.iloc[3:]]
    shown = [f"{found.bias:+.3f}".replace("-", "−"), f"{found.rmse:.4f}", *shares]
    return shown if column == "error" else [*shown[:3], "", ""]


def unseen(sample_data):
    """`world` fitted again without each fifth of the cells, so that it has seen no row's day."""
    dust, count = world_climatology().dust, world_climatology().populations.weight.size
    records = omega0.read(sample_data / "real/aeronet/world_daily.all.gz")
    days, states, basis = days_and_states(records, dust)
    fold = cells_of(days.latitude.to_numpy(), days.longitude.to_numpy()) % FOLDS
    fits = [fitted(days, states, basis, dust, count, fold != each) for each in range(FOLDS)]
    return nature.leaving_out(lambda cell: fits[cell % FOLDS])


def nature_tables(sample_data, world):
    pixels, truth = nature.nature_run(sample_data)
    cases = nature.cases(pixels, truth)
    tables = {name: nature.compared(world, truth, *case) for name, case in cases.items()}
    plume = tables["Plume"]
    others = {name: nature.compared(each, truth, *cases["Plume"]) for name, each in OTHERS.items()}
    rows = []
    for nm in (388, 500):
        true = plume[f"true_ssa_{nm}"]
        plume[f"mean_error_{nm}"] = true.mean() - true
        rows += [
            [f"**Plume, {nm} nm**", "**`world`**", *cells(plume, nm)],
            ["", "its prior alone", *cells(plume, nm, "prior_error")],
            ["", "always the mean", *cells(plume, nm, "mean_error")],
            *(["", name, *cells(t, nm)] for name, t in others.items() if f"error_{nm}" in t),
        ]
    for name, table in list(tables.items())[1:]:
        nm = 388 if "albedo" in name else 500
        rows.append([f"{name}, {nm} nm", "`world`", *cells(table, nm)])
    show(["Rows", "Answer", "Bias", "RMSE", "Within 0.03", "Within 1σ", "Within 2σ"], rows)
    show(
        ["Plume rows", "Bias at 388 nm", "At 500 nm"],
        [
            [name, *(cells(plume[rows], nm)[0] for nm in (388, 500))]
            for name, rows in nature.classes(plume).items()
        ],
    )
    every = pd.concat([table for name, table in tables.items() if "shuffled" not in name])
    by_class = every.groupby(pd.cut(every.qa_value.round(2), [0, 0.495, 0.695, 0.845, 1]))
    show(
        ["qa_value", "Rows", "RMSE at 388 nm", "At 500 nm"],
        [
            [name, len(table), *(cells(table, nm)[1] for nm in (388, 500))]
            for name, table in by_class
        ],
    )


def delhi_table(sample_data, world):
    ours, mixed = (nature.delhi(sample_data, each) for each in (world, MIXED))
    answers = {"`world`": ours.ssa, "its prior alone": ours.ssa_prior, "`mixed`": mixed.ssa}
    rows = []
    for name, ssa in answers.items():
        error = ssa - ours.aeronet
        rows.append(
            [
                name,
                f"{error.mean():+.3f}",
                f"{np.mean(error**2) ** 0.5:.4f}",
                f"{ssa.corr(ours.aeronet):.2f}",
            ]
        )
    show(
        ["Answer", "Bias", "RMSD", "r"],
        [*rows, ["the pairs' own mean", "", f"{ours.aeronet.std(ddof=0):.4f}", ""]],
    )


def smoke_table(sample_data):
    rows = {label: [label] for label in ON_SMOKE}
    for name in ("smoke_exact", "smoke_noisy", "plume"):
        path = sample_data / "reference" / f"{name}.csv"
        pixels, true = omega0.read(path), pd.read_csv(path).true_ssa_500.to_numpy()
        for label, algorithm in ON_SMOKE.items():
            try:
                error = omega0.retrieve(pixels, algorithm).ssa.sel(wavelength=500).values - true
                rows[label].append(f"{np.nanmean(error**2) ** 0.5:.3f}")
            except omega0.InputError:  # the set has no layer height, which this method needs
                rows[label].append("")
    show(["RMSE at 500 nm", "Exact", "Noisy", "One plume"], rows.values())


if __name__ == "__main__":
    if "OMEGA0_SAMPLE_DATA" not in os.environ:
        sys.exit("set OMEGA0_SAMPLE_DATA to the folder of the sample data")
    folder = Path(os.environ["OMEGA0_SAMPLE_DATA"])
    fair = unseen(folder)
    nature_tables(folder, fair)
    delhi_table(folder, fair)
    smoke_table(folder)
