"""The models for users who have no training table: fitted to radiative-transfer simulations."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import structlog

from omega0.errors import InputError
from omega0.physics import aerosol
from omega0.physics.atmosphere import SEA_LEVEL_HPA, height_at_pressure
from omega0.physics.state import State
from omega0.physics.table import Table, load_table, table_fingerprint
from omega0.runtime.cache import cache_directory, cached_file, fingerprint
from omega0.training.svr import world
from omega0.training.svr.model import Model
from omega0.training.svr.settings import AAOD, AOD, HEIGHT, Settings
from omega0.training.svr.storage import FORMAT_VERSION, load_model, save_model
from omega0.variables import DEFAULT_PAIR, WavelengthPair

if TYPE_CHECKING:
    from omega0.training.svr.samples import Samples

_REVISION = 2
"""Raise this whenever the scenes or the fitting change, so that cached models are made again."""
_SCENES = 6000
_VISIBLE_KAPPA_EXPONENTS = (0.0, 0.0, 1.0, 2.0)  # half is grey beyond 388 nm, and half brown
_HIGHEST_LAYER_HPA = 170.0


def builtin_model(pair: WavelengthPair = DEFAULT_PAIR, name: str = "builtin") -> Model:
    """The simulation-trained `builtin` or `world` for an index, from the cache or trained now."""
    fetch = partial(cached_file, _cache_name(pair, name), partial(_train, pair, name))
    path = fetch()
    try:
        return load_model(path)
    except InputError as error:
        structlog.get_logger().warning("discarding a damaged model", problem=str(error))
        path.unlink(missing_ok=True)
    return load_model(fetch())


def is_trained(pair: WavelengthPair, name: str = "builtin") -> bool:
    """Whether the cache holds the model."""
    return (cache_directory() / _cache_name(pair, name)).exists()


def _cache_name(pair: WavelengthPair, name: str) -> str:
    if name == "world":
        return f"svr-{fingerprint([FORMAT_VERSION, world.recipe(pair)])[:24]}.nc"
    table = table_fingerprint(aerosol.load_model("smoke"), pair)
    return f"svr-{fingerprint([FORMAT_VERSION, _REVISION, table])[:24]}.nc"


def simulated_samples(pair: WavelengthPair, count: int, seed: int = 0) -> "Samples":
    """Smoke of many kinds under many views, with error-free inputs."""
    import pandas as pd

    from omega0.training.svr.samples import Samples

    random, smoke, parts = np.random.default_rng(seed), aerosol.load_model("smoke"), []
    for exponent in _VISIBLE_KAPPA_EXPONENTS:
        table = load_table(smoke.model_copy(update={"visible_kappa_exponent": exponent}), pair)
        state = _scenes(count // len(_VISIBLE_KAPPA_EXPONENTS), random)
        parts.append(pd.DataFrame(_observed(table, state)))
    origin = {"table": f"SIMULATED scenes of smoke, revision {_REVISION}"}
    return Samples(pd.concat(parts, ignore_index=True), "simulations", pair, True, origin)


def _train(pair: WavelengthPair, name: str, path: Path) -> None:
    from omega0.training.svr.fitting import fit  # a warm cache needs no scikit-learn

    structlog.get_logger().info("training a built-in model on simulations, once", pair=pair)
    if name == "world":
        save_model(fit(world.world_samples(pair), world.settings(pair)).model, path)
    else:
        save_model(fit(simulated_samples(pair, _SCENES), Settings()).model, path)


def _scenes(count: int, random: np.random.Generator) -> State:
    def between(low: float, high: float, a: float = 1.0, b: float = 1.0) -> np.ndarray:
        return low + (high - low) * random.beta(a, b, count)

    surface = between(SEA_LEVEL_HPA + 10, 700, 0.5, 3)
    albedo = between(0.01, 0.16, 1.5, 3)
    return State(
        kappa=between(0.001, 0.07, 1.4, 2.4),
        delta_kappa=between(0, 0.45, 2.5, 2),
        aod_550=np.exp(between(np.log(0.2), np.log(6), 1.3, 1.3)),
        layer_pressure=surface - 25 - (surface - 25 - _HIGHEST_LAYER_HPA) * between(0, 1, 1, 1.7),
        albedo_short=albedo,
        albedo_long=albedo,
        surface_pressure=surface,
        solar_zenith=between(0, 75, 2, 2),
        sensor_zenith=between(0, 68),
        relative_azimuth=between(0, 180),
    )


def _observed(table: Table, state: State) -> dict[str, np.ndarray]:
    absorption = state.kappa, state.delta_kappa
    aod = state.aod_550 * table.aod_ratio(500, *absorption)
    return {
        "uvai": table.simulate(state).uvai,
        HEIGHT: height_at_pressure(state.layer_pressure),
        AOD: aod,
        AAOD: aod * (1 - table.ssa(500, *absorption)),
    }
