import errno
import json
import os
import shutil
import sqlite3
import sys
from contextlib import closing
from datetime import date, timedelta

import pytest

import omega0
from omega0.production.dates import parse_day
from omega0.stages.retrieve import example_pixel
from omega0_plugins.writers.csv import CsvWriter
from tests.system.helpers import invoke, products, statuses, truncate, write_config, write_orbit


@pytest.fixture
def orbits(tmp_path):
    return [write_orbit(tmp_path / "in", day) for day in range(2)]


@pytest.fixture
def config(tmp_path, orbits):
    return write_config(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def rerun(config, *overrides, **options):
    return statuses(omega0.run(config, overrides=overrides, **options))


def test_only_what_changed_is_made_again(config, orbits):
    assert rerun(config) == {"done": 2}
    assert rerun(config, "engine.chunk_size=7") == {"unchanged": 2}
    orbits[0][0].touch()
    assert rerun(config) == {"unchanged": 2}
    with orbits[0][2].open("ab") as modis:
        modis.write(b"\0")
    assert rerun(config) == {"done": 1, "unchanged": 1}
    assert rerun(config, force=True) == {"done": 2}
    assert rerun(config, "algorithm.delta_kappa=0.2") == {"done": 2}


def test_moving_the_folder_changes_nothing(config, tmp_path_factory):
    rerun(config)
    moved = shutil.copytree(config.parent, tmp_path_factory.mktemp("moved") / "a [b] {c}")
    assert rerun(moved / config.name) == {"unchanged": 2}


def test_a_product_altered_in_secret_or_deleted_is_made_again(config, out):
    rerun(config)
    altered, deleted = products(out)
    before, content = altered.stat(), bytearray(altered.read_bytes())
    content[-20] ^= 1
    altered.write_bytes(content)
    os.utime(altered, ns=(before.st_atime_ns, before.st_mtime_ns))
    deleted.unlink()
    assert invoke("status", config).stdout.count("missing or altered") == 2
    assert rerun(config) == {"done": 2}


@pytest.mark.parametrize("lose", [os.remove, lambda path: path.write_text("not a database" * 99)])
def test_a_lost_ledger_is_rebuilt_from_the_products_that_are_whole(config, out, lose):
    rerun(config)
    lose(out / "ledger.sqlite")
    assert "2 done" in invoke("status", config).stdout
    truncate(products(out)[0])
    assert rerun(config) == {"done": 1, "unchanged": 1}


def test_a_ledger_of_format_1_opens_and_a_newer_one_is_left_alone(config, out):
    out.mkdir()
    header = {"period": {"start": "2020-01-01T00:00:00", "end": "2020-01-01T01:00:00"}}
    header |= {"wavelength_pair": [354, 388], "orbit": "S5P 7", "preference": [2, 1]}
    record = {"primary": "a.nc", "status": "failed", "reason": "cut short", "product": "a_SSA"}
    record |= {"outputs": {"a_SSA.nc": "00"}, "fingerprint": "11", "header": header}
    record |= {"pixels": 9, "retrieved": 4, "seconds": 1.5, "updated": "2020-01-02T00:00:00Z"}
    with closing(sqlite3.connect(out / "ledger.sqlite", isolation_level=None)) as ledger:
        ledger.execute("CREATE TABLE granules (primary_name PRIMARY KEY, status, orbit, record)")
        ledger.execute(
            "INSERT INTO granules VALUES ('a.nc', 'failed', 'S5P 7', ?)", [json.dumps(record)]
        )
        ledger.execute("PRAGMA user_version = 1")
        (shown,) = json.loads(invoke("status", config, "--json").stdout)
        assert (shown["reason"], shown["retrieved"], shown["outputs"]) == (
            "cut short",
            4,
            ["a_SSA.nc"],
        )
        ledger.execute("PRAGMA user_version = 99")
    before = (out / "ledger.sqlite").read_bytes()
    with pytest.raises(omega0.InputError, match="format 99 is newer"):
        omega0.run(config)
    assert (out / "ledger.sqlite").read_bytes() == before


def test_a_granule_waits_for_what_it_needs_and_is_made_when_it_comes(config, orbits, out, tmp_path):
    late = orbits[1][1].rename(tmp_path / orbits[1][1].name)
    report = omega0.run(config)
    assert (statuses(report), report.exit_status) == ({"done": 1, "waiting": 1}, 0)
    assert "no tropomi_aer_lh file" in invoke("status", config).stdout
    assert len(products(out)) == 1
    late.rename(orbits[1][1])
    assert rerun(config) == {"done": 1, "unchanged": 1}


def test_a_product_made_with_a_constant_is_made_again_with_the_measurement(config, orbits, out):
    orbits[1][1].unlink()
    constant = "inputs.constants.aerosol_layer_height=3"
    assert rerun(config, constant, "inputs.auxiliary.0.required=true") == {"done": 1, "waiting": 1}
    rerun(config, constant)
    assert omega0.has_flag(omega0.open_product(products(out)[1]), "height_assumed").any()
    write_orbit(orbits[1][1].parent, 1)
    assert rerun(config, constant)["done"] >= 1
    assert not omega0.has_flag(omega0.open_product(products(out)[1]), "height_assumed").any()


def test_one_version_of_an_orbit_is_kept(tmp_path, out):
    config = write_config(tmp_path)
    write_orbit(tmp_path / "in", stream="NRTI")
    rerun(config)
    write_orbit(tmp_path / "in", stream="OFFL")
    best, *_ = write_orbit(tmp_path / "in", stream="RPRO")
    assert rerun(config) == {"done": 1, "superseded": 2}
    (product,) = products(out)
    used = [each["name"] for each in json.loads(omega0.open_product(product).input_files)]
    assert [name[4:8] for name in used[:-1]] == ["RPRO", "RPRO"]
    assert "NRTI" in products(out / "superseded")[0].name
    best.unlink()
    assert rerun(config) == {"superseded": 2}


@pytest.mark.parametrize(
    "worse", ["061.2020254235959", "006.2021001000000", "061.2021001000000.NRT", "061.NRT"]
)
def test_one_production_of_a_modis_granule_is_used(tmp_path, out, worse):
    *_, modis = write_orbit(tmp_path / "in")
    shutil.copy(modis, modis.with_name(f"{modis.name[:22]}.{worse}.hdf"))
    rerun(write_config(tmp_path))
    used = json.loads(omega0.open_product(products(out)[0]).input_files)
    assert [each["name"] for each in used if each["reader"] == "modis_aod"] == [modis.name]


def test_dates_select_granules(config, orbits, out):
    assert rerun(config, date="2020-09-11", dry_run=True) == {"pending": 1}
    assert not out.exists()
    assert rerun(config, date="2020-09-11") == {"done": 1}
    assert "20200911T" in products(out)[0].name
    assert rerun(config, "inputs.look_back_days=2", date="2020-09-12") == {
        "done": 1,
        "unchanged": 1,
    }
    dated = "inputs.primary.files='in/*AER_AI_{date:%Y%m%d}T*'"
    assert rerun(config, dated, start="2020-09-01", end=date(2020, 9, 10)) == {"unchanged": 1}
    assert invoke("run", config, "--set", dated).exit_code == 2
    assert invoke("run", config, "--date", "yesterday").exit_code == 3
    assert invoke("run", config, "--date", "03/04/2020").exit_code == 2
    assert parse_day("today") - parse_day("yesterday") == timedelta(1)


def test_an_auxiliary_file_is_opened_only_if_it_can_overlap(config, orbits):
    truncate(orbits[1][2])
    assert omega0.run(config, date="2020-09-10").exit_status == 0
    report = omega0.run(config)
    assert (statuses(report), report.exit_status) == ({"unchanged": 1, "waiting": 1}, 1)
    assert orbits[1][2].name in report.problems[0]


def test_a_full_disk_leaves_no_file_and_is_tried_a_bounded_number_of_times(
    config, out, monkeypatch
):
    tries = []

    def fill_disk(self, product, path):
        tries.append(path.write_text("half a ro"))
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(CsvWriter, "write", fill_disk)
    report = omega0.run(config, overrides=["output.writers=[netcdf, csv]", "engine.retries=2"])
    assert statuses(report) == {"failed": 2} and len(tries) == 6
    assert "No space left" in report.granules[0].reason
    assert not list(out.glob("*SSA*"))


def test_two_primaries_never_share_a_product(config, out):
    report = omega0.run(config, overrides=["output.name='{start:%Y}/{algorithm}'"])
    assert statuses(report) == {"done": 1, "failed": 1}
    assert report.products == [out / "2020" / "rtm_lut.nc"]


def test_a_run_leaves_a_summary_metrics_and_a_page(config, orbits, out):
    (orbits[0][0].parent / "<b>AER_AI&.nc").write_bytes(b"")
    omega0.run(config, date="2020-09-10", overrides=["output.writers=[netcdf, quicklook]"])
    summary = json.loads((out / "reports" / "summary.json").read_text())
    assert (summary["exit_status"], summary["counts"]["failed"]) == (1, 1)
    assert 'omega0_run_granules{status="done"} 1\n' in (out / "reports" / "omega0.prom").read_text()
    page = (out / "index.html").read_text()
    assert "&lt;b&gt;AER_AI&amp;.nc" in page and "<b>AER_AI" not in page
    assert f'<img src="./{next(out.glob("*.png")).name}"' in page


def test_a_dated_auxiliary_file_is_found_under_the_day_before(config, orbits):
    folder = orbits[0][1].parent / "2020-09-09"
    folder.mkdir()
    orbits[0][1].rename(folder / orbits[0][1].name)
    assert rerun(config, "inputs.auxiliary.0.files=in/{date}/*", date="2020-09-10") == {"done": 1}


@pytest.fixture
def daily_tables(tmp_path):
    """A configuration for two days' tables, which have one name in two folders."""
    for day in ("2020-09-10", "2020-09-11"):
        (tmp_path / day).mkdir()
        pixel = example_pixel().assign(time=("pixel", [f"{day}T20:30"]))
        pixel.to_dataframe().to_csv(tmp_path / day / "pixels.csv")
    return write_config(tmp_path, inputs={"primary": {"reader": "table", "files": "{date}/*.csv"}})


def test_a_later_run_never_replaces_another_days_product(daily_tables, out):
    assert rerun(daily_tables, date="2020-09-10") == {"done": 1}
    before = products(out)[0].read_bytes()
    (granule,) = omega0.run(daily_tables, date="2020-09-11").granules
    assert "would replace that of 2020-09-10" in granule.reason
    assert products(out)[0].read_bytes() == before
    assert "1 done, 1 failed" in invoke("status", daily_tables).stdout
    products(out)[0].unlink()
    assert rerun(daily_tables, date="2020-09-11") == {"done": 1}
    assert invoke("status", daily_tables).stdout.endswith("\n1 done\n")


def test_files_of_one_name_each_have_their_record(daily_tables, out):
    name, days = "output.name='{start:%j}'", {"start": "2020-09-10", "end": "2020-09-11"}
    assert rerun(daily_tables, name, **days) == {"done": 2}
    assert rerun(daily_tables, name, **days) == {"unchanged": 2}
    (out / "ledger.sqlite").unlink()
    assert rerun(daily_tables, name, **days) == {"unchanged": 2}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf8_costs_only_its_file(config, orbits):
    shutil.copy(orbits[0][0], orbits[0][0].with_name(os.fsdecode(b"caf\xe9_AER_AI.nc")))
    result = invoke("run", config)
    assert "2 done, 1 failed" in result.stdout and "its name is not UTF-8" in result.stderr


def test_a_source_that_matches_nothing_is_told(config):
    changes = "algorithm=optimal_estimation", "inputs.auxiliary.1.files=typo/*.hdf"
    result = invoke("run", config, "--dry-run", *(f"--set={change}" for change in changes))
    assert result.exit_code == 0 and "no modis_aod file" in result.stderr


@pytest.mark.parametrize("record", ["'{\"cut'", "json_set(record, '$.status', 'dome')"])
def test_a_ledger_with_a_damaged_record_is_set_aside(config, out, record):
    rerun(config)
    with closing(sqlite3.connect(out / "ledger.sqlite", isolation_level=None)) as ledger:
        ledger.executescript(
            f"DROP INDEX granules_by_product; UPDATE granules SET record = {record}"
        )
    invoke("run", config)
    assert (out / "ledger.damaged").exists()
    assert rerun(config) == {"unchanged": 2}
