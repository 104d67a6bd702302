from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pydantic import ValidationError
from scipy.stats import norm, qmc

from omega0.physics import forward
from omega0.physics.aerosol import load_model
from omega0.physics.layer import Thickness
from omega0_plugins.algorithms.rtm_lut import RtmLut
from tests.unit.physics.scenes import TRIAL, as_pixels, extremes, from_csv, plume

SOURCES = ("uvai", "aod", "height", "albedo", "delta_kappa")
THICK_AND_LOW = replace(TRIAL, aod_550=4.0, layer_pressure=850.0)


@pytest.fixture(scope="module")
def table():
    return RtmLut().table((354, 388))


def retrieve(state, uvai, **options):
    return RtmLut(**options).retrieve(as_pixels(state, uvai))


def unflagged(result):
    return ~(result.outside_table | result.ambiguous | result.low_sensitivity).values


def test_the_reference_simulations(sample_data):
    rows = pd.read_csv(sample_data / "reference/smoke_exact.csv")
    result = retrieve(from_csv(rows), rows.uvai).sel(wavelength=500)
    error = abs(result.ssa.values - rows.true_ssa_500)[unflagged(result)]
    assert len(error) >= 0.75 * len(rows)
    assert error.median() <= 0.002
    assert (error <= 0.01).mean() >= 0.98


@pytest.mark.parametrize(("delta_kappa", "ssa"), [(0, 0.746), (0.25, 0.897), (0.4, 0.940)])
def test_the_quadratic_of_sun_et_al(delta_kappa, ssa):
    result = retrieve(TRIAL, 2.94, inversion="quadratic", delta_kappa=delta_kappa)
    assert result.ssa.sel(wavelength=500).item() == pytest.approx(ssa, abs=0.01)


def test_the_quadratic_owns_up_to_its_misfit(table):
    state = plume(200)
    pixels = as_pixels(state, table.simulate(state).uvai)
    pixels = pixels.map(lambda each: 0 * each if each.name.endswith("uncertainty") else each)
    algorithm = RtmLut(inversion="quadratic", delta_kappa_uncertainty=0)
    result = algorithm.retrieve(pixels).sel(wavelength=500)
    error = abs(result.ssa - table.ssa(500, state.kappa, 0.25))[unflagged(result)]
    assert error.max() > 0.01
    assert (error < 1.5 * result.ssa_uncertainty[unflagged(result)] + 1e-4).all()


def test_every_wavelength_of_a_directly_simulated_pixel():
    smoke = load_model("smoke")
    result = retrieve(TRIAL, forward.simulate(smoke, TRIAL).uvai).isel(pixel=0)
    assert list(result.wavelength) == [354, 388, 500, 550]
    truth = [forward.optics(smoke, nm, 0.02, 0.25) for nm in result.wavelength.values]
    np.testing.assert_allclose(result.ssa, [each.ssa for each in truth], atol=3e-4)
    np.testing.assert_allclose(result.aod, [each.aod_ratio for each in truth], rtol=3e-4)
    np.testing.assert_allclose(result.aaod, result.aod * (1 - result.ssa))


def test_another_pair_sees_the_same_aerosol():
    pair, smoke = (340, 380), load_model("smoke")
    uvai = forward.simulate(smoke, TRIAL, pair=pair).uvai
    result = RtmLut().retrieve(as_pixels(TRIAL, uvai, pair))
    assert abs(uvai - 2.94) > 0.3
    assert result.ssa.sel(wavelength=500).item() == pytest.approx(0.8952, abs=5e-4)


@pytest.mark.parametrize("delta_kappa", [0, 0.25, 0.6])
def test_roots_and_flags_agree_with_a_fine_scan_of_the_curve(table, delta_kappa):
    state = replace(extremes(1500, np.linspace(0.001, 0.059, 50), 0), delta_kappa=delta_kappa)
    state = replace(state, aod_550=np.maximum(state.aod_550, 0.1))
    uvai, kappas = table.simulate(state).uvai, np.linspace(0, 0.06, 241)
    curves = table.simulate(replace(state, kappa=kappas[:, None])).uvai - uvai
    crossings = np.diff(curves > 0, axis=0)
    resolved = (crossings.sum(axis=0) > 0) & (abs(np.diff(curves, axis=0)) > 1e-3 * crossings).all(
        axis=0
    )
    result = retrieve(state, uvai, delta_kappa=delta_kappa).sel(wavelength=500).isel(pixel=resolved)
    first = kappas[crossings.argmax(axis=0)][resolved] + kappas[1] / 2
    assert resolved.mean() > 0.8
    np.testing.assert_allclose(result.ssa, table.ssa(500, first, delta_kappa), atol=1e-3)
    np.testing.assert_array_equal(result.ambiguous, crossings.sum(axis=0)[resolved] > 1)


def test_around_the_turning_point_the_uncertainty_is_large_but_finite(table):
    kappas = np.linspace(0, 0.06, 601)
    curve = table.simulate(replace(THICK_AND_LOW, kappa=kappas)).uvai
    assert 0 < curve.argmax() < 500
    result = retrieve(THICK_AND_LOW, curve.max() + np.array([-0.03, -1e-3, 0.01])).sel(
        wavelength=500
    )
    assert list(result.ambiguous.values) == [True, True, False]
    assert list(result.outside_table) == [False, False, True]
    assert result.low_sensitivity[1]
    assert result.ssa[0] > result.ssa[1] > table.ssa(500, kappas[curve.argmax()], 0.25)
    assert ((result.ssa_uncertainty[:2] > 0.05) & (result.ssa_uncertainty[:2] < 0.25)).all()


