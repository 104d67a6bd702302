import json
import shutil

import numpy as np
import pandas as pd
import pytest

import omega0
from omega0.training.matchups.table import matchup
from tests.unit.analysis.validation.files import KM, NOON, aeronet, after, command, omaeruv, table


def removed(counts):
    return {rule["rule"]: rule["removed"] for rule in counts["rules"] if rule["removed"]}


def rows_of(path):
    return pd.read_csv(path, comment="#")


@pytest.fixture
def orbit(tmp_path):
    """Pixel 0 is a sample, and each of the others breaks one rule."""
    return omaeruv(
        tmp_path,
        latitude=np.array([49, 51, 0, 0, 0, 0, 0, 0]) * KM,
        row_anomaly=np.arange(8) == 2,
        uvai=[2.5, 2, 2, np.nan, 2, 2, 2, 2],
        solar_zenith_angle=[75, 30, 30, 30, 75.1, 30, 30, 30],
        cloud_fraction=[0.3, 0, 0, 0, 0, 0.31, 0, 0],
        ssa_500=[0.929, 0.9, 0.9, 0.9, 0.9, 0.9, 0.869, 0.9],
        aod_500=[1.049, 1, 1, 1, 1, 1, 1, 0.949],
    )


def test_each_rule_removes_its_pixel_and_is_counted(tmp_path, orbit):
    output = tmp_path / "table.csv"
    result = command("matchup", orbit, "--against", aeronet(tmp_path), "--output", output)
    assert result.exit_code == 0, result.output
    counts = json.loads((tmp_path / "table.counts.json").read_text())
    rules = "max_distance_km use_flags missing_index max_solar_zenith_angle max_cloud_fraction"
    rules += " max_ssa_difference max_aod_difference"
    assert removed(counts) == dict.fromkeys(rules.split(), 1)
    assert (counts["candidates"], counts["kept"]) == (8, 1)
    assert all(rule in result.stdout for rule in rules.split())
    (row,) = rows_of(output).to_dict("records")
    expected = {"uvai": 2.5, "distance_km": 49, "satellite_ssa_500": 0.929, "aaod_500": 0.1}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_granule_given_twice_counts_once(tmp_path, orbit):
    copy = shutil.copy(orbit, tmp_path / "copy.he5")
    result = matchup([copy, orbit], aeronet(tmp_path), tmp_path / "table.csv")
    assert (result.samples, removed(result.counts)["duplicate"]) == (1, 1)
    assert list(rows_of(result.table)["granule"]) == [orbit.name]


def test_the_table_replaces_an_earlier_one_but_no_primary(tmp_path, orbit):
    ground, before = aeronet(tmp_path), orbit.read_bytes()
    with pytest.raises(omega0.ConfigError, match="would overwrite an input"):
        matchup(tmp_path, ground, orbit)
    assert orbit.read_bytes() == before
    assert [matchup(tmp_path, ground, tmp_path / "table.csv").samples for _ in "12"] == [1, 1]


def test_rules_are_options(tmp_path, orbit):
    changes = ["--set", "max_distance_km=52", "--set", "max_cloud_fraction=null"]
    output = tmp_path / "table.csv"
    command("matchup", orbit, "--against", aeronet(tmp_path), "--output", output, *changes)
    assert len(rows_of(output)) == 3


def test_the_table_reader_reads_it_as_simulated(tmp_path, orbit):
    data = omega0.read(matchup(orbit, aeronet(tmp_path), tmp_path / "table.csv").table)
    assert "simulated" in data.attrs
    assert data["site"].item() == "Alpha"
    assert data["height_assumed"].item() is True
    assert data["ssa_500"].item() == pytest.approx(0.9)
    assert data["reflectance_354"].item() == pytest.approx(0.2)
    assert {"relative_azimuth_angle", "surface_albedo_388", "aerosol_layer_height"} <= set(data)


