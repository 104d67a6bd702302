import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.pipeline import gather
from omega0.simulation import layouts, scene
from omega0.simulation.plume import plume
from omega0.simulation.swath import Overpass, swath
from omega0.stages.cut import cut
from omega0_plugins.readers.tropomi import TropomiAerosolIndex, TropomiLayerHeight
from tests.system.helpers import FIRST_OVERPASS, write_config, write_orbit

OVERPASS = Overpass(FIRST_OVERPASS, 37.7, -126.0)


@pytest.mark.parametrize("rows", [slice(3, 8), slice(11, 12), slice(None)])
def test_a_part_is_that_part_of_the_whole(tmp_path, rows):
    index, height, _ = write_orbit(tmp_path)
    for reader, path in ((TropomiAerosolIndex(), index), (TropomiLayerHeight(), height)):
        part = reader.read_scanlines(path, lambda *_: rows)
        xr.testing.assert_identical(part, reader.read(path).isel(scanline=rows))
        assert reader.read_scanlines(path, lambda *_: slice(0, 0)) is None


def test_a_transposed_file_is_cut_along_its_track(tmp_path):
    reader, index = TropomiAerosolIndex(), write_orbit(tmp_path)[0]
    group = xr.load_dataset(index, group="PRODUCT", decode_cf=False)
    group.transpose("ground_pixel", ...).to_netcdf(tmp_path / "turned.nc", group="PRODUCT")
    part = reader.read_scanlines(tmp_path / "turned.nc", lambda *_: slice(2, 5))
    np.testing.assert_array_equal(part["uvai"], reader.read(index)["uvai"][2:5])


def test_a_subclass_with_its_own_read_is_not_passed_by(tmp_path):
    class Corrected(TropomiAerosolIndex):
        def read(self, path):
            return super().read(path).assign_attrs(corrected=True)

    assert Corrected().read_scanlines(write_orbit(tmp_path)[0], lambda *_: slice(2, 5)).corrected


@pytest.mark.parametrize("north", [36.6, 37.7, 38.7, 39.6])
def test_an_auxiliary_part_matches_as_the_whole_would(tmp_path, north):
    """Its scanlines spread out, so a part alone tells other footprints; and it ends early."""
    random, across = np.random.default_rng(0), np.arange(-5, 5) * 5.5
    pixels = swath(OVERPASS, np.arange(-45, 45) * 5.5, across)
    index = layouts.write_aer_ai(scene.aerosol_index(pixels, plume, random), tmp_path)
    coarse = swath(OVERPASS, np.cumsum(np.linspace(2, 15, 45)) - 250, across + 1)
    height = layouts.write_aer_lh(scene.layer_height(coarse, plume, random), tmp_path)
    config, box = write_config(tmp_path), f"region=[-128, {north - 0.3}, -124, {north}]"
    settings = ["algorithm=svr", "inputs.constants.aod_550=1"]
    whole, part = (omega0.load_config(config, settings + more) for more in ([], [box]))
    expected = cut(gather(whole, index, [[height], []]), part.region)
    found = gather(part, index, [[height], []])
    for name in ("aerosol_layer_pressure", "cloud_fraction", "uvai"):
        xr.testing.assert_equal(found[name], expected[name])


def test_each_value_names_its_file(tmp_path):
    index, height, _ = write_orbit(tmp_path)
    head = "time,latitude,longitude,aod_500,surface_albedo_360\n"
    (tmp_path / "far.csv").write_text(f"{head}2020-09-10T21:20,0,0,7,0.2\n")
    (tmp_path / "near.csv").write_text(f"{head}2020-09-10T21:20,37.7,-126,2,0.1\n")
    table = "inputs.auxiliary.1={reader: table, files: '*.csv'}"
    config = omega0.load_config(write_config(tmp_path), [table])
    data = gather(config, index, [[height], [tmp_path / "far.csv", tmp_path / "near.csv"]])
    given = data["aod_550"].notnull()
    assert 0 < given.sum() < given.size
    for name in ("aod_550", "surface_albedo_354"):  # both are derived from the table's
        np.testing.assert_array_equal(data[f"{name}_file_number"], np.where(given, 3, 0))
    assert data["aerosol_layer_pressure_file_number"].max() == 1
