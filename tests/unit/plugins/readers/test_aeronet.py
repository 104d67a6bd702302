import csv
import gzip
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from structlog.testing import capture_logs

from omega0 import InputError
from omega0.simulation.layouts import write_aeronet
from omega0.stations import join_records
from omega0.variables import describe
from omega0_plugins.readers.aeronet import Aeronet
from tests.unit.plugins.readers.text_files import EDITS, assert_survives, saved

NAN = np.nan
RADII = np.geomspace(0.05, 15, 22).round(6)


def inversion(names, first, second):
    return (
        "AERONET Version 3\nLagoa\nVersion 3: Almucantar Level 1.5 Inversion\nAll Points,Contact:\n"
        f"AERONET_Site,Date(dd:mm:yyyy),Time(hh:mm:ss),Day_of_Year,{names},Coincident_AOD440nm,"
        "Scattering_Angle_Bin_3.2_to_<6_degrees[440nm],Last_Processing_Date(dd:mm:yyyy),"
        "Latitude(Degrees),Longitude(Degrees),Inversion_Data_Quality_Level\n"
        f"Lagoa,03:04:2020,13:23:12,94,{first},0.990000,4,22:09:2024,-23.5,-46.7,lev15\n"
        f"Açor,04:04:2020,23:59:59,95,{second},0.210000,4,22:09:2024,39.1,-28.0,lev20\n"
    )


SSA = inversion(
    "Single_Scattering_Albedo[440nm],Single_Scattering_Albedo[675nm]", "0.900,0.853", "-999.,-999."
)
AOD = inversion("AOD_Extinction-Total[440nm],AOD_Extinction-Total[880nm]", "1.0,0.25", "0.2,0.2")
VERSION_2 = (
    "05:06:2016,Locations=Veld,long=28.280,lat=-25.757,elev=1449\n"
    "Level 2.0 Almucantar Retrievals, Version 2\nCombined Dubovik Retrievals,ALL POINTS DATA\n"
    "Date(dd-mm-yyyy),Time(hh:mm:ss),Julian_Day,AOT_667,AOT_500,AOTExt439-T,AOTExt439-F,SSA439-T,"
    f"REFI(439),VolMedianRad-F,StdDev-C,alpha440-870,{','.join(map(str, RADII))}\n"
    "05:06:2016,06:07:54,157.255486,N/A,0.43,0.54,0.51,0.91,0.0116,0.17,0.655,1.85,"
    + ",".join(map(str, range(22)))
)


def read(folder, text, **options):
    path = saved(folder, text)
    assert Aeronet().recognises(path)
    return Aeronet(**options).read(path)


def test_each_row_has_its_own_site_position_and_level(tmp_path):
    data = read(tmp_path, SSA)
    assert list(data["site"].values) == ["Lagoa", "Açor"]
    assert_array_equal(data["time"], np.array(["2020-04-03T13:23:12", "2020-04-04T23:59:59"], "M8"))
    assert_array_equal(data["latitude"], [-23.5, 39.1])
    assert_array_equal(data["data_level"], [1.5, 2])
    assert_array_equal(data["aod_440"], [0.99, 0.21])
    assert_allclose(data["ssa_500"], [0.888, NAN])
    assert not {"aod_500", "time_start"} & set(data)
    assert "simulated" not in data.attrs


def test_interpolation_follows_the_options(tmp_path):
    assert_allclose(read(tmp_path, AOD)["aod_500"], [0.88**2, 0.2])
    assert_allclose(read(tmp_path, AOD)["angstrom_exponent"], [2, 0], atol=1e-12)
    linear = read(tmp_path, AOD, wavelengths=[388, 660], spectral_rule="linear")
    assert_allclose(linear["aod_660"], [0.625, 0.2])
    assert not {"aod_388", "aod_500"} & set(linear)


def test_version_2(tmp_path):
    data = read(tmp_path, VERSION_2).isel(pixel=0)
    expected = {
        "site": "Veld",
        "time": np.datetime64("2016-06-05T06:07:54"),
        "latitude": -25.757,
        "longitude": 28.28,
        "data_level": 2,
        "aod_500": 0.43,
        "aod_439": 0.54,
        "ssa_439": 0.91,
        "refractive_index_imaginary_439": 0.0116,
        "fine_volume_median_radius": 0.17,
        "coarse_log_radius_deviation": 0.655,
        "angstrom_exponent": 1.85,
    }
    assert {k: v.values[()] for k, v in data.items() if not v.ndim} == expected
    assert_array_equal(data["radius"], RADII)
    assert_array_equal(data["volume_size_distribution"], range(22))


