import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import omega0
from omega0.analysis.validation import report, validate
from omega0_plugins.writers.csv import CsvWriter
from tests.unit.analysis.validation.files import (
    KM,
    aeronet,
    after,
    command,
    omaeruv,
    product,
    table,
)
from tests.unit.plugins.readers import test_caliop, test_gome2
from tests.unit.plugins.readers.archive_files import row


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """Rendering takes most of the time, and the report's own tests do it."""
    monkeypatch.setattr(report.figures, "_address", lambda axes: "")


def compared(folder, products, against, **options):
    result = validate(products, against, folder / "report", **options)
    assert not result.failures
    return result.summary, pd.read_csv(folder / "report" / "matchups.csv")


def test_scores_worked_by_hand_across_the_date_line_and_midnight(tmp_path):
    start = np.datetime64("2019-12-31T23:30", "ns")
    days = after([0, 1440, 2880], start)
    ground = aeronet(
        tmp_path,
        longitude=179.9,
        time=after([-180, 170, 181, 1440, 1450, 2880], start),
        ssa=[0.88, 0.92, 0.5, 0.85, 0.5, 0.95],
        aod=[1, 1, 1, 1, 0.4, 1],
    )
    pixels = product(
        tmp_path / "a.nc",
        time=days[[0, 0, 0, 0, 1, 2]],
        longitude=[-179.9, 179.8, -179.6, 179.9, 179.9, -180],
        qa_value=[1, 0.5, 1, 0.49, 1, 1],
        ssa=[0.92, 0.94, 0.5, 0.5, 0.89, 0.89],
    )
    result = command("validate", pixels, "--against", ground, "--output", tmp_path / "out")
    assert result.exit_code == 0, result.output
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    # 0.93, 0.89, 0.89 against 0.90, 0.85, 0.95: differences of 0.03, 0.04 and -0.06.
    expected = {"n": 3, "bias": 0.01 / 3, "rmsd": (0.0061 / 3) ** 0.5, "r": 0, "q03": 1 / 3}
    assert summary["overall"] == pytest.approx(expected | {"q05": 2 / 3}, abs=1e-5)
    assert (summary["wavelengths_nm"], summary["simulated"]) == ([500], True)
    covered = summary["comparisons"][0]["uncertainty"]  # 0.02, and 0.036 with the reference's
    assert covered["within_2_sigma_product"] == pytest.approx(2 / 3)
    assert covered["within_1_sigma_combined"] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("pixel", "record", "rule"),
    [
        ({"latitude": 51 * KM}, {}, "max_distance_km"),
        ({"qa_value": 0.4}, {}, "min_qa_value"),
        ({"ssa": np.nan}, {}, "not_retrieved"),
        ({}, {"time": after(181)}, "max_time_difference_minutes"),
        ({}, {"aod": 0.3}, "min_aod_440"),
    ],
)
def test_no_matchups_name_the_rule(tmp_path, pixel, record, rule):
    summary, rows = compared(
        tmp_path, product(tmp_path / "a.nc", **pixel), aeronet(tmp_path, **record)
    )
    assert summary["overall"] == {"n": 0} | dict.fromkeys(["bias", "rmsd", "r", "q03", "q05"])
    assert rows.empty
    assert f"(rule {rule}," in (tmp_path / "report" / "report.html").read_text()


def test_the_rule_named_is_the_last_that_any_product_reached(tmp_path):
    products = [
        product(tmp_path / "a.nc", qa_value=0.1),
        product(tmp_path / "b.nc", time=after(900)),
    ]
    summary, _ = compared(tmp_path, products, omaeruv(tmp_path))
    assert "min_qa_value" in summary["comparisons"][0]["no_matchups"]


def test_algorithms_stand_side_by_side_on_the_same_matchups(tmp_path):
    days = after([0, 1440, 2880])
    ground = table(tmp_path / "ground.csv", time=days, site="A", ssa_500=[0.8, 0.9, 0.95])
    (folder := tmp_path / "products").mkdir()
    for name, slope, ssa in (("a", 0.1, [0.8, 0.91, np.nan]), ("b", 0.3, [np.nan, 0.92, 0.9])):
        attributes = {"configuration": f"algorithm: {{name: rtm_lut, delta_kappa: {slope}}}"}
        product(folder / f"{name}.nc", ssa, attributes=attributes, time=days)
    for name in ("c", "copy"):
        product(folder / f"{name}.nc", 0.87, "svr", time=after([20, 1460, 2900]))
    summary, _ = compared(tmp_path, folder, ground)
    biases = {entry["product"]: entry["overall"]["bias"] for entry in summary["comparisons"]}
    expected = {"rtm_lut (delta_kappa=0.1)": 0.01, "rtm_lut (delta_kappa=0.3)": 0.02, "svr": -0.03}
    assert biases == pytest.approx(expected, abs=1e-6)
    assert [entry["counts"]["kept"] for entry in summary["comparisons"]] == [1, 1, 1]
    assert not summary["simulated"]
    assert len(compared(tmp_path, folder, ground, rules={"same_matchups": False})[1]) == 7


