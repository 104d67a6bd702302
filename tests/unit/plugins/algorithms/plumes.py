"""Simulated plumes for the tests and the benchmark of the plume fit."""

from dataclasses import replace

import numpy as np

from omega0.physics.atmosphere import pressure_at_height
from tests.unit.physics import scenes


def uniform_plume(count, kappa=0.025, height_km=5.0, seed=0, **changes):
    """One absorption and height over the sea, under many angles and optical depths."""
    layer = {"kappa": kappa, "layer_pressure": pressure_at_height(height_km)}
    return replace(scenes.plume(count, seed), **(layer | {"surface_pressure": 1013.25} | changes))


def as_pixels(state, uvai, rows=None, columns=None):
    """What the fit is given: no layer height, and indices if the pixels are a swath's."""
    pixels = scenes.as_pixels(state, uvai)
    pixels = pixels.drop_vars([name for name in pixels if name.startswith("aerosol_layer")])
    if rows is None:
        return pixels
    return pixels.assign(scanline=("pixel", rows), ground_pixel=("pixel", columns))


def many_plumes(table, count, size, noise, seed=0):
    """The true states and the pixels of plumes that each fill every other scanline."""
    random = np.random.default_rng(seed)
    kappa = np.repeat(np.exp(random.uniform(np.log(0.008), np.log(0.06), count)), size)
    state = uniform_plume(count * size, kappa, np.repeat(random.uniform(2, 10, count), size), seed)
    uvai = table.simulate(state).uvai + random.normal(0, noise, count * size)
    rows, columns = np.divmod(np.arange(count * size), size)
    return state, as_pixels(state, uvai, 2 * rows, columns)
