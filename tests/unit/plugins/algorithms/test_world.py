"""optimal_estimation and svr with `world`."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from structlog.testing import capture_logs

import omega0
import omega0_schemas
from omega0.physics.world import state
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.local import ANOMALY, WEIGHT, gaussians, local_priors, prior_ssa
from omega0.physics.world.simulation import observation, simulate_views, world_forward
from omega0.testing import check_algorithm
from omega0_plugins.algorithms import OptimalEstimation, Svr
from tests.benchmarks import nature
from tests.system.helpers import invoke

WORLD = {"name": "optimal_estimation", "aerosol_model": "world"}
SAHARA, AMAZON, PACIFIC = (18, 3), (-10, -60), (-45, -130)
SETTING = {
    "surface_pressure": 1000.0,
    "solar_zenith_angle": 40.0,
    "sensor_zenith_angle": 25.0,
    "relative_azimuth_angle": 120.0,
}


def aerosol(exponent, ssa_388, aod):
    """The population nearest in size, with this absorption and amount."""
    means = world_climatology().populations.mean
    found = means[abs(means[:, state.EXPONENT] - exponent).argmin()].copy()
    found[state.DARKNESS], found[state.AMOUNT] = np.sqrt(1 - ssa_388), np.log(aod + 1 / 3)
    return found


def seen(states, place=AMAZON, cloud=0.0, albedos=(0.05, 0.05), **changes):
    """Pixels without noise, under a layer at 700 hPa."""
    states = np.atleast_2d(states)
    points = np.array([[*each, 700, *albedos, 0.13, cloud] for each in states])
    places = np.tile(list(SETTING.values()), (len(states), 1))
    uvai, _, reflectance = observation(simulate_views(world_forward(), points, places))
    values = {
        "time": np.datetime64("2020-08-20", "ns"),
        **dict(zip(("latitude", "longitude"), np.array(place, float), strict=True)),
        **SETTING,
        "uvai": uvai,
        "reflectance_388": reflectance,
        "aod_550": state.aod_of(states, 550),
        "angstrom_exponent": states[:, state.EXPONENT],
        "aerosol_layer_pressure": 700.0,
        "surface_albedo_354": albedos[0],
        "surface_albedo_388": albedos[1],
        "cloud_fraction": cloud,
    } | changes
    return xr.Dataset(
        {k: ("pixel", np.broadcast_to(v, len(states))) for k, v in values.items() if v is not None}
    )


def retrieved(pixels, nm=388, **arguments):
    arguments = {"screening": {"min_uvai": -5, "min_aod_550": 0}} | arguments
    return omega0.retrieve(pixels, WORLD, **arguments).sel(wavelength=nm)


SMOKE, DUST = aerosol(1.7, 0.88, 1.5), aerosol(0.2, 0.86, 1.5)


@pytest.mark.parametrize(
    "algorithm", [OptimalEstimation(aerosol_model="world"), Svr(model="world")]
)
def test_it_keeps_the_contract(algorithm):
    assert check_algorithm(algorithm)["ssa"].notnull().any()


def test_the_prior_knows_places_and_is_wide_far_from_stations():
    climatology = world_climatology()
    world, (latitude, longitude) = gaussians(climatology), np.transpose([SAHARA, AMAZON, PACIFIC])
    priors = local_priors(climatology, latitude, longitude, np.full(3, 8.0))
    exponent = world.mean[:, state.EXPONENT] + priors[..., ANOMALY]
    sahara, amazon, _ = (priors[..., WEIGHT] * exponent).sum(axis=1)
    assert sahara < 0.5 and amazon > 1.5
    variance = prior_ssa(world, priors, 388)[1]
    assert variance[2] > 1.5 * variance[:2].max()
    np.testing.assert_allclose(priors[..., WEIGHT].sum(axis=1), 1)


def test_the_prior_has_no_seam_at_the_date_line_or_between_nodes():
    longitudes = [179.999, -179.999, 180.001, 359.999, 0.001, 10.999, 11.001]
    prior = retrieved(seen([SMOKE] * 7, longitude=np.array(longitudes))).ssa_prior.values
    np.testing.assert_allclose(prior[[0, 1, 3, 5]], prior[[1, 2, 4, 6]], atol=2e-5)


def test_smoke_over_a_desert_and_dust_over_a_forest_are_found():
    for true, place, kind in ((SMOKE, SAHARA, "fine"), (DUST, AMAZON, "dust")):
        pixels = seen(true, place, angstrom_exponent_uncertainty=0.15)
        product = retrieved(pixels, 500)
        assert abs(product.ssa - state.ssa_of(true, 500)) < min(0.03, 2 * product.ssa_uncertainty)
        meanings = product.aerosol_type.flag_meanings.split()
        assert meanings[int(product.aerosol_type.item()) - 1] == kind
        assert product.aerosol_type_probability > 0.8


def test_the_kernel_is_how_far_the_answer_follows_the_truth():
    product = retrieved(seen([aerosol(1.7, ssa, 1.0) for ssa in (0.90, 0.92)]))
    followed = product.ssa.diff("pixel").item() / 0.02
    assert product.ssa_averaging_kernel.mean() == pytest.approx(followed, abs=0.15)


def test_an_answer_that_is_mostly_prior_is_not_recommended():
    product = retrieved(seen([aerosol(1.7, 0.9, aod) for aod in (0.05, 0.7, 2.5)]))
    assert product.ssa_averaging_kernel[0] < 0.5 and product.qa_value[0] < 0.5
    assert abs(product.ssa - product.ssa_prior)[0] < 0.015
    assert 0.5 < product.qa_value[1] < product.qa_value[2]


def test_the_budget_adds_up_and_each_error_moves_ssa_as_it_says():
    pixels = seen(SMOKE)
    product = retrieved(pixels, 500)
    terms = [product[name] ** 2 for name in product if name.startswith("ssa_uncertainty_")]
    assert len(terms) == 15 and sum(terms) ** 0.5 == pytest.approx(
        product.ssa_uncertainty, rel=1e-3
    )
    for source, name, sigma in (("uvai", "uvai", 0.2), ("height", "aerosol_layer_pressure", 50)):
        up, down = (
            retrieved(pixels.assign({name: pixels[name] + s}), 500).ssa for s in (sigma, -sigma)
        )
        assert product[f"ssa_uncertainty_{source}"] == pytest.approx(abs(up - down) / 2, rel=0.35)


def test_a_measured_cloud_is_allowed_for():
    usual = aerosol(1.7, retrieved(seen(SMOKE)).ssa_prior.item(), 1.5)  # so the prior has no pull
    clear, cloudy = retrieved(seen(usual)), retrieved(seen(usual, cloud=0.12))
    assert abs(cloudy.ssa - clear.ssa) < 0.006
    unaware = retrieved(seen(usual, cloud=0.12, cloud_fraction=0.0))
    assert unaware.ssa - clear.ssa > 3 * abs(cloudy.ssa - clear.ssa)
    assert cloudy.ssa_uncertainty_cloud > clear.ssa_uncertainty_cloud


def test_a_cloud_fraction_made_from_reflectance_screens_cloud_and_spares_smoke():
    bright, thin = aerosol(1.7, 0.96, 4.0), aerosol(1.7, 0.88, 0.8)
    pixels = xr.concat([seen(bright), seen(thin, cloud=0.55)], "pixel")
    radiometric = nature.as_seen_by_aer_ai(pixels)
    assert (radiometric.cloud_fraction > 0.3).all()
    product = retrieved(radiometric)
    assert omega0.has_flag(product, "cloudy").values.tolist() == [False, True]
    assert abs(product.ssa[0] - retrieved(pixels).ssa[0]) < 0.007
    assert omega0.has_flag(omega0.retrieve(radiometric, "rtm_lut"), "cloudy").all()
    again = retrieved(omega0.retrieve(radiometric, WORLD, screening={"min_uvai": -5}))
    assert abs(again.ssa - product.ssa)[0] < 1e-3


def test_a_constant_cloud_fraction_is_not_taken_for_a_measurement():
    measured = retrieved(seen(SMOKE, cloud=0.15, cloud_fraction=0.0))
    assumed = retrieved(
        seen(SMOKE, cloud=0.15, cloud_fraction=None), constants={"cloud_fraction": 0}
    )
    assert assumed["ssa_uncertainty_cloud"] > 2 * measured["ssa_uncertainty_cloud"]
    assert assumed["qa_value"] < measured["qa_value"]


def test_a_layer_far_underground_is_a_poor_fit():
    layers = [610.0, 850.0]
    product = retrieved(seen([SMOKE] * 2, surface_pressure=600.0, aerosol_layer_pressure=layers))
    assert omega0.has_flag(product, "poor_fit").values.tolist() == [False, True]
    assert product["qa_value"][1] < 0.5


def test_coloured_ground_under_clean_air_does_not_pass_for_a_plume():
    lacking = dict.fromkeys(
        ["aod_550", "angstrom_exponent", "aerosol_layer_pressure", *nature.ALBEDO]
    )
    soil = seen(aerosol(1.2, 0.93, 0.08), albedos=(0.04, 0.06), **lacking)
    pixels = xr.concat([soil, seen(aerosol(1.7, 0.88, 2.0), **lacking)], "pixel")
    product = omega0.retrieve(pixels, WORLD, constants=nature.ALBEDO)
    assert (pixels.uvai > 1).all()
    assert omega0.has_flag(product, "low_aod").values.tolist() == [True, False]


def test_results_do_not_depend_on_the_chunks():
    random = np.random.default_rng(0)
    pixels = seen(
        [SMOKE, DUST] * 20,
        latitude=random.uniform(-90, 90, 40),
        longitude=random.uniform(-180, 360, 40),
    )
    xr.testing.assert_equal(retrieved(pixels), retrieved(pixels, chunk_size=3))


def test_without_a_model_it_recommends_world():
    with capture_logs() as logs:
        OptimalEstimation(aerosol_model="smoke").prepare((354, 388))
        assert not logs
        OptimalEstimation().prepare((354, 388))
    assert "aerosol_model: world" in logs[0]["event"]


@pytest.mark.parametrize(
    "damage", [lambda text: text[:5000], lambda text: text.replace(":1,", ":2,", 1)]
)
def test_damaged_or_newer_statistics_are_refused_by_name(tmp_path, damage):
    for path in (omega0_schemas.DIRECTORY / "aerosol_models").glob("world.*"):
        shutil.copy(path, tmp_path)
    assert (tmp_path / "world.json").stat().st_size < 500_000
    (tmp_path / "world.json").write_text(damage((tmp_path / "world.json").read_text()))
    with pytest.raises(omega0.InputError, match=r"world\.json"):
        omega0.retrieve(seen(SMOKE), WORLD | {"aerosol_model": tmp_path / "world.yaml"})


def test_the_command_makes_a_model_of_ones_own_stations(sample_data, tmp_path):
    lines = pd.read_csv(sample_data / "real/aeronet/world_daily.all.gz", sep="\0", header=None)[0]
    (tmp_path / "few.all").write_text("\n".join([*lines[:7], *lines[7::60], ""]))
    arguments = "model", "world", tmp_path / "few.all", "--output", tmp_path / "mine.yaml"
    assert "1000 are needed" in invoke(*arguments, "--populations", 20).stderr
    assert invoke(*arguments, "--populations", 3).exit_code == 0
    assert "AERONET" in json.loads((tmp_path / "mine.json").read_text())["credit"]
    mine = omega0.retrieve(seen(DUST, SAHARA), WORLD | {"aerosol_model": tmp_path / "mine.yaml"})
    assert abs(mine.ssa.sel(wavelength=500) - state.ssa_of(DUST, 500)) < 0.02
    assert mine.prior_fingerprint != world_climatology().fingerprint


@pytest.fixture(scope="module")
def run(sample_data):
    pixels, truth = nature.nature_run(sample_data)
    cases = nature.cases(pixels, truth)
    return {
        name: nature.compared(nature.leaving_out(), truth, *case) for name, case in cases.items()
    }


@pytest.mark.parametrize(
    ("case", "nm", "rmse", "within"),
    [
        ("Plume", 388, 0.021, 0.86),
        ("Plume", 500, 0.022, 0.85),
        ("Plume, no AOD or exponent", 500, 0.025, 0.80),
        ("Plume, albedo 0.05 and no height", 388, 0.029, 0),
        ("Weak", 500, 0.023, 0.84),
    ],
)
def test_the_nature_run(run, case, nm, rmse, within):
    scores = nature.scores(run[case], nm)
    assert (
        scores["retrieved"] >= 0.97 and scores["rmse"] <= rmse and scores["within_0.03"] >= within
    )
    assert 0.60 <= scores["within_1_sigma"] <= 0.78 and scores["within_2_sigma"] >= 0.91
    assert scores["rmse"] < 0.75 * nature.scores(run[case], nm, "prior_error")["rmse"]


def test_no_class_of_the_nature_run_is_biased_and_a_wrong_place_is_survived(run):
    for rows in nature.classes(run["Plume"]).values():
        assert (abs(run["Plume"][rows][["error_388", "error_500"]].mean()) <= 0.007).all()
    shuffled = nature.scores(run["Plume, places and dates shuffled"], 500)
    assert shuffled["rmse"] <= 0.032 and shuffled["within_2_sigma"] >= 0.8


def test_clear_plumes_of_the_nature_run_survive_a_cloud_fraction_of_their_own_making(sample_data):
    pixels, truth = nature.nature_run(sample_data)
    rows = truth.eval("plume and true_cloud_cover == 0 and true_aod_550 > 1").to_numpy()
    clear, radiometric = (
        nature.compared(WORLD, truth, each, None, rows)[["error_388", "error_500"]]
        for each in (
            pixels.assign(cloud_fraction=0 * pixels.uvai),
            nature.as_seen_by_aer_ai(pixels),
        )
    )
    assert radiometric.error_388.notna().mean() >= 0.98
    assert (((radiometric - clear) ** 2).mean() ** 0.5 <= 0.007).all()


def test_svr_on_the_nature_run(sample_data):
    pixels, truth = nature.nature_run(sample_data)
    table = nature.compared(
        {"name": "svr", "model": "world"}, truth, pixels, None, truth.plume.to_numpy()
    )
    assert nature.scores(table, 500)["rmse"] <= 0.032
    assert omega0.has_flag(omega0.retrieve(seen(SMOKE), "svr", model="world"), "simulated_training")


def test_the_measured_pairs_of_delhi(sample_data):
    table = nature.delhi(sample_data, nature.leaving_out())
    rmsd = (table[["ssa", "ssa_prior"]].sub(table.aeronet, axis=0) ** 2).mean() ** 0.5
    assert table.ssa.notna().all() and rmsd["ssa"] <= min(0.020, rmsd["ssa_prior"])


def test_the_clean_measured_swath_of_pace_shows_no_plume(sample_data):
    swath = omega0.read(sample_data / "real/pace/PACE_output.nc")
    product = omega0.retrieve(swath, WORLD, constants=nature.ALBEDO | {"surface_pressure": 1013})
    assert (swath.uvai >= 1).sum() > 100 and (product.qa_value >= 0.5).sum() <= 5
