import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError
from structlog.testing import capture_logs

from omega0 import InputError
from omega0.stations import join_records
from omega0_plugins.readers.skynet import Skynet
from tests.unit.plugins.readers.text_files import EDITS, assert_survives, saved

JAPAN = Skynet(time_zone="+09:00")


def heading(mark, retrieved="1 1"):
    # At the equinox the sun rises at 135 E near 06:07 Japan time.
    start = "    1 2016  3 20  6.50  135.00  35.00   4.50 140.0 141.4"
    return f"{start} {retrieved}  0.0479 ( 4) {mark}\n"


SPECTRUM = """\
    0.4000    0.5000    0.5100    0.9000    1.4500  -0.00700
    0.6750    0.3000    0.3100    0.9550    1.4600  -0.00200
"""
PAR = SPECTRUM.join([heading("*"), heading("**"), heading(" "), heading("*", "1 0"), ""])
VOL = heading("*") + "   1.209E-06   3.481E-09\n   1.654E-03   3.251E-07\n"
TABLE = """\
Year,Month,Day,Hour,CF,Tau(400nm),W1,W2,W3,W4
2016,3,4,5.5,0,0.5,0.85,0.88,0.93,0.97
2016,3,4,6.0,1,0.5,0.85,0.88,0.93,0.97
2016,3,4,6.5,0,0.5,0.95,0.95,0.95,0.97
2016,3,4,7.0,0,0.5,0.95,0.80,0.96,0.97
2016,3,4,7.5,0,0.5,0.95,-999,-999,0.97
"""
COLUMNS = {"cloud_flag": "cf", "aod_400": "Tau(400nm)"} | {
    f"ssa_{nm}": f"W{index}" for index, nm in enumerate((380, 400, 500, 870), 1)
}


def test_optical_properties(tmp_path):
    path = saved(tmp_path, PAR)
    with capture_logs() as logs:
        data = JAPAN.read(path)
    assert not logs
    assert Skynet().recognises(path)
    assert list(data["input_quality"].values) == [False, False, True, True]
    first = data.isel(pixel=0)
    assert first["time"] == np.datetime64("2016-03-19T21:30")
    assert first["site"] == "35.00N_135.00E"
    expected = {
        "aod_400": 0.5,
        "aaod_400": 0.05,
        "ssa_500": 0.92,
        "refractive_index_real_675": 1.46,
        "refractive_index_imaginary_400": 0.007,
    }
    assert {name: first[name].item() for name in expected} == pytest.approx(expected)
    lenient = Skynet(time_zone=9, require_convergence=False, site="Akashi").read(path)
    assert list(lenient["input_quality"].values) == [False, False, False, True]
    assert lenient["site"][0] == "Akashi"


def test_size_distributions_are_in_micrometres_and_join_the_optics(tmp_path):
    data = join_records(
        JAPAN.read(saved(tmp_path, text)) for text in (heading("*") + SPECTRUM, VOL)
    )
    assert_allclose(data["radius"], [0.01209, 16.54])
    assert_allclose(data["volume_size_distribution"], [[3.481e-5, 3.251e-3]])
    assert_array_equal(data["ssa_400"], [0.9])


def test_the_time_zone_is_demanded_and_checked_against_the_sun(tmp_path):
    path = saved(tmp_path, PAR)
    with pytest.raises(InputError, match="set the option time_zone"):
        Skynet().read(path)
    with capture_logs() as logs:
        Skynet(time_zone="+08:00").read(path)
    assert ["contradict" in log["event"] for log in logs] == [True]


def test_a_resaved_file_reads_the_same(tmp_path):
    rows = ("\t".join(line.split()).replace(".", ",") for line in PAR.splitlines())
    copy = saved(tmp_path, "Results\r\n\r\n" + "\r\n".join(rows), "copy", "utf-16")
    xr.testing.assert_identical(JAPAN.read(copy), JAPAN.read(saved(tmp_path, PAR)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAR[:-20], "line 12: expected"),
        (PAR[: -len(SPECTRUM) // 2], "cut short"),
        (PAR + heading("*"), "line 13: the results are missing"),
        (PAR.replace("0.9550", "high"), "line 3: 'high' is not a number"),
        (PAR.replace("0.4000", "400"), "line 2: 400.0 is no wavelength in um"),
        (PAR.replace(" 3 20", "13 20"), "line 1.*is not a date"),
        ("  No yyyy mm dd Hour   Long    Lat    Hs    SA(max)\n", "list of scans"),
        (TABLE, "option columns"),
    ],
    ids=range(8),
)
def test_faults_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        JAPAN.read(saved(tmp_path, text))


def test_a_mapped_table_is_screened_for_clouds_and_odd_spectra(tmp_path):
    reader = Skynet(columns=COLUMNS, time_zone=9, latitude=35, longitude=140, wavelengths=[388])
    path = saved(tmp_path, TABLE)
    data = reader.read(path)
    assert reader.recognises(path)
    assert not Skynet().recognises(path)
    assert list(data["input_quality"].values) == [False, True, True, True, False]
    assert data["time"].values[0] == np.datetime64("2016-03-03T20:30")
    assert data["ssa_388"][0] == pytest.approx(0.862)
    assert_array_equal(data["longitude"], 140)
    assert not {"cloud_flag", "year", "hour"} & set(data)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Date,Time (UTC+9)", "2016/03/04,14:30:00"),
        ("date,hour", "2016-03-04,5.5"),
        ("year,month,day,hour,minute", "2016,3,4,5,30"),
    ],
)
def test_a_table_with_known_names_needs_no_map(tmp_path, names, cells):
    path = saved(tmp_path, f"{names},AOT500,SSA500,Cloud flag\n{cells},0.5,0.9,0\n")
    data = Skynet().read(path)
    assert Skynet().recognises(path)
    assert data["time"].values[0] == np.datetime64("2016-03-04T05:30")
    assert data["aaod_500"].item() == pytest.approx(0.05)


def test_a_wrong_map_is_explained(tmp_path):
    with pytest.raises(InputError, match="expected the columns W9, found Year, Month"):
        Skynet(columns=COLUMNS | {"ssa_340": "W9"}).read(saved(tmp_path, TABLE))
    with pytest.raises(ValidationError, match="'albedo' is neither"):
        Skynet(columns={"albedo": "W1"})


@given(edits=EDITS, text=st.sampled_from([PAR, VOL, TABLE]))
def test_damage_never_crashes(tmp_path_factory, edits, text):
    reader = Skynet(columns=COLUMNS, time_zone=9)
    assert_survives(reader, tmp_path_factory.mktemp("skynet"), text, edits)


@pytest.mark.parametrize("day", ["03052900", "03053000"])
def test_measured_files_match_a_direct_read(sample_data, day):
    paths = [sample_data / f"real/skynet/{day}.{suffix}" for suffix in ("par", "vol")]
    optics, sizes = (
        np.loadtxt([line for line in path.read_text().splitlines() if "(" not in line])
        for path in paths
    )
    with capture_logs() as logs:
        data = join_records(map(JAPAN.read, paths))
    assert not logs  # the files' solar elevations agree with Japan time
    assert_array_equal(data["aod_400"], optics[::5, 1])
    assert_array_equal(data["ssa_500"], optics[1::5, 3])
    assert_array_equal(data["refractive_index_imaginary_1020"], -optics[4::5, 5])
    assert_allclose(data["volume_size_distribution"].values.ravel(), sizes[:, 1] * 1e4)
