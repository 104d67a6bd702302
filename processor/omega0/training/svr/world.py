"""The training set of `world`: simulations of the aerosol that AERONET sees."""

from typing import TYPE_CHECKING

import numpy as np

from omega0.physics.atmosphere import SEA_LEVEL_HPA, height_at_pressure
from omega0.physics.table import table_fingerprint
from omega0.physics.world import forward, state
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.local import gaussians
from omega0.physics.world.simulation import observation, simulate_views, world_forward, world_table
from omega0.training.svr.settings import AOD, SSA, Settings, world_features
from omega0.variables import WavelengthPair

if TYPE_CHECKING:
    from omega0.training.svr.samples import Samples

_REVISION = 1
"""Raise this whenever the scenes or the fitting change, so that cached models are made again."""
_SCENES = 24_000


def recipe(pair: WavelengthPair) -> list[object]:
    """All that decides the model."""
    return [_REVISION, world_table(table_fingerprint, pair), world_climatology().fingerprint]


def settings(pair: WavelengthPair) -> Settings:
    """The target is SSA, as the inputs are noisy: AAOD over a wrong AOD would be worse."""
    return Settings(
        features=world_features(pair), target=SSA, noise=0.45, p_squared=0.3, test_fraction=0.15
    )


def world_samples(pair: WavelengthPair, count: int = _SCENES, seed: int = 0) -> "Samples":
    """Scenes of all populations, some with a little cloud, as a sensor with errors sees them."""
    import pandas as pd

    from omega0.training.svr.samples import Samples

    random = np.random.default_rng(seed)
    points, places = _scenes(count, random)
    seen = observation(simulate_views(world_forward(pair), points, places))
    aod, albedo = state.aod_of(points, 500), points[:, forward.ALBEDO_LONG]
    layer = points[:, forward.LAYER] + random.normal(0, 50, count)
    columns = [
        seen.uvai + random.normal(0, 0.2, count),
        height_at_pressure(np.clip(layer, 90, places[:, 0])),
        aod + random.normal(0, 0.05 + 0.15 * abs(aod)),
        *places[:, 1:].T,
        seen.reflectance_long * random.normal(1, 0.015, count),
        albedo + random.normal(0, 0.01, count),
    ]
    rows = pd.DataFrame(dict(zip(world_features(pair), columns, strict=True)))
    rows = rows.assign(**{SSA: state.ssa_of(points, 500)})[
        (aod > 0.15) & (rows[AOD] > 0.05)
    ].dropna()
    origin = {"table": f"SIMULATED scenes of the world's aerosol, revision {_REVISION}"}
    return Samples(rows.reset_index(drop=True), "simulations", pair, True, origin)


def _scenes(count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    def between(low: float, high: float, a: float = 1.0, b: float = 1.0) -> np.ndarray:
        return low + (high - low) * random.beta(a, b, count)

    climatology = world_climatology()
    world, weight = gaussians(climatology), climatology.populations.weight
    which = random.choice(weight.size, 4 * count, p=weight / weight.sum())
    noise = random.normal(size=(which.size, state.SIZE, 1))
    draws = world.mean[which] + (np.linalg.cholesky(world.covariance)[which] @ noise)[..., 0]
    favour = np.exp(draws[:, state.AMOUNT])  # plumes are thicker than what stations mostly see
    points = np.zeros((count, forward.ARGUMENTS))
    points[:, : state.SIZE] = random.choice(draws, count, replace=False, p=favour / favour.sum())
    points[:, state.DARKNESS] = points[:, state.DARKNESS].clip(0.05, 0.65)
    surface = between(SEA_LEVEL_HPA + 10, 700, 0.5, 3)
    points[:, forward.LAYER] = surface - 50 - (surface - 220) * between(0, 1, 1.2, 3)
    points[:, forward.ALBEDO_LONG] = albedo = between(0.01, 0.16, 1.5, 3)
    points[:, forward.ALBEDO_SHORT] = albedo - random.normal(0.003, 0.005, count)
    points[:, forward.CLOUD] = (random.random(count) < 0.3) * random.exponential(0.07, count).clip(
        0, 0.3
    )
    points[:, forward.CLOUD_ABOVE] = random.random(count) < 0.3
    return points, np.transpose(
        [surface, between(0, 75, 1.3, 1.3), between(0, 70), between(0, 180)]
    )
