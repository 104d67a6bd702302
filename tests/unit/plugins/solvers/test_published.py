"""The adding solver against published results."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

from omega0 import Solver
from omega0.physics.column import AngleGrid, PhaseMatrix, Scatterer
from omega0.physics.phase import wigner_d
from omega0.physics.rayleigh import rayleigh_phase
from omega0.registry import create


def solve(column, sun, view, azimuth, **options):
    angles = AngleGrid(np.atleast_1d(sun), np.array(view), np.array(azimuth))
    return create(Solver, "adding", **options).solve([column], angles)


def degrees(cosines):
    return np.degrees(np.arccos(cosines))


def natraj_error(folder, depth, **options):
    """The largest error in I, for an incident flux of π."""
    lines = (folder / f"benchmarks/natraj2009/I_UP_TAU_{depth}").read_text().splitlines()
    rows = [line.split() for line in lines if line.strip()[:1].isdigit()]
    table = np.array(rows, dtype=float).reshape(3, 7, 16, 9)
    sun, view = table[0, :, 0, 0], table[0, 0, :, 1]
    column = ((Scatterer(depth, 1, rayleigh_phase(0)),),)
    terms = solve(column, degrees(sun), degrees(view), range(0, 181, 30), **options)
    reflectance = np.concatenate([terms.reflectance(albedo) for albedo in (0, 0.25, 0.8)])
    return np.abs(reflectance * sun[:, None, None] - table[..., 2:]).max()


def kokhanovsky_error(folder, name, depth, phase, **options):
    """The largest relative error for views to 70°."""
    table = np.loadtxt(folder / "benchmarks/kokhanovsky2010" / name)[:71]
    terms = solve(((Scatterer(depth, 1, phase),),), 60, table[:, 0], [0, 90, 180], **options)
    return np.abs(terms.path_reflectance[0, 0] / table[:, 1::4] - 1).max()


def kokhanovsky_aerosol_error(folder, **options):
    matrix = np.loadtxt(folder / "benchmarks/kokhanovsky2010/opt_kokha_aer_standard.dat")
    angles, f11, f12, f33, _ = matrix.T
    phase = PhaseMatrix(angles, f11, f12, f11, f33)
    return kokhanovsky_error(folder, "aerosol_refl_N_240.dat", 0.3262, phase, **options)


def iprt_b3_error(folder, **options):
    """The largest relative error at the top, for views to 70°."""
    folder = folder / "benchmarks/iprt-phase-a"
    with netCDF4.Dataset(folder / "sizedistr_spheroid.cdf") as file:
        file.set_auto_mask(False)
        f11, f12, f33, _, f22, _ = file["phase"][0, 0, :, ::-1]
        spheroids = PhaseMatrix(file["theta"][0, 0, 0, ::-1], f11, f12, f22, f33)
        ssa = file["ssa"][0, 0]
    air = rayleigh_phase(0.03)
    names = ("rayleigh_350", "molabs_350", "aerosol")
    depths = np.transpose([np.loadtxt(folder / f"tau_{name}.dat")[:, 1] for name in names])
    column = tuple(
        (Scatterer(rayleigh, 1, air), Scatterer(gas, 0, air), Scatterer(aerosol, ssa, spheroids))
        for rayleigh, gas, aerosol in depths
    )
    table = np.loadtxt(folder / "iprt_case_b3_mystic.dat")
    table = table[(table[:, 1] == 30) & (table[:, 4] >= 110)]
    views, view_index = np.unique(180 - table[:, 4], return_inverse=True)
    azimuths, azimuth_index = np.unique(table[:, 5], return_inverse=True)
    reflectance = solve(column, 30, views, azimuths, **options).path_reflectance[0, 0]
    radiance = reflectance[view_index, azimuth_index] * np.cos(np.radians(30)) / np.pi
    return np.abs(radiance / table[:, 6] - 1).max()


def siewert_error(folder, **options):
    """The largest relative error at the top."""
    folder = folder / "benchmarks/siewert2000"
    greek = pd.read_csv(folder / "greek_coefficients.csv")
    angles = np.linspace(0, 180, 361)

    def series(coefficients, m, n):
        return coefficients.to_numpy() @ wigner_d(m, n, len(greek), np.cos(np.radians(angles)))

    plus = series(greek.alpha2 + greek.alpha3, 2, 2)
    minus = series(greek.alpha2 - greek.alpha3, 2, -2)
    f11, f12 = series(greek.alpha1, 0, 0), series(greek.beta1, 0, 2)
    phase = PhaseMatrix(angles, f11, f12, (plus + minus) / 2, (plus - minus) / 2)
    rows = pd.read_csv(folder / "stokes.csv").query("stokes == 'I' & direction == 'up' & mu > 0")
    table = rows.pivot(index="mu", columns="azimuth_deg", values="tau_0")
    column = ((Scatterer(1, 0.973527, phase),),)
    terms = solve(column, degrees(0.6), degrees(table.index), table.columns, **options)
    return np.abs(0.6 * terms.path_reflectance[0, 0] / table.to_numpy() - 1).max()


@pytest.mark.parametrize("depth", [0.02, 0.05, 0.1, 0.15, 0.25, 0.5, 1])
def test_natraj_rayleigh_tables(sample_data, depth):
    assert natraj_error(sample_data, depth, streams=48) < 1e-5


def test_kokhanovsky_rayleigh(sample_data):
    assert (
        kokhanovsky_error(sample_data, "Rayleigh_refl_N_60.dat", 0.3262, rayleigh_phase(0)) < 1e-4
    )


def test_kokhanovsky_aerosol(sample_data):
    assert kokhanovsky_aerosol_error(sample_data, streams=64) < 0.005


def test_iprt_b3(sample_data):
    assert iprt_b3_error(sample_data) < 0.005


def test_siewert_aerosol(sample_data):
    assert siewert_error(sample_data, streams=32) < 1e-4
