"""What the algorithm adds to a product."""

from omega0 import Extra, Outputs
from omega0.physics.prior import Prior
from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM
from omega0.variables import UNCERTAINTY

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


def outputs(prior: Prior) -> Outputs:
    """The variables of a model with this prior."""
    retrieved = _LAYER | (_SIZE if prior.frees_coarse_share else {})
    errors = {name + UNCERTAINTY: extra.uncertainty() for name, extra in retrieved.items()}
    return Outputs(OUTPUT_WAVELENGTHS_NM, _BUDGET, extras=retrieved | errors | _DIAGNOSTICS)
