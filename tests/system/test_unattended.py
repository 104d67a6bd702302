"""What nobody watches: inputs that vanish or come late, and what the reports then say."""

import json
import os
import shutil
from datetime import date, timedelta

import pytest
import yaml

import omega0
from omega0 import RemoteFile
from omega0.production.fetching.receipts import receipt_for, receipt_path
from tests.system.helpers import invoke, products, statuses, write_config, write_orbit

VIEW = "37,-126,3,30,20,90,1013,0.05,0.05"
COLUMNS = (
    "time,latitude,longitude,uvai,solar_zenith_angle,sensor_zenith_angle,relative_azimuth_angle,"
    "surface_pressure,surface_albedo_354,surface_albedo_388"
)


class Site:
    """One pixel a day from 1 September 2020, and its AOD in a file of its own."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.configure()

    def configure(self, writers="netcdf", **aod):
        inputs = {
            "look_back_days": 1,
            "primary": {"reader": "table", "files": "in/{date:%Y/%j}/px_*.csv"},
            "auxiliary": [{"reader": "table", "files": "in/{date:%Y/%j}/aod_*.csv", **aod}],
            "constants": {"aerosol_layer_height": 3, "aod_550": 1},
        }
        output = {"directory": "out", "writers": writers}
        self.config = write_config(self.folder, inputs=inputs, output=output)

    def write(self, name, day, text, fetched=True):
        path = self.folder / f"in/{self.date(day):%Y/%j}/{name}_{day}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.format(time=f"{self.date(day)}T21:00"))
        if fetched:
            receipt_path(path).write_text(receipt_for(RemoteFile(path.name, ""), path))
        return path

    def pixel(self, day, **options):
        return self.write("px", day, f"{COLUMNS}\n{{time}},{VIEW}\n", **options)

    def aod(self, day, name="aod", latitude=37, value=2, **options):
        text = f"time,latitude,longitude,aod_550\n{{time}},{latitude},-126,{value}\n"
        return self.write(name, day, text, **options)

    def date(self, day):
        return date(2020, 8, 31) + timedelta(day)

    def run(self, day, *overrides, **options):
        return omega0.run(self.config, date=self.date(day), overrides=overrides, **options)

    def status(self, *options):
        listed = json.loads(invoke("status", self.config, "--json", *options).stdout)
        return [(each["status"], each["reason"]) for each in listed]

    def prune(self, day, *options):
        return invoke("prune", self.config, "--date", self.date(day), "--keep-days", 0, *options)

    def product(self, day):
        return omega0.open_product(self.out / f"px_{day}_SSA.nc")

    def report(self, name):
        return (self.out / name).read_text()

    def inputs(self):
        return sorted(path.stem for path in self.folder.glob("in/**/[!.]*.csv"))


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.mark.parametrize("lose", [os.remove, lambda path: path.write_text("")])
@pytest.mark.parametrize(
    "settings", [{}, {"required": True}, {"required": True, "deadline_days": 0}, {"writers": "csv"}]
)
def test_a_product_outlasts_its_input_until_forced(site, lose, settings):
    site.configure(**settings)
    site.pixel(1)
    aod = site.aod(1)
    (product,) = site.run(1).products
    before = product.read_bytes()
    lose(aod)
    for _ in range(2):  # before and after a run
        ((state, reason),) = site.status()
        assert (state, "aod_1.csv" in reason) == ("kept", True)
        assert statuses(site.run(1, "algorithm.delta_kappa=0.2")) == {"kept": 1}
    assert product.read_bytes() == before
    assert "aod_1.csv" in site.report("index.html")
    site.run(1, force=True)
    assert (product.read_bytes() == before) == (settings == {"required": True})


def test_a_kept_product_is_known_without_the_ledger_and_is_done_when_the_file_returns(site):
    site.pixel(1)
    aod = site.aod(1)
    site.run(1)
    aod.unlink()
    (site.out / "ledger.sqlite").unlink()
    assert statuses(site.run(1)) == {"kept": 1}
    site.aod(1)
    assert statuses(site.run(1)) == {"unchanged": 1}
    assert site.status() == [("done", "")]


@pytest.mark.parametrize(("latitude", "expected"), [(37, 3), (50, 2)])
def test_another_file_stands_in_only_if_it_covers_as_much(site, latitude, expected):
    site.pixel(1)
    aod = site.aod(1)
    site.run(1)
    aod.unlink()
    site.aod(1, "aod_new", latitude, value=3)
    site.run(1)
    assert site.product(1)["aod_550"] == expected


@pytest.mark.parametrize("change", ["inputs.auxiliary=[]", "inputs.auxiliary.0.files=other_*"])
def test_a_source_that_is_no_longer_asked_for_has_not_vanished(site, change):
    site.pixel(1), site.aod(1)
    site.run(1)
    assert statuses(site.run(1, change)) == {"done": 1}


def test_neither_a_reprocessed_orbit_nor_a_worse_height_costs_a_product_its_inputs(tmp_path):
    config = write_config(tmp_path, algorithm="optimal_estimation")
    _, height, modis = write_orbit(tmp_path / "in")
    omega0.run(config)
    height.with_name(height.name.replace("OFFL", "NRTI")).write_bytes(height.read_bytes() + b"\0")
    height.unlink()
    assert statuses(omega0.run(config)) == {"kept": 1}
    write_orbit(tmp_path / "in", stream="RPRO")
    modis.unlink()
    report = omega0.run(config)
    assert modis.name in report.backlog[0].reason
    assert ["OFFL" in path.name for path in products(tmp_path / "out")] == [True]
    omega0.run(config, force=True)
    assert ["RPRO" in path.name for path in products(tmp_path / "out")] == [True]


@pytest.mark.parametrize("forgotten", [False, True])
def test_a_better_version_stands_in_for_a_lost_input_only_if_it_is_whole(tmp_path, forgotten):
    config = write_config(tmp_path)
    _, height, _ = write_orbit(tmp_path / "in")
    omega0.run(config)
    height.unlink()
    if forgotten:
        (tmp_path / "out/ledger.sqlite").unlink()
    for scanlines, expected in (3, "kept"), (12, "done"):
        _, better, _ = write_orbit(tmp_path / "new", scanlines=scanlines, stream="RPRO")
        better.replace(tmp_path / "in" / better.name)
        assert statuses(omega0.run(config)) == {expected: 1}


def test_the_backlog_stays_in_view_and_is_made_when_its_files_come(site):
    site.configure(required=True)
    site.pixel(1), site.write("px", 2, ""), site.pixel(5), site.aod(5)
    site.run(2)
    report = site.run(5)
    assert (statuses(report), report.exit_status, report.overdue) == ({"done": 1}, 0, 2)
    backlog = json.loads(site.report("reports/summary.json"))["backlog"]
    assert [each["status"] for each in backlog] == ["waiting", "failed"]
    assert "omega0_backlog_overdue_granules 2\n" in site.report("reports/omega0.prom")
    with pytest.raises(omega0.NoInputError):
        site.run(9)
    assert "px_1.csv" in site.report("index.html") and "2 overdue" in site.report("index.html")
    site.aod(1), site.pixel(2), site.aod(2)
    report = site.run(9)
    assert (statuses(report), report.backlog) == ({"done": 2}, [])


def test_past_its_deadline_a_product_is_flagged_and_later_completed(site):
    site.configure(required=True, deadline_days=3)
    site.pixel(1), site.pixel(3)
    assert statuses(site.run(1)) == statuses(site.run(3)) == {"waiting": 1}
    assert statuses(site.run(4)) == {"done": 1, "waiting": 1}
    assert omega0.has_flag(site.product(1), "aod_assumed").all()
    assert site.product(1).sources_without_files == "table#2"
    assert statuses(site.run(1)) == {"unchanged": 1}
    assert statuses(site.run(4, "algorithm.delta_kappa=0.2")) == {"waiting": 1}
    site.aod(1)
    site.run(4)
    assert site.product(1)["aod_550"] == 2


def test_a_source_without_files_shows_everywhere(site):
    site.pixel(1), site.pixel(2), site.pixel(3)
    site.run(1)
    assert "table#2  0% of pixels, no file for 1 of the products, no file found" in (
        invoke("status", site.config).stdout
    )
    labels = '{source="table#2",required="false"}'
    assert f"newest_timestamp_seconds{labels} 0\n" in site.report("reports/omega0.prom")
    site.aod(2)
    site.run(3)
    assert f"pixel_share{labels} 0.5\n" in site.report("reports/omega0.prom")
    _, source = json.loads(site.report("reports/summary.json"))["sources"]
    assert (source["newest_file"], source["newest_time"]) == ("aod_2.csv", "2020-09-02T21:00:00Z")


def test_status_tells_why_a_product_is_stale(site):
    site.pixel(1), site.aod(1), site.pixel(2)
    site.run(2)
    assert site.status("--set", "engine.retries=3") == [("done", "")] * 2
    first = "--date", site.date(1)
    assert site.status(*first, "--set", "screening.min_uvai=2") == [
        ("stale", "the configuration has changed (screening)")
    ]
    assert "the table" in site.status(*first, "--set", "algorithm.aerosol_model=dust")[0][1]
    site.aod(1, value=3), site.aod(2)
    assert site.status() == [
        ("stale", "input changed: aod_1.csv"),
        ("stale", "input new: aod_2.csv"),
    ]


def test_a_year_fits_a_screen(site):
    site.configure(required=True)
    for day in range(1, 366, 3):
        site.pixel(day)
    omega0.run(site.config, start=site.date(1), end=site.date(365))
    lines = invoke("status", site.config).stdout.splitlines()
    assert len(lines) <= 24 and "2021-02  10 waiting" in lines and lines[-1] == "122 waiting"
    assert len(invoke("status", site.config, "--all").stdout.splitlines()) > 122


@pytest.mark.parametrize("algorithm", ["rtm_lut", "optimal_estimation", "svr"])
def test_looking_builds_no_table_or_model(site, algorithm, tmp_path, monkeypatch):
    site.config.write_text(
        yaml.safe_dump(yaml.safe_load(site.config.read_text()) | {"algorithm": algorithm})
    )
    site.pixel(1), site.aod(1)
    site.run(1)
    site.pixel(2)
    monkeypatch.setenv("OMEGA0_CACHE", str(tmp_path / "cache"))
    assert statuses(site.run(2, dry_run=True)) == {"unchanged": 1, "pending": 1}
    assert site.status() == [("done", "")]
    assert invoke("check", site.config, "--date", site.date(1)).exit_code == 0
    assert not list(tmp_path.glob("cache/*.nc"))


def test_pruning_spares_the_window_the_backlog_and_files_that_were_not_fetched(site):
    site.configure(required=True, max_time_difference_minutes=600)
    for day in (1, 3, 5, 7, 9):
        site.pixel(day, fetched=day != 5)
        site.aod(day, fetched=day != 5) if day != 3 else None
    site.aod(6)  # within the time limit of the window, which begins on day 7
    omega0.run(site.config, start=site.date(1), end=site.date(8))
    edited = site.aod(2)
    edited.write_text(edited.read_text() + "\n")
    before = site.inputs()
    assert site.prune(8, "--dry-run").stdout.count(".csv") == 2 and site.inputs() == before
    assert site.prune(8).stdout.startswith("deleted 2 inputs")
    assert set(before) - set(site.inputs()) == {"px_1", "aod_1"}
    assert not (site.folder / "in/2020/245").exists()
    assert [state for state, _ in site.status()] == ["done", "waiting", "done", "done"]

    # Today is long after 2020, but the last run's window is still spared.
    invoke("prune", site.config, "--keep-days", 30, "--give-up-days", 30)
    assert site.inputs() == ["aod_2", "aod_5", "aod_6", "aod_7", "px_5", "px_7"]
    assert [state for state, _ in site.status()] == ["done"] * 3


def test_pruning_deletes_old_summaries_parts_and_superseded_products(site):
    site.configure(archive="aeronet")
    site.pixel(1)
    site.run(1)
    old = ["out/reports/summary-20200101T040000Z.json", "out/superseded/2020/a_SSA.nc"]
    old += ["in/2020/245/.aod_9.csv.partial"]
    others = ["out/superseded/notes.txt", "out/reports/summary-mine.json", "in/2020/245/.a.partial"]
    for name in (*old, *others, "out/superseded/recent_SSA.nc"):
        (site.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (site.folder / name).touch()
        if "recent" not in name:
            os.utime(site.folder / name, (0, 0))
    before = {path for path in site.folder.rglob("*") if path.is_file()}
    invoke("prune", site.config, "--keep-days", 5)
    assert {path for path in before if not path.exists()} == {site.folder / name for name in old}


def test_a_released_product_is_stale_only_if_its_settings_or_inputs_changed(sample_data, tmp_path):
    stored = sample_data / "released/620f325/job"
    job = shutil.copytree(stored, tmp_path / "job", copy_function=shutil.copyfile)
    assert invoke("status", job / "config.yaml").stdout.endswith("\n1 done\n")
    with (job / "pixels.csv").open("a") as pixels:
        pixels.write("\n")
    shown = invoke("status", job / "config.yaml", "--set", "screening.min_uvai=3").stdout
    assert "the configuration has changed (screening); input changed: pixels.csv" in shown


def test_without_dated_folders_only_granules_outside_the_days_are_overdue(site):
    site.configure(required=True)
    site.pixel(1), site.pixel(5)
    site.write("px", 3, f"{COLUMNS}\n{{time}},{VIEW}\n2020-09-04T00:30,{VIEW}\n")
    undated = "inputs.primary.files=in/**/px_*.csv"
    site.run(2, undated)
    for _ in range(2):
        report = site.run(5, undated)
        assert (statuses(report), report.overdue) == ({"waiting": 2}, 1)
    site.aod(1)
    assert statuses(site.run(5, undated)) == {"done": 1, "waiting": 2}
