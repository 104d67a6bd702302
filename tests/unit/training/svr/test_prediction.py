import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.svm import SVR

from omega0.training.svr.coverage import Coverage, reaches
from omega0.training.svr.gaussians import TOLERANCE, GaussianSum
from tests.unit.training.svr.tables import fitted, rows


@pytest.mark.parametrize(
    ("axes", "p_squared", "has_series"),
    [(1, 0.01, True), (2, 0.02, True), (3, 1.67, True), (3, 0.05, True), (4, 0.8, True),
     (3, 0.001, False), (6, 1.67, False)],
)  # fmt: skip
def test_the_sum_and_its_gradient_equal_their_definition(axes, p_squared, has_series):
    random = np.random.default_rng(axes)
    centres, weights = random.random((300, axes)), random.uniform(-5, 10, 300)
    points = np.concatenate([random.random((80, axes)), random.uniform(-2, 3, (40, axes))])
    terms = weights * np.exp(-cdist(points, centres, "sqeuclidean") / (2 * p_squared))
    gradient = (terms @ centres - terms.sum(axis=1)[:, None] * points) / p_squared

    gaussians = GaussianSum(centres, weights, p_squared)
    value, *slopes = gaussians(points.T)

    assert gaussians.has_series == has_series
    np.testing.assert_allclose(value, terms.sum(axis=1), rtol=0, atol=TOLERANCE)
    np.testing.assert_allclose(slopes, gradient.T, rtol=0, atol=1e-4)


def test_the_bound_holds_where_no_terms_cancel():
    line = np.linspace(-1, 2, 3001)
    value = GaussianSum(np.full((1, 1), 0.37), np.array([5000.0]), 0.1)(line[None])[0]
    assert abs(value - 5000 * np.exp(-((line - 0.37) ** 2) / 0.2)).max() < TOLERANCE


@pytest.mark.parametrize("p_squared", [0.05, 1.67])
def test_predictions_equal_those_of_scikit_learn(p_squared):
    result = fitted(rows(1200), p_squared=p_squared)
    model, inputs = result.model, result.train[list(result.model.features)]
    low, span = inputs.min(), inputs.max() - inputs.min()
    peer = SVR(C=model.record["C"], epsilon=model.record["epsilon"], gamma=1 / (2 * p_squared))
    peer.fit((inputs - low) / span, result.train["aaod_500"])
    asked = rows(500, seed=1)[inputs.columns] * np.linspace(0.2, 3, 500)[:, None]
    expected = peer.predict((asked - low) / span)
    np.testing.assert_allclose(model.predict(asked).value, expected, rtol=0, atol=1e-5)


def test_a_point_gives_the_same_bits_in_any_company():
    random = np.random.default_rng(0)
    arguments = random.random((200, 3)), random.normal(size=200), 0.8
    points = np.concatenate([random.random((3, 1500)), random.uniform(-3, 3, (3, 20))], axis=1)
    whole, other = GaussianSum(*arguments)(points), GaussianSum(*arguments)
    parts = [other(part) for part in np.split(points[:, ::-1], [1, 2, 9, 40, 700], axis=1)]
    np.testing.assert_array_equal(np.concatenate(parts, axis=1)[:, ::-1], whole)


def test_inputs_are_broadcast_and_missing_ones_give_nan():
    model = fitted(rows(60), p_squared=1).model
    inputs = {"uvai": [[3.0], [np.nan]], "aerosol_layer_height": [3, 4, 5], "aod_500": 1.5}
    assert np.isnan(model.predict(inputs).value).tolist() == [[False] * 3, [True] * 3]
    assert not model.covers(inputs)[1].any()
    assert model.predict(dict.fromkeys(model.features, ())).value.shape == (0,)


def test_coverage_is_three_samples_within_the_reach_of_the_nearest():
    random = np.random.default_rng(0)
    samples, points = random.beta(2, 6, (3, 2000)), random.beta(2, 3, (3, 3000))
    reach, distances = reaches(samples, np.arange(2000)), cdist(points.T, samples.T)
    expected = np.sort(distances)[:, 2] <= reach[distances.argmin(axis=1)]
    assert 0.2 < expected.mean() < 0.9
    np.testing.assert_array_equal(Coverage(samples, reach).holds(points), expected)


def test_a_stray_sample_does_not_make_its_region_known():
    samples = np.random.default_rng(0).uniform(0, 0.4, (3, 500))
    samples[:, 0] = 0.9
    points = np.array([[0.9, 0.2]] * 3)
    assert Coverage(samples, reaches(samples, np.arange(500))).holds(points).tolist() == [
        False,
        True,
    ]


def test_many_pixels_for_each_ground_record_do_not_shrink_the_coverage():
    records = rows(150)
    table = records.loc[records.index.repeat(12)].reset_index(drop=True)
    table["uvai"] += np.random.default_rng(0).normal(0, 0.05, len(table))
    model = fitted(table, p_squared=1.67).model
    assert model.covers(rows(500, seed=1)).mean() > 0.9
    assert not model.covers({"uvai": 6, "aerosol_layer_height": 4, "aod_500": 0.7})
