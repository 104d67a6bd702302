"""Fitting a model with scikit-learn, by the recipe of Sun et al. (2019)."""

import math
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np
import pandas as pd
from sklearn.svm import SVR

from omega0.errors import ConfigError, InputError
from omega0.runtime.progress import track
from omega0.training.svr.coverage import reaches
from omega0.training.svr.model import Model
from omega0.training.svr.samples import Samples, usable_rows
from omega0.training.svr.scores import error_law, rmse, scores
from omega0.training.svr.settings import AOD, Settings, default_features
from omega0.training.svr.splitting import folds, groups_of, held_out

P_SQUARED_TRIED = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.67, 5.0)
FEWEST_ROWS = 20

_FEWEST_TO_FIT, _FEWEST_TO_TEST = 10, 3
_TUNING_ROWS = 2100
_NEARLY_BEST = 1.01


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and what its report shows."""

    model: Model
    train: pd.DataFrame
    test: pd.DataFrame
    tuning: pd.DataFrame
    """The columns ``fitted`` and ``held_out`` hold the RMSE for each p². Empty if p² was given."""


def regularisation(target: np.ndarray) -> float:
    """C, by Cherkassky and Ma (2004)."""
    return float(abs(target.mean()) + 3 * target.std())


def insensitivity(count: int, noise: float) -> float:
    """ε for so many training samples, by Cherkassky and Ma (2004)."""
    return 3 * noise * math.sqrt(math.log(count) / count)


def fit(samples: Samples, settings: Settings) -> Fit:
    """Split, scale, tune, fit and score. Only the scores and the error law see the test set."""
    target, random = settings.target, np.random.default_rng(settings.seed)
    features = settings.features or default_features(target, samples.pair)
    if target in features:
        raise ConfigError(f"{target} is one of the default features, so name the features too")
    usable = usable_rows(samples, features, target)
    train, test = _split(usable, samples, settings, random)
    _require_variation(train, [*features, target], samples.source)
    raw, y = train[list(features)].to_numpy(), train[target].to_numpy()
    low, high = raw.min(axis=0), raw.max(axis=0)
    x = (raw - low) / (high - low)
    machine = SVR(C=regularisation(y), epsilon=insensitivity(y.size, settings.noise))
    p_squared, tuning = settings.p_squared, pd.DataFrame()
    if p_squared is None:
        tuning = _cross_validate(machine, x, y, groups_of(train, settings.split), random)
        p_squared = _widest_of_the_best(tuning["held_out"])
    machine.set_params(gamma=0.5 / p_squared).fit(x, y)
    if not machine.support_.size:
        cause = f"{target} varies by less than the noise of {settings.noise:g}; lower that"
        raise InputError(samples.source, cause)
    model = Model(
        features=features,
        target=target,
        wavelength_pair=samples.pair,
        simulated=samples.simulated,
        feature_min=low,
        feature_max=high,
        support_vectors=machine.support_vectors_,
        dual_coefficients=machine.dual_coef_[0],
        intercept=float(machine.intercept_[0]),
        p_squared=p_squared,
        training_samples=x,
        sample_reach=reaches(x.T, _ground_records(train, target)),
        error_constant=0.0,
        error_per_aod=0.0,
    )
    record = {
        "C": machine.C,
        "epsilon": machine.epsilon,
        **scores(model, train, test),
        **settings.model_dump(include={"split", "test_fraction", "noise", "seed"}),
        **samples.origin,
        "rows_read": len(samples.rows),
        "rows_usable": len(usable),
        "software": ", ".join(f"{name} {version(name)}" for name in ("omega0", "scikit-learn")),
    }
    residuals = model.predict(test).value - test[target].to_numpy()
    constant, per_aod = error_law(residuals, test[AOD].to_numpy() if AOD in features else None)
    model = replace(model, error_constant=constant, error_per_aod=per_aod, record=record)
    return Fit(model, train, test, tuning)


def _split(
    rows: pd.DataFrame, samples: Samples, settings: Settings, random: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if len(rows) < FEWEST_ROWS:
        found = f"only {len(rows)} of its {len(samples.rows)} rows are complete and unflagged"
        raise InputError(samples.source, f"{found}; training needs {FEWEST_ROWS}")
    if len(rows) > settings.max_rows:
        rows = rows.sample(settings.max_rows, random_state=random).sort_index()
    try:
        aside = held_out(groups_of(rows, settings.split), settings.test_fraction, random)
    except ValueError as problem:
        raise InputError(samples.source, str(problem)) from None
    train, test = rows[~aside], rows[aside]
    if len(train) < _FEWEST_TO_FIT or len(test) < _FEWEST_TO_TEST:
        found = f"the split leaves {len(train)} rows for training and {len(test)} for testing"
        raise InputError(
            samples.source, f"{found}; {_FEWEST_TO_FIT} and {_FEWEST_TO_TEST} are needed"
        )
    return train, test


def _require_variation(train: pd.DataFrame, names: list[str], source: str) -> None:
    for name in names:
        if np.allclose(train[name], value := train[name].iloc[0], rtol=1e-9, atol=0):
            cause = f"{name} is {value:g} in every training row, so nothing can be learnt from it"
            raise InputError(source, cause)


def _ground_records(rows: pd.DataFrame, target: str) -> np.ndarray:
    """A number for each row. Pixels that were matched to one record repeat its values."""
    return rows.groupby([target, AOD], dropna=False).ngroup().to_numpy()


def _cross_validate(
    machine: SVR, x: np.ndarray, y: np.ndarray, groups: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    # The cost of a fit grows as the square of its rows, and the best width hardly moves.
    drawn = random.permutation(y.size)[:_TUNING_ROWS]
    x, y, parts = x[drawn], y[drawn], folds(groups[drawn], random)
    errors = {}
    for p_squared in track(P_SQUARED_TRIED, "Tuning"):
        fitted, unseen = [], []
        for aside in parts:
            machine.set_params(gamma=0.5 / p_squared).fit(x[~aside], y[~aside])
            residuals = machine.predict(x) - y
            fitted.append(residuals[~aside])
            unseen.append(residuals[aside])
        errors[p_squared] = rmse(np.concatenate(fitted)), rmse(np.concatenate(unseen))
    return pd.DataFrame.from_dict(errors, orient="index", columns=["fitted", "held_out"])


def _widest_of_the_best(errors: pd.Series) -> float:
    """Of kernels that do about equally well, the smoothest overfits least."""
    return float(errors.index[errors <= _NEARLY_BEST * errors.min()].max())