@pytest.mark.parametrize("text", [SSA, VERSION_2], ids=["3", "2"])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "latin-1"),
        (lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: text.replace("03:04:2020", "4/3/2020").replace("04:04:", "4/4/"), "utf-8"),
        (lambda text: "<html><body>\n" + text.replace("\n", "<br>\n") + "</body></html>", "utf-8"),
    ],
    ids=["latin", "semicolons", "tabs", "month first", "html"],
)
def test_other_ways_of_saving_read_the_same(tmp_path, text, change, encoding):
    copy = saved(tmp_path, change(text), "copy", encoding)
    assert Aeronet().recognises(copy)
    xr.testing.assert_identical(Aeronet().read(copy), read(tmp_path, text))


@pytest.mark.parametrize(
    ("names", "cells", "times"),
    [
        ("Date(dd:mm:yyyy),Time(hh:mm:ss)", "31:12:2020,12:00:00", "2020-12-31 2020-12-31T12 2021"),
        ("Month", "1998-FEB", "1998-02 1998-02-15 1998-03"),
    ],
)
def test_means_span_their_period(tmp_path, names, cells, times):
    text = (
        "AERONET Version 3;\nVeld\nVersion 3: AOD Level 1.0\n"
        f"{names},AOD_500nm,AOD_Empty,AOD_Empty,N[AOD_500nm],440-870_Angstrom_Exponent\n"
        f"{cells},0.25,-999.,-999.,20,1.5\n"
    )
    data = read(tmp_path, text).isel(pixel=0)
    spans = [data[name].values for name in ("time_start", "time", "time_end")]
    assert spans == [np.datetime64(time) for time in times.split()]
    names = ("site", "data_level", "aod_500", "angstrom_exponent")
    assert [data[name] for name in names] == ["Veld", 1, 0.25, 1.5]


@given(day=st.dates(date(1993, 1, 1), date(2050, 12, 31)), as_clock=st.booleans())
def test_dates_that_a_spreadsheet_damaged_are_restored(tmp_path_factory, day, as_clock):
    day = day.replace(day=min(day.day, 22))
    taken_for = timedelta(hours=day.day, minutes=day.month, seconds=day.year)
    cell = str(taken_for) if as_clock else f"{taken_for / timedelta(1):.9f}"
    text = SSA.replace("03:04:2020,13:23:12,94", f"{cell},13:23:12,{day:%j}")
    with capture_logs() as logs:
        data = read(tmp_path_factory.mktemp("dates"), text)
    assert data["time"].values.astype("M8[D]").tolist() == [day, date(2020, 4, 4)]
    assert [(log["log_level"], log["rows"]) for log in logs] == [("warning", 1)]


def test_options_place_a_file_without_coordinates(tmp_path):
    text = SSA.replace("itude(Degrees)", "")
    assert np.isnan(read(tmp_path, text)["latitude"]).all()
    placed = read(tmp_path, text, site_coordinates={"lagoa": (1, 2)}, latitude=3, longitude=4)
    assert_array_equal(placed["longitude"], [2, 4])
    assert_array_equal(read(tmp_path, SSA, latitude=3, longitude=4)["latitude"], [-23.5, 39.1])
    with pytest.raises(InputError, match=r"several sites.*site_coordinates"):
        read(tmp_path, text, latitude=3, longitude=4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SSA[:-30], "line 7 .* cut short"),
        (SSA.replace("03:04:2020", "0.1512"), "line 6.*'0.1512' is a date that a spreadsheet"),
        (SSA.replace("13:23:12", "13:63:12"), "line 6.*is not a time of day"),
        (SSA.replace("675nm", "440nm"), "columns 5 and 6 both hold"),
        (SSA.replace("lev20", "good"), "line 7.*'good' is not a quality level"),
        (SSA.replace("Single", "").replace("Coincident", "x"), "expected columns of AOD"),
        (SSA[: SSA.index("AERONET_Site")], "reply without records"),
        ("<html><title>AERONET Version 3 Web Service Help</title></html>", "web page"),
        ("a,b\n1,2\n", "expected AERONET's line of column names.*'a,b"),
    ],
    ids=range(9),
)
def test_faults_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Aeronet().read(saved(tmp_path, text))


