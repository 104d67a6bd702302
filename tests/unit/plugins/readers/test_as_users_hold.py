"""Packed, joined and exported files, and what a table says of its own quality."""

import gzip
import io
import tarfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import xarray as xr
from structlog.testing import capture_logs

import omega0
from omega0 import InputError
from tests.unit.plugins.readers.test_aeronet import AOD, SSA, VERSION_2
from tests.unit.plugins.readers.text_files import saved

TABLE = "time,lat,lon,uvai\n2020-09-10T20:30:00Z,30.1,-130.2,7.331\n"
MOMENT = np.datetime64("2020-09-10T20:30")


def tarred(folder, **texts):
    with tarfile.open(folder / "bulk", "w:gz") as archive:
        for name, text in texts.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return folder / "bulk"


@pytest.mark.parametrize("text", [TABLE, SSA])
def test_packed_text_reads_as_the_plain(tmp_path, text):
    plain = omega0.read(saved(tmp_path, text))
    (packed := tmp_path / "packed").write_bytes(gzip.compress(text.encode()))
    xr.testing.assert_identical(omega0.read(packed), plain)
    xr.testing.assert_identical(omega0.read(tarred(tmp_path, README="Cite us.", a=text)), plain)
    packed.write_bytes(packed.read_bytes()[:-6])
    with pytest.raises(InputError, match="incomplete gzip"):
        omega0.read(packed)


def test_an_archives_tables_are_joined_only_if_they_have_the_same_columns(tmp_path):
    assert omega0.read(tarred(tmp_path, a=TABLE, b=TABLE)).sizes == {"pixel": 2}
    with pytest.raises(InputError, match="begin differently"):
        omega0.read(tarred(tmp_path, a=TABLE, b=TABLE.replace("lat,lon", "lon,lat")))


def test_joined_aeronet_files_keep_their_own_columns_and_sites(tmp_path):
    other = VERSION_2.replace("Veld", "Karoo").replace("long=28.280", "long=22.000")
    parts = [SSA, VERSION_2, AOD, other + "\n", SSA]
    data = omega0.read(saved(tmp_path, "".join(parts)))
    assert list(data["site"].values) == ["Lagoa", "Açor", "Veld", "Karoo"]
    assert list(data["longitude"].values) == [-46.7, -28.0, 28.28, 22.0]
    assert (data["ssa_440"][0], data["aod_440"][0], data["ssa_439"][3]) == (0.9, 1.0, 0.91)
    xr.testing.assert_equal(
        data, omega0.read(tarred(tmp_path, **dict(zip("abcde", parts, strict=True))))
    )
    with pytest.raises(InputError, match="cut short"):
        omega0.read(saved(tmp_path, SSA[:-30] + "\n" + AOD))


def test_aeronet_with_one_column_of_times(tmp_path):
    names = "time,siteid,single_scattering_albedo[440nm],latitude,longitude"
    data = omega0.read(saved(tmp_path, f"{names}\n2020-09-10 20:30:00,A,0.9,1,2\n"))
    assert (data["time"], data["site"], data["ssa_440"]) == (MOMENT, "A", 0.9)


def test_a_workbook_reads_as_the_csv(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plume"])
    sheet = book.create_sheet()
    for row in (["Plume"], [], ["time", "lat", "lon", "uvai", "note"]):
        sheet.append(row)
    sheet.append([datetime(2020, 9, 10, 20, 30), 30.1, -130.2, 7.331])
    book.save(tmp_path / "book")
    xr.testing.assert_identical(omega0.read(tmp_path / "book"), omega0.read(saved(tmp_path, TABLE)))


@pytest.mark.parametrize(
    "text",
    [
        "id,longitude,latitude,time,absorbing_aerosol_index\na,-130.2,30.1,1599769800000,7.331\n",
        "system:index,absorbing_aerosol_index,.geo\n20200910T203000_20200912T100000_0,7.331,"
        '"{""type"":""Point"",""coordinates"":[-130.2,30.1]}"\n',
    ],
)
def test_earth_engine_exports_say_what_their_time_is(tmp_path, text):
    with capture_logs() as logs:
        data = omega0.read(saved(tmp_path, text))
    xr.testing.assert_equal(data, omega0.read(saved(tmp_path, TABLE)))
    assert "start of its orbit" in logs[0]["event"]


def test_harps_names_and_validities(tmp_path):
    arrays = {"latitude": 1.0, "longitude": 2.0, "cloud_fraction": 0.1, "aerosol_height": 3000.0}
    arrays |= {"absorbing_aerosol_index": 4.0, "absorbing_aerosol_index_validity": [100, 40]}
    arrays |= {"datetime_start": MOMENT, "aerosol_height_validity": [50, 100]}
    on_time = {name: ("time", np.broadcast_to(values, 2)) for name, values in arrays.items()}
    xr.Dataset(on_time).to_netcdf(tmp_path / "harp")
    data = omega0.read(tmp_path / "harp")
    assert (data["time"][0], data["uvai"][0], data["cloud_from_reflectance"][0]) == (MOMENT, 4, 1)
    assert list(data["input_quality"]) == [False, True]
    np.testing.assert_equal(data["aerosol_layer_height"].values, [np.nan, 3])


def test_a_table_may_say_where_its_cloud_fraction_comes_from(tmp_path):
    rows = "".join(f"2020-09-10T20:30Z,1,{n},{cell}\n" for n, cell in enumerate(("1", "no", "")))
    data = omega0.read(saved(tmp_path, f"time,lat,lon,cloud_from_reflectance\n{rows}"))
    assert list(data["cloud_from_reflectance"]) == [1, 0, 0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TABLE + TABLE.replace("7.331", "2"), "repeated with different values"),
        (TABLE.replace("uvai", "flags").replace("7.331", "odd"), "flags of unknown meaning"),
        (
            "time,lat,lon,solar_zenith_angle,relative_azimuth_angle\n"
            + "".join(f"2020-09-10T20:30Z,1,{n},40,{n}.5\n" for n in range(3)),
            "may be in radians",
        ),
    ],
)
def test_doubts_are_told(tmp_path, text, warning):
    with capture_logs() as logs:
        omega0.read(saved(tmp_path, text))
    assert [warning in log["event"] for log in logs] == [True]


def test_one_row_in_radians_is_refused_unless_the_sun_can_be_overhead(tmp_path):
    text = "time,lat,lon,solar_zenith_angle,sensor_zenith_angle\n2020-09-10T12:00Z,{},0,0.6,1.02\n"
    with pytest.raises(InputError, match="radians"):
        omega0.read(saved(tmp_path, text.format(40)))
    assert omega0.read(saved(tmp_path, text.format(5)))["solar_zenith_angle"] == 0.6


def test_a_table_without_rows_says_so(tmp_path):
    with pytest.raises(InputError, match="no data rows"):
        omega0.read(saved(tmp_path, "time,latitude,longitude,uvai\n"))


def test_joined_files_that_contradict_each_other_draw_a_warning(tmp_path):
    with capture_logs() as logs:
        omega0.read(saved(tmp_path, SSA + SSA))
        data = omega0.read(saved(tmp_path, SSA + SSA.replace("0.900", "0.950")))
    assert [(log["variable"], log["first"]) for log in logs] == [("ssa_440", "2020-04-03T13:23:12")]
    assert data["ssa_440"][0] == 0.9