def test_skynet_uses_a_box_and_each_sites_own_wavelength(tmp_path):
    ground = table(
        tmp_path / "sky.csv",
        site=["uv", "visible", "jumpy", "jumpy", "thin"],
        time=after([0, 0, 0, 10, 0]),
        latitude=[0.0, 10, 20, 20, 30],
        ssa_380=[0.88, np.nan, 0.7, 0.95, 0.88],
        ssa_400=[0.90, 0.91, 0.71, 0.96, 0.9],
        aod_380=[1, np.nan, 1, 1, 0.2],
        aod_400=[1, 1, 1, 1, 0.2],
        cloud_flag=0,
    )
    swath = omaeruv(
        tmp_path,
        latitude=[0.24, 0.26, 10, 20, 30],
        ssa_388=[0.88, 0.5, 0.8, 0.8, 0.8],
        ssa_500=0.912,
        aerosol_type=1,
    )
    _, rows = compared(tmp_path, swath, ground, rules={"wavelength_nm": 388})
    assert list(rows["reference"]) == ["SKYNET, 388 nm", "SKYNET, 400 nm"]
    assert list(rows["difference"]) == pytest.approx([0.88 - 0.888, 0.812 - 0.91], abs=1e-6)
    assert set(rows["aerosol_type"]) == {"smoke"}


def test_pixels_are_averaged_within_the_pixel_of_another_swath(tmp_path):
    ssa = np.array([0.9, np.nan, 0.8])
    swath = omaeruv(tmp_path, longitude=[179.8, -179.8, -179.4], ssa_500=ssa, aaod_500=1 - ssa)
    longitude = [179.75, 179.9, -179.9, -179.4]
    pixels = product(tmp_path / "a.nc", [0.91, 0.93, 0.5, 0.85], longitude=longitude)
    _, rows = compared(tmp_path, pixels, swath)
    assert list(rows["difference"]) == pytest.approx([0.02, 0.05], abs=1e-6)
    late = product(tmp_path / "late.nc", time=after(900))
    assert "no_overlap" in compared(tmp_path, late, swath)[0]["comparisons"][0]["no_matchups"]


def test_merra2_is_the_local_afternoon_even_across_two_daily_files(tmp_path):
    for day in (0, 1):
        hours = 24 * day + np.arange(24) + 0.5
        ssa = 0.7 + hours[:, None, None] / 200 + np.array([0, 0.04])[:, None] + np.zeros(2)
        grid = xr.Dataset(
            {
                "TOTEXTTAU": (("time", "lat", "lon"), 1 + 0 * ssa),
                "TOTSCATAU": (("time", "lat", "lon"), ssa),
            },
            {"time": after(60 * hours - 720), "lat": [0, 0.5], "lon": [-165, -164.375]},
        )
        grid.to_netcdf(tmp_path / f"merra{day}.nc4")
    pixels = product(
        tmp_path / "a.nc", [0.8, 0.9], time=after(600), latitude=[0.1, 0.4], longitude=-165.1
    )
    summary, rows = compared(tmp_path, pixels, tmp_path / "merra*")
    # Noon at 165 W is 23:00 UTC, so the steps are 23:30, 00:30 and 01:30.
    assert list(rows["reference_ssa"]) == pytest.approx([0.8225, 0.8625], abs=1e-6)
    assert summary["wavelengths_nm"] == [550]
    spread = summary["comparisons"][0]["plume_spread"]
    assert spread == pytest.approx({"granules": 1, "product": 0.1, "reference": 0.04}, abs=1e-6)


