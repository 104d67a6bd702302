import json

import numpy as np
import pytest
import yaml

from omega0.analysis.difference import compare_products
from omega0.product import assemble
from omega0_plugins.writers.netcdf import NetcdfWriter
from tests.system.helpers import invoke, truncate
from tests.unit.product.samples import ATTRIBUTES, KINDS, mask, sample, swath_values, values_at


def changes(a, b, **tolerances):
    comparison = json.loads(json.dumps(compare_products(a, b, **tolerances), allow_nan=False))
    found = {k: v for k, v in (comparison["data"] | comparison["provenance"]).items() if v}
    return comparison["agree"], found


def provenance(folder="/a", workers=1, quality=1, checksum="1", extra=(), release="1", table="1"):
    config = {
        "inputs": {"auxiliary": [{"files": [f"{folder}/*.hdf"], "min_quality": quality}]},
        "algorithm": {"aerosol_model": f"{folder}/model.yaml"},
        "output": {"directory": folder[::-1]},
        "engine": {"workers": workers},
    }
    inputs = [{"name": name, "sha256": checksum} for name in ("primary.nc", *extra)]
    return {
        "configuration": yaml.safe_dump(config),
        "input_files": json.dumps(inputs),
        "plugin_versions": json.dumps({"omega0-viirs": release}),
        "table_fingerprint": table,
    }


@pytest.mark.parametrize("kind", KINDS)
def test_a_product_agrees_with_itself(kind):
    assert changes(sample(kind), sample(kind)) == (True, {})


def test_when_where_and_on_how_many_workers_is_no_change():
    later = sample(**provenance("/elsewhere", workers=8), history="moved")
    later.attrs |= {"date_created": "2099-01-01T00:00:00Z", "processing_fingerprint": "2"}
    assert changes(sample(**provenance()), later) == (True, {})


def test_provenance_is_reported_but_does_not_decide():
    other = provenance(quality=3, checksum="2", extra=["late.nc"], release="2", table="2")
    step = {"a": "1", "b": "2"}
    assert changes(sample(**provenance()), sample(**other, license="CC0")) == (
        True,
        {
            "config": {"inputs.auxiliary[0].min_quality": {"a": 1, "b": 3}},
            "inputs": {"primary.nc": step, "late.nc": {"b": "2"}},
            "plugins": {"omega0-viirs": step},
            "tables": {"table_fingerprint": step},
            "attributes": {"license": {"b": "CC0"}},
        },
    )


def test_provenance_that_cannot_be_parsed_is_compared_as_text():
    found = changes(sample(configuration="{"), sample(configuration="words"))
    assert found == (True, {"attributes": {"configuration": {"a": "{", "b": "words"}}})


def test_values_and_fill_are_counted_and_the_largest_change_is_located():
    a, b = sample(), sample()
    a["ssa"][2, 0, :5], b["ssa"][2, 0, :5] = [0.5, 0.5, np.nan, 0.5, 1], [0.75, 0, 0.5, np.nan, 1]
    assert changes(a, b)[1]["values"] == {
        "ssa": {
            "changed": 2,
            "compared": 4 * 64 - 1,
            "only_in_a": 1,
            "only_in_b": 1,
            "largest": -0.5,
            "mean": -0.125,
            "largest_at": {"wavelength": 500, "scanline": 0, "ground_pixel": 1},
        }
    }


@pytest.mark.parametrize(
    ("old", "new", "tolerances", "agree"),
    [
        (2, np.nextafter(np.float32(2), np.float32(3)), {}, False),
        (2, 2.5, {"atol": 0.5}, True),
        (2, 2.5, {"atol": 0.49}, False),
        (2, 2.5, {"rtol": 0.25}, True),
        (2, 2.5, {"rtol": 0.24}, False),
        (2, 2.5, {"atol": 0.25, "rtol": 0.125}, True),
        (2, np.nan, {"atol": 1e9}, False),
        (np.inf, 2, {"rtol": 1}, False),
        (np.inf, np.inf, {}, True),
    ],
)
def test_tolerances(old, new, tolerances, agree):
    a, b = sample(), sample()
    a["plume_height"].values, b["plume_height"].values = np.float32(old), np.float32(new)
    assert changes(a, b, **tolerances)[0] is agree


def test_no_tolerance_hides_a_change_of_flags_or_time():
    a, b = sample(), sample()
    b["quality_flags"][0, :3] = [mask("poor_fit") | 1 << 31, mask("poor_fit"), mask("cloudy")]
    b["time"] = b["time"].copy(data=b["time"].values + np.timedelta64(1500, "ms"))
    agree, found = changes(a, b, atol=1e12)
    raised, cleared = {"raised": 1, "cleared": 0}, {"raised": 0, "cleared": 1}
    assert not agree
    assert found["values"]["time"]["largest"] == 1.5
    assert found["flags"] == {
        "poor_fit": {"raised": 2, "cleared": 0},
        "ambiguous": cleared,
        "low_uvai": cleared,
        "cloudy": raised,
        "bit_31": raised,
    }


def test_wavelengths_are_matched_by_value():
    fewer = assemble(swath_values().sel(wavelength=[388, 500]), ATTRIBUTES)
    wavelengths = {"a": [354, 388, 500, 550], "b": [388, 500]}
    assert changes(sample(), fewer) == (False, {"shape": {"wavelength": wavelengths}})


def test_other_shapes_variables_and_units():
    shorter = sample().isel(scanline=slice(5))
    assert changes(sample(), shorter) == (False, {"shape": {"scanline": {"a": 12, "b": 5}}})
    assert changes(sample(), sample("table"))[1]["shape"]["pixel"] == {"b": 3}
    b = sample().drop_vars("uvai")
    b["plume_height"].attrs["units"] = "m"
    variables = {
        "uvai": {"a": "float32(scanline, ground_pixel)"},
        "plume_height": {"a": "float32() in km", "b": "float32() in m"},
    }
    assert changes(sample(), b) == (False, {"variables": variables})


def test_the_command_and_its_exit_status(tmp_path):
    a, b = tmp_path / "a.nc", tmp_path / "b.nc"
    values = values_at([1, 2], [3, 4])
    NetcdfWriter().write(assemble(values, provenance()), a)
    values["uvai"][1] += 0.25
    NetcdfWriter().write(assemble(values, provenance(quality=2)), b)

    result = invoke("diff", a, b)
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        "values",
        "  uvai: 1 of 2 changed, by +0.25 on average, at most +0.25 (pixel 1)",
        "config",
        "  inputs.auxiliary[0].min_quality: 1 -> 2",
        "The products differ.",
    ]
    result = invoke("diff", a, b, "--atol", 0.3, "--json")
    assert (result.exit_code, json.loads(result.stdout)["agree"]) == (0, True)

    assert invoke("diff", a, b, "--atol", "nan").exit_code == 2
    truncate(b)
    for bad in (b, tmp_path / "gone.nc", tmp_path):
        result = invoke("diff", a, bad)
        assert result.exit_code == 2
        assert result.stderr.startswith(f"error: {bad}: ")
        assert result.stderr.count("\n") == 1
