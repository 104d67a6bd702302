"""Drives SASKTRAN2, with a run of its own for each part of the answer.

Its discrete ordinates are exact for a homogeneous layer of any depth, but its exact single
scattering needs thin layers. Running the two apart spares the slow one those layers.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import sasktran2 as sk

from omega0.physics.column import AngleGrid, AtmosphereTerms, Column, PhaseMatrix
from omega0.physics.geometry import scattering_angle
from omega0.physics.phase import expansion, phase_function
from omega0_plugins.solvers.inputs import optical_depth, scattering_expansion

_LAYER_M = 100.0
_EARTH_RADIUS_M = 6_371_000.0  # required, though the geometry is flat
_ALBEDOS = np.array([0.0, 0.5, 1.0])
_SUBLAYER_GROWTH = 0.3
"""The step in log(1 + slant depth from the top) between the levels for single scattering."""
_TERM_COUNTS = (32, 64, 128, 256, 512, 1024, 2048)
_SERIES_TOLERANCE = 1e-4
_LOST_IN_ROUNDING = 1e-11
_MAX_ZENITH_DEG = 85
"""With sun and view both at 89°, the path reflectance comes out 2 % too high."""


class _Run(NamedTuple):
    """What a run includes."""

    single: str
    multiple: str
    stokes: int
    azimuth_mean: bool = False


_MULTIPLE = _Run("NoSource", "DiscreteOrdinates", stokes=3)
_SINGLE = _Run("Exact", "NoSource", stokes=1)  # I of sunlight scattered once needs no Q or U
_SURFACE = _Run("DiscreteOrdinates", "DiscreteOrdinates", stokes=3, azimuth_mean=True)


class _Layers(NamedTuple):
    """Layers from the top down."""

    depth: np.ndarray
    ssa: np.ndarray
    coefficients: np.ndarray
    """On (layer, 4, term)."""


def solve_columns(columns: Sequence[Column], angles: AngleGrid, streams: int) -> AtmosphereTerms:
    """Solve each column for each sun."""
    if max(angles.solar_zenith.max(), angles.sensor_zenith.max()) > _MAX_ZENITH_DEG:
        raise ValueError(f"sasktran2 takes zenith angles up to {_MAX_ZENITH_DEG} degrees")
    scattering = scattering_angle(
        *np.ix_(angles.solar_zenith, angles.sensor_zenith, angles.relative_azimuth)
    )
    terms_needed = cache(partial(_terms_needed, angles_deg=scattering))
    path = np.zeros((len(columns), *scattering.shape))
    transmittance, spherical_albedo = np.ones(path.shape[:3]), np.zeros(len(columns))
    for sun, zenith in enumerate(angles.solar_zenith):
        model = _Model(zenith, angles, streams)
        for index, column in enumerate(columns):
            if not column:
                continue
            terms = max(terms_needed(part.phase) for layer in column for part in layer)
            truncated, whole = _mixed(column, streams + 1), _mixed(column, max(terms, streams + 1))
            path[index, sun] = model.reflectance(_MULTIPLE, truncated)[0] + model.single(whole)
            transmittance[index, sun], spherical_albedo[index] = model.surface_terms(truncated)
    return AtmosphereTerms(path, transmittance, spherical_albedo)


class _Model:
    """SASKTRAN2 for one sun. It keeps its engines for the next column."""

    def __init__(self, solar_zenith: float, angles: AngleGrid, streams: int) -> None:
        self._sun = np.cos(np.radians(solar_zenith))
        self._views = np.cos(np.radians(angles.sensor_zenith))
        self._azimuths = np.radians(angles.relative_azimuth)
        self._streams = streams
        self._engines: dict[tuple[_Run, int, int], tuple[sk.Engine, sk.Geometry1D, sk.Config]] = {}

    def single(self, layers: _Layers) -> np.ndarray:
        """Single scattering on (view, azimuth), extrapolated to infinitely thin sublayers."""
        cosine = min(self._sun, self._views.min())
        coarse, fine = (self.reflectance(_SINGLE, _split(layers, cosine, n))[0] for n in (1, 2))
        return (4 * fine - coarse) / 3

    def surface_terms(self, layers: _Layers) -> tuple[np.ndarray, float]:
        """T for each view, and S, from the line A / (R − R₀) = (1 − A S) / T."""
        black, *bright = self.reflectance(_SURFACE, layers, _ALBEDOS)[..., 0]
        added = bright - black
        if added.max() < _LOST_IN_ROUNDING:
            # Under so opaque a column, light from below never comes back from the upper half.
            spherical_albedo = self.surface_terms(_lower_half(layers))[1]
        else:
            line = _ALBEDOS[1:] / added[:, self._views.argmax()]
            slope, intercept = np.polyfit(_ALBEDOS[1:], line, 1)
            spherical_albedo = -slope / intercept
        return np.maximum(added[0], 0) * (1 / _ALBEDOS[1] - spherical_albedo), spherical_albedo

    def reflectance(
        self, run: _Run, layers: _Layers, albedos: np.ndarray = _ALBEDOS[:1]
    ) -> np.ndarray:
        """On (albedo, view, azimuth)."""
        count, _, terms = layers.coefficients.shape
        if (run, count, terms) not in self._engines:
            self._engines[run, count, terms] = self._engine(run, count, terms)
        engine, geometry, config = self._engines[run, count, terms]
        air = sk.Atmosphere(geometry, config, numwavel=albedos.size, calculate_derivatives=False)
        # Levels go upwards, and each holds the layer above it.
        levels = np.r_[count - 1 : -1 : -1, 0]
        coefficients = layers.coefficients[levels, : 4 if run.stokes == 3 else 1]
        air.storage.total_extinction[:] = layers.depth[levels, None] / _LAYER_M
        air.storage.ssa[:] = layers.ssa[levels, None]
        air.storage.leg_coeff[:] = coefficients.T.reshape(-1, levels.size, 1)
        air.surface.albedo[:] = albedos
        radiance = engine.calculate_radiance(air)["radiance"].values[..., 0]
        return np.pi / self._sun * radiance.reshape(albedos.size, self._views.size, -1)

    def _engine(
        self, run: _Run, layers: int, terms: int
    ) -> tuple[sk.Engine, sk.Geometry1D, sk.Config]:
        config = sk.Config()
        config.num_threads = 1
        config.num_stokes = run.stokes
        config.num_streams = self._streams
        config.num_singlescatter_moments = terms
        config.delta_m_scaling = True
        config.single_scatter_source = getattr(sk.SingleScatterSource, run.single)
        config.multiple_scatter_source = getattr(sk.MultipleScatterSource, run.multiple)
        if run.azimuth_mean:
            config.num_forced_azimuth = 1
        geometry = sk.Geometry1D(
            self._sun,
            0.0,
            _EARTH_RADIUS_M,
            _LAYER_M * np.arange(layers + 1),
            sk.InterpolationMethod.LowerInterpolation,
            sk.GeometryType.PlaneParallel,
        )
        rays = sk.ViewingGeometry()
        for view in self._views:
            for azimuth in [0.0] if run.azimuth_mean else self._azimuths:
                rays.add_ray(
                    sk.GroundViewingSolar(self._sun, azimuth, view, _LAYER_M * (layers + 1))
                )
        return sk.Engine(config, geometry, rays), geometry, config


def _mixed(column: Column, terms: int) -> _Layers:
    depth = np.array([optical_depth(layer) for layer in column])
    coefficients = np.array([scattering_expansion(layer, terms) for layer in column])
    ssa = np.minimum(coefficients[:, 0, 0] / depth, 1)
    coefficients[ssa == 0, 0, 0] = 1
    return _Layers(depth, ssa, coefficients / coefficients[:, :1, :1])


def _split(layers: _Layers, cosine: float, refinement: int) -> _Layers:
    """Cut into sublayers that are thinnest at the top, where most single scattering comes from."""
    edges = np.log1p(np.cumsum([0, *layers.depth]) / cosine)
    counts = refinement * np.ceil(np.diff(edges) / _SUBLAYER_GROWTH).astype(int)
    parent = np.repeat(np.arange(counts.size), counts)
    levels = np.cumsum([0, *np.diff(edges)[parent] / counts[parent]])
    depth = np.diff(cosine * np.expm1(levels))
    return _Layers(depth, layers.ssa[parent], layers.coefficients[parent])


def _lower_half(layers: _Layers) -> _Layers:
    depth = np.minimum(layers.depth, np.cumsum(layers.depth) - layers.depth.sum() / 2)
    kept = depth > 0
    return _Layers(depth[kept], layers.ssa[kept], layers.coefficients[kept])


def _terms_needed(phase: PhaseMatrix, angles_deg: np.ndarray) -> int:
    """The shortest series that gives the phase function at these angles; else the longest."""
    exact, cosines = phase_function(phase, angles_deg), np.cos(np.radians(angles_deg))
    for terms in _TERM_COUNTS:
        series = np.polynomial.legendre.legval(cosines, expansion(phase, terms)[0])
        if np.allclose(series, exact, rtol=_SERIES_TOLERANCE, atol=0):
            break
    return terms
