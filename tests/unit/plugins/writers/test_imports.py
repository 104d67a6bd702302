import subprocess
import sys

import pytest

from omega0 import ConfigError
from omega0_plugins.writers import StacWriter, ZarrWriter


def test_listing_the_writers_loads_no_heavy_library():
    heavy = {"numpy", "xarray", "pandas", "netCDF4", "matplotlib", "zarr", "pystac", "shapely"}
    code = "import sys, omega0_plugins.writers; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


@pytest.mark.parametrize(
    ("writer", "module"), [(ZarrWriter, "zarr"), (StacWriter, "pystac"), (StacWriter, "shapely")]
)
def test_a_missing_extra_is_named_before_the_run(monkeypatch, writer, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ConfigError, match=rf"is not installed.*\[{writer.name}\]"):
        writer().prepare()
