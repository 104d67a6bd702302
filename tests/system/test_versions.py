"""Versions and overlaps of one simulated orbit, through every command that meets them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import omega0
from omega0.analysis.gridding import make_maps
from omega0.analysis.validation import validate
from omega0.simulation import layouts, scene
from omega0.simulation.layouts.aeronet import write_aeronet
from omega0.simulation.plume import plume
from omega0.simulation.swath import Overpass, swath
from omega0.training.matchups.table import matchup
from tests.system.helpers import FIRST_OVERPASS, products, statuses, write_config

PIXELS = swath(Overpass(FIRST_OVERPASS, 37.7, -126.0), np.arange(-4, 4) * 5.5, np.arange(4) * 5.5)
INDEX = scene.aerosol_index(PIXELS, plume, np.random.default_rng(0))
INDEX = INDEX.drop_vars("cloud_fraction", errors="ignore")
CONSTANTS = {"surface_albedo_354": 0.065, "surface_albedo_388": 0.065, "aod_550": 2.0}


def granule(folder, stream, lines=slice(None), uvai=4.0):
    data = INDEX.assign(uvai=INDEX["uvai"] * 0 + uvai).isel(scanline=lines)
    return layouts.write_aer_ai(data, folder / "in", stream=stream)


def run(folder, **more):
    inputs = {
        "primary": {"reader": "tropomi_aer_ai", "files": "in/*AER_AI*"},
        "constants": CONSTANTS | {"aerosol_layer_height": 4.0},
    }
    return statuses(omega0.run(write_config(folder, inputs=inputs | more)))


def station(folder):
    record = {"site": "Alpha", "time": FIRST_OVERPASS, "latitude": 37.7, "longitude": -126.0}
    record |= {f"{n}_{nm}": v for n, v in (("ssa", 0.9), ("aod", 2.0)) for nm in (440, 675)}
    return write_aeronet(xr.Dataset({k: ("pixel", [v]) for k, v in record.items()}), folder)


@pytest.mark.parametrize(
    ("better", "worse"),
    [(slice(2, 5), slice(None)), (slice(0, 3), slice(1, None)), (slice(0, 3), slice(3, None))],
    ids=["fragment", "overlap", "neighbours"],
)
def test_each_pixel_counts_once_in_its_best_version(tmp_path, better, worse):
    granule(tmp_path, "OFFL", worse, uvai=4.0)
    run(tmp_path)
    granule(tmp_path, "RPRO", better, uvai=6.0)
    assert run(tmp_path) == {"done": 1, "unchanged": 1}
    assert len(products(tmp_path / "out")) == 2
    expected, site = (3 * 6.0 + 5 * 4.0) / 8, station(tmp_path)

    validate(tmp_path / "out", site, tmp_path / "report", rules={"min_qa_value": 0})
    (row,) = pd.read_csv(tmp_path / "report/matchups.csv").itertuples()
    assert (row.pixels, row.uvai, "RPRO" in row.file) == (32, expected, True)

    samples = pd.read_csv(matchup(tmp_path / "in", site, tmp_path / "t.csv").table, comment="#")
    assert (len(samples), samples["uvai"].mean()) == (32, expected)

    (path,) = make_maps(tmp_path / "out", tmp_path / "maps", min_qa=0).maps
    assert xr.load_dataset(path)["pixel_count"].sel(wavelength=500).sum() == 32


def test_fragments_that_together_cover_a_product_retire_it(tmp_path):
    granule(tmp_path, "OFFL")
    run(tmp_path)
    granule(tmp_path, "RPRO", slice(0, 4))
    granule(tmp_path, "RPRO", slice(4, None))
    assert run(tmp_path) == {"done": 2, "superseded": 1}
    assert [path.name[4:8] for path in products(tmp_path / "out/superseded")] == ["OFFL"]


def test_an_auxiliary_fragment_gives_its_lines_even_where_it_failed(tmp_path):
    granule(tmp_path, "OFFL")
    for stream, lines, heights in (("OFFL", slice(None), 2.0), ("RPRO", slice(2, 4), 5.0)):
        data = PIXELS.assign(aerosol_layer_height=PIXELS["latitude"] * 0 + heights)
        data["aerosol_layer_height"][3] = np.nan if stream == "RPRO" else 2.0
        layouts.write_aer_lh(data.isel(scanline=lines), tmp_path / "in", stream=stream)
    run(tmp_path, auxiliary=[{"reader": "tropomi_aer_lh", "files": "in/*AER_LH*"}])
    heights = omega0.open_product(*products(tmp_path / "out"))["aerosol_layer_height"][:, 1]
    assert list(heights) == pytest.approx([2, 2, 5, 4, 2, 2, 2, 2], abs=0.01)


def test_a_transposed_product_opens_as_the_original(tmp_path):
    granule(tmp_path, "OFFL")
    run(tmp_path)
    original = omega0.open_product(*products(tmp_path / "out"))
    xr.load_dataset(*products(tmp_path / "out")).transpose().to_netcdf(tmp_path / "copy.nc")
    xr.testing.assert_equal(omega0.open_product(tmp_path / "copy.nc"), original)
