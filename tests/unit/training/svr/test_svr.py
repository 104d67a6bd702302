from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import omega0
from omega0 import has_flag
from omega0.physics.atmosphere import pressure_at_height
from omega0.training import builtin_model
from omega0.training.svr import builtin
from omega0.training.svr.storage import save_model
from tests.unit.training.svr.tables import fitted, pixels, rows, true_aaod

UNSCREENED = {"min_uvai": None, "min_aod_550": None}


@pytest.fixture(scope="module")
def model():
    return fitted(rows(800), p_squared=0.8).model


@pytest.fixture
def retrieve(model, tmp_path):
    def run(data, model=model, **options):
        save_model(model, tmp_path / "model.nc")
        product = omega0.retrieve(data, "svr", model=tmp_path / "model.nc", **options)
        return product.sel(wavelength=500)

    return run


def test_the_product_holds_the_law_that_was_learnt(retrieve, model):
    product, aaod = retrieve(pixels()), true_aaod(3, 4, 1.5)
    assert product["aaod"].item() == pytest.approx(aaod, abs=0.002)
    assert product["ssa"].item() == pytest.approx(1 - aaod / 1.5, abs=0.002)
    assert (product["quality_flags"].item(), product["qa_value"].item()) == (0, 1)
    assert product.attrs["model_fingerprint"] == model.fingerprint


def test_where_the_optical_depth_comes_from(retrieve):
    nan = np.nan
    data = pixels(aod_500=[1.5, nan, nan], aod_550=1.2, angstrom_exponent=[2, 2, nan])
    expected = [1.5, 1.2 * 1.1**2, 1.2 * 1.1**0.5]
    np.testing.assert_allclose(retrieve(data, angstrom_exponent=0.5)["aod"], expected, rtol=1e-6)


def test_only_an_assumed_exponent_adds_its_error(retrieve):
    data = pixels(aod_500=None, aod_550=1.3, angstrom_exponent=[1.3, np.nan])
    exact = {"uncertainties": {"aod_absolute": 0, "aod_relative": 0}}
    own, assumed = retrieve(data, **exact)["ssa_uncertainty_aod"].values
    low, high = retrieve(data.assign(angstrom_exponent=("pixel", [0.8, 1.8])))["ssa"].values
    assert (own, assumed) == pytest.approx((0, (high - low) / 2), rel=0.01)


@pytest.mark.parametrize("target", ["aaod_500", "ssa_500"])
def test_the_budget_equals_finite_differences(retrieve, target):
    model = fitted(rows(300), target=target, p_squared=0.8).model
    centre = {"uvai": 3.0, "aerosol_layer_pressure": pressure_at_height(4.0), "aod_500": 1.5}
    sigmas = {"uvai": 0.2, "height": 50, "aod": 0.05 + 0.15 * 1.5}
    steps = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)]) * [*sigmas.values()] / 20
    moved = dict(zip(centre, (steps + list(centre.values())).T, strict=True))
    product = retrieve(pixels(aerosol_layer_height=None, **moved), model)
    at_centre, own = product.isel(pixel=0), model.error(1.5) / (1.5 if target == "aaod_500" else 1)
    for name, of_model in (("aaod", own * 1.5), ("ssa", own)):
        shifts = 10 * abs(product[name].values[1:4] - product[name].values[4:])
        total = np.linalg.norm([*shifts, of_model])
        assert at_centre[f"{name}_uncertainty"].item() == pytest.approx(total, rel=0.01)
    budget = [at_centre[f"ssa_uncertainty_{source}"].item() for source in (*sigmas, "model")]
    assert budget == pytest.approx([*shifts, own], rel=0.01)


def test_pixels_beyond_the_box_and_in_its_empty_corners_are_flagged(retrieve):
    data = pixels(
        uvai=[3, 3, 6, 1.2, 40],
        aod_500=[1.5, 1.5, 0.7, 2.8, 9],
        aerosol_layer_height=[4, 7.2, 4, 4, 20],
    )
    product = retrieve(data)
    assert has_flag(product, "outside_training").values.tolist() == [False, True, True, True, True]
    assert (product["qa_value"][1:] < 0.5).all()