@pytest.mark.parametrize("inversion", ["root", "quadratic"])
@pytest.mark.parametrize(
    ("uvai", "change"),
    [
        (30, {}),
        (-5, {}),
        (0, {"aod_550": 0}),
        (3, {"aod_550": 6.1}),
        (3, {"layer_pressure": 90}),
        (3, {"surface_pressure": 450}),
        (3, {"solar_zenith": 76}),
        (3, {"sensor_zenith": 80}),
    ],
)
def test_what_the_table_lacks_is_flagged_and_left_empty(inversion, uvai, change):
    result = retrieve(replace(TRIAL, **change), uvai, inversion=inversion)
    assert result.outside_table.item()
    assert not (result.ambiguous | result.low_sensitivity).item()
    assert all(each.isnull().all() for each in result.values() if each.dtype != bool)


def test_the_edges_of_the_models_range_are_retrieved(table):
    state = replace(TRIAL, kappa=np.array([1e-5, 0.06, 0.07]), layer_pressure=400)
    result = retrieve(state, table.simulate(state).uvai).sel(wavelength=500)
    np.testing.assert_allclose(result.ssa, table.ssa(500, state.kappa, 0.25), atol=1e-4)


def test_a_layer_below_the_ground_rests_on_it_and_its_height_still_counts():
    result = retrieve(replace(TRIAL, layer_pressure=np.array([1000, 1080])), 0.5)
    xr.testing.assert_identical(result.isel(pixel=0), result.isel(pixel=1))
    assert result.ssa_uncertainty_height[0] > 0.002


def test_the_budget_adds_up_and_neither_chunks_nor_precision_matter(table):
    state = plume(300)
    pixels = as_pixels(state, table.simulate(state).uvai).astype(np.float32)
    result = RtmLut().retrieve(pixels)
    budget = np.sqrt(sum(result[f"ssa_uncertainty_{source}"] ** 2 for source in SOURCES))
    np.testing.assert_allclose(budget, result.ssa_uncertainty.sel(wavelength=500), equal_nan=False)
    parts = [pixels.isel(pixel=part).astype(float) for part in (slice(0, 7), slice(7, None))]
    xr.testing.assert_equal(xr.concat(map(RtmLut().retrieve, parts), "pixel"), result)


def monte_carlo(pixels, runs=64, draws=64):
    """SSA and AAOD on (quantity, draw, pixel, wavelength). A run has one Δκ."""
    groups = (
        ["uvai"],
        ["aod_550"],
        ["aerosol_layer_pressure"],
        ["surface_albedo_354", "surface_albedo_388"],
    )
    count, results = pixels.sizes["pixel"], []
    noises = qmc.MultivariateNormalQMC(np.zeros(len(groups)), seed=0)
    for delta_kappa in norm.ppf((np.arange(runs) + 0.5) / runs, 0.25, 0.12):
        noisy = pixels.isel(pixel=np.tile(np.arange(count), draws))
        for group, noise in zip(groups, noises.random(draws).T, strict=True):
            for name in group:
                noisy[name] = noisy[name] + noise.repeat(count) * noisy[f"{name}_uncertainty"]
        algorithm = RtmLut().model_copy(update={"delta_kappa": delta_kappa})
        results.append(algorithm.retrieve(noisy)[["ssa", "aaod"]].to_array().values)
    return np.moveaxis(results, 1, 0).reshape(2, runs * draws, count, -1)


def test_the_uncertainty_agrees_with_monte_carlo(table):
    state = replace(plume(80), kappa=np.linspace(0.005, 0.03, 80))
    pixels = as_pixels(state, table.simulate(state).uvai)
    stated, draws = RtmLut().retrieve(pixels), monte_carlo(pixels)
    solvable = np.isfinite(draws).mean(axis=(0, 1, 3)) > 0.98
    conditioned = unflagged(stated) & solvable & (pixels.uvai.values > 1)
    assert conditioned.sum() > 25
    sigma = stated[["ssa_uncertainty", "aaod_uncertainty"]].to_array().values[:, conditioned]
    ssa, aaod = sigma / np.nanstd(draws[:, :, conditioned], axis=1)
    np.testing.assert_allclose(ssa, 1, atol=0.2)
    np.testing.assert_allclose(aaod, 1, atol=0.2)


def test_options_survive_being_written_out(tmp_path):
    (tmp_path / "mine.yaml").write_text(load_model("smoke").model_dump_json())
    options = {"aerosol_model": "mine.yaml", "solver": {"name": "adding", "streams": 24}}
    algorithm = RtmLut.model_validate(options, context={"directory": tmp_path})
    assert algorithm.aerosol_model == str(tmp_path / "mine.yaml")
    assert algorithm.solver.streams == 24
    assert RtmLut.model_validate(algorithm.model_dump(mode="json")) == algorithm
    assert RtmLut(layer_thickness_km=2).thickness() == Thickness(2, "km")


def test_an_edited_model_changes_the_fingerprint_even_if_the_table_stays(tmp_path, table):
    edited = table.model.model_copy(update={"visible_kappa_exponent": 1.0})
    (tmp_path / "mine.yaml").write_text(edited.model_dump_json())
    algorithm = RtmLut(aerosol_model=tmp_path / "mine.yaml")
    assert algorithm.table((354, 388)).path == table.path
    assert RtmLut().prepare((354, 388)) == {"table_fingerprint": table.fingerprint}
    assert algorithm.prepare((354, 388)) != RtmLut().prepare((354, 388))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aerosol_model": "smok"}, "did you mean 'smoke'"),
        ({"aerosol_model": "absent.yaml"}, "absent.yaml"),
        ({"solver": "addin"}, "did you mean 'adding'"),
        ({"delta_kappa": 25}, "less than or equal to 1"),
        ({"layer_thickness_hpa": 50, "layer_thickness_km": 2}, "not both"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValidationError, match=message):
        RtmLut(**options)