def zipped(folder, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "download", "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return folder / "download"


@pytest.mark.parametrize("order", [1, -1])
def test_the_members_of_a_zip_are_joined(tmp_path, order):
    members = [("a.ssa", SSA), ("README", "Please cite."), ("b/a.aod", AOD)]
    path = zipped(tmp_path, dict(members[::order]))
    data = Aeronet().read(path)
    assert Aeronet().recognises(path)
    assert_array_equal(data["ssa_440"], [0.9, NAN])
    assert_array_equal(data["aod_440"], [1, 0.2])  # the inversion's, whichever file comes first


def test_unusable_zips_are_refused(tmp_path):
    def refused(path, cause):
        with pytest.raises(InputError, match=cause):
            Aeronet(max_megabytes=1).read(path)

    refused(zipped(tmp_path, {"a": SSA + "\n" * 600_000, "b": " " * 600_000}), "too large")
    refused(zipped(tmp_path, {"a": SSA}, zipfile.ZIP_BZIP2), "unpack it first")
    refused(zipped(tmp_path, {"a.ssa": SSA[:-30]}), r"download \(a.ssa\): line 7")
    refused(path := zipped(tmp_path, {"notes": "text"}), "found notes")
    assert not Aeronet().recognises(path)
    path.write_bytes(zipped(tmp_path, {"a": SSA}).read_bytes()[:-40])
    refused(path, "incomplete zip")
    assert not Aeronet().recognises(path)


def test_a_member_that_understates_its_size_is_refused(tmp_path):
    path = zipped(tmp_path, {"a": SSA + "\n" * 5_000_000})
    true_size = (len(SSA.encode()) + 5_000_000).to_bytes(4, "little")
    path.write_bytes(path.read_bytes().replace(true_size, (1000).to_bytes(4, "little")))
    with pytest.raises(InputError, match="damaged"):
        Aeronet(max_megabytes=1).read(path)


def test_a_simulated_file_reads_back_with_its_label(tmp_path):
    data = join_records(read(tmp_path, text, wavelengths=[]) for text in (SSA, AOD, VERSION_2))
    back = Aeronet(wavelengths=[]).read(write_aeronet(data, tmp_path))
    xr.testing.assert_allclose(back, data, atol=1e-6)
    assert "simulated" in back.attrs


@given(edits=EDITS, text=st.sampled_from([SSA, VERSION_2]))
def test_damage_never_crashes(tmp_path_factory, edits, text):
    assert_survives(Aeronet(), tmp_path_factory.mktemp("aeronet"), text, edits)


# For each variable, the columns that hold it in the measured files; the first present counts.
MEASURED_COLUMNS = {
    "aod_440": "AOD_Extinction-Total[440nm] AOD_440nm AOT_440 AOD_Coincident_Input[440nm] "
    "Coincident_AOD440nm tau440(measured)",
    "aod_870": "AOD_Extinction-Total[870nm] AOD_870nm AOT_870 AOD_Coincident_Input[870nm]",
    "ssa_1020": "Single_Scattering_Albedo[1020nm] SSA1020-T SSA1020.T",
    "aaod_675": "Absorption_AOD[675nm] AOTAbsp675-T",
    "refractive_index_real_1020": "Refractive_Index-Real_Part[1020nm] REFR(1020) REFR.1020.",
    "refractive_index_imaginary_675": "Refractive_Index-Imaginary_Part[675nm] REFI(675)",
    "angstrom_exponent": "Extinction_Angstrom_Exponent_440-870nm-Total 440-870_Angstrom_Exponent "
    "870-440AngstromParam.[AOTExt]-Total alpha440-870",
    "fine_volume_median_radius": "VMR-F VolMedianRad-F VolMedianRad.F",
    "longitude": "Longitude(Degrees) Site_Longitude(Degrees)",
    "volume_size_distribution": "0.065604 X0.065604",
}


def test_measured_files_match_a_direct_read(sample_data):
    paths = list((sample_data / "real/aeronet").iterdir())
    assert paths
    for path in paths:
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        lines = content.decode("utf-8-sig").splitlines()
        start = next(n for n, line in enumerate(lines) if "Date(dd" in line or "Date.dd" in line)
        rows, data = list(csv.DictReader(lines[start:])), Aeronet().read(path)
        assert Aeronet().recognises(path)
        assert all(map(describe, data.variables))
        checked = 0
        for name, labels in MEASURED_COLUMNS.items():
            if label := next((label for label in labels.split() if label in rows[0]), None):
                direct = np.array([row[label].replace("N/A", "-999") for row in rows], float)
                ours = data[name].sel(radius=0.065604) if data[name].ndim > 1 else data[name]
                assert_allclose(
                    ours, np.where(direct == -999, NAN, direct), 1e-14, 0, True, path.name
                )
                checked += 1
        assert checked
        for row, time in zip(rows, data["time"].values.astype("M8[s]").tolist(), strict=True):
            day = row.get("Day_of_Year") or row.get("Julian_Day")
            assert day is None or f"{time:%H:%M:%S}" == row["Time(hh:mm:ss)"]
            assert day is None or int(f"{time:%j}") == int(float(day))
            written = row.get("Date(dd:mm:yyyy)", "")
            assert (
                ":" not in written or datetime.strptime(written, "%d:%m:%Y").date() == time.date()
            )


def test_measured_products_join_into_consistent_records(sample_data):
    paths = sorted((sample_data / "real/aeronet").glob("*Sao_Paulo_level15.*"))
    data = join_records(map(Aeronet().read, paths * 2))
    assert data.sizes == {"pixel": 360, "radius": 22}
    assert_allclose(1 - data["aaod_440"] / data["aod_440"], data["ssa_440"], atol=1e-3)
