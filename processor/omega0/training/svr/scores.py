"""How well a model does."""

import math

import numpy as np
import pandas as pd

from omega0.training.svr.model import Model
from omega0.training.svr.settings import AAOD, AOD, SSA

SSA_AGREEMENT = 0.03
_FEWEST_FOR_A_LAW = 30


def rmse(residuals: np.ndarray) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(residuals**2)))


def scores(model: Model, train: pd.DataFrame, test: pd.DataFrame) -> dict[str, float]:
    """Errors of the target on both sets, and of the SSA that follows from it on the test set."""
    truth = test[model.target].to_numpy()
    residuals = model.predict(test).value - truth
    result = {
        "n_train": len(train),
        "n_test": len(test),
        "train_rmse": rmse(model.predict(train).value - train[model.target].to_numpy()),
        "test_rmse": rmse(residuals),
        "test_bias": float(residuals.mean()),
        "test_rmse_of_the_mean": rmse(truth - train[model.target].mean()),
        "test_outside_training": float(np.mean(~model.covers(test))),
    }
    true_ssa, ssa = ssa_pairs(model, test)
    if ssa.size:
        result["test_ssa_rmse"] = rmse(ssa - true_ssa)
        result["test_ssa_within_003"] = float(np.mean(abs(ssa - true_ssa) <= SSA_AGREEMENT))
    return result


def ssa_pairs(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """The table's SSA and the model's, where the target gives one."""
    pairs = np.array([rows[model.target], model.predict(rows).value])
    if model.target == SSA:
        return pairs
    if model.target != AAOD:
        return pairs[:, :0]
    aod = rows[AOD].to_numpy()
    return 1 - pairs[:, aod > 0] / aod[aod > 0]


def error_law(residuals: np.ndarray, aod: np.ndarray | None) -> tuple[float, float]:
    """The likeliest a and b of Gaussian residuals with the variance a² + (b × AOD)²."""
    if aod is None or residuals.size < _FEWEST_FOR_A_LAW or not aod.any() or not residuals.any():
        return rmse(residuals), 0.0
    constant_share = np.geomspace(1, 0.005, 40)
    shapes = constant_share[:, None] + np.outer(1 - constant_share, (aod / rmse(aod)) ** 2)
    scales = (residuals**2 / shapes).mean(axis=1)
    best = np.argmin(np.log(scales) + np.log(shapes).mean(axis=1))
    share, scale = constant_share[best], scales[best]
    return math.sqrt(scale * share), math.sqrt(scale * (1 - share)) / rmse(aod)
