"""Simulated pixels with the default input errors, for optimal_estimation's tests and benchmark."""

from dataclasses import replace

import numpy as np

from tests.unit.physics.scenes import as_pixels


def measured(state, seen, pair=(354, 388)):
    """What an algorithm is given for these scenes, reflectance included."""
    pixels = as_pixels(state, seen.uvai, pair)
    reflectance = np.atleast_1d(seen.reflectance_long)
    pixels[f"reflectance_{pair[1]}"] = "pixel", reflectance
    pixels[f"reflectance_{pair[1]}_uncertainty"] = "pixel", 0.015 * reflectance
    return pixels


def with_errors(state, seen, seed=0):
    """The same with random errors, for the pixels that pass the default screens, and which."""
    noise = np.random.default_rng(seed).standard_normal((5, seen.uvai.size))
    albedo = state.albedo_long + 0.01 * noise[0]
    state = replace(
        state,
        aod_550=state.aod_550 + (0.05 + 0.15 * state.aod_550) * noise[1],
        layer_pressure=state.layer_pressure + 50 * noise[2],
        albedo_short=albedo,
        albedo_long=albedo,
    )
    seen = seen._replace(
        uvai=seen.uvai + 0.2 * noise[3],
        reflectance_long=seen.reflectance_long * (1 + 0.015 * noise[4]),
    )
    passed = (seen.uvai >= 1) & (state.aod_550 >= 0.5)
    return measured(state, seen).isel(pixel=passed), passed
