"""A user's simulated table, through a run and back in again."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import omega0
from omega0.stages.retrieve import example_pixel
from tests.system.helpers import invoke, products

SITES = ["=1+1", 'São "P", x', "", "NA"]


def table(**columns):
    rows = example_pixel().to_dataframe().loc[[0] * 4].reset_index(drop=True)
    return rows.assign(longitude=-125.0 + np.arange(4), **columns)


def run(folder, primary, name="out", writers=("netcdf", "csv"), algorithm="rtm_lut", **inputs):
    config = {
        "inputs": {"primary": {"reader": "table", "files": str(primary)}, **inputs},
        "algorithm": algorithm,
        "output": {"directory": str(folder / name), "writers": list(writers)},
        "engine": {"workers": 0},
    }
    assert omega0.run(config).exit_status == 0
    return omega0.open_product(*products(folder / name))


def test_own_columns_reach_every_product_as_text(tmp_path):
    own = {"site": SITES, "Case no.": ["007", "1e3", "", "x"], "ssa": list("abcd"), "true_k": 1}
    table(**own).to_csv(tmp_path / "in.csv", index=False)
    product = run(tmp_path, tmp_path / "in.csv", writers=("netcdf", "csv", "zarr"))
    for stored in (product, xr.open_zarr(tmp_path / "out/in_SSA.zarr")):
        assert list(stored["site"].values) == SITES
        assert list(stored["Case_no"].values) == own["Case no."]
        assert list(stored["column_ssa"].values) == own["ssa"]
        assert "true_k" not in stored
    rows = pd.read_csv(tmp_path / "out/in_SSA.csv", dtype=str, keep_default_na=False)
    assert list(rows["site"]) == ["'=1+1", *SITES[1:]]
    assert invoke("diff", *products(tmp_path / "out") * 2).exit_code == 0


def test_quality_holds_and_holds_again_when_the_csv_is_read_back(tmp_path):
    given = table(qa_value=[1, 0.2, 0.5, 1], sun_glint=[0, 0, 0, 1], height_assumed=[1, 0, 0, 0])
    given.assign(note="kept").to_csv(tmp_path / "in.csv", index=False)
    first = run(tmp_path, tmp_path / "in.csv")
    assert list(omega0.has_flag(first, "input_quality")) == [False, True, False, False]
    again = run(tmp_path, tmp_path / "out/in_SSA.csv", "again")
    assert set(again.variables) == set(first.variables)
    for flag in ("sun_glint", "height_assumed"):
        xr.testing.assert_equal(omega0.has_flag(again, flag), omega0.has_flag(first, flag))
    np.testing.assert_allclose(again["ssa"], first["ssa"], atol=1e-5)
    assert list(again["qa_value"].values) == pytest.approx([0.85, 0, 1, 0])


@pytest.mark.parametrize("without", [[], ["aod_550"]])
def test_a_retrieved_aod_is_not_read_back_as_a_measured_one(tmp_path, without):
    table(aod_550=[1, np.nan, 0.7, 2]).drop(columns=without).to_csv(
        tmp_path / "in.csv", index=False
    )
    world = {"name": "optimal_estimation", "aerosol_model": "world"}
    first = run(tmp_path, tmp_path / "in.csv", algorithm=world)
    rows = pd.read_csv(tmp_path / "out/in_SSA.csv").assign(qa_value=1)
    rows.to_csv(tmp_path / "back.csv", index=False)
    again = run(tmp_path, tmp_path / "back.csv", "again", algorithm=world)
    assert first["ssa"].notnull().all() and set(again.variables) == set(first.variables)
    for name in ("ssa", "ssa_uncertainty", "aod"):
        np.testing.assert_allclose(again[name], first[name], atol=1e-4)


def test_an_auxiliary_tables_rejected_rows_give_nothing(tmp_path):
    table().drop(columns="aod_550").to_csv(tmp_path / "in.csv", index=False)
    depths = table(qa_value=[1, 0.2, 1, 1], input_quality=[0, 0, 1, 0], aod_550=2.0)
    depths.to_csv(tmp_path / "aod.csv", index=False)
    auxiliary = [{"reader": "table", "files": str(tmp_path / "aod.csv")}]
    product = run(tmp_path, tmp_path / "in.csv", auxiliary=auxiliary)
    np.testing.assert_equal(product["aod_550"].values, [2, np.nan, np.nan, 2])


def test_environment_variables_in_paths(tmp_path, monkeypatch):
    table().to_csv(tmp_path / "$in.csv", index=False)
    monkeypatch.setenv("PLUMES", str(tmp_path))
    config = {"inputs": {"primary": {"reader": "table", "files": "${PLUMES}/$$in.csv"}}}
    config |= {"algorithm": "rtm_lut", "output": {"directory": "$PLUMES/out"}}
    omega0.run(config | {"engine": {"workers": 0}})
    assert len(products(tmp_path / "out")) == 1
    monkeypatch.setenv("PLUMES", "")
    with pytest.raises(omega0.ConfigError, match="variable PLUMES is not set"):
        omega0.run(config)
