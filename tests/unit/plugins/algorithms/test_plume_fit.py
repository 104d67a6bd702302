from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import omega0
from omega0 import Solver, has_flag, registry
from omega0.physics import forward
from omega0.physics.atmosphere import height_at_pressure, pressure_at_height
from omega0_plugins.algorithms.plume_fit import PlumeFit
from omega0_plugins.algorithms.plume_fit.groups import Groups
from tests.unit.physics.scenes import extremes
from tests.unit.plugins.algorithms.plumes import as_pixels, many_plumes, uniform_plume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CAUTIONS = ["ambiguous", "low_sensitivity", "poor_fit"]
SOURCES = ["uvai", "aod", "albedo", "delta_kappa", "model"]


@pytest.fixture(scope="module")
def table():
    return PlumeFit().table((354, 388))


def fit(state, uvai, *indices, **options):
    return PlumeFit(**options).retrieve(as_pixels(state, uvai, *indices))


def solution(result):
    """The plume's values, at 500 nm."""
    return result.sel(wavelength=500).isel(
        pixel=result.ssa.notnull().all("wavelength").argmax("pixel")
    )


def noise(count, sigma=0.1, seed=1):
    return np.random.default_rng(seed).normal(0, sigma, count)


def raised(result):
    return {name for name in [*CAUTIONS, "outside_table", "not_converged"] if result[name].any()}


def test_the_reference_plume(sample_data):
    path = sample_data / "reference/plume.csv"
    truth = pd.read_csv(path)
    product = omega0.retrieve(omega0.read(path), {"name": "plume_fit", "layer_thickness_km": 2})
    outlier = has_flag(product, "outlier").values
    assert outlier[truth.true_outlier == 1].mean() >= 0.9
    assert outlier[truth.true_outlier == 0].mean() <= 0.03
    found = product.sel(wavelength=500, pixel=~outlier)
    np.testing.assert_allclose(found.ssa, truth.true_ssa_500[~outlier], atol=0.006)
    np.testing.assert_allclose(found.aerosol_layer_height, truth.true_layer_height[0], atol=0.2)
    assert (found.qa_value == 1).all()


@pytest.mark.parametrize(("kappa", "height_km"), [(0.012, 7.5), (0.04, 3.2)])
def test_plumes_from_an_independent_solver(table, kappa, height_km):
    pytest.importorskip("sasktran2")
    state, solver = uniform_plume(30, kappa, height_km), registry.create(Solver, "sasktran2")
    seen = forward.simulate(table.model, state, thickness=PlumeFit().thickness(), solver=solver)
    uvai = seen.uvai + noise(30, 0.05)
    uvai[[3, 17]] += 2, -1.5
    result = fit(state, uvai)
    assert result.outlier[[3, 17]].all()
    found = solution(result)
    assert found.aerosol_layer_height == pytest.approx(height_km, abs=0.2)
    assert found.aerosol_layer_pressure == pytest.approx(pressure_at_height(height_km), abs=15)
    truth = [forward.optics(table.model, nm, kappa, 0.25) for nm in (354, 388, 500, 550)]
    aod = state.aod_550[0] * np.array([each.aod_ratio for each in truth])
    first = result.isel(pixel=0)
    np.testing.assert_allclose(first.ssa, [each.ssa for each in truth], atol=0.006)
    np.testing.assert_allclose(first.aod, aod, rtol=0.005)
    np.testing.assert_allclose(first.aaod, first.aod * (1 - first.ssa))


def test_it_is_the_least_squares_solution_within_tukeys_fences(table):
    state = uniform_plume(300)
    uvai = table.simulate(state).uvai + 0.3 * np.random.default_rng(2).standard_t(3, 300)
    result = fit(state, uvai)
    kept, found = ~result.outlier.values, solution(result)

    def residuals(x):
        layer = pressure_at_height(x[1])
        return uvai - table.simulate(replace(state, kappa=x[0], layer_pressure=layer)).uvai

    best = least_squares(lambda x: residuals(x)[kept], [0.02, 4], x_scale=[0.01, 1], diff_step=1e-3)
    assert found.aerosol_layer_height == pytest.approx(best.x[1], abs=0.01)
    left = residuals(best.x)
    lower, upper = np.quantile(left, [0.25, 0.75])
    np.testing.assert_array_equal(kept, abs(left - (lower + upper) / 2) <= 2 * (upper - lower))
    assert found.plume_pixel_count == kept.sum() < 300
    assert found.plume_rmse == pytest.approx(np.sqrt(np.mean(left[kept] ** 2)), rel=1e-3)
    pearson = np.corrcoef(uvai[kept], (uvai - left)[kept])[0, 1]
    assert found.plume_correlation == pytest.approx(pearson, abs=1e-4)
    np.testing.assert_allclose(result.uvai_residual[kept], left[kept], atol=0.005)


