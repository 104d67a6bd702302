"""A run with a region, beside the whole run."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import omega0
from tests.system.helpers import invoke, products, write_config, write_orbit

BOX = [-126.1, 37.55, -125.85, 37.8]
EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*.yaml"))


def product_of(config, directory, *overrides):
    assert omega0.run(config, overrides=[f"output.directory={directory}", *overrides]).products
    return omega0.open_product(*products(config.parent / directory))


@pytest.mark.parametrize("algorithm", ["rtm_lut", "plume_fit"])
def test_the_product_is_a_block_of_the_whole_one(tmp_path, algorithm):
    write_orbit(tmp_path / "in")
    config = write_config(tmp_path, algorithm=algorithm)
    whole, part = product_of(config, "whole"), product_of(config, "part", f"region={BOX}")
    west, south, east, north = BOX
    inside = (abs(whole["longitude"] - (west + east) / 2) <= (east - west) / 2) & (
        abs(whole["latitude"] - (south + north) / 2) <= (north - south) / 2
    )
    block = {"scanline": inside.any("ground_pixel"), "ground_pixel": inside.any("scanline")}
    xr.testing.assert_equal(part, whole.isel({name: at.values for name, at in block.items()}))
    assert 10 < np.isfinite(part["ssa"].sel(wavelength=500)).sum() < whole["qa_value"].size / 2


def test_a_table_keeps_its_rows_on_both_sides_of_the_date_line(tmp_path):
    rows = [f"2020-09-10T12:00,-17,{east},0.2,1,3" for east in (175, 0, -175, -160, 185)]
    header = "time,latitude,longitude,uvai,aod_550,aerosol_layer_height"
    (tmp_path / "rows.csv").write_text("\n".join([header, *rows]) + "\n")
    inputs = {"primary": {"reader": "table", "files": "rows.csv"}}
    config = write_config(tmp_path, inputs=inputs, algorithm="svr", region=[170, -25, -170, -10])
    assert product_of(config, "out")["longitude"].values.tolist() == [175, -175, -175]


def test_a_region_in_the_wrong_order_is_refused(tmp_path):
    result = invoke("run", write_config(tmp_path, region=[32, -125, 45, -114]))
    assert result.exit_code == 2
    assert "region: south (-125) should be below north" in result.stderr
    assert invoke("init", tmp_path / "new.yaml", "--region", "1,2,3").exit_code == 2
    assert not (tmp_path / "new.yaml").exists()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_ready_to_fetch(path):
    config = omega0.load_config(path)
    inputs = config.inputs
    assert all(each.archive for each in (inputs.primary, *inputs.auxiliary, *inputs.references))
    assert f"--region={config.region}" in path.read_text()


def test_granules_elsewhere_are_passed_over_and_not_waited_for(tmp_path):
    _, height, _ = write_orbit(tmp_path / "in")
    height.unlink()
    config = write_config(tmp_path, region=[10, 40, 20, 50])
    for command in ("run", "check"):
        result = invoke(command, config)
        assert result.exit_code == 3
        assert "no file that touches the region 10,40,20,50" in result.stderr
    assert invoke("run", config, "--set", f"region={BOX}").stdout.startswith("1 waiting")


def test_a_waiting_granule_leaves_the_backlog_when_a_region_excludes_it(tmp_path):
    write_orbit(tmp_path / "in")[1].unlink()
    config = write_config(tmp_path)
    for region, expected in ("null", 1), (BOX, 1), ([10, 40, 20, 50], 0), (BOX, 1):
        invoke("run", config, "--set", f"region={region}")
        assert len(json.loads(invoke("status", config, "--json").stdout)) == expected


def test_another_region_makes_the_product_again(tmp_path):
    write_orbit(tmp_path / "in")
    config = write_config(tmp_path, region=BOX)
    runs = [invoke("run", config, *more) for more in ([], [], ["--set", "region=null"])]
    assert [run.stdout.split(";")[0] for run in runs] == ["1 done", "1 unchanged", "1 done"]
