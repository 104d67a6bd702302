"""The forward model of the world's aerosol, against finite differences and direct solves."""

import numpy as np
import pytest

import omega0
from omega0.physics.column import AngleGrid, Scatterer
from omega0.physics.world import forward, state
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.simulation import simulate_views, world_forward
from omega0.training.aerosol.dust import dust_scattering, fit_dust
from omega0.training.aerosol.equivalence import drawn_rise, kappa_at, usable_inversions
from omega0.training.aerosol.optical_states import PURE_SHARES, bulk_states, dust_share
from omega0_plugins.algorithms.optimal_estimation.world.inputs import (
    CURVATURE_PER_AIR_MASS,
    MODEL_ERRORS,
)
from omega0_plugins.algorithms.optimal_estimation.world.search import DEPTH_AS_HPA
from omega0_plugins.solvers.adding import Adding
from tests.unit.physics.world import direct

ANGLES = AngleGrid(np.array([15, 45, 65.0]), np.array([5, 35, 60.0]), np.array([30, 100, 165.0]))
PLACES = np.array(np.meshgrid(1000, *vars(ANGLES).values(), indexing="ij")).reshape(4, -1).T


def scenes(count=60):
    random, means = np.random.default_rng(0), world_climatology().populations.mean
    points = np.zeros((count, forward.ARGUMENTS))
    points[:, : state.SIZE] = means[random.integers(len(means), size=count)]
    points[:, state.AMOUNT] = random.uniform(-0.5, 1.3, count)
    low, high = [300, 0, 0, 0, 0], [900, 0.2, 0.2, 1, 0.4]
    points[:, state.SIZE :] = random.uniform(low, high, (count, 5))
    return points, random.uniform([990, 0, 0, 0], [1030, 72, 70, 180], (count, 4))


@pytest.mark.parametrize("pair", [(354, 388), (340, 380)])
def test_derivatives_match_finite_differences(pair):
    (points, places), model = scenes(), world_forward(pair)
    slopes = simulate_views(model, points, places)["slopes"]
    for j, step in enumerate(np.where(np.arange(forward.ARGUMENTS) == forward.LAYER, 2, 4e-3)):
        up, down = (
            simulate_views(model, points + sign * step * np.eye(forward.ARGUMENTS)[j], places)[
                "seen"
            ]
            for sign in (1, -1)
        )
        expected = (up - down) / (2 * step)
        assert (abs(slopes[..., j] - expected) <= 0.02 * abs(expected).max(axis=0) + 2e-4).all(), j


def test_a_cloud_that_fills_the_pixel_and_hides_the_aerosol_has_no_index():
    points, places = scenes()
    points[:, [forward.CLOUD, forward.CLOUD_ABOVE]] = 1
    assert (
        abs(simulate_views(world_forward(), points, places)["seen"][:, forward.UVAI]).max() < 1e-3
    )


def test_beyond_the_table_there_is_no_answer():
    points, places = scenes(3)
    points[0, state.AMOUNT], points[1, state.DARKNESS], places[2, 1] = np.log(7), 0.85, 76
    assert np.isnan(simulate_views(world_forward(), points, places)["seen"]).all()


def test_measured_aerosols_look_as_direct_solves_show_them(sample_data):
    records = omega0.read(sample_data / "real/aeronet/world_daily.all.gz")
    days, _ = usable_inversions(records.isel(pixel=slice(7, None, 4000)), 0.35)
    climatology, rise = world_climatology(), drawn_rise(days, PURE_SHARES)
    states, shapes = bulk_states(days, climatology.dust)
    mean, *components = climatology.basis.reshape(1 + state.SHAPES, -1)
    scores = np.linalg.lstsq(np.transpose(components), (shapes.reshape(len(states), -1) - mean).T)[
        0
    ]
    assert states[:, state.EXPONENT].min() < 0.4 and states[:, state.EXPONENT].max() > 1.5
    errors, file = [], sample_data / "benchmarks/geos-dust/optics_DU.nc"
    for i, each in enumerate(np.hstack([states, scores.T])):
        index = {
            nm: complex(days.real_index[i], -kappa_at(days, nm, rise)[i]) for nm in state.BANDS_NM
        }
        share = dust_share(each[state.EXPONENT])
        aerosols = {
            nm: direct.scatterer(days.volume[:, i], nm, index[nm], share, file) for nm in index
        }
        uvai, reflectance = direct.observe(Adding(), aerosols, (625, 775), 0.05, ANGLES)
        points = np.tile([*each, 700, 0.05, 0.05, 0, 0], (len(PLACES), 1))
        seen = simulate_views(world_forward(), points, PLACES)["seen"]
        errors.append(seen - np.transpose([uvai.ravel(), np.log(reflectance.ravel())]))
    assert (np.sqrt(np.mean(np.square(errors), axis=(0, 1))) < MODEL_ERRORS[:2]).all()


def test_the_shipped_fit_gives_the_dust_of_its_source(sample_data):
    file, shipped = sample_data / "benchmarks/geos-dust/optics_DU.nc", world_climatology().dust
    np.testing.assert_allclose(fit_dust(file).shape, shipped.shape, rtol=1e-4)
    volume = np.exp(-((direct.LOG_RADIUS - np.log(2)) ** 2))
    expected = np.interp(state.ANGLES_DEG, direct.ANGLES, direct.spheroids(file, volume, 388)[0])
    np.testing.assert_allclose(
        dust_scattering(shipped, volume[None], 1)[1][:, 0], expected, rtol=0.08
    )


def test_the_depth_of_a_layer_acts_as_a_small_change_of_height():
    aerosols = {nm: Scatterer(1.5, *direct.fine_smoke(nm)) for nm in state.BANDS_NM}
    usual, lower, thin, deep = (
        direct.observe(Adding(), aerosols, (centre - half, centre + half), 0.05, ANGLES)[0]
        for centre, half in ((750, 75), (760, 75), (750, 37), (750, 150))
    )
    as_hpa = 10 * np.linalg.norm([thin - usual, deep - usual]) / np.linalg.norm(2 * [lower - usual])
    assert 0.5 * DEPTH_AS_HPA < as_hpa < 1.5 * DEPTH_AS_HPA


@pytest.mark.parametrize("sun", [45, 75])
def test_the_round_earth_moves_the_measurements_by_no_more_than_is_counted(sun):
    pytest.importorskip("sasktran2")
    from tests.unit.physics.world import round_earth

    shifts = round_earth.observe(sun, "Spherical") - round_earth.observe(sun, "PlaneParallel")
    air_mass = 1 / np.cos(np.radians(sun)) + 1 / np.cos(np.radians(round_earth.VIEWS[:, 0]))
    sigmas = shifts / np.outer(CURVATURE_PER_AIR_MASS, air_mass)
    assert 0.2 < np.sqrt(np.mean(sigmas**2)) < 1.2
