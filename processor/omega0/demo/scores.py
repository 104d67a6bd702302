"""The demo's products beside its truth."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from omega0.plotting import Field, save_maps
from omega0.product.schema import schema
from omega0.runtime.atomic import atomic_path

_SSA_RANGE = (0.8, 1.0)


def score_table(products: Sequence[xr.Dataset], truth: xr.Dataset) -> Iterator[str]:
    """The lines of a table of each product's errors in SSA at 500 nm, over all retrieved pixels."""
    row = "{:<20}{:>10}{:>10}{:>8}{:>8}{:>13}{:>11}".format
    yield row(
        "SSA at 500 nm", "retrieved", "qa >= 0.5", "bias", "RMSE", "within 0.03", "in 1 sigma"
    )
    for product in products:
        at = product.sel(wavelength=500)
        found = at["ssa"].notnull().values
        error = (at["ssa"].values - truth["ssa_500"].values)[found]
        yield row(
            product.attrs["algorithm"],
            found.sum(),
            recommended_count(product),
            f"{error.mean():+.3f}",
            f"{np.sqrt(np.mean(error**2)):.3f}",
            f"{np.mean(abs(error) <= 0.03):.0%}",
            f"{np.mean(abs(error) <= at['ssa_uncertainty'].values[found]):.0%}",
        )
    yield "The scene comes from omega0's own forward model, so real errors will be larger."
    yield "rtm_lut and plume_fit assume one aerosol, so at 500 nm they are biased for this smoke."


def recommended_count(product: xr.Dataset) -> int:
    """The number of pixels that are recommended for use."""
    return int((product["qa_value"] >= schema().recommended_qa_value).sum())


def save_side_by_side(products: Sequence[xr.Dataset], truth: xr.Dataset, path: Path) -> None:
    """Maps of the index, the true SSA, and each product's SSA on the same colour scale."""
    maps = {"Truth": truth["ssa_500"].where(truth["aod_550"] >= 0.5).values}
    for product in products:
        doubtful = "" if recommended_count(product) else " (flagged as doubtful)"
        maps[product.attrs["algorithm"] + doubtful] = product["ssa"].sel(wavelength=500).values
    panels = [Field("UV aerosol index, as observed", products[0]["uvai"].values, "YlOrRd")]
    for title, values in maps.items():
        panels.append(Field(title, values.astype(float).clip(*_SSA_RANGE), least_range=_SSA_RANGE))
    with atomic_path(path) as partial:
        save_maps(
            partial,
            panels,
            truth["latitude"].values,
            truth["longitude"].values,
            title="Single scattering albedo at 500 nm, by each method",
            subtitle=f"All retrieved pixels; colours end at {_SSA_RANGE[0]}",
            simulated=True,
        )