def test_no_plume_ends_in_a_local_minimum(table):
    state, pixels = many_plumes(table, 400, 12, noise=0)
    result = PlumeFit().retrieve(pixels).sel(wavelength=500)
    np.testing.assert_allclose(result.ssa, table.ssa(500, state.kappa, 0.25), atol=5e-4)
    heights = height_at_pressure(state.layer_pressure)
    np.testing.assert_allclose(result.aerosol_layer_height, heights, atol=0.02)
    np.testing.assert_array_equal(result.plume_number, np.repeat(np.arange(400) + 1, 12))


def test_a_plume_does_not_depend_on_the_others(table):
    _, pixels = many_plumes(table, 5, 40, noise=0.3)
    together = PlumeFit().retrieve(pixels).isel(pixel=slice(80, 120))
    alone = PlumeFit().retrieve(pixels.isel(pixel=slice(80, 120)))
    xr.testing.assert_allclose(*(each.drop_vars("plume_number") for each in (together, alone)))


def drawn(*lines):
    return np.nonzero(np.array([list(line) for line in lines]) == "#")


@pytest.mark.parametrize(
    ("max_gap", "numbers"),
    [(0, "111122211112221000"), (1, "111111111111111000"), (3, "1" * 18)],
)
def test_plumes_are_connected_pixels(table, max_gap, numbers):
    rows, columns = drawn(
        "####..###",
        "####..###",
        "....#....",
        ".........",
        ".........",
        "#....##..",
    )
    state = uniform_plume(rows.size)
    options = {"min_pixels": 6, "max_gap_pixels": max_gap}
    result = fit(state, table.simulate(state).uvai, rows + 100, columns + 7, **options)
    assert "".join(f"{n:.0f}" for n in result.plume_number.fillna(0).values) == numbers
    np.testing.assert_array_equal(result.outlier, result.plume_number.isnull())


def test_pixels_beyond_the_table_are_left_out(table):
    state = uniform_plume(30)
    uvai = table.simulate(state).uvai
    state.aod_550[0], state.sensor_zenith[1] = 7, 80
    result = fit(state, uvai)
    assert list(np.flatnonzero(result.outside_table)) == [0, 1]
    assert not result.outlier.any()
    assert solution(result).plume_pixel_count == 28


def test_without_a_plume_the_variables_are_the_same(table):
    small, large = (uniform_plume(count) for count in (9, 10))
    nothing, something = (fit(each, table.simulate(each).uvai) for each in (small, large))
    assert nothing.outlier.all()
    assert nothing.ssa.isnull().all()
    assert something.ssa.notnull().all()
    assert list(nothing) == list(something)


def test_the_budget_is_what_each_bias_does(table):
    state = uniform_plume(200)
    uvai, small = table.simulate(state).uvai, 0.1
    aod = state.aod_550 + small * (0.05 + 0.15 * state.aod_550)
    albedo = state.albedo_short + small * 0.01
    base = fit(state, uvai)
    biased = {
        "uvai": fit(state, uvai + small * 0.2),
        "aod": fit(replace(state, aod_550=aod), uvai),
        "albedo": fit(replace(state, albedo_short=albedo, albedo_long=albedo), uvai),
        "delta_kappa": fit(state, uvai, delta_kappa=0.25 + small * 0.12),
    }
    for source, result in biased.items():
        shift = abs(solution(result).ssa - solution(base).ssa) / small
        stated = solution(base)[f"ssa_uncertainty_{source}"]
        assert stated == pytest.approx(shift.item(), rel=0.05, abs=0.001), source
    for name in ("ssa", "aaod", "aerosol_layer_height", "aerosol_layer_pressure"):
        total = np.sqrt(sum(((each[name] - base[name]) / small) ** 2 for each in biased.values()))
        np.testing.assert_allclose(base[f"{name}_uncertainty"], total, rtol=0.06, err_msg=name)
    parts = [solution(base)[f"ssa_uncertainty_{source}"] for source in SOURCES]
    assert solution(base).ssa_uncertainty == pytest.approx(np.linalg.norm(parts))


def test_more_pixels_do_not_remove_systematic_errors(table):
    few, many = (
        solution(fit(state, table.simulate(state).uvai + noise(state.aod_550.size)))
        for state in (uniform_plume(100), uniform_plume(10_000))
    )
    assert many.ssa_uncertainty > 0.8 * few.ssa_uncertainty > 0.02


