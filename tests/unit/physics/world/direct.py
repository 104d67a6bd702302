"""Direct solves of measured aerosols, with every size bin's own scattering matrix.

They share neither the table, the similarity nor the fit of dust with the model that they test.
"""

import numpy as np
import xarray as xr

from omega0.physics import mie
from omega0.physics.aerosol import load_model
from omega0.physics.column import AngleGrid, PhaseMatrix, Scatterer
from omega0.physics.index import residue
from omega0.physics.layer import aerosol_column, clear_column
from omega0.training.aerosol.binned import LOG_RADIUS

ANGLES = mie._ANGLES_DEG


def spheres(volume, nm, index):
    """Extinction, scattering, and scattering times the matrix."""
    radius = np.exp(LOG_RADIUS)
    sizes = 2000 * np.pi * radius / nm
    number = 0.04 * 0.75 * volume / radius * 2 / sizes**2
    each = [mie._sphere(index, size) for size in sizes]
    matrix = number @ mie._matrix_elements(each, *mie._angular_functions(each[-1].a.size))
    depths = number @ [(sphere.extinction, sphere.scattering) for sphere in each]
    return *depths, matrix[[0, 1, 0, 2]]


def spheroids(path, volume, nm):
    """The file's matrix, with the forward peak that its steps miss put back to match its g."""
    with xr.open_dataset(path) as file:
        dust = file.sel(wavelength=nm).load()
    turn, matrices = np.radians(ANGLES), []
    for each in (dust.isel(bin=i) for i in range(dust.bin.size)):
        f11 = np.exp(np.interp(ANGLES, dust.ang, np.log(each.s11)))
        f11 *= 2 * (1 - each.g.item()) / np.trapezoid(f11 * (1 - np.cos(turn)) * np.sin(turn), turn)
        peak = np.exp(-(ANGLES**2) / 2)
        f11 += (
            peak
            * (2 - np.trapezoid(f11 * np.sin(turn), turn))
            / np.trapezoid(peak * np.sin(turn), turn)
        )
        ratios = [
            np.interp(ANGLES, dust.ang, each[n] / each.s11) for n in ("s11", "s12", "s22", "s33")
        ]
        matrices.append(f11 * np.array(ratios))
    hats = [np.interp(LOG_RADIUS, np.log(1e6 * dust.rEff), one) for one in np.eye(len(matrices))]
    area = np.array(hats) @ (volume / np.exp(LOG_RADIUS))
    return np.tensordot(area / area.sum(), matrices, 1)


def scatterer(volume, nm, index, dust_share, dust_file):
    """``volume`` is on (fine or coarse, radius)."""
    extinction, scattering, matrix = spheres(volume[0] + (1 - dust_share) * volume[1], nm, index)
    if dust_share:
        more, dusty, _ = spheres(dust_share * volume[1], nm, index)
        extinction, scattering = extinction + more, scattering + dusty
        matrix = matrix + dusty * spheroids(dust_file, volume[1], nm)
    return Scatterer(extinction, scattering / extinction, PhaseMatrix(ANGLES, *matrix / scattering))


def observe(solver, aerosols, edges, albedo, angles: AngleGrid, surface=1000.0):
    """The index and the reflectance at 388 nm, on (sun, view, azimuth)."""
    hazy = [aerosol_column(nm, each, edges, surface) for nm, each in aerosols.items()]
    terms = solver.solve(hazy + [clear_column(nm, surface) for nm in aerosols], angles)
    short, long = terms.reflectance(albedo)[:2]
    path, through, back = terms.path_reflectance, terms.transmittance, terms.spherical_albedo
    clear = [(path[i], through[i][..., None], back[i]) for i in (2, 3)]
    return residue(short, long, *clear)[0], long


def fine_smoke(nm):
    """SSA and the phase matrix."""
    model, kappa = load_model("world"), 0.018 if nm == 354 else 0.015
    return mie.bulk_optics(model, nm, kappa).ssa, mie.phase_matrix(model, nm, kappa)
