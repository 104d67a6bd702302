from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import omega0
from omega0.physics import forward
from omega0.physics.aerosol import load_model
from omega0.testing import check_algorithm
from omega0_plugins.algorithms import OptimalEstimation, RtmLut
from tests.unit.physics.scenes import TRIAL, plume
from tests.unit.plugins.algorithms.noisy import measured, with_errors

PAIR = (354, 388)
SOURCES = "uvai reflectance aod height albedo delta_kappa size prior model"


@pytest.fixture(scope="module")
def table():
    return OptimalEstimation().table(PAIR)


@pytest.fixture(scope="module")
def smoke(table):
    """Noisy pixels, with their true SSA, AAOD, AOD and layer pressure."""
    random, state = np.random.default_rng(1), plume(1500)
    state = replace(state, delta_kappa=random.uniform(0, 0.4, 1500))
    # Particles of other sizes, which act like another amount and absorption of these.
    deeper, brighter = random.lognormal(0, [[0.1], [0.08]], (2, 1500))
    acting = {"aod_550": state.aod_550 * deeper * brighter, "kappa": state.kappa / brighter**1.25}
    pixels, passed = with_errors(state, table.simulate(replace(state, **acting)))
    ssa = table.ssa(500, state.kappa, 0)
    aod = state.aod_550 * table.aod_ratio(500, state.kappa, 0) * deeper**0.27
    truth = {"ssa": ssa, "aod": aod, "aaod": aod * (1 - ssa)}
    truth["retrieved_layer_pressure"] = state.layer_pressure
    return pixels, {name: values[passed] for name, values in truth.items()}


def scores(data, truth, model, nm):
    product = omega0.retrieve(data, "optimal_estimation", aerosol_model=model).sel(wavelength=nm)
    error = abs(product.ssa.values - truth[f"true_ssa_{nm}"].to_numpy())
    found = np.isfinite(error)
    assert found.mean() >= 0.93
    assert 0.6 <= (error <= product.ssa_uncertainty.values)[found].mean() <= 0.8
    return np.sqrt(np.mean(error[found] ** 2)), (error[found] <= 0.03).mean()


def reference(sample_data, name):
    path = sample_data / "reference" / f"{name}_noisy.csv"
    return omega0.read(path), pd.read_csv(path)


def test_smoke_from_an_independent_solver(sample_data):
    data, truth = reference(sample_data, "smoke")
    rmse, close = scores(data, truth, "smoke", 500)
    assert rmse <= 0.020
    assert close >= 0.88
    assert scores(data.drop_vars("aod_550"), truth, "smoke", 500)[0] <= 0.026


def test_measured_aerosols_at_388_nm(sample_data):
    rmse, close = scores(*reference(sample_data, "aeronet"), "mixed", 388)
    assert rmse <= 0.022
    assert close >= 0.83


def test_measured_aerosols_at_500_nm_have_true_uncertainties_and_beat_the_mean(sample_data):
    data, truth = reference(sample_data, "aeronet")
    assert scores(data, truth, "mixed", 500)[0] < truth.true_ssa_500.std()


@pytest.mark.parametrize(
    "with_exponent",
    [
        True,
        pytest.param(
            False, marks=pytest.mark.xfail(strict=True, reason="the near UV cannot tell dust apart")
        ),
    ],
)
def test_measured_aerosols_at_500_nm(sample_data, with_exponent):
    data, truth = reference(sample_data, "aeronet")
    if with_exponent:
        noisy = np.random.default_rng(0).normal(truth.true_angstrom, 0.4)
        data["angstrom_exponent"] = "pixel", noisy
    rmse, close = scores(data, truth, "mixed", 500)
    assert rmse <= 0.025
    assert close >= 0.78


def test_mixed_conforms():
    check_algorithm(OptimalEstimation(aerosol_model="mixed"))


@pytest.mark.parametrize("name", ["aaod", "aod", "retrieved_layer_pressure"])
def test_the_other_uncertainties_are_true(smoke, name):
    pixels, truth = smoke
    result = OptimalEstimation().retrieve(pixels).sel(wavelength=500)
    assert 0.6 <= (abs(result[name] - truth[name]) <= result[f"{name}_uncertainty"]).mean() <= 0.8


def test_an_error_stated_from_the_noisy_aod_leaves_no_bias(smoke):
    pixels, truth = smoke
    aod = OptimalEstimation().retrieve(pixels).aod.sel(wavelength=500)
    assert abs(np.log(aod / truth["aod"]).mean()) < 0.02


@pytest.mark.parametrize("model", ["smoke", "mixed"])
def test_the_budget_adds_up(smoke, model):
    result = OptimalEstimation(aerosol_model=model).retrieve(smoke[0].isel(pixel=slice(200)))
    total = sum(result[f"ssa_uncertainty_{source}"] ** 2 for source in SOURCES.split()) ** 0.5
    np.testing.assert_allclose(total, result.ssa_uncertainty.sel(wavelength=500), rtol=1e-9)


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("uvai", ["uvai"]),
        ("reflectance", ["reflectance_388"]),
        ("height", ["aerosol_layer_pressure"]),
        ("albedo", ["surface_albedo_354", "surface_albedo_388"]),
    ],
)
def test_a_term_of_the_budget_is_what_one_sigma_of_its_input_does(table, source, names):
    pixel, algorithm = measured(TRIAL, table.simulate(TRIAL)), OptimalEstimation()
    low, high = (
        algorithm.retrieve(
            pixel.assign(
                {name: pixel[name] + side * pixel[f"{name}_uncertainty"] for name in names}
            )
        ).ssa.sel(wavelength=500)
        for side in (-1, 1)
    )
    stated = algorithm.retrieve(pixel)[f"ssa_uncertainty_{source}"].item()
    assert abs(high - low).item() / 2 == pytest.approx(stated, rel=0.15, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("aod_550", "aod_assumed"),
        ("aerosol_layer_pressure", "height_assumed"),
        ("reflectance_388", None),
    ],
)
def test_without_an_input_the_uncertainty_grows_to_match(smoke, name, flag):
    (pixels, truth), algorithm = smoke, OptimalEstimation()
    names = [name, f"{name}_uncertainty"]
    full, less = algorithm.retrieve(pixels), algorithm.retrieve(pixels.drop_vars(names))
    assert less.ssa_uncertainty.mean() > 1.03 * full.ssa_uncertainty.mean()
    within = abs(less.ssa.sel(wavelength=500) - truth["ssa"]) <= less.ssa_uncertainty[:, 2]
    assert 0.6 <= within.mean() <= 0.8
    even = np.arange(pixels.sizes["pixel"]) % 2 == 0
    some = algorithm.retrieve(pixels.assign(pixels[names].where(pixels.uvai.copy(data=even))))
    np.testing.assert_array_equal(some.ssa, np.where(even[:, None], full.ssa, less.ssa))
    if flag:
        np.testing.assert_array_equal(some[flag], ~even)


