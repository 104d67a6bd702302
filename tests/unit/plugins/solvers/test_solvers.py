"""Laws that a solver must obey, and the two solvers against each other."""

import sys

import numpy as np
import pytest
from pydantic import ValidationError

from omega0 import Solver
from omega0.errors import ConfigError
from omega0.physics.column import AngleGrid, Scatterer
from omega0.physics.geometry import scattering_angle
from omega0.physics.rayleigh import air, rayleigh_phase
from omega0.registry import create

ANGLES = AngleGrid(np.array([0, 40, 75]), np.array([0, 20, 40, 72]), np.array([0, 60, 130, 180]))
AIR = (air(354, 500),)
# Identical calls to SASKTRAN2 differ by up to 3e-12 as the heap changes.
REPEATABILITY = {"adding": 1e-12, "sasktran2": 1e-10}


def adding(columns, angles=ANGLES, **options):
    return create(Solver, "adding", **options).solve(columns, angles)


def plume(*aerosol):
    return (AIR, (air(354, 50), *aerosol), (air(354, 400),))


def assert_same(one, other, rtol, atol=0):
    for name, values in vars(one).items():
        np.testing.assert_allclose(values, getattr(other, name), rtol, atol, err_msg=name)


@pytest.fixture(params=["adding", "sasktran2"])
def solver(request):
    if request.param == "sasktran2":
        pytest.importorskip("sasktran2")
    return create(Solver, request.param)


@pytest.fixture
def peer():
    pytest.importorskip("sasktran2")
    return create(Solver, "sasktran2")


@pytest.fixture(params=["fine", "coarse"])
def phase(request, particles):
    return particles[request.param]


def test_agrees_with_sasktran2(peer, phase):
    states = [(0, 1), (0.5, 0.9), (2, 0), (15, 0.8), (15, 1), (60, 0.5)]
    columns = [plume(Scatterer(depth, ssa, phase)) for depth, ssa in states]
    assert_same(adding(columns), peer.solve(columns, ANGLES), rtol=1e-4, atol=1e-13)


def test_agrees_with_sasktran2_for_mixed_bare_and_black_layers(peer, particles):
    fine, coarse = Scatterer(1, 0.85, particles["fine"]), Scatterer(2, 0.95, particles["coarse"])
    black = Scatterer(0.1, 0, fine.phase)
    columns = [plume(fine, coarse), ((coarse,), AIR, (fine,)), (AIR, (black,), (coarse,))]
    assert_same(adding(columns), peer.solve(columns, ANGLES), rtol=1e-4)


def test_default_streams_are_as_accurate_as_documented(particles):
    for size, tolerance in [("fine", 2e-4), ("coarse", 0.02)]:
        columns = [plume(Scatterer(1, 0.9, particles[size]))]
        assert_same(adding(columns), adding(columns, streams=48), rtol=tolerance)


@pytest.mark.parametrize("depth", [0.1, 15, 300])
def test_a_white_surface_under_a_clear_column_returns_all_light(particles, depth):
    points, weights = np.polynomial.legendre.leggauss(24)
    cosines = (points + 1) / 2
    angles = AngleGrid(ANGLES.solar_zenith, np.degrees(np.arccos(cosines)), np.arange(2.5, 180, 5))
    terms = adding([plume(Scatterer(depth, 1, particles["fine"]))], angles)
    albedo = terms.reflectance(1)[0].mean(axis=-1) @ (weights * cosines)
    np.testing.assert_allclose(albedo, 1, atol=3e-5)


def test_sun_and_sensor_can_swap_places(phase):
    zeniths = np.array([0, 25, 60, 85])
    terms = adding(
        [plume(Scatterer(2, 0.9, phase))], AngleGrid(zeniths, zeniths, np.array([0, 70]))
    )
    for values in (terms.path_reflectance, terms.transmittance):
        np.testing.assert_allclose(values, values.swapaxes(1, 2), rtol=1e-6)