@pytest.mark.parametrize(
    "layer",
    [
        {"DATA/AAH_AbsorbingAerosolHeight": row([3, 5.5, 9, 9])},
        {
            "DATA/AAH_AbsorbingAerosolHeight": None,
            "DATA/AAH_AbsorbingAerosolPressure": row([701.2, 505.4, 300, 300]),
        },
    ],
    ids=["height", "pressure"],
)
def test_gome2_heights_against_a_lidar(tmp_path, layer):
    track = test_caliop.track(tmp_path, test_caliop.record((2.5, 4.0, test_caliop.SMOKE)))
    shutil.copy(track, tmp_path / "track_again")
    changes = {
        "GEOLOCATION/Time": row(["2013-05-06T13:07:54.000"] * 4, object),
        "GEOLOCATION/LatitudeCenter": row(1 + KM * np.array([10, 90, 110, 0])),
        "GEOLOCATION/LongitudeCenter": row(1),
        "DATA/AAI": row([5, 5, 5, 4]),
    }
    orbit, rules = test_gome2.orbit(tmp_path, changes | layer), {"caliop": {"all_profiles": True}}
    summary, rows = compared(tmp_path, orbit, tmp_path / "track*", rules=rules)
    (entry,) = summary["comparisons"]
    assert (entry["product"], list(entry["by_aerosol_type"])) == ("gome2", ["smoke"])
    assert list(rows["distance_km"]) == pytest.approx([10, 90], abs=0.01)
    assert list(rows["time_gap_minutes"]) == pytest.approx([-270, -270], abs=0.01)
    # 3 and 5.5 km, against a layer from 2.5 to 4 km.
    base, top = entry["overall"]["base"], entry["overall"]["top"]
    assert (base["bias"], top["bias"]) == pytest.approx((1.75, 0.25), abs=0.02)
    assert (base["target"], top["target"], entry["overall"]["inside_layer"]) == (0.5, 1, 0.5)


def test_a_reference_swath_given_twice_counts_once(tmp_path):
    swath = omaeruv(tmp_path, longitude=[0, 0.2, 0.4])
    copy = shutil.copy(swath, tmp_path / "copy.he5")
    assert len(compared(tmp_path, product(tmp_path / "a.nc"), [swath, copy])[1]) == 1


def test_superseded_products_are_left_out(tmp_path):
    (tmp_path / "out" / "superseded").mkdir(parents=True)
    product(tmp_path / "out" / "superseded" / "NRTI.nc", 0.5)
    product(tmp_path / "out" / "OFFL.nc", 0.92)
    _, rows = compared(tmp_path, tmp_path / "out", aeronet(tmp_path))
    assert list(rows["product_ssa"]) == [0.92]


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_qa_value_counts_in_tables_too(tmp_path, suffix):
    whole = omega0.open_product(product(tmp_path / "a.nc", [0.92, 0.5], qa_value=[0.5, 0.4]))
    path = tmp_path / f"table{suffix}"
    if suffix == ".csv":
        CsvWriter().write(whole, path)
        path.write_text("Not screened by, qa_value\n" + path.read_text())
    else:
        plane = whole.sel(wavelength=500, drop=True)[["ssa", "qa_value"]]
        plane.rename(ssa="ssa_500").drop_attrs().to_netcdf(path)
    ground = table(tmp_path / "site.csv", time=after([0, 9]), ssa_500=[0.9, 0.6], qa_value=[1, 0])
    assert list(compared(tmp_path, path, ground)[1]["difference"]) == pytest.approx([0.02])


def test_filters_a_nanometre_apart_are_one_wavelength(tmp_path):
    spectra = {"ssa_439": [0.9, np.nan, np.nan], "ssa_440": [np.nan, 0.9, 0.9], "ssa_675": 0.9}
    ground = table(tmp_path / "ground.csv", site=list("ABC"), **spectra)
    _, rows = compared(tmp_path, product(tmp_path / "a.nc"), ground, rules={"wavelength_nm": 388})
    assert list(rows["wavelength_nm"]) == [440] * 3


def test_a_model_trained_on_simulations_is_named_so(tmp_path):
    pixels = product(tmp_path / "a.nc", algorithm="svr", attributes={"simulated_training": "Yes."})
    _, rows = compared(tmp_path, pixels, aeronet(tmp_path))
    assert list(rows["product"]) == ["svr trained on simulations"]


def test_a_reference_in_the_way_of_the_output_is_kept(tmp_path):
    before = (ground := table(tmp_path / "matchups.csv", ssa_500=0.9)).read_text()
    with pytest.raises(omega0.ConfigError, match="would overwrite an input"):
        validate(product(tmp_path / "a.nc"), [ground, aeronet(tmp_path)], tmp_path)
    assert ground.read_text() == before