def test_noise_in_the_aod_biases_the_fit_and_widens_the_budget(table):
    state = uniform_plume(5000, aod_550=np.random.default_rng(3).uniform(0.8, 2, 5000))
    uvai, stated = table.simulate(state).uvai, 0.05 + 0.15 * state.aod_550
    clean = solution(fit(state, uvai))
    noisy = solution(fit(replace(state, aod_550=state.aod_550 + stated * noise(5000, 1)), uvai))
    assert 0.003 < clean.ssa - noisy.ssa < noisy.ssa_uncertainty
    assert noisy.ssa_uncertainty_model > 0.005 > clean.ssa_uncertainty_model


def test_pixels_that_are_all_alike_cannot_give_two_numbers(table):
    angles = {"solar_zenith": 30.0, "sensor_zenith": 20.0, "relative_azimuth": 100.0}
    state = uniform_plume(50, aod_550=np.ones(50), albedo_short=0.05, albedo_long=0.05, **angles)
    result = fit(state, table.simulate(state).uvai + noise(50))
    found = solution(result)
    assert result.low_sensitivity.all()
    assert abs(found.ssa - table.ssa(500, 0.025, 0.25)) < 2 * found.ssa_uncertainty < 0.5
    assert 3 < found.aerosol_layer_height_uncertainty < 10
    assert found.plume_correlation.isnull()


def test_a_second_minimum_is_flagged(table):
    state, pixels = many_plumes(table, 100, 30, noise=0)
    aod = np.random.default_rng(4).uniform(0.6, 0.7, 3000)
    angles = {
        name: np.repeat(getattr(state, name)[::30], 30)
        for name in ("solar_zenith", "sensor_zenith", "relative_azimuth")
    }
    state = replace(state, aod_550=aod, **angles)
    uvai = table.simulate(state).uvai + noise(3000)
    result = fit(state, uvai, pixels.scanline.values, pixels.ground_pixel.values)
    found = result.sel(wavelength=500).dropna("pixel", subset=["ssa"])
    error = abs(result.ssa.sel(wavelength=500) - table.ssa(500, state.kappa, 0.25)).dropna("pixel")
    assert found.ambiguous.any()
    assert (error < 2 * found.ssa_uncertainty).mean() > 0.95
    assert (found.low_sensitivity | (error < 0.03)).all()


def test_two_layers_in_one_plume_fit_poorly(table):
    state = uniform_plume(200, height_km=np.tile([3.0, 8.0], 100))
    assert "poor_fit" in raised(fit(state, table.simulate(state).uvai))


def test_an_index_beyond_the_table_is_not_retrieved(table):
    state = uniform_plume(100, kappa=0.095, height_km=16)
    result = fit(state, 1.3 * table.simulate(state).uvai)
    assert result.outside_table.all()
    assert result.ssa.isnull().all()


def test_a_layer_on_the_ground(table):
    state = uniform_plume(300, height_km=0)
    uvai = table.simulate(state).uvai
    resting = fit(state, uvai)
    assert solution(resting).aerosol_layer_height == pytest.approx(1, abs=0.02)
    assert not raised(resting)
    greyer = replace(state, delta_kappa=0.1)
    assert "poor_fit" in raised(fit(state, table.simulate(greyer).uvai))


def test_any_pixels_get_finite_results_or_a_reason(table):
    random = np.random.default_rng(5)
    state = extremes(6000, [0.02], overshoot=0.2)
    state.aod_550[:20] = 0
    spread = np.repeat(random.choice([0, 0.1, 5], 300), 20)
    uvai = np.repeat(random.uniform(-5, 30, 300), 20) + spread * random.normal(size=6000)
    rows, columns = np.divmod(np.arange(6000), 20)
    result = fit(state, uvai, 2 * rows, columns)
    rejected = result.outlier | result.outside_table | result.not_converged
    for name, values in result.drop_vars("plume_correlation").items():
        if values.dtype.kind == "f":
            assert (np.isfinite(values) != rejected).all(), name
    assert result.not_converged.mean() < 0.01
    assert (rejected | result.poor_fit | result.low_sensitivity).all()


@given(st.lists(st.lists(st.floats(-50, 50), min_size=1, max_size=20), min_size=1, max_size=5))
def test_quantiles_by_group(lists):
    groups = Groups(np.array([len(each) for each in lists]))
    expected = np.transpose([np.quantile(each, [0.25, 0.75]) for each in lists])
    np.testing.assert_allclose(
        groups.quantiles(np.concatenate(lists), 0.25, 0.75), expected, atol=1e-9
    )
