import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from omega0.training.svr.fitting import insensitivity, regularisation
from omega0.training.svr.report import cautions, spearman
from omega0.training.svr.scores import error_law
from omega0.training.svr.splitting import folds, held_out
from tests.unit.training.svr.tables import fitted, rows, true_aaod


def test_the_published_split_and_epsilon():
    aside = held_out(np.arange(8616), 0.3, np.random.default_rng(0))
    assert ((~aside).sum(), aside.sum()) == (6031, 2585)
    assert insensitivity(6031, 0.001) == pytest.approx(0.000114, abs=5e-7)


@pytest.mark.parametrize("sign", [1, -1])
def test_c_is_the_farther_of_three_sigmas_from_the_mean(sign):
    assert regularisation(sign * np.array([0.03, 0.07])) == pytest.approx(0.11)


def test_the_law_is_learnt_and_its_noise_measured():
    model, new = fitted(rows(600)).model, rows(200, seed=1, noise=0)
    assert np.std(model.predict(new).value - true_aaod(*new.to_numpy().T[:3])) < 0.002
    assert model.record["test_rmse"] == pytest.approx(0.003, rel=0.2)
    assert model.record["epsilon"] == insensitivity(420, 0.001)


def test_a_wavy_law_gets_a_narrower_kernel_than_a_plain_one():
    plain = rows(400)
    wavy = plain.assign(aaod_500=0.2 + 0.1 * np.sin(2 * plain["aerosol_layer_height"]))
    assert fitted(wavy).model.p_squared <= 0.05 < 0.4 <= fitted(plain).model.p_squared


def test_the_test_rows_have_no_part_in_the_fit():
    table = rows(200)
    first = fitted(table)
    table.loc[first.test.index] *= 3
    second = fitted(table)
    pd.testing.assert_frame_equal(first.tuning, second.tuning)
    np.testing.assert_array_equal(*(each.model.predict(table).value for each in (first, second)))
    assert second.model.record["test_rmse"] > 5 * first.model.record["test_rmse"]


def test_a_split_by_site_shows_the_error_that_a_random_one_hides():
    sites = rows(20, noise=0.03).assign(site=[f"site {number}" for number in range(20)])
    table = pd.concat([sites] * 12, ignore_index=True)
    leaky, sound = (fitted(table, split=how, p_squared=0.02) for how in ("random", "site"))
    assert not set(sound.train["site"]) & set(sound.test["site"])
    assert sound.model.record["test_rmse"] > 10 * leaky.model.record["test_rmse"]
    assert ["--split site" in " ".join(cautions(each)) for each in (leaky, sound)] == [True, False]


@given(st.lists(st.integers(1, 200), min_size=2, max_size=12), st.floats(0.05, 0.95))
@example([82, 127], 0.94385143218961)
def test_groups_stay_whole_and_both_sides_get_some(sizes, fraction):
    groups, random = np.repeat(np.arange(len(sizes)), sizes), np.random.default_rng(0)
    parts = folds(groups, random)
    assert (np.sum(parts, axis=0) == 1).all()
    for aside in (held_out(groups, fraction, random), *parts):
        assert 0 < aside.sum() < groups.size
        assert not set(groups[aside]) & set(groups[~aside])


@pytest.mark.parametrize(("constant", "per_aod"), [(0.02, 0.0), (0.01, 0.03)])
def test_the_error_law_is_recovered(constant, per_aod):
    random = np.random.default_rng(0)
    aod = random.uniform(0, 3, 20_000)
    residuals = random.normal(0, np.hypot(constant, per_aod * aod))
    assert error_law(residuals, aod) == pytest.approx((constant, per_aod), abs=0.002)


def test_a_long_table_is_thinned_and_says_so():
    result = fitted(rows(300), max_rows=100, p_squared=1)
    assert (len(result.train), len(result.test)) == (70, 30)
    assert any("100 of 300" in caution for caution in cautions(result))


def test_the_matrix_is_spearmans():
    result = fitted(rows(60).assign(cloud_fraction=0.0), p_squared=1)
    matrix = spearman(result.train, result.model)
    assert "cloud_fraction" not in matrix
    np.testing.assert_allclose(matrix, spearmanr(result.train[matrix.columns]).statistic)
