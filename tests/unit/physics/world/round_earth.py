"""A plume from 2 to 4 km in SASKTRAN2, on a flat and on a round Earth."""

import numpy as np
import sasktran2 as sk

from omega0.physics.atmosphere import pressure_at_height
from omega0.physics.index import residue
from omega0.physics.phase import expansion
from omega0.physics.rayleigh import air
from tests.unit.physics.world.direct import fine_smoke

LEVELS_KM = np.r_[0:8:0.5, 8:20:2, 20:61:5]
VIEWS = np.array([(zenith, azimuth) for zenith in (0, 45, 65) for azimuth in (30, 150)])
SCENES = [(nm, *each) for nm in (354, 388) for each in ((1.5, 0.05), (0, 0), (0, 0.5), (0, 1))]
"""Wavelength, optical depth and albedo: the plume, then air alone for the index."""


def observe(sun, geometry_type):
    """The index and ln R at 388 nm, for each view."""
    config, cosine, rays = sk.Config(), np.cos(np.radians(sun)), sk.ViewingGeometry()
    config.num_stokes, config.num_streams, config.num_singlescatter_moments = 3, 8, 64
    config.delta_m_scaling = True
    config.single_scatter_source = sk.SingleScatterSource.Exact
    config.multiple_scatter_source = sk.MultipleScatterSource.DiscreteOrdinates
    layers = sk.InterpolationMethod.LowerInterpolation, getattr(sk.GeometryType, geometry_type)
    geometry = sk.Geometry1D(cosine, 0.0, 6_371_000.0, 1000 * LEVELS_KM, *layers)
    for zenith, azimuth in np.radians(VIEWS):
        rays.add_ray(sk.GroundViewingSolar(cosine, azimuth, np.cos(zenith), 800_000.0))
    atmosphere = sk.Atmosphere(geometry, config, numwavel=len(SCENES), calculate_derivatives=False)
    storage, metres = atmosphere.storage, 1000 * np.diff(LEVELS_KM, append=65)
    for i, (nm, depth, _) in enumerate(SCENES):
        (ssa, phase), hpa = fine_smoke(nm), air(nm, 1)
        gas = -hpa.optical_depth * np.diff(pressure_at_height(LEVELS_KM), append=0)
        smoke = depth / 4 * (abs(LEVELS_KM - 2.75) < 1)
        storage.total_extinction[:, i] = (gas + smoke) / metres
        storage.ssa[:, i] = np.minimum((gas + ssa * smoke) / (gas + smoke), 1 - 1e-9)
        share = gas / (gas + ssa * smoke)
        parts = (expansion(each, 64).T.reshape(-1, 1) for each in (hpa.phase, phase))
        storage.leg_coeff[:, :, i] = next(parts) * share + next(parts) * (1 - share)
    atmosphere.surface.albedo[:] = [albedo for *_, albedo in SCENES]
    radiance = sk.Engine(config, geometry, rays).calculate_radiance(atmosphere)["radiance"].values
    bands, clear = np.pi / cosine * radiance[..., 0].reshape(2, 4, -1), []
    for _, black, grey, white in bands:
        half, whole = 0.5 / (grey - black), 1 / (white - black)
        clear.append((black, 1 / (2 * half - whole), 2 * (half - whole) / (2 * half - whole)))
    return np.array([residue(*bands[:, 0], *clear)[0], np.log(bands[1, 0])])
