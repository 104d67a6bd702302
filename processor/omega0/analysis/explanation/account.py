"""All that a product holds on one pixel, as plain data."""

from dataclasses import asdict
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
import yaml

from omega0.analysis.explanation.inputs import inputs_of
from omega0.analysis.explanation.pixel import Pixel, nearest_pixel
from omega0.analysis.explanation.reasons import reasons_of
from omega0.errors import ConfigError, InputError, Omega0Error, one_line
from omega0.flags import all_flags
from omega0.product import check_product, open_product
from omega0.product.provenance import aerosol_model_of, configuration_of, input_files_of
from omega0.product.schema import BUDGET_PREFIX, schema

FORMAT_VERSION = 1
_SPECTRAL = ("ssa", "ssa_uncertainty", "aod", "aaod", "ssa_prior", "ssa_averaging_kernel")


def explain(
    product: xr.Dataset | str | PathLike[str], latitude: float, longitude: float
) -> dict[str, Any]:
    """Describe the pixel nearest to a place. What the product does not hold is None."""
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise ConfigError(f"{latitude:g},{longitude:g} is no place; give latitude, then longitude")
    origin = "product" if isinstance(product, xr.Dataset) else product
    data = product if isinstance(product, xr.Dataset) else open_product(product)
    try:
        check_product(data)
        configuration = configuration_of(data.attrs)
        files = [
            {key: f[key] for key in ("role", "reader", "name")} for f in input_files_of(data.attrs)
        ]
    except Omega0Error as error:
        raise InputError(origin, str(error)) from None
    except (ValueError, TypeError, KeyError, yaml.YAMLError) as error:
        raise InputError(origin, f"the product's header is damaged ({one_line(error)})") from None
    if (place := nearest_pixel(data, latitude, longitude)) is None:
        raise InputError(origin, "no pixel has a position")
    pixel, nm = Pixel(data.isel(place["index"]), configuration), schema().reference_wavelength_nm
    kernel = pixel.number("ssa_averaging_kernel", nm)
    return {
        "format_version": FORMAT_VERSION,
        "simulated": data.attrs.get("simulated"),
        "pixel": _position(pixel) | place,
        "retrieved": not pixel.reasons(),
        "wavelength_nm": nm,
        **{name: pixel.number(name, nm) for name in _SPECTRAL},
        "prior_share": None if kernel is None else round(1 - kernel, 6),
        "spectrum": [
            {"wavelength_nm": each} | {name: pixel.number(name, each) for name in _SPECTRAL}
            for each in data["wavelength"].values.tolist()
        ],
        "aerosol_type": _aerosol_type(pixel),
        "aerosol_type_probability": pixel.number("aerosol_type_probability"),
        "budget": _budget(pixel),
        "qa_value": pixel.number("qa_value"),
        "flags": [_flag(name) for name in pixel.flags()],
        "reasons": list(map(asdict, reasons_of(pixel))),
        "inputs": inputs_of(pixel),
        "input_files": files,
        "algorithm": {
            "name": data.attrs.get("algorithm"),
            "aerosol_model": aerosol_model_of(data.attrs) or None,
            "options": pixel.setting("algorithm"),
            "omega0_version": data.attrs.get("omega0_version"),
        },
    }


def _position(pixel: Pixel) -> dict[str, Any]:
    time = pixel.data["time"].values
    return {
        "latitude": pixel.number("latitude"),
        "longitude": pixel.number("longitude"),
        "time": None if np.isnat(time) else f"{time.astype('datetime64[s]')}Z",
    }


def _budget(pixel: Pixel) -> list[dict[str, Any]]:
    """Largest first."""
    names = [str(name) for name in pixel.data.variables if str(name).startswith(BUDGET_PREFIX)]
    terms = {n.removeprefix(BUDGET_PREFIX): s for n in names if (s := pixel.number(n)) is not None}
    variance = sum(sigma**2 for sigma in terms.values())
    return [
        {
            "source": source,
            "meaning": schema().budget["sources"].get(source, source.replace("_", " ")),
            "ssa_uncertainty": sigma,
            "variance_share": round(sigma**2 / variance, 6) if variance else 0.0,
        }
        for source, sigma in sorted(terms.items(), key=lambda term: -term[1])
    ]


def _aerosol_type(pixel: Pixel) -> str | None:
    if (code := pixel.number("aerosol_type")) is None:
        return None
    given = pixel.data["aerosol_type"].attrs
    codes, names = np.ravel(given.get("flag_values", ())), given.get("flag_meanings", "").split()
    return dict(zip(codes.tolist(), names, strict=False)).get(code)


def _flag(name: str) -> dict[str, Any]:
    known = all_flags().get(name)  # a later release may have added it
    return {
        "name": name,
        "meaning": known and known.meaning,
        "qa_factor": known and known.qa_factor,
    }
