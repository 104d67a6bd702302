"""The kernel's forward model and its search, against independent calculations."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.optimize import least_squares

from omega0.physics import forward as direct
from omega0.physics.mie import bulk_optics
from omega0.physics.table.scene import new_scene, place
from omega0_plugins.algorithms import OptimalEstimation
from omega0_plugins.algorithms.optimal_estimation import layout as at
from omega0_plugins.algorithms.optimal_estimation.family import load_family
from omega0_plugins.algorithms.optimal_estimation.forward import estimate, simulate
from omega0_plugins.algorithms.optimal_estimation.inputs import pixel_records
from omega0_plugins.algorithms.optimal_estimation.posterior import solve
from tests.unit.physics.scenes import TRIAL, plume
from tests.unit.plugins.algorithms.noisy import measured, with_errors

MIXED = OptimalEstimation(aerosol_model="mixed")


@numba.njit
def evaluate(arrays, scenes, pixel, work):
    where = pixel.place
    for index in range(arrays.used):
        place(arrays.tables[index], scenes[index], where[0], where[1], where[2], where[3])
    simulate(arrays, scenes, pixel, work)
    estimate(arrays, work)


def at_state(family, pixel, state):
    work = np.zeros(1, at.WORK)[0]
    work["state"] = state
    evaluate(family.arrays, tuple(new_scene() for _ in range(at.TABLES)), pixel, work)
    return work


@pytest.fixture(scope="module")
def family():
    return load_family(MIXED, (354, 388))


@pytest.fixture(scope="module")
def pixels(family):
    state = plume(8)
    state = replace(state, kappa=state.kappa / 2)
    noisy, _ = with_errors(state, MIXED.table((354, 388)).simulate(state))
    return pixel_records(MIXED, family.model.prior, noisy)


def test_the_derivatives_are_those_of_finite_differences(family, pixels):
    centre = np.array([-0.5, 0, 0, 1, 0, 0.2, 1.5, -4.5, 650, 0])
    sigma = np.array([1.5, 0.1, 0.1, 0.5, 0.4, 0.1, 0.7, 0.6, 80, 1])
    for pixel, state in zip(
        pixels, np.random.default_rng(0).normal(centre, sigma, (8, 10)), strict=False
    ):
        work = at_state(family, pixel, state)
        for column, step in enumerate(np.diag(0.02 * sigma)):
            high, low = at_state(family, pixel, state + step), at_state(family, pixel, state - step)
            for values, slopes, floor in (
                ("simulated", "jacobian", np.array([2e-3, 5e-5, 1e-6, 1e-6])),
                ("estimate", "gradient", 1e-5),
            ):
                per_sigma = (high[values] - low[values]) / 0.04
                error = abs(work[slopes][:, column] * sigma[column] - per_sigma)
                assert (error <= 0.005 * abs(per_sigma) + floor).all(), (values, column)


@pytest.mark.parametrize("factor", [0.02, 3.0, 60.0])
def test_between_and_beyond_the_tables_it_agrees_with_direct_solves(family, factor):
    model = family.model.with_coarse_scaled(factor)
    state = replace(TRIAL, kappa=0.01, aod_550=1.5)
    green = state.kappa * model.kappa_ratio(550, 0)
    fine, coarse = (
        mode.number_fraction
        * bulk_optics(model.model_copy(update={"modes": (mode,)}), 550, green).extinction_um2
        for mode in model.modes
    )
    seen = direct.simulate(model, state)
    pixel = pixel_records(MIXED, model.prior, measured(state, seen))[0]
    spectrum = [state.delta_kappa, model.visible_kappa_exponent, np.log(state.kappa)]
    values = [np.log(coarse / fine), 0, 0, 0, np.log(1.5), *spectrum, state.layer_pressure, 0]
    work = at_state(family, pixel, values)
    assert work["simulated"][at.UVAI] == pytest.approx(seen.uvai, abs=0.05)
    assert work["simulated"][at.REFLECTANCE] == pytest.approx(
        np.log(seen.reflectance_long), abs=3e-3
    )
    optics = direct.optics(model, 500, state.kappa, state.delta_kappa)
    assert work["estimate"][at.BUDGET_OUT] == pytest.approx(optics.ssa, abs=1e-3)
    assert work["estimate"][at.AOD_OUT + 2] == pytest.approx(1.5 * optics.aod_ratio, rel=2e-3)


def test_the_solution_and_its_variance_are_those_of_scipy(family, pixels):
    alone = replace(family, gaussians=family.gaussians[1:2])
    for pixel, result in zip(pixels, solve(alone, pixels, 30), strict=True):
        mean, root = alone.gaussians["mean_state"][0].copy(), alone.gaussians["root"][0].copy()
        mean[at.LAYER], root[at.LAYER, at.LAYER], root[at.ALBEDO, at.ALBEDO] = pixel["layer"], 50, 1

        def residuals(scaled, pixel=pixel, mean=mean, root=root):
            simulated = at_state(alone, pixel, mean + root @ (scaled - 1))["simulated"]
            return np.concatenate([scaled - 1, pixel["weight"] * (pixel["measured"] - simulated)])

        # Offset by one, since scipy's steps are relative and the table has single precision.
        fit = least_squares(residuals, np.ones(at.STATES), "3-point", diff_step=0.01)
        work = at_state(alone, pixel, mean + root @ (fit.x - 1))
        gradient = work["gradient"][at.BUDGET_OUT] @ root
        variance = gradient @ np.linalg.solve(fit.jac.T @ fit.jac, gradient)
        assert result["cost"] == pytest.approx(2 * fit.cost, abs=0.05)
        assert abs(result["estimate"] - work["estimate"])[at.BUDGET_OUT] < 0.1 * variance**0.5
        assert result["variance"][at.BUDGET_OUT] == pytest.approx(variance, rel=0.1)