def test_the_reflectance_separates_absorption_from_its_slope():
    state = replace(TRIAL, delta_kappa=np.array([0, 0.2, 0.4]))
    pixels = measured(state, forward.simulate(load_model("smoke"), state))
    truth = forward.optics(load_model("smoke"), 500, state.kappa, 0).ssa
    result = OptimalEstimation().retrieve(pixels).sel(wavelength=500)
    assert abs(result.ssa - truth).max() < 0.01
    assert abs(RtmLut().retrieve(pixels).ssa.sel(wavelength=500) - truth).max() > 0.05
    pixels["aerosol_layer_pressure_uncertainty"][:] = 0  # else height and slope share the index
    assert (np.diff(OptimalEstimation().retrieve(pixels).absorption_angstrom_exponent) > 0.8).all()


def test_another_pair_of_wavelengths_gives_the_same_aerosol():
    model, pair = load_model("smoke"), (340, 380)
    pixel = measured(TRIAL, forward.simulate(model, TRIAL, pair=pair), pair)
    result = OptimalEstimation(delta_kappa=0.25).retrieve(pixel)
    truth = [forward.optics(model, nm, 0.02, 0.25) for nm in result.wavelength.values]
    np.testing.assert_allclose(result.ssa[0], [each.ssa for each in truth], atol=0.003)
    short, long = (each.aod_ratio * (1 - each.ssa) for each in truth[:2])
    exponent = np.log(short / long) / np.log(388 / 354)
    assert result.absorption_angstrom_exponent.item() == pytest.approx(exponent, abs=0.1)


def test_with_exact_inputs_and_no_reflectance_it_is_the_look_up(table, tmp_path):
    fixed = {"uv_depth": [0, 0], "brightness": [0, 0], "visible_kappa_exponent": [0, 0]}
    model = load_model("smoke").model_dump(mode="json")
    path = tmp_path / "fixed.yaml"
    path.write_text(yaml.safe_dump(model | {"prior": {"populations": [fixed], "uvai_error": 0}}))
    pixel = measured(TRIAL, table.simulate(TRIAL)).drop_vars("reflectance_388")
    pixel = pixel.map(lambda each: 0 * each if each.name.endswith("uncertainty") else each)
    options = {"delta_kappa": 0.25, "delta_kappa_uncertainty": 0}
    algorithm = OptimalEstimation(aerosol_model=path, **options)
    np.testing.assert_allclose(
        algorithm.retrieve(pixel).ssa, RtmLut().retrieve(pixel).ssa, atol=1e-4
    )
    assert algorithm.prepare(PAIR) != OptimalEstimation().prepare(PAIR)


def test_an_angstrom_exponent_decides_the_coarse_share(table):
    state = replace(TRIAL, kappa=np.full(3, 0.015))
    pixels = measured(state, table.simulate(state))
    pixels["angstrom_exponent"] = "pixel", [0.1, np.nan, 1.8]
    result = OptimalEstimation(aerosol_model="mixed").retrieve(pixels)
    assert (np.diff(result.coarse_mode_fraction) < 0).all()
    assert np.ptp(OptimalEstimation().retrieve(pixels).ssa.values, axis=0).max() == 0


@pytest.mark.parametrize(
    ("changes", "options", "flag"),
    [
        ({}, {}, None),
        ({"solar_zenith_angle": 80}, {}, "outside_table"),
        ({"aerosol_layer_pressure": 50}, {}, "outside_table"),
        ({"aod_550": 20}, {}, "outside_table"),
        ({"reflectance_388": 0.6}, {}, "poor_fit"),
        ({"uvai": 6}, {"max_iterations": 1}, "not_converged"),
        ({"uvai_uncertainty": 5, "reflectance_388": np.nan}, {}, "low_sensitivity"),
    ],
)
def test_flags(table, changes, options, flag):
    pixel = measured(TRIAL, table.simulate(TRIAL))
    pixel = pixel.assign({name: pixel[name].copy(data=[value]) for name, value in changes.items()})
    result = OptimalEstimation(**options).retrieve(pixel)
    raised = [name for name in result if result[name].dtype == bool and result[name].item()]
    assert raised == ([flag] if flag else [])
    assert result.ssa.isnull().all() == (flag in ("outside_table", "not_converged"))


def test_the_cost_is_chi_square(smoke):
    result = OptimalEstimation().retrieve(smoke[0])
    assert 2 < result.cost.mean() < 3.5  # three measurements
    assert result.poor_fit.mean() < 0.005
    assert ((result.degrees_of_freedom > 2) & (result.degrees_of_freedom < 3)).mean() > 0.99
