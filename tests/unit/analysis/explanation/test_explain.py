import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import omega0
from omega0.analysis.explanation import explain, in_words
from omega0.product import assemble
from omega0.stages.retrieve import example_pixel
from tests.system.helpers import invoke, products, write_config
from tests.unit.plugins.writers.test_netcdf import written
from tests.unit.product.samples import ATTRIBUTES, mask, sample, swath_values

# Row n lies at n degrees north.
ROWS = [
    {},
    {"uvai": 0.73},
    {"aod_550": 0.45, "uvai": 1.5},
    {"cloud_fraction": 0.41},
    {"sun_glint": 1},
    {"aerosol_layer_pressure": np.nan, "aerosol_layer_height": np.nan},
    {"sensor_zenith_angle": 80},
    {"solar_zenith_angle": 79},
]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explain")
    smoke = example_pixel().to_dataframe().iloc[0].to_dict() | {"sun_glint": 0}
    rows = [smoke | {"latitude": number} | row for number, row in enumerate(ROWS)]
    table = pd.DataFrame(rows).drop(columns=["surface_albedo_354", "surface_albedo_388"])
    table.to_csv(folder / "rows.csv", index=False)
    inputs = {
        "primary": {"reader": "table", "files": "rows.csv"},
        "constants": {"surface_albedo_354": 0.05, "surface_albedo_388": 0.05},
    }
    path = write_config(folder, inputs=inputs)
    omega0.run(path)
    return path


def told(config, row, *options):
    return invoke("explain", *products(config.parent / "out"), f"--at={row},-125", *options).stdout


def test_a_retrieved_pixel(config):
    account = json.loads(told(config, 0.1, "--json"))
    pixel = omega0.open_product(*products(config.parent / "out")).isel(pixel=0).sel(wavelength=500)
    assert account["pixel"]["distance_km"] == pytest.approx(11.12, abs=0.01)
    assert account["ssa"] == pytest.approx(pixel["ssa"].item())
    sigmas = [term["ssa_uncertainty"] for term in account["budget"]]
    assert sigmas == sorted(sigmas, reverse=True)
    assert np.linalg.norm(sigmas) == pytest.approx(account["ssa_uncertainty"], rel=1e-3)
    origins = {each["name"]: (each["origin"], each["file"]) for each in account["inputs"]}
    assert "qa_value" not in origins
    assert origins["aod_550"] == ("primary", "rows.csv")
    assert origins["surface_albedo_388"] == ("constant", None)
    text = told(config, 0.1)
    assert f"is {pixel['ssa'].item():.3f} ± {pixel['ssa_uncertainty'].item():.3f}" in text
    assert "rtm_lut, aerosol model smoke" in text
    assert "albedo_assumed" in text


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        (1, "low_uvai: uvai is 0.73, below screening.min_uvai (1)"),
        (2, "low_aod: aod_550 is 0.45, below screening.min_aod_550 (0.5)"),
        (3, "cloudy: cloud_fraction is 0.41, above screening.max_cloud_fraction (0.3)"),
        (4, "sun_glint"),
        (5, "input_missing: aerosol_layer_pressure is missing"),
    ],
)
def test_the_named_setting_admits_an_empty_pixel(config, tmp_path, row, rule):
    text = told(config, row)
    assert rule in text
    settings = shlex.split(" ".join(re.findall("run with (.*)", text)))
    invoke("run", config, *settings, "--set", f"output.directory={tmp_path}")
    assert explain(*products(tmp_path), row, -125)["retrieved"]


def test_no_setting_is_promised_where_the_table_ends(config):
    assert "sensor_zenith_angle is 80, and the look-up table covers 0 to 75" in told(config, 6)
    assert "--set" not in told(config, 6)
    assert "would still be empty" in told(config, 7)


def test_the_prior_the_type_and_an_auxiliary_file():
    values = swath_values(retrieved=True)
    like, described = values["uvai"] * 0, {"long_name": "made up", "units": "1"}
    types = {"flag_values": [1, 2], "flag_meanings": "smoke dust"}
    values = values.assign(
        ssa_prior=(values["ssa"] * 0 + 0.93).assign_attrs(described),
        ssa_averaging_kernel=(values["ssa"] * 0 + 0.7).assign_attrs(described),
        aerosol_type_probability=(like + 0.8).assign_attrs(described),
        aod_550_age=(like + 47).assign_attrs(described),
        aod_550_file_number=(like + 2).assign_attrs(described),
    )
    files = [{"role": "auxiliary", "reader": "any", "name": f"{n}.hdf"} for n in "abc"]
    product = assemble(values, ATTRIBUTES | {"input_files": json.dumps(files)})
    product["aerosol_type"] = (like + 2).drop_attrs().assign_attrs(described | types).astype("f4")
    text = in_words(explain(product, 35, -122))
    assert "30% of it is prior and 70% measurement. The prior alone gives 0.930." in text
    assert "type is dust (80%)" in text
    assert re.search(r"aod_550 .* c\.hdf, 47 min from the overpass", text)


@pytest.mark.parametrize(
    ("given", "from_reflectance", "variable_value"), [(0.1, 0, None), (0.6, 1, None), (0.6, 0, 0.6)]
)
def test_an_input_is_not_blamed_for_a_retrieved_cloud(given, from_reflectance, variable_value):
    values = swath_values(retrieved=False)
    like = (values["uvai"] * 0).drop_attrs()
    values = values.assign(
        quality_flags=values["quality_flags"] * 0 + mask("cloudy"),
        cloud_fraction=like + given,
        cloud_from_reflectance=like + from_reflectance,
        retrieved_cloud_fraction=(like * np.nan).assign_attrs(long_name="made up", units="1"),
    )
    settings = {"configuration": "screening: {max_cloud_fraction: 0.3}"}
    (reason,) = explain(assemble(values, ATTRIBUTES | settings), 35, -122)["reasons"]
    assert reason["value"] == variable_value
    assert ("retrieved" in reason["rule"]) == (variable_value is None)


def test_the_date_line_and_a_place_far_away():
    product = sample("date_line")
    near = explain(product, -17, 180.2)["pixel"]
    assert near == explain(product, -17, -179.8)["pixel"]
    assert near["covers_place"]
    assert "does not cover" in in_words(explain(product, -17, 170))


def test_a_released_product(sample_data):
    for path in [*sample_data.glob("released/*/job/out/*.nc")] or pytest.skip("none is at hand"):
        product = omega0.open_product(path).sel(wavelength=500)
        for index in range(0, product.sizes["pixel"], 7):
            pixel = product.isel(pixel=index)
            account = explain(path, pixel["latitude"].item(), pixel["longitude"].item())
            assert (account["ssa"] or np.nan) == pytest.approx(pixel["ssa"].item(), nan_ok=True)
            assert "pixels.csv" in in_words(account)


@pytest.mark.parametrize(
    ("kind", "place", "status", "cause"),
    [
        ("swath", "-122,35", 2, "latitude, then longitude"),
        ("swath", "nan,0", 2, "is no place"),
        ("swath", "35N", 2, "should be LAT,LON"),
        ("nowhere", "0,0", 1, "product.nc: no pixel has a position"),
    ],
)
def test_mistakes(tmp_path, kind, place, status, cause):
    result = invoke("explain", written(sample(kind), tmp_path), f"--at={place}")
    assert (result.exit_code, cause in result.stderr) == (status, True)
