"""What the algorithm adds to a product."""

from omega0 import Extra, Outputs
from omega0.physics.aerosol import AerosolModel, WorldModel
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.variables import RETRIEVED_CLOUD, UNCERTAINTY
from omega0_plugins.algorithms.optimal_estimation.world.layout import TYPES

_BUDGET = (
    "uvai",
    "reflectance",
    "aod",
    "height",
    "albedo",
    "delta_kappa",
    "size",
    "prior",
    "model",
)
_LAYER = {
    "retrieved_layer_pressure": Extra(
        "retrieved pressure at the centre of the aerosol layer", "hPa"
    ),
    "retrieved_layer_height": Extra("retrieved height of the layer's centre above sea level", "km"),
}
_SIZE = {"coarse_mode_fraction": Extra("share of the coarse mode in the optical depth at 550 nm")}
_DIAGNOSTICS = {
    "aod" + UNCERTAINTY: Extra(
        "aerosol optical depth of the solution", spectral=True
    ).uncertainty(),
    "absorption_angstrom_exponent": Extra("absorption Angstrom exponent from 354 to 388 nm"),
    "cost": Extra("chi-square of the measurements and the prior at the solution"),
    "degrees_of_freedom": Extra("degrees of freedom for signal"),
    "iterations": Extra("number of simulations that the solution took"),
}
_WORLD_BUDGET = ("layer_depth", "albedo_slope", "cloud", "curvature", "shape", "type")
_CLOUD = {RETRIEVED_CLOUD: Extra("retrieved effective cloud fraction, for a cloud albedo of 0.8")}
_MEASURED_OR_PRIOR = {
    "ssa_prior": Extra("single scattering albedo expected of the place and season", spectral=True),
    "ssa_averaging_kernel": Extra("share of the measurements in the retrieved SSA", spectral=True),
    "aerosol_type": Extra("likeliest aerosol type", meanings=TYPES),
    "aerosol_type_probability": Extra("probability of the likeliest aerosol type"),
}


def outputs(model: AerosolModel) -> Outputs:
    """The variables that a model gives."""
    world = isinstance(model, WorldModel)
    retrieved = _LAYER | (_CLOUD if world else _SIZE if model.prior.frees_coarse_share else {})
    errors = {name + UNCERTAINTY: extra.uncertainty() for name, extra in retrieved.items()}
    extras = retrieved | errors | _DIAGNOSTICS
    if not world:
        return Outputs(OUTPUT_WAVELENGTHS_NM, _BUDGET, extras=extras)
    extras |= _MEASURED_OR_PRIOR
    return Outputs(
        OUTPUT_WAVELENGTHS_NM, _BUDGET + _WORLD_BUDGET, extras=extras, rates_quality=True
    )
