"""The directions that Sun et al. (2018) report in their section 2.2."""

import numpy as np
import pytest

from omega0.analysis.sensitivity import index_against_inputs, save

REFLECTANCE, DEFICIT = "reflectance_354", "reflectance_deficit_354"


@pytest.fixture(scope="module")
def study():
    return index_against_inputs()


@pytest.fixture
def sweep(study):
    groups = study.table.set_index("value").groupby(["input", "series"])
    return lambda name, series="default": groups.get_group((name, series))


def directions(values):
    return "".join("+" if step > 0 else "-" for step in np.diff(values))


@pytest.mark.parametrize(
    ("name", "rising", "falling"),
    [
        ("real_index", [REFLECTANCE, "ssa_354"], ["uvai", DEFICIT, "asymmetry_354"]),
        ("imaginary_index", ["uvai", DEFICIT, "asymmetry_354"], [REFLECTANCE, "ssa_354"]),
        ("median_radius_um", ["asymmetry_354"], ["ssa_354"]),
        ("aod_550", ["uvai", DEFICIT], []),
        ("aerosol_layer_height", ["uvai", DEFICIT], [REFLECTANCE]),
        ("layer_thickness_km", ["uvai"], []),
        ("surface_pressure", ["uvai", DEFICIT], []),
        ("surface_albedo", [REFLECTANCE, DEFICIT], ["uvai"]),
    ],
)
def test_steady_directions(sweep, name, rising, falling):
    for columns, sign in ((rising, "+"), (falling, "-")):
        for column in columns:
            assert set(directions(sweep(name)[column])) == {sign}, column


def test_with_size_the_index_and_the_deficit_first_fall_and_then_rise(sweep):
    rows = sweep("median_radius_um")
    assert directions(rows.uvai) == "-+++++"
    assert directions(rows[DEFICIT]) == "--++++"


def test_height_acts_almost_linearly_and_thickness_little(sweep):
    height = sweep("aerosol_layer_height").uvai
    assert np.corrcoef(height.index, height)[0, 1] > 0.998
    assert sweep("layer_thickness_km").uvai_normalised.min() > 0.95


def test_over_high_ground_a_brighter_surface_raises_the_index(sweep):
    assert directions(sweep("surface_albedo", "ground at 813 hPa").uvai) == "+++"


@pytest.mark.parametrize(
    "series",
    [
        ("solar_zenith_angle",),
        ("sensor_zenith_angle",),
        ("sensor_zenith_angle", "backscatter side"),
    ],
)
def test_one_zenith_angle_matters_beyond_60_degrees_where_it_lowers_the_index(sweep, series):
    uvai = sweep(*series).uvai
    assert uvai[60] - uvai[75] > 3 * np.ptp(uvai.loc[:60])


def test_two_large_zenith_angles_in_forward_scattering_raise_the_index(sweep):
    assert directions(sweep("solar_zenith_angle", "sensor at 75°").uvai) == "+++++"


def test_the_reflectance_rises_towards_backscatter(sweep):
    assert directions(sweep("relative_azimuth_angle", "sensor at 45°")[REFLECTANCE]) == "----++++"
    assert np.ptp(sweep("relative_azimuth_angle").uvai) < 1e-5


def test_the_files_say_that_it_is_simulated(study, tmp_path):
    table, figure = save(study, tmp_path)
    assert all("SIMULATED" in line for line in table.read_text("utf-8").splitlines()[1:])
    assert b"SIMULATED" in figure.read_bytes()
