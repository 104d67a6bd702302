import numpy as np
import pandas as pd
import pytest

import omega0
from omega0.product import assemble
from omega0_plugins.writers.csv import CsvWriter
from tests.unit.product.samples import mask, sample, swath_values


def written(product, folder, **options):
    CsvWriter(**options).write(product, folder / "product.partial")
    return pd.read_csv(folder / "product.partial")


@pytest.mark.parametrize(
    ("kind", "pixels", "rows"),
    [
        ("table", "auto", 3),
        ("table", "retrieved", 2),
        ("swath", "auto", 64),
        ("swath", "all", 96),
        ("all_screened", "auto", 0),
        ("nowhere", "all", 12),
    ],
)
def test_which_pixels_get_a_row(tmp_path, kind, pixels, rows):
    assert len(written(sample(kind), tmp_path, pixels=pixels)["ssa_500"]) == rows


def test_rows_hold_their_pixels_values_exactly(tmp_path):
    product = sample()
    table = written(product, tmp_path)
    pixels = product.isel(table[["scanline", "ground_pixel"]].to_xarray().data_vars)
    for column, expected in {
        "longitude": pixels["longitude"],
        "ssa_388": pixels["ssa"].sel(wavelength=388),
        "aaod_500_uncertainty": pixels["aaod_uncertainty"].sel(wavelength=500),
        "ssa_uncertainty_uvai": pixels["ssa_uncertainty_uvai"],
        "plume_height": 4.5,
    }.items():
        np.testing.assert_array_equal(table[column].to_numpy("float32"), expected)
    assert table["time"].iloc[-1] == "2017-12-12T20:30:09.320Z"
    assert set(table["uvai_wavelength_pair"]) == {"340/380"}


def test_flags_by_name(tmp_path):
    product = sample("table")
    product["quality_flags"].values[2] |= mask("cloudy")
    flags = written(product, tmp_path)["flags"].fillna("")
    assert flags.tolist() == ["", "ambiguous", "low_uvai cloudy"]


def test_an_input_never_takes_a_results_column(tmp_path):
    values = swath_values()
    values["ssa_500"] = values["uvai"] * 0 + 0.5
    table = written(assemble(values, {}), tmp_path)
    assert (table["input_ssa_500"] == 0.5).all()
    assert (table["ssa_500"] >= 0.8).all()


def test_simulated_rows_say_so(tmp_path):
    assert written(sample(simulated="Made up."), tmp_path)["simulated"].all()
    assert "simulated" not in written(sample(), tmp_path)


def test_simulated_rows_are_read_back_as_simulated(tmp_path):
    for attributes in ({"simulated": "Made up."}, {}):
        CsvWriter().write(sample(**attributes), tmp_path / "rows.csv")
        assert ("simulated" in omega0.read(tmp_path / "rows.csv").attrs) == bool(attributes)
