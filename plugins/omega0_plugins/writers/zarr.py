"""The Level 2 product as a Zarr store."""

from __future__ import annotations

from pathlib import Path

from omega0 import Writer
from omega0.product import check_product
from omega0.product.schema import pixel_dimensions
from omega0.runtime.extras import require
from omega0.runtime.lazy import xr
from omega0_plugins.writers.storage import chunk_shape, verify

_PIXELS_PER_CHUNK = 262_144  # each chunk is a file, so they are larger than netCDF's


class ZarrWriter(Writer):
    """The netCDF product's content as a Zarr folder, for object storage. Needs the extra `zarr`."""

    name = "zarr"
    suffix = ".zarr"

    def prepare(self) -> None:
        require("zarr", "zarr")

    def write(self, product: xr.Dataset, path: Path) -> None:
        import zarr

        check_product(product)
        pixels = pixel_dimensions(product)
        chunked = product.copy()
        for variable in chunked.variables.values():
            if set(pixels) <= set(variable.dims):
                variable.encoding["chunks"] = chunk_shape(variable, pixels, _PIXELS_PER_CHUNK)
        # Format 3 has no agreed consolidated metadata, without which a remote store opens slowly.
        chunked.to_zarr(path, mode="w", zarr_format=2, consolidated=True)
        verify(dict(zarr.open_consolidated(path, mode="r").arrays()), product, path)