def test_bad_files_get_one_line_each_and_the_rest_is_compared(tmp_path):
    good = product(tmp_path / "good.nc")
    (tmp_path / "cut.nc").write_bytes(good.read_bytes()[:3000])
    (tmp_path / "site.csv").write_text("time,TOTEXTTAU,TOTSCATAU\n2019-08-10 13:30:00,1,0.8\n")
    references = [aeronet(tmp_path), tmp_path / "site.csv", tmp_path / "absent.all"]
    against = [word for path in references for word in ("--against", path)]
    result = command("validate", tmp_path / "*.nc", *against, "--output", tmp_path / "out")
    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 3), result.stderr
    assert "--option site.csv:latitude=VALUE" in result.stderr
    assert "n 1," in result.stdout
    place = ["--option", "site.csv:latitude=0", "--option", "merra2:longitude=0"]
    result = command("validate", good, *against[2:4], "--output", tmp_path / "out", *place)
    assert (result.exit_code, "MERRA-2, 550 nm: n 1, bias +0.100" in result.stdout) == (0, True)


def test_every_rule_is_listed_with_its_meaning():
    lines = command("validate", "--list-rules").stdout.splitlines()
    assert any(line.split()[:3] == ["aeronet.min_aod_440", "0.4", "Ground"] for line in lines)


MEASURED = {
    "aeronet/20240701_20241031_Sao_Paulo_level15.ssa": {},
    "aeronet/19930101_20190209_Taihu.all": {},
    "skynet/03052900.par": {"time_zone": "+09:00", "require_convergence": False},
    "merra2/MERRA2_2022_tavg1_2d_aer_Nx_M2T1NXAER_lsst_AllYear.csv": {
        "latitude": -30.24,
        "longitude": -70.75,
    },
}


@pytest.mark.parametrize("name", MEASURED)
def test_measured_stations_go_through(tmp_path, sample_data, name):
    path, options = sample_data / "real" / name, MEASURED[name]
    data = omega0.read(path, **options)
    ssa = data["ssa_550" if "merra2" in name else "ssa_500"].values
    usable = np.isfinite(ssa) & ~data.get("input_quality", xr.DataArray(False)).values
    depth = data["aod_440"] if "aod_440" in data else data.get("aod_500", data.get("aod_550"))
    record = data.isel(pixel=np.nanargmax(np.where(usable, depth, np.nan)))
    place = {key: record[key].values for key in ("time", "latitude", "longitude")}
    _, rows = compared(
        tmp_path,
        product(tmp_path / "a.nc", **place),
        path,
        reader_options={path.name: options},
    )
    same_day = ssa[usable & (abs(data["time"].values - place["time"]) < np.timedelta64(1, "D"))]
    assert same_day.min() - 1e-6 <= rows["reference_ssa"].item() <= same_day.max() + 1e-6


def test_measured_lidar_layers_go_through(tmp_path, sample_data):
    (path,) = (sample_data / "real" / "caliop").glob("*.hdf")
    track = omega0.read(path)
    track = track.isel(pixel=np.isfinite(track["aerosol_layer_base"].values).sum(axis=1) == 1)
    place = {name: track[name].values for name in ("latitude", "longitude")}
    height = track["aerosol_layer_base"].values[:, 0] + 1.5
    time = after(70, track["time"].values)
    pixels = product(tmp_path / "a.nc", time=time, aerosol_layer_height=height, **place)
    summary, rows = compared(tmp_path, pixels, path)
    (entry,) = summary["comparisons"]
    base = entry["overall"]["base"]
    assert (base["n"], base["threshold"], base["target"]) == (track.sizes["pixel"], 1, 1)
    assert base["optimal"] == pytest.approx(np.mean(height - 1.5 >= 10))
    assert base["bias"] == pytest.approx(1.5, abs=1e-5)
    assert (list(entry["by_time_gap"]), summary["overall"]["n"]) == (["60 to 120 min"], 0)
    every = compared(tmp_path, pixels, path, rules={"caliop": {"all_profiles": True}})[1]
    assert len(every) > len(rows)
    assert 90 < every["distance_km"].max() <= 100


def test_the_prior_is_scored_on_the_same_matchups(tmp_path):
    path = product(tmp_path / "a.nc", [0.91, 0.93, 0.5], qa_value=[1, 1, 0.2])
    summary, _ = compared(tmp_path, path, aeronet(tmp_path))
    assert "prior" not in summary
    data = omega0.open_product(path)
    data.assign(ssa_prior=data["ssa"] - [0.05, 0.07, 0]).to_netcdf(path)
    summary, rows = compared(tmp_path, path, aeronet(tmp_path))
    for prior in (summary["prior"], summary["comparisons"][0]["prior"]):
        biases = prior["bias"], prior["retrieval"]["bias"]
        assert (prior["n"], biases) == (1, pytest.approx((-0.04, 0.02), abs=1e-6))
    assert list(rows["prior_ssa"]) == pytest.approx([0.86])
    (report,) = tmp_path.rglob("report.html")
    assert "Its prior alone" in report.read_text()
