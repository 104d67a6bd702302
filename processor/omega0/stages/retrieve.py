"""Running the algorithm on the pixels that passed screening."""

from functools import partial

import numpy as np
import xarray as xr

from omega0.components import Algorithm, Outputs
from omega0.config.model import Uncertainties
from omega0.errors import Omega0Error
from omega0.flags import rejection_mask
from omega0.pixels import pixel_sizes, pixel_variables, shaped
from omega0.product.schema import BUDGET_PREFIX
from omega0.runtime.threads import side_by_side
from omega0.stages.uncertainty import with_uncertainties
from omega0.variables import DEFAULT_PAIR, WavelengthPair, wavelength_pair

SPECTRAL_RESULTS = ("ssa", "aaod", "aod", "ssa_uncertainty", "aaod_uncertainty")
_WORTH_A_THREAD = 2000


def select(screened: xr.Dataset) -> xr.Dataset:
    """The pixels to retrieve, on ``pixel``, whose coordinate is their flat index in the granule."""
    passed = screened["quality_flags"].values & rejection_mask() == 0
    pixels = xr.Dataset(
        {
            name: ("pixel", shaped(screened, name)[passed], screened[name].attrs)
            for name in pixel_variables(screened)
        },
        coords={"pixel": np.flatnonzero(passed)},
        attrs=screened.attrs,
    )
    if passed.ndim > 1:
        indices = zip(pixel_sizes(screened), np.nonzero(passed), strict=True)
        pixels = pixels.assign({name: ("pixel", index) for name, index in indices})
    return pixels


def retrieve_pixels(
    pixels: xr.Dataset, algorithm: Algorithm, chunk_size: int, threads: int = 1
) -> xr.Dataset:
    """The algorithm's results, worked out a chunk at a time if its pixels are independent."""
    count = pixels.sizes["pixel"]
    if not count:
        return _empty_result(pixels, algorithm)
    threads = threads if algorithm.thread_safe else 1
    step = (
        min(chunk_size, max(-(-count // threads), _WORTH_A_THREAD))
        if algorithm.pixelwise
        else count
    )
    chunks = [pixels.isel(pixel=slice(start, start + step)) for start in range(0, count, step)]
    work = partial(checked_result, algorithm)
    results = side_by_side(work, chunks, threads)
    if len(results) == 1:
        return results[0]
    return xr.concat(results, "pixel", data_vars="minimal", coords="minimal", compat="override")


def _empty_result(pixels: xr.Dataset, algorithm: Algorithm) -> xr.Dataset:
    """Results for no pixels, with the usual variables, so that all products of a run look alike."""
    pair = wavelength_pair(pixels)
    if outputs := algorithm.outputs(pair):
        return declared_result(outputs)
    example = with_uncertainties(example_pixel(pair), Uncertainties())
    if all(name in example for name in algorithm.requires(pair)):
        result = checked_result(algorithm, example).isel(pixel=slice(0))
        return result.map(lambda values: values.where(False), keep_attrs=True)
    return declared_result(Outputs())


def declared_result(outputs: Outputs) -> xr.Dataset:
    """The variables that an algorithm declares, on no pixels."""
    spectral = ("pixel", "wavelength"), np.empty((0, len(outputs.wavelengths_nm)))
    single = ("pixel",), np.empty(0)
    known = [*(BUDGET_PREFIX + source for source in outputs.budget), *outputs.replaced_inputs]
    known += ["qa_value"] * outputs.rates_quality
    variables = dict.fromkeys(SPECTRAL_RESULTS, spectral) | dict.fromkeys(known, single)
    variables |= {name: spectral if e.spectral else single for name, e in outputs.extras.items()}
    return _described(xr.Dataset(variables, {"wavelength": list(outputs.wavelengths_nm)}), outputs)


def _described(result: xr.Dataset, outputs: Outputs | None) -> xr.Dataset:
    for name, extra in outputs.extras.items() if outputs else ():
        if name in result:
            result.variables[name].attrs.update(long_name=extra.long_name, units=extra.units)
        if name in result and extra.meanings:
            codes = np.arange(1, len(extra.meanings) + 1, dtype=np.float32)
            result.variables[name].attrs.update(
                flag_values=codes, flag_meanings=" ".join(extra.meanings)
            )
    return result


def example_pixel(pair: WavelengthPair = DEFAULT_PAIR) -> xr.Dataset:
    """One made-up pixel of elevated smoke, with every input that the built-in algorithms use."""
    short, long = pair
    values = {
        "time": np.datetime64("2020-09-10T20:30", "ns"),
        "latitude": 40.0,
        "longitude": -125.0,
        "solar_zenith_angle": 60.0,
        "sensor_zenith_angle": 20.0,
        "relative_azimuth_angle": 120.0,
        "surface_pressure": 1013.25,
        "aerosol_layer_pressure": 700.0,
        "aerosol_layer_height": 3.01,
        "aod_550": 1.0,
        "cloud_fraction": 0.0,
        "uvai": 2.94,
        f"surface_albedo_{short}": 0.05,
        f"surface_albedo_{long}": 0.05,
        f"reflectance_{short}": 0.34,
        f"reflectance_{long}": 0.31,
    }
    pixel = xr.Dataset({name: ("pixel", [value]) for name, value in values.items()})
    pixel["uvai"].attrs["wavelength_pair"] = pair
    return pixel


def checked_result(algorithm: Algorithm, pixels: xr.Dataset) -> xr.Dataset:
    """The algorithm's results, refused if they lack what ``Algorithm.retrieve`` promises."""
    result = algorithm.retrieve(pixels)
    lacking = [
        name
        for name in SPECTRAL_RESULTS
        if name not in result or set(result[name].dims) != {"pixel", "wavelength"}
    ]
    if lacking:
        problem = f"no {', '.join(lacking)} on (pixel, wavelength)"
    elif 500 not in result["wavelength"].values:
        problem = "nothing at 500 nm"
    elif result.sizes["pixel"] != pixels.sizes["pixel"]:
        problem = f"{result.sizes['pixel']} results for {pixels.sizes['pixel']} pixels"
    else:
        outputs = algorithm.outputs(wavelength_pair(pixels))
        return _described(result.drop_vars("pixel", errors="ignore"), outputs)
    raise Omega0Error(f"the algorithm {algorithm.name} returned {problem}")
