"""The optics of a scene's aerosol: `smoke` if the scene gives κ, else AERONET's smoke."""

import numpy as np
import xarray as xr

from omega0.physics.aerosol import load_model
from omega0.physics.state import Observation, State
from omega0.physics.table import load_table
from omega0.physics.world import forward, state
from omega0.physics.world.climatology import world_climatology
from omega0.physics.world.simulation import observation, simulate_views, world_forward

_SMOKE_EXPONENT, _FINE_EXPONENT = 1.7, 1.4


def ssa_and_aod(true: xr.Dataset, nm: int) -> tuple[np.ndarray, np.ndarray]:
    """At 388 or 500 nm."""
    if "kappa" not in true:
        states = _smoke_states(true)
        return state.ssa_of(states, nm), state.aod_of(states, nm)
    table, absorption = (
        load_table(load_model("smoke")),
        (true["kappa"].values, true["delta_kappa"].values),
    )
    return table.ssa(nm, *absorption), true["aod_550"].values * table.aod_ratio(nm, *absorption)


def observed(true: xr.Dataset, *angles: np.ndarray) -> Observation:
    """What a perfect sensor sees, at a solar and a sensor zenith angle and a relative azimuth."""
    names = "aerosol_layer_pressure", "surface_albedo_354", "surface_albedo_388", "surface_pressure"
    layer, short, long, surface = (true[name].values for name in names)
    if "kappa" in true:
        aerosol = true["kappa"].values, true["delta_kappa"].values, true["aod_550"].values
        return load_table(load_model("smoke")).simulate(
            State(*aerosol, layer, short, long, surface, *angles)
        )
    points = np.zeros((*layer.shape, forward.ARGUMENTS))
    points[..., : state.SIZE], points[..., forward.LAYER] = _smoke_states(true), layer
    points[..., forward.ALBEDO_SHORT], points[..., forward.ALBEDO_LONG] = short, long
    places = np.stack(np.broadcast_arrays(surface, *angles), axis=-1).reshape(-1, 4)
    views = simulate_views(world_forward(), points.reshape(-1, forward.ARGUMENTS), places)
    return Observation._make(each.reshape(layer.shape) for each in observation(views))


def _smoke_states(true: xr.Dataset) -> np.ndarray:
    """The mean of AERONET's fine aerosols of this AOD and SSA."""
    world = world_climatology().populations
    weight = world.weight * (world.mean[:, state.EXPONENT] > _FINE_EXPONENT)
    mean = np.average(world.mean, axis=0, weights=weight)
    apart = world.mean - mean
    covariance = np.average(
        world.covariance + apart[:, :, None] * apart[:, None], axis=0, weights=weight
    )
    known = [state.AMOUNT, state.DARKNESS, state.EXPONENT]
    values = np.log(true["aod_550"].values + state.AOD_OFFSET), np.sqrt(1 - true["ssa_388"].values)
    given = np.stack(np.broadcast_arrays(*values, _SMOKE_EXPONENT), axis=-1)
    return mean + (given - mean[known]) @ np.linalg.solve(
        covariance[known][:, known], covariance[known]
    )