def test_few_pixels_like_the_training_data_are_flagged(retrieve):
    product = retrieve(pixels(**rows(1000, seed=1).drop(columns="aaod_500")), screening=UNSCREENED)
    assert has_flag(product, "outside_training").mean() < 0.03


@pytest.mark.parametrize(("offset", "bound", "excess"), [(-0.3, 1, 0.1), (1.6, 0, 0.16)])
def test_an_impossible_prediction_is_flagged(retrieve, model, offset, bound, excess):
    product = retrieve(pixels(), replace(model, intercept=model.intercept + offset))
    assert (product["ssa"].item(), has_flag(product, "poor_fit").item()) == (bound, True)
    assert product["qa_value"].item() < 0.5
    assert product["ssa_uncertainty_model"].item() > excess


def test_thin_aerosol_says_little_and_none_says_nothing(retrieve):
    product = retrieve(pixels(aod_500=[0.05, 0, -0.03]), screening=UNSCREENED)
    assert has_flag(product, "low_sensitivity").values.tolist() == [True, False, False]
    assert has_flag(product, "not_converged").values.tolist() == [False, True, True]


def test_chunks_change_nothing(retrieve):
    data = pixels(**rows(300, seed=2).drop(columns="aaod_500"))
    xr.testing.assert_equal(retrieve(data, chunk_size=37), retrieve(data))


def test_a_granule_without_smoke_has_the_same_variables(retrieve):
    assert set(retrieve(pixels(uvai=0.0))) == set(retrieve(pixels()))


def test_other_features_are_required_and_join_the_budget(retrieve):
    table = rows(100).assign(reflectance_354=np.linspace(0.2, 0.3, 100))
    model = fitted(table, features=("uvai", "reflectance_354"), p_squared=1).model
    product = retrieve(pixels(reflectance_354=0.25, aerosol_layer_height=None), model)
    assert product["ssa_uncertainty_reflectance"].item() > 0
    with pytest.raises(omega0.InputError, match="has no reflectance_354, which svr needs"):
        retrieve(pixels(), model)


def test_a_model_of_simulations_or_of_another_index_says_so(retrieve, model):
    assert has_flag(retrieve(pixels(), replace(model, simulated=True)), "simulated_training")
    with pytest.raises(omega0.ConfigError, match="index of 340/380 nm, but the input's is 354/388"):
        retrieve(pixels(), replace(model, wavelength_pair=(340, 380)))


def test_a_missing_model_is_a_fault_of_the_configuration(tmp_path):
    with pytest.raises(omega0.ConfigError, match="no such file; give a model from omega0 train"):
        omega0.retrieve(pixels(), "svr", model=tmp_path / "absent.nc")


def test_the_builtin_model_follows_the_physics_and_says_that_it_is_simulated():
    product = omega0.retrieve(pixels(uvai=[3, 4, 3], aerosol_layer_height=[3, 3, 4]), "svr")
    middle, stronger_index, higher_layer = product["ssa"].sel(wavelength=500).values
    assert stronger_index < middle < higher_layer
    assert has_flag(product, "simulated_training").all()
    assert "trained on simulations" in product.attrs["simulated_training"]
    assert (product["qa_value"] >= 0.5).all()
    assert product.attrs["model_fingerprint"] == builtin_model().fingerprint


def test_a_damaged_builtin_model_is_trained_again_to_the_same_result(monkeypatch, tmp_path):
    def private_cache(name, build):
        if not (path := tmp_path / name).exists():
            build(path)
        return path

    monkeypatch.setattr(builtin, "cached_file", private_cache)
    monkeypatch.setattr(builtin, "_SCENES", 200)
    first = builtin_model()
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-100])
    assert builtin_model().fingerprint == first.fingerprint


def test_the_builtin_model_beats_a_constant_on_smoke_from_another_solver(sample_data):
    path = sample_data / "reference" / "smoke_noisy.csv"
    truth = pd.read_csv(path)["true_ssa_500"].to_numpy()
    product = omega0.retrieve(omega0.read(path), "svr").sel(wavelength=500)
    errors = product["ssa"].values - truth
    assert np.sqrt(np.mean(errors**2)) < truth.std()
    assert 0.55 < np.mean(abs(errors) <= product["ssa_uncertainty"].values) < 0.85
