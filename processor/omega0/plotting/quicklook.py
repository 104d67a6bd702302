"""A picture of a product: its main inputs, its results and its flags, on maps."""

from os import PathLike
from typing import Literal

import numpy as np
import xarray as xr

from omega0.errors import ConfigError
from omega0.flags import all_flags, has_flag
from omega0.plotting.panels import Categories, Field
from omega0.plotting.sheet import Sheet, draw_maps
from omega0.plotting.view import MapView
from omega0.product import is_retrieved, open_product
from omega0.product.provenance import aerosol_model_of, method_caption
from omega0.product.schema import schema
from omega0.variables import wavelength_pair, wavelengths_of

_GOOD, _DOUBTFUL, _OTHER_REASON = "#14866d", "#f2b134", "#000000"
# A pixel with several reasons shows the first. Clean air also lacks a layer height, so
# input_missing follows the screening limits.
_REASON_COLOURS = {
    "input_quality": "#5b4a42",
    "row_anomaly": "#a08464",
    "high_solar_zenith": "#4b5578",
    "cloudy": "#6fb1e4",
    "sun_glint": "#f3e79b",
    "snow_ice": "#b5ecf0",
    "low_uvai": "#d5d8dc",
    "low_aod": "#9aa1a9",
    "input_missing": "#b18bd0",
    "outside_table": "#d7402b",
    "not_converged": "#861d3e",
    "outlier": "#f08cb4",
}


def plot(
    product: xr.Dataset | str | PathLike[str], frame: Literal["granule", "retrieved"] = "granule"
) -> Sheet:
    """The quicklook of a product or of its file, as a matplotlib figure that a notebook shows.

    The maps frame the whole granule, or only its retrieved pixels if it has any.
    """
    if frame not in ("granule", "retrieved"):
        raise ConfigError(f"frame should be 'granule' or 'retrieved', not {frame!r}")
    if not isinstance(product, xr.Dataset):
        product = open_product(product)
    if "wavelength" not in product.dims and "wavelength" in product.coords:
        product = _with_wavelength_axis(product)
    latitude, longitude = product["latitude"].values, product["longitude"].values
    retrieved = is_retrieved(product)
    zoom = frame == "retrieved" and retrieved.any()
    return draw_maps(
        [*_input_panels(product), *_result_panels(product), _flag_panel(product)],
        latitude,
        longitude,
        title=_title(product),
        subtitle=_subtitle(product),
        simulated=bool(product.attrs.get("simulated")),
        priority=product["qa_value"].values,
        view=MapView.around(latitude[retrieved], longitude[retrieved]) if zoom else None,
    )


def _with_wavelength_axis(product: xr.Dataset) -> xr.Dataset:
    """Undo a user's selection of one wavelength."""
    spectral = product[["ssa", "ssa_uncertainty", "aod"]].expand_dims("wavelength")
    return product.drop_vars(["wavelength", *spectral.data_vars]).assign(spectral)


def _shown_wavelength_nm(product: xr.Dataset) -> int:
    held = product["wavelength"].values
    return int(held[np.abs(held - schema().reference_wavelength_nm).argmin()])


def _title(product: xr.Dataset) -> str:
    sensor = " ".join(filter(None, map(product.attrs.get, ("platform", "instrument"))))
    return "Aerosol single scattering albedo" + (f" from {sensor}" if sensor else "")


def _subtitle(product: xr.Dataset) -> str:
    retrieved = is_retrieved(product)
    parts = [
        _period(product),
        method_caption(product.attrs.get("algorithm", ""), aerosol_model_of(product.attrs)),
        f"{retrieved.sum():,} of {retrieved.size:,} pixels retrieved",
        product.attrs.get("id"),
    ]
    return "  ·  ".join(filter(None, parts))


def _period(product: xr.Dataset) -> str | None:
    if "time_coverage_start" not in product.attrs:
        return None
    start, end = (
        product.attrs[f"time_coverage_{side}"][:16].replace("T", " ") for side in ("start", "end")
    )
    if start == end:
        return f"{start} UTC"
    return f"{start} to {end.removeprefix(start[:11])} UTC"


def _input_panels(product: xr.Dataset) -> list[Field]:
    def values(name: str) -> np.ndarray:
        return (
            product[name].values if name in product else np.full(product["qa_value"].shape, np.nan)
        )

    if given := wavelengths_of(product, "aod"):
        aod_nm = min(given, key=lambda nm: abs(nm - 550))
        aod = values(f"aod_{aod_nm}")
    else:
        aod_nm = _shown_wavelength_nm(product)
        aod = product["aod"].sel(wavelength=aod_nm).values
    short, long = wavelength_pair(product)
    return [
        Field(f"UV aerosol index, {short}/{long} nm", values("uvai"), "YlOrRd", (0, 2)),
        Field(f"Aerosol optical depth, {aod_nm} nm", aod, "YlOrBr", (0, 0.5)),
        Field("Layer height, km", values("aerosol_layer_height"), "YlGnBu", (1, 4)),
    ]


def _result_panels(product: xr.Dataset) -> list[Field]:
    nm = _shown_wavelength_nm(product)
    ssa, sigma = (product[name].sel(wavelength=nm).values for name in ("ssa", "ssa_uncertainty"))
    note = "no data" if np.isfinite(ssa).any() else "nothing retrieved"
    return [
        Field(f"Single scattering albedo, {nm} nm", ssa, "viridis", (0.88, 0.96), note),
        Field("SSA uncertainty, one sigma", sigma, "magma_r", (0, 0.03), note),
    ]


def _flag_panel(product: xr.Dataset) -> Categories:
    limit = schema().recommended_qa_value
    rejecting = [name for name, flag in all_flags().items() if flag.rejects]
    reasons = _REASON_COLOURS | {n: _OTHER_REASON for n in rejecting if n not in _REASON_COLOURS}
    colours = {f"qa ≥ {limit}": _GOOD, f"qa < {limit}": _DOUBTFUL} | reasons
    codes = (product["qa_value"].values < limit).astype("uint8")
    for name in reversed(reasons):
        codes[has_flag(product, name).values] = list(colours).index(name)
    return Categories("Quality, or why not retrieved", codes, colours)
