"""SSA and layer height from the aerosol index of a whole plume (Sun et al. 2018)."""

from __future__ import annotations

from pydantic import Field

from omega0 import Extra, Outputs
from omega0.runtime.lazy import xr
from omega0.variables import UNCERTAINTY, WavelengthPair, wavelength_pair
from omega0_plugins.algorithms.inputs import setting_names
from omega0_plugins.algorithms.table_algorithm import TableAlgorithm

_LONG_NAMES = {
    "plume_number": "number of the pixel's plume within this product, from 1",
    "plume_pixel_count": "number of pixels in the plume's fit",
    "plume_rmse": "root mean square of measured minus fitted aerosol index over the plume",
    "plume_correlation": "correlation of measured and fitted aerosol index over the plume",
    "uvai_residual": "measured minus fitted aerosol index",
}


class PlumeFit(TableAlgorithm):
    """Fits one absorption and one height to each connected plume. Needs no layer height."""

    name = "plume_fit"
    pixelwise = False

    layer_thickness_km: float | None = Field(default=2.0, ge=0.05, le=10)
    """The thickness of the aerosol layer in km. `layer_thickness_hpa` replaces this default."""
    delta_kappa: float = Field(default=0.25, ge=0, le=1)
    """κ at 354 nm over κ at 388 nm, minus 1. It is assumed, not fitted."""
    delta_kappa_uncertainty: float = Field(default=0.12, ge=0, le=1)
    """One sigma of `delta_kappa`."""
    min_pixels: int = Field(default=10, ge=4)
    """Pixels in smaller groups count as isolated, and are flagged `outlier`."""
    max_gap_pixels: int = Field(default=0, ge=0, le=50)
    """A plume stays one across gaps this wide, such as bad scanlines or small clouds."""
    fence_factor: float = Field(default=1.5, ge=0.5)
    """Tukey's fences lie this many interquartile ranges beyond the quartiles of the residuals."""

    def requires(self, pair: WavelengthPair) -> list[str]:
        return ["uvai", "aod_550", *setting_names(pair)]

    def outputs(self, pair: WavelengthPair) -> Outputs:
        from omega0.physics.table.nodes import OUTPUT_WAVELENGTHS_NM

        layer = ("aerosol_layer_height", "aerosol_layer_pressure")
        return Outputs(
            OUTPUT_WAVELENGTHS_NM,
            budget=("uvai", "aod", "albedo", "delta_kappa", "model"),
            replaced_inputs=[name + suffix for name in layer for suffix in ("", UNCERTAINTY)],
            extras={name: Extra(long_name) for name, long_name in _LONG_NAMES.items()},
        )

    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        from omega0_plugins.algorithms.plume_fit.retrieval import retrieve

        return retrieve(self, self.table(wavelength_pair(pixels)), pixels)
