import re

import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.training import load_model, train
from omega0.training.svr.samples import read_samples, usable_rows, with_predicted_heights
from omega0.training.svr.storage import save_model
from tests.system.helpers import invoke
from tests.unit.training.svr.tables import fitted, pixels, rows, written

HEIGHT = "aerosol_layer_height"


def test_four_columns_are_enough_and_a_rerun_gives_the_same_bytes(tmp_path):
    table = written(rows(100), tmp_path / "<b>&.csv")
    results = [invoke("train", table, "--output", tmp_path / f"{name}.nc") for name in "ab"]
    assert [result.exit_code for result in results] == [0, 0]
    assert "70 for training and 30 for testing" in results[0].stdout
    assert (tmp_path / "a.nc").read_bytes() == (tmp_path / "b.nc").read_bytes()
    model, page = load_model(tmp_path / "a.nc"), (tmp_path / "a.html").read_text()
    assert (model.features, model.simulated) == (("uvai", HEIGHT, "aod_500"), False)
    assert model.record["table"] == table.name
    assert "&lt;b&gt;&amp;.csv" in page
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * 4


def test_options_reach_the_model(tmp_path):
    table = rows(100).assign(site=[f"site {number % 10}" for number in range(100)])
    table = written(table.rename(columns={"uvai": "uvai (340/380)"}), tmp_path / "table.csv")
    table.write_text("# SIMULATED by a formula\n" + table.read_text())
    options = "--features uvai --target ssa_500 --split site --test-fraction 0.2 --p-squared 3"
    result = invoke("train", table, "--output", tmp_path / "m.nc", *options.split(), "--seed", 4)
    model = load_model(tmp_path / "m.nc")
    assert (model.features, model.target, model.p_squared) == (("uvai",), "ssa_500", 3)
    assert (model.wavelength_pair, model.simulated) == ((340, 380), True)
    assert [model.record[key] for key in ("split", "n_test", "seed")] == ["site", 20, 4]
    assert "SIMULATED" in result.stdout
    assert "SIMULATED" in (tmp_path / "m.html").read_text()


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_what_is_absent_follows_from_the_rest(tmp_path, suffix):
    columns = {"uvai": 2.0, "aerosol_layer_pressure": 700.0, "aod_550": 1.0, "ssa_500": 0.9}
    columns |= {"angstrom_exponent": 2.0, "time": 7.0}
    data = xr.Dataset({name: ("row", [value] * 2) for name, value in columns.items()})
    path = tmp_path / f"table{suffix}"
    data.to_netcdf(path) if suffix == ".nc" else written(data.to_dataframe(), path)
    row = read_samples(path).rows.iloc[0]
    assert row[[HEIGHT, "aod_500", "aaod_500"]].tolist() == pytest.approx(
        [3.012, 1.21, 0.121], 1e-3
    )


def test_incomplete_impossible_and_flagged_rows_are_left_out(tmp_path):
    table = rows(30).assign(cloudy=False, height_assumed=np.arange(30) >= 20)
    table.loc[0, "uvai"], table.loc[1, "aod_500"] = np.nan, -999
    table.loc[2, "aaod_500"], table.loc[3, "cloudy"] = 5, True
    samples = read_samples(written(table, tmp_path / "table.csv"))
    assert len(usable_rows(samples, ["uvai", "aod_500"], "aaod_500")) == 26
    assert len(usable_rows(samples, ["uvai", "aod_500"], HEIGHT)) == 17


SWAPPED = {"aod_500": "aaod_500", "aaod_500": "aod_500"}


@pytest.mark.parametrize(
    ("table", "options", "status", "cause"),
    [
        (rows(19), "", 1, "only 19 of its 19 rows"),
        (rows(0), "", 1, "no data rows"),
        (rows().drop(columns=HEIGHT), "", 1, f"has no values of {HEIGHT}; its usable columns"),
        (rows().assign(aaod_500=np.nan), "", 1, "has no values of aaod_500"),
        (rows().assign(**{HEIGHT: 3}), "", 1, f"{HEIGHT} is 3 in every training row"),
        (rows().assign(aaod_500=0.1), "", 1, "aaod_500 is 0.1 in every training row"),
        (rows().assign(**{HEIGHT: rows()[HEIGHT] * 1000}), "", 1, "it looks like m"),
        (rows().rename(columns=SWAPPED), "", 1, "swapped"),
        (rows().set_axis(list("abcd"), axis=1), "", 1, "has no line of column names"),
        (rows(), "--split site", 1, "has no column site"),
        (rows().assign(site="Alpha"), "--split site", 1, "only one site"),
        (rows(), "--test-fraction 0.99", 1, "leaves 3 rows for training"),
        (rows(), "--noise 50", 1, "varies by less than the noise"),
        (rows(), "--features uvia,aod_500", 2, "did you mean 'uvai'"),
        (rows(), "--features uvai,aaod_500", 2, "named twice"),
        (rows(), "--target aod_500", 2, "one of the default features"),
        (rows(), "--p-squared 0", 2, "p_squared"),
        (rows(), "--output table.csv", 2, "would overwrite an input"),
        (rows(), "--output model.html", 2, "cannot be the model"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, monkeypatch, table, options, status, cause):
    monkeypatch.chdir(tmp_path)
    result = invoke("train", written(table, "table.csv"), "--output", "m.nc", *options.split())
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, cause in line) == (status, True), line
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]


def test_a_missing_table_is_no_input(tmp_path):
    assert invoke("train", tmp_path / "absent.csv", "--output", tmp_path / "m.nc").exit_code == 3


def test_a_height_model_from_a_product_replaces_the_heights_that_it_knows(tmp_path):
    random = np.random.default_rng(0)
    seen = rows(400).assign(
        solar_zenith_angle=random.uniform(30, 60, 400),
        reflectance_354=random.uniform(0.2, 0.3, 400),
    )
    seen[HEIGHT] = 1 + 0.8 * seen["uvai"] - 0.02 * seen["solar_zenith_angle"]
    save_model(fitted(seen, p_squared=1).model, tmp_path / "any.nc")
    product = omega0.retrieve(pixels(**seen[:300]), "svr", model=tmp_path / "any.nc")
    product.assign_attrs(simulated="Made up.").to_netcdf(tmp_path / "product.nc")
    heights = train(tmp_path / "product.nc", tmp_path / "heights.nc", target=HEIGHT, p_squared=1.67)
    assert heights.features == ("uvai", "solar_zenith_angle", "reflectance_354", "aod_500")

    assumed = seen[300:].assign(**{HEIGHT: 3.0}).reset_index(drop=True)
    assumed.loc[0, "solar_zenith_angle"] = 10
    table = written(assumed, tmp_path / "table.csv")
    replaced = with_predicted_heights(read_samples(table), heights, tmp_path).rows[HEIGHT]
    changed = replaced != 3
    assert changed.mean() > 0.8
    assert not changed[0]
    np.testing.assert_allclose(replaced[changed], seen[HEIGHT][300:].values[changed], atol=0.05)

    model = train(table, tmp_path / "m.nc", height_model=tmp_path / "heights.nc", p_squared=1.67)
    assert (model.record["heights_replaced"], model.simulated) == (changed.sum(), True)
    with pytest.raises(omega0.InputError, match=f"predicts aaod_500, not {HEIGHT}"):
        train(table, tmp_path / "other.nc", height_model=tmp_path / "m.nc")
    with pytest.raises(omega0.ConfigError, match=f"predicts {HEIGHT}, but svr needs aaod_500"):
        omega0.retrieve(pixels(), "svr", model=tmp_path / "heights.nc")
