"""A page that shows what a model has learnt, and from what."""

import pandas as pd

from omega0.io.pages import embedded, render
from omega0.plotting import plain_style
from omega0.training.svr import figures
from omega0.training.svr.fitting import Fit
from omega0.training.svr.model import Model
from omega0.training.svr.settings import AAOD, AOD, SSA
from omega0.variables import UNCERTAINTY

_MOST_CORRELATED = 16
_OVERFITTED = 1.5
_MOSTLY_OUTSIDE = 0.2


def report_page(result: Fit) -> str:
    """The report as HTML that needs no other file."""
    model = result.model
    with plain_style():
        plots = {
            "test": figures.test_set(model, result.test),
            "coverage": figures.coverage(model, result.train, result.test),
            "spearman": figures.matrix(spearman(result.train, model)),
            "tuning": figures.tuning(model, result.tuning) if len(result.tuning) else None,
        }
        pictures = {name: plot and embedded(plot, dpi=90) for name, plot in plots.items()}
    return render(
        "omega0.training.svr",
        "report.html",
        model=model,
        summary=summary(model),
        cautions=cautions(result),
        ranges=zip(model.features, model.feature_min, model.feature_max, strict=True),
        pictures=pictures,
    )


def spearman(rows: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Rank correlations of the model's variables, and of the columns most like its target."""
    repeats = {"aod_550", "aerosol_layer_pressure"} - {*model.features, model.target}
    numbers = rows.select_dtypes("float").drop(columns=list(repeats), errors="ignore")
    varying = [n for n in numbers if numbers[n].nunique() > 1 and not n.endswith(UNCERTAINTY)]
    matrix = numbers[varying].corr("spearman")
    by_strength = matrix[model.target].abs().sort_values(ascending=False, kind="stable").index
    first = [name for name in (model.target, *model.features, AAOD, SSA, AOD) if name in varying]
    shown = list(dict.fromkeys([*first, *by_strength]))[:_MOST_CORRELATED]
    return matrix.loc[shown, shown]


def summary(model: Model) -> list[list[str]]:
    """The main figures, as labels and text."""
    record = model.record
    split = "by site" if record["split"] == "site" else "at random"
    rows = {
        "rows": "{rows_read} read, {rows_usable} usable",
        "split": "{n_train} for training and {n_test} for testing, " + split,
        "C": "{C:.3g}",
        "epsilon": "{epsilon:.3g}",
        "p squared": f"{model.p_squared:g}",
        "support vectors": str(len(model.support_vectors)),
        "training RMSE": "{train_rmse:.3g}",
        "test RMSE": "{test_rmse:.3g} (always answering the mean: {test_rmse_of_the_mean:.3g})",
        "test bias": "{test_bias:+.2g}",
        "test rows outside training": "{test_outside_training:.1%}",
    }
    if "test_ssa_rmse" in record:
        rows["test SSA"] = "RMSE {test_ssa_rmse:.3g}, {test_ssa_within_003:.0%} within 0.03"
    if "height_model" in record:
        rows["heights replaced"] = "{heights_replaced}"
    return [[label, text.format_map(record)] for label, text in rows.items()]


def cautions(result: Fit) -> list[str]:
    """What a user should know before trusting the model."""
    record, test = result.model.record, result.test
    used = record["n_train"] + record["n_test"]
    shares_sites = "site" in test and test["site"].isin(result.train["site"]).any()
    checks = {
        "sites of the test set are in the training set too, so the scores and the model's error "
        "are optimistic; --split site keeps them apart": shares_sites,
        "the model does no better than always answering the mean": (
            record["test_rmse"] >= record["test_rmse_of_the_mean"]
        ),
        "the test error is much larger than the training error": (
            record["test_rmse"] > _OVERFITTED * record["train_rmse"]
        ),
        f"{record['test_outside_training']:.0%} of the test rows lie outside the training data": (
            record["test_outside_training"] > _MOSTLY_OUTSIDE
        ),
        f"{used} of {record['rows_usable']} usable rows were drawn at random; --max-rows takes "
        "more": used < record["rows_usable"],
        f"{record.get('heights_not_replaced')} rows lie outside the height model's training data, "
        "and keep the table's height": record.get("heights_not_replaced"),
    }
    return [text for text, applies in checks.items() if applies]
