"""The forward model of the world's aerosol, on arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from omega0.physics.aerosol import WorldModel, load_model
from omega0.physics.compiled import kernel
from omega0.physics.layer import Thickness
from omega0.physics.state import Observation
from omega0.physics.table import load_table
from omega0.physics.table.scene import new_scene
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.forward import ARGUMENTS, LAYER, UVAI, VIEW, look, simulate
from omega0.physics.world.similarity import Similar, similar
from omega0.variables import DEFAULT_PAIR, WavelengthPair

Found = TypeVar("Found")


def world_table(getter: Callable[..., Found], pair: WavelengthPair) -> Found:
    """``load_table`` or ``table_fingerprint``, for the built-in `world`."""
    model = cast(WorldModel, load_model("world"))
    return getter(model, pair, thickness=Thickness(model.layer_thickness_hpa))


def world_forward(pair: WavelengthPair = DEFAULT_PAIR) -> Similar:
    """The forward model of the built-in `world`."""
    return similar(world_table(load_table, pair), world_climatology().basis)


def simulate_views(model: Similar, points: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Records of type ``VIEW``, whose results are NaN outside the table.

    ``points`` is on (pixel, argument of the forward model). ``places`` is on (pixel, 4): surface
    pressure, solar and sensor zenith angle, and relative azimuth.
    """
    views = np.zeros(len(points), VIEW)
    views["point"], views["table_layer"] = points.reshape(-1, ARGUMENTS), points[:, LAYER]
    _simulate_all(model, new_scene(), views, np.ascontiguousarray(places, np.float64))
    return views


def observation(views: np.ndarray) -> Observation:
    """What a sensor would measure."""
    return Observation(views["seen"][:, UVAI], *views["reflectance"].T)


@kernel
def _simulate_all(model: Similar, scene: Any, views: np.ndarray, places: np.ndarray) -> None:
    for i in range(views.size):
        view = views[i]
        if not (look(model, scene, view, places[i]) and simulate(model, scene, view)):
            for row in range(2):
                view.seen[row] = view.reflectance[row] = np.nan
