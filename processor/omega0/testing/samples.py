"""Small made-up datasets. They are plausible, but no radiative transfer stands behind them."""

import numpy as np
import xarray as xr

from omega0.components import Algorithm
from omega0.config.model import Screening, Uncertainties
from omega0.in_memory import retrieve
from omega0.product.schema import COORDINATES
from omega0.simulation.swath import Overpass, swath
from omega0.stages.derive import derive
from omega0.stages.retrieve import example_pixel, select
from omega0.stages.screen import screen
from omega0.stages.uncertainty import with_uncertainties
from omega0.variables import DEFAULT_PAIR, WavelengthPair

_SCANLINES, _GROUND_PIXELS, _PIXEL_KM = 6, 5, 5.5


def sample_swath(pair: WavelengthPair = DEFAULT_PAIR) -> xr.Dataset:
    """A swath of 6 by 5 pixels of smoke, as a reader gives it, fit for ``omega0.retrieve``.

    Screening rejects the last scanline, which is clean air, and the first pixel, which is cloudy.
    """
    example = example_pixel(pair).isel(pixel=0).drop_vars("aerosol_layer_height")
    overpass = Overpass(*(example[name].values.flat[0] for name in COORDINATES))
    places = swath(
        overpass, *(np.arange(size) * _PIXEL_KM for size in (_SCANLINES, _GROUND_PIXELS))
    )
    data = example.expand_dims(scanline=_SCANLINES, ground_pixel=_GROUND_PIXELS).copy(deep=True)
    data = data.assign(places[["time", "latitude", "longitude"]].variables)

    ramp = np.linspace(-1, 1, data["uvai"].size).reshape(data["uvai"].shape)
    aod = 1 + 0.25 * ramp
    aod[-1] = 0.1
    index_change = data["uvai"].values * (aod**0.7 - 1) + 0.1 * np.sin(20 * ramp)
    data["aod_550"].values = aod
    data["uvai"].values += index_change
    data[f"reflectance_{pair[0]}"].values *= 10 ** (-index_change / 100)
    data["aerosol_layer_pressure"].values += 15 * np.cos(9 * ramp)
    data["cloud_fraction"][0, 0] = 0.8
    return data.assign_attrs(simulated="Made-up sample data from omega0.testing.")


def sample_pixels(pair: WavelengthPair = DEFAULT_PAIR) -> xr.Dataset:
    """The pixels of ``sample_swath`` that pass screening, as ``Algorithm.retrieve`` gets them."""
    screened = screen(derive(sample_swath(pair)), Screening(), required=())
    return with_uncertainties(select(screened), Uncertainties())


def sample_product(data: xr.Dataset | None = None) -> xr.Dataset:
    """A product with made-up SSA, as ``Writer.write`` gets it; by default of ``sample_swath``."""
    product = retrieve(sample_swath() if data is None else data, _MadeUp())
    return product.assign_attrs(id="sample_SSA")


class _MadeUp(Algorithm):
    name = "sample"

    def requires(self, pair: WavelengthPair) -> list[str]:
        return ["uvai", "aod_550"]

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        wavelength = xr.DataArray([388, 500, 550], {"wavelength": [388, 500, 550]})
        aod = pixels["aod_550"] * (550 / wavelength) ** 1.5
        absorbed = (0.035 * pixels["uvai"] / pixels["aod_550"]).clip(0, 0.3).broadcast_like(aod)
        results = {
            "ssa": 1 - absorbed,
            "aod": aod,
            "aaod": absorbed * aod,
            "ssa_uncertainty": 0.3 * absorbed,
            "aaod_uncertainty": 0.3 * absorbed * aod,
            "ssa_uncertainty_model": 0.3 * absorbed.sel(wavelength=500, drop=True),
            "low_sensitivity": pixels["aod_550"] < 0.85,
        }
        return xr.Dataset(results).drop_attrs()
