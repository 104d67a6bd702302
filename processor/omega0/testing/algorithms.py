"""The conformance check for algorithms."""

import numpy as np
import xarray as xr

from omega0.components import Algorithm
from omega0.config.model import Screening
from omega0.flags import all_flags
from omega0.product import assemble, check_product
from omega0.product.schema import BUDGET_PREFIX, COORDINATES, definition
from omega0.stages.derive import HEIGHT, PRESSURE
from omega0.stages.flag import flag
from omega0.stages.retrieve import SPECTRAL_RESULTS, checked_result, declared_result
from omega0.testing.expectations import (
    check_component,
    expect,
    expect_same,
    left_unchanged,
    succeeding,
)
from omega0.testing.samples import sample_pixels
from omega0.variables import UNCERTAINTY, describe, wavelength_pair

_ROUNDING = 1e-6
_SSA_MISMATCH = 1e-3
_BOOKKEEPING = (*COORDINATES, "quality_flags", "scanline", "ground_pixel")
# Screening lets all of these through, if the user turns its limits off.
_EXTREMES = (
    ("uvai", -3.0),
    ("uvai", 40.0),
    ("aod_550", 0.0),
    ("aod_550", 25.0),
    ("solar_zenith_angle", 89.9),
    (PRESSURE, 1090.0),
)


def check_algorithm(algorithm: Algorithm, pixels: xr.Dataset | None = None) -> xr.Dataset:
    """Check an algorithm against the contract of ``Algorithm.retrieve``, and return its result.

    If it needs more than ``sample_pixels()`` holds, add that and pass them as ``pixels``.
    """
    check_component(algorithm, Algorithm)
    pixels = sample_pixels() if pixels is None else pixels
    required = _check_declarations(algorithm, pixels)
    result = _retrieve(algorithm, pixels, "the sample")
    expect(_is_retrieved(result).any(), "no pixel of the sample was retrieved")
    again = _retrieve(algorithm, pixels, "the sample")
    expect_same(result, again, "a second call gives other results", _ROUNDING)
    _check_product(pixels, result, required)
    if outputs := algorithm.outputs(wavelength_pair(pixels)):
        apart = sorted(_layout(result) ^ _layout(declared_result(outputs)))
        expect(not apart, f"outputs() and retrieve() disagree on {', '.join(apart)}")

    assured = {*required, *_BOOKKEEPING}
    if assured & {HEIGHT, PRESSURE}:  # each is derived from the other
        assured |= {HEIGHT, PRESSURE}
    optional = [name for name in pixels if str(name).removesuffix(UNCERTAINTY) not in assured]
    _retrieve(algorithm, pixels.drop_vars(optional), "only the variables that requires() lists")
    blank = pixels.assign(pixels[optional].where(False).variables) if optional else pixels
    _retrieve(algorithm, blank, "NaN in the variables that requires() does not list")
    _retrieve(algorithm, _with_extremes(pixels), "extreme inputs")
    alone = _retrieve(algorithm, pixels.isel(pixel=[0]), "a single pixel")
    if algorithm.pixelwise:
        fault = (
            "results depend on the other pixels of a chunk (if they must, set pixelwise = False)"
        )
        expect_same(result.isel(pixel=[0]), alone, fault, _ROUNDING)
        some = {"pixel": slice(None, None, -2)}
        part = _retrieve(algorithm, pixels.isel(some), "some pixels in reverse order")
        expect_same(result.isel(some), part, fault, _ROUNDING)
    return result


def _check_declarations(algorithm: Algorithm, pixels: xr.Dataset) -> list[str]:
    pair = wavelength_pair(pixels)
    with succeeding("requires()"):
        required = list(algorithm.requires(pair))
    for name in required:
        expect(describe(name), f"requires() lists {name!r}, which is not a canonical variable")
        expect(name in pixels, f"the sample has no {name}; add it and pass the result as pixels")
    with succeeding("prepare()"):
        first, second = algorithm.prepare(pair), algorithm.prepare(pair)
    expect(
        isinstance(first, dict) and all(isinstance(text, str) for text in first.values()),
        "prepare() should return a dict of text, which may be empty",
    )
    expect(first == second, "prepare() changes its answer, so every run would remake every product")
    return required


def _retrieve(algorithm: Algorithm, pixels: xr.Dataset, case: str) -> xr.Dataset:
    given = pixels.copy(deep=True)
    with left_unchanged(given, "retrieve()"), succeeding(f"retrieve() with {case}"):
        result = checked_result(algorithm, given).transpose("pixel", "wavelength", ...)
    for fault, wrong in _faults(result).items():
        expect(not wrong.any(), f"with {case}, {fault}")
    return result


def _layout(result: xr.Dataset) -> set[str]:
    named = {f"{name} on {each.dims}" for name, each in result.items() if name not in all_flags()}
    return named | {f"{nm} nm" for nm in result["wavelength"].values}


def _is_retrieved(result: xr.Dataset) -> np.ndarray:
    retrieved = xr.ones_like(result["ssa"].isel(wavelength=0, drop=True), dtype=bool)
    for name, each in all_flags().items():
        if each.rejects and name in result:
            retrieved = retrieved & ~(result[name] > 0)
    return retrieved.values


def _faults(result: xr.Dataset) -> dict[str, np.ndarray]:
    kept = result.isel(pixel=_is_retrieved(result))
    ssa, aaod, aod, *sigmas = (kept[name].values for name in SPECTRAL_RESULTS)
    faults = {
        "a pixel has no SSA and no flag that says why": ~np.isfinite(ssa),
        "SSA lies outside 0 to 1 and no flag rejects the pixel": (ssa < 0) | (ssa > 1 + _ROUNDING),
        "ssa is not 1 - aaod / aod": ~(
            np.abs((1 - ssa) * aod - aaod) <= _SSA_MISMATCH * np.abs(aod)
        ),
    }
    for name, sigma in zip(SPECTRAL_RESULTS[3:], sigmas, strict=True):
        faults[f"a retrieved pixel has no {name}, or a negative one"] = ~(sigma >= 0) | np.isinf(
            sigma
        )
    faults["ssa_uncertainty is zero"] = sigmas[0] == 0
    for name in map(str, kept.data_vars):
        if name.startswith(BUDGET_PREFIX):
            faults[f"{name} is negative"] = kept[name].values < 0
    return faults


def _check_product(pixels: xr.Dataset, result: xr.Dataset, required: list[str]) -> None:
    for key, variable in result.data_vars.items():
        name = str(key)
        if name in all_flags():
            expect(variable.dtype == bool, f"the flag {name} should be boolean")
        elif definition(name) is None:
            expect(
                {"long_name", "units"} <= variable.attrs.keys(),
                f"{name} is no flag or known result, so give it long_name and units",
            )
    table = pixels.assign_coords(pixel=np.arange(pixels.sizes["pixel"]))
    with succeeding("making a product of the results"):
        check_product(assemble(flag(table, table, result, Screening(), required), {}))


def _with_extremes(pixels: xr.Dataset) -> xr.Dataset:
    extreme = pixels.copy(deep=True)
    for index, (name, value) in enumerate(_EXTREMES):
        if name in extreme:
            extreme[name][index % extreme.sizes["pixel"]] = value
    return extreme
