"""A picture of a map."""

from pathlib import Path

import numpy as np

from omega0.analysis.gridding.map_file import Map
from omega0.plotting import Field, MapView, save_maps
from omega0.product.schema import schema

_PANELS = (
    ("ssa", "Single scattering albedo, {nm} nm", "viridis", (0.88, 0.96)),
    ("ssa_uncertainty", "SSA uncertainty, one sigma", "magma_r", (0, 0.03)),
    ("aaod", "Absorption optical depth, {nm} nm", "YlOrBr", (0, 0.05)),
    ("pixel_count", "Pixels in each cell", "YlGnBu", (0, 5)),
)


def draw_map(result: Map, path: Path) -> None:
    """Write a PNG of the region, or of the part of the globe that has data."""
    nm, grid = schema().reference_wavelength_nm, result.grid
    plane = result.at(nm)
    cells = plane.index.to_numpy(int)
    latitude, longitude = np.meshgrid(*grid.centres(), indexing="ij", copy=False)
    panels = [
        Field(title.format(nm=nm), grid.on_grid(cells, plane[name].to_numpy("f4")), colours, least)
        for name, title, colours, least in _PANELS
    ]
    products = len(result.members)
    facts = [
        result.method(),
        "trained on simulations" if result.inherited("simulated_training") else "",
        f"{grid.resolution:g}° cells",
        f"{int(plane['pixel_count'].sum()):,} pixels with qa ≥ {result.min_qa:g}",
        f"{products:,} {'product' if products == 1 else 'products'}",
        result.inherited("instrument"),
    ]
    framed = np.arange(latitude.size) if result.region else cells
    corners = np.array([[-1], [1]]) * grid.resolution / 2
    save_maps(
        path,
        panels,
        latitude,
        longitude,
        title=f"Aerosol single scattering albedo, {result.period}",
        subtitle="  ·  ".join(filter(None, facts)),
        simulated=bool(result.inherited("simulated")),
        view=MapView.around(latitude.flat[framed] + corners, longitude.flat[framed] + corners),
    )
