import pytest
import xarray as xr

from omega0.product import check_product
from omega0_plugins.writers.zarr import ZarrWriter
from tests.unit.product.samples import sample

pytest.importorskip("zarr")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", ["swath", "table", "fill_coordinates", "nowhere"])
def test_plain_xarray_reads_back_the_same(tmp_path, kind):
    product, path = sample(kind), tmp_path / ".product.zarr.1a2b.partial"
    ZarrWriter().write(product, path)
    stored = xr.open_zarr(path.rename(tmp_path / "product.zarr"), chunks=None).load()
    check_product(stored)
    xr.testing.assert_identical(stored, product)
    assert "chunks" not in product["ssa"].encoding