def test_records_are_interpolated_linearly_and_averaged_across_midnight_and_date_line(tmp_path):
    midnight = np.datetime64("2019-12-31T23:30", "ns")
    ground = aeronet(
        tmp_path,
        time=after([-181, -180, 60, 181], midnight),
        longitude=179.9,
        aod_440=[9, 1.0, 2.0, 9],
        aod_675=[9, 0.53, 1.06, 9],
    )
    pixel = table(tmp_path / "pixel.csv", time=midnight, longitude=-179.9, uvai=2.0)
    (row,) = rows_of(matchup(pixel, ground, tmp_path / "table.csv").table).to_dict("records")
    # 60/235 of the way down: 0.88 and 1.76.
    assert row["aod_500"] == pytest.approx(1.32)
    assert (row["ground_records"], row["time_gap_minutes"]) == (2, 60)
    assert row["distance_km"] == pytest.approx(22.239, abs=1e-3)


def test_rules_without_their_variable_are_reported_as_not_applied(tmp_path):
    pixel = table(tmp_path / "pixel.csv", uvai=2.0, solar_zenith_angle=20.0)
    result = command(
        "matchup", pixel, "--against", aeronet(tmp_path), "--output", tmp_path / "t.csv"
    )
    skipped = [line.split()[0] for line in result.stdout.splitlines() if "not applied" in line]
    assert skipped == ["max_cloud_fraction", "max_ssa_difference", "max_aod_difference"]


@pytest.mark.parametrize("reflectances", [{}, {"reflectance_340": 0.2, "reflectance_380": 0.2}])
def test_measured_inputs_keep_their_pair_and_are_not_called_simulated(tmp_path, reflectances):
    pixel = table(tmp_path / "pixel.csv", uvai=2.0, **reflectances)
    ground = table(tmp_path / "ground.csv", ssa_500=0.9, aod_500=1.0)
    options = {"pixel.csv": {"wavelength_pair": [340, 380]}}
    data = omega0.read(matchup(pixel, ground, tmp_path / "t.csv", reader_options=options).table)
    assert tuple(data["uvai"].attrs["wavelength_pair"]) == (340, 380)
    assert "simulated" not in data.attrs


def test_two_kinds_of_index_are_refused(tmp_path, orbit):
    other = table(tmp_path / "p.csv", uvai=2.0, reflectance_340=0.2, reflectance_380=0.2)
    with pytest.raises(omega0.ConfigError, match="one kind of index"):
        matchup([orbit, other], aeronet(tmp_path), tmp_path / "t.csv")


def test_workers_write_the_same_table_and_a_bad_file_costs_only_itself(tmp_path):
    days = np.arange(4)
    ground = aeronet(tmp_path, time=after(days * 1440))
    for day in days:
        omaeruv(tmp_path / "orbits", after(day * 1440), orbit=day, uvai=[1.0 + day, 9])
    (tmp_path / "orbits" / "broken.he5").write_bytes(b"\x89HDF\r\n\x1a\n cut off")
    for workers, given in enumerate([tmp_path / "orbits", tmp_path / "orbits" / "*.he5"]):
        arguments = ["--output", tmp_path / f"{workers}.csv", "--workers", 2 * workers]
        result = command("matchup", given, "--against", ground, *arguments)
        assert result.exit_code == 1
        assert [line for line in result.stderr.splitlines() if "broken.he5" in line] != []
    assert (tmp_path / "0.csv").read_text() == (tmp_path / "1.csv").read_text()
    assert list(rows_of(tmp_path / "0.csv")["uvai"]) == [1, 9, 2, 9, 3, 9, 4, 9]


def test_no_samples_leave_an_empty_table_and_the_cause(tmp_path):
    result = matchup(omaeruv(tmp_path), aeronet(tmp_path, time=after(500)), tmp_path / "t.csv")
    assert removed(result.counts) == {"max_time_difference_minutes": 1}
    assert rows_of(result.table).empty
    far = matchup(omaeruv(tmp_path, NOON, latitude=40.0), aeronet(tmp_path), tmp_path / "t.csv")
    assert removed(far.counts) == {"max_distance_km": 1}


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--set", "max_distance=3"], "did you mean 'max_distance_km'"),
        (["--option", "latitude=3"], "WHICH:KEY=VALUE"),
        (["--option", "aeronett:latitude=3"], "no reader or file has that name"),
        (["--option", "omi_omaeruv:max_flag=3"], "max_algorithm_flag"),
    ],
)
def test_bad_options_are_bad_usage(tmp_path, orbit, extra, message):
    output = tmp_path / "t.csv"
    result = command("matchup", orbit, "--against", aeronet(tmp_path), "--output", output, *extra)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