def test_splitting_a_layer_changes_nothing(phase):
    def layer(share):
        return (air(354, 50 * share), Scatterer(4 * share, 0.9, phase))

    split = adding([(AIR, layer(0.13), layer(0.5), layer(0.37))])
    assert_same(adding([(AIR, layer(1))]), split, rtol=1e-6)


def test_a_thin_layer_scatters_once(solver, phase):
    terms = solver.solve([((Scatterer(1e-6, 0.9, phase),),)], ANGLES)
    sun, view, azimuth = np.ix_(*vars(ANGLES).values())
    f11 = np.interp(scattering_angle(sun, view, azimuth), phase.angles_deg, phase.f11)
    once = 0.9e-6 * f11 / (4 * np.cos(np.radians(sun)) * np.cos(np.radians(view)))
    np.testing.assert_allclose(terms.path_reflectance[0], once, rtol=2e-3)


def test_empty_layers_and_columns_do_nothing(solver, phase):
    nothing = Scatterer(0, 0.9, phase)
    padded = solver.solve([((), (nothing,), (*AIR, nothing))], ANGLES)
    assert_same(padded, solver.solve([(AIR,)], ANGLES), rtol=REPEATABILITY[solver.name])
    np.testing.assert_allclose(solver.solve([(), ((nothing,),)], ANGLES).reflectance(0.3), 0.3)
    assert solver.solve([], ANGLES).path_reflectance.shape == (0, 3, 4, 4)


def test_a_column_does_not_depend_on_its_batch(solver, particles):
    columns = [
        plume(Scatterer(depth, 0.9, particles[size]))
        for size, depth in [("coarse", 9), ("fine", 0.01), ("coarse", 9)]
    ]
    together = solver.solve(columns, ANGLES).reflectance(0.3)
    for column, reflectance in zip(columns, together, strict=True):
        alone = solver.solve([column], ANGLES).reflectance(0.3)[0]
        np.testing.assert_allclose(reflectance, alone, rtol=REPEATABILITY[solver.name])


@pytest.mark.parametrize(
    ("depth", "ssa", "cause"),
    [(bad, 1, "optical depth") for bad in (-0.1, np.nan, np.inf)]
    + [(1, bad, "albedo") for bad in (-0.1, 1.001, np.nan)],
)
def test_impossible_scatterers_are_refused(solver, depth, ssa, cause):
    with pytest.raises(ValueError, match=cause):
        solver.solve([plume(Scatterer(depth, ssa, rayleigh_phase(0)))], ANGLES)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("solar_zenith", [90]),
        ("solar_zenith", []),
        ("sensor_zenith", [-1]),
        ("sensor_zenith", [[10]]),
        ("relative_azimuth", [np.nan]),
    ],
)
def test_impossible_angles_are_refused(solver, name, values):
    with pytest.raises(ValueError, match=name):
        solver.solve([(AIR,)], AngleGrid(**vars(ANGLES) | {name: np.array(values)}))


@pytest.mark.parametrize("streams", [2, 15, 1000])
def test_impossible_stream_counts_are_refused(solver, streams):
    with pytest.raises(ValidationError, match="streams"):
        create(Solver, solver.name, streams=streams)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sasktran2", None)
    with pytest.raises(ConfigError, match=r"checkout, run: pip install '\.\[sasktran2\]'"):
        create(Solver, "sasktran2").solve([(AIR,)], ANGLES)


def test_sasktran2_is_right_up_to_its_zenith_limit_and_refuses_more(peer, phase):
    columns = [plume(Scatterer(3, 0.9, phase)), ((Scatterer(3, 0.9, phase),),)]
    low = AngleGrid(np.array([85]), np.array([0, 85]), np.array([0, 180]))
    assert_same(adding(columns, low), peer.solve(columns, low), rtol=1e-3)
    with pytest.raises(ValueError, match="up to 85 degrees"):
        peer.solve(columns, AngleGrid(np.array([89]), np.array([89]), np.array([0])))
