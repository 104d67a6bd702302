"""Which files are fetched, where they land, and what the command reports."""

import io
import json
import signal
import threading
import zipfile
from datetime import date

import pytest

import omega0
from omega0.registry import create
from omega0.stages.discover import discover
from omega0_plugins.archives.listings import header_of
from tests.system.helpers import start, wait_until, write_orbit
from tests.unit.production.fetching.mocks import DAY, Reply, configure, fetch, s5p_name, stored

NAME = s5p_name(f"{DAY}T12:00", 7)
PLACE = f"in/2020/254/{NAME}"


@pytest.fixture
def config(space, tmp_path):
    return configure(tmp_path, space.archive)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_all_pages_are_fetched_once_with_one_login(space, config, tmp_path):
    names = [space.publish(s5p_name(f"{DAY}T{2 * orbit:02}:10", orbit)) for orbit in range(5)]
    space.publish(s5p_name("2020-09-11T00:10", 9))
    first, second = fetch(config), fetch(config)
    assert (first.exit_code, first.stdout) == (0, "5 downloaded\n")
    assert (second.exit_code, second.stdout) == (0, "5 present\n")
    assert stored(tmp_path) == [f"in/2020/254/{name}" for name in names]
    assert all((tmp_path / "in/2020/254" / name).read_text() == name for name in names)
    assert (len(space.asked("$value")), space.issued) == (5, 1)


@pytest.mark.parametrize(
    "files",
    [
        "*.nc",
        "in/**/S5P_*.nc",
        "in/**",
        "in/S5P_*AI_{date:%Y%m%d}T*",
        ["old/*/S5P_*.nc", "in/*.hdf", "in/{date}/S5P_*"],
    ],
)
def test_a_run_finds_what_was_fetched(space, tmp_path, files):
    space.publish(NAME)
    config = configure(tmp_path, space.archive, files)
    assert fetch(config).exit_code == 0
    found = discover(omega0.load_config(config).inputs.primary, [date(2020, 9, 10)])
    assert [path.name for path in found] == [NAME]


@pytest.mark.parametrize(
    ("files", "status", "message"),
    [
        ("in/*/S5P_*.nc", 2, "which folder"),
        ("in/*.hdf", 1, "a run would not find it with in/*.hdf"),
    ],
)
def test_a_pattern_that_could_not_find_it_is_refused(space, tmp_path, files, status, message):
    space.publish(NAME)
    result = fetch(configure(tmp_path, space.archive, files))
    assert (result.exit_code, stored(tmp_path)) == (status, [])
    assert message in result.stderr


@pytest.mark.parametrize("tail", ["/../../../x", "\\..\\x", "\x1b[2J", "\n", "\0", "x" * 300])
def test_odd_names_are_refused_and_the_rest_fetched(space, tmp_path, tail):
    space.publish(s5p_name(f"{DAY}T02:00", 1), Name=f"S5P_OFFL_L2__AER_AI{tail}")
    space.publish(NAME)
    result = fetch(configure(tmp_path, space.archive, "a/b/c/*"))
    assert (result.exit_code, stored(tmp_path)) == (1, [f"a/b/c/{NAME}"])
    assert "not a plain file name" in result.stdout
    assert "\x1b" not in result.stdout + result.stderr


def test_one_version_of_each_orbit(space, config, tmp_path):
    for minute in (10, 15):
        space.publish(s5p_name(f"{DAY}T02:{minute}", 1, "NRTI", minutes=5))
    space.publish(s5p_name(f"{DAY}T02:00", 1))
    space.publish(s5p_name(f"{DAY}T04:00", 2, processor="020600"))
    space.publish(s5p_name(f"{DAY}T04:00", 2, "RPRO", processor="020300"))
    best = [s5p_name(f"{DAY}T06:{minute}", 3, "NRTI", minutes=6) for minute in (10, 15)]
    best += [s5p_name(f"{DAY}T02:00", 1, processor="020500"), s5p_name(f"{DAY}T04:00", 2, "RPRO")]
    for name in best:
        space.publish(name)
    assert fetch(config).stdout == "4 downloaded, 5 superseded\n"
    assert stored(tmp_path) == [f"in/2020/254/{name}" for name in best]


def test_streams_narrow_the_choice(space, config, tmp_path):
    space.publish(NAME)
    space.publish(s5p_name(f"{DAY}T12:00", 7, "RPRO"))
    assert fetch(config, "--set", "inputs.primary.archive.streams=[OFFL]").exit_code == 0
    assert stored(tmp_path) == [PLACE]


def test_look_back_and_days_not_published(space, tmp_path):
    space.publish(s5p_name("2020-09-08T12:00", 1))
    space.publish(s5p_name("2020-09-09T23:30", 2))  # its tail does not make the 10th published
    config = configure(tmp_path, space.archive, look_back_days=2)
    result = fetch(config, "--json")
    assert result.exit_code == 3
    outcomes = [(each["outcome"], each["item"][:10]) for each in json.loads(result.stdout)]
    assert outcomes == [("not published yet", DAY), *2 * [("downloaded", "S5P_OFFL_L")]]
    assert [path[:11] for path in stored(tmp_path)] == ["in/2020/252", "in/2020/253"]
    span = fetch(config, "--from", "2020-09-08", "--to", "2020-09-09", "--look-back", 0, day=None)
    assert (span.exit_code, span.stdout) == (0, "2 present\n")


def test_an_offline_file_is_not_a_failure_but_a_lost_one_is(space, config):
    space.publish(s5p_name(f"{DAY}T02:00", 1), Online=False)
    assert fetch(config).exit_code == 3
    space.publish(NAME)
    space.mishaps["$value"] = [Reply(status=404)]
    result = fetch(config)
    assert result.exit_code == 1
    assert result.stdout.endswith("1 not published yet, 1 failed\n")


def test_a_dry_run_needs_no_account_and_writes_nothing(space, config, tmp_path, monkeypatch):
    monkeypatch.delenv("CDSE_PASSWORD")
    space.publish(NAME)
    result = fetch(config, "--dry-run")
    assert (result.exit_code, list(tmp_path.iterdir())) == (0, [config])
    assert result.stdout.split()[:3] == ["pending", "tropomi_aer_ai", NAME]


def test_usage_errors(space, config):
    assert fetch(config, day=None).exit_code == 2
    assert "nothing to fetch" in fetch(config, "--set", "inputs.primary.archive=null").stderr
    assert "needs a product_type" in fetch(config, "--set", "inputs.primary.reader=table").stderr
    assert not space.requests


@pytest.mark.parametrize("damaged", [b"short", b"x" * len(NAME), b"", b"PK\x03\x04 and no more"])
def test_damage_is_tried_once_more_and_never_stored(space, config, tmp_path, damaged):
    space.publish(NAME)
    space.mishaps["$value"] = [Reply(damaged)] * 3
    assert (fetch(config).exit_code, stored(tmp_path)) == (1, [])
    assert (fetch(config).exit_code, stored(tmp_path)) == (0, [PLACE])


def test_a_stored_file_that_was_altered_is_replaced(space, config, tmp_path):
    space.publish(NAME)
    fetch(config)
    (tmp_path / PLACE).write_text("x" * len(NAME))
    assert fetch(config).stdout == "1 downloaded\n"
    assert (tmp_path / PLACE).read_text() == NAME


def test_a_zip_is_unwrapped_and_remembered(space, config, tmp_path):
    space.publish(NAME, zipped({"notes.cdl": b"header", f"../../{NAME}": b"pixels"}))
    assert [fetch(config).stdout for _ in range(2)] == ["1 downloaded\n", "1 present\n"]
    assert stored(tmp_path) == [PLACE]
    (tmp_path / PLACE).write_text("pixies")
    assert fetch(config).stdout == "1 downloaded\n"
    assert (tmp_path / PLACE).read_text() == "pixels"


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_fetch_ends_at_once_and_the_next_goes_on(space, config, tmp_path, stop):
    names = [space.publish(s5p_name(f"{DAY}T0{2 * orbit}:00", orbit)) for orbit in (1, 2)]
    over, length = threading.Event(), {"Content-Length": len(NAME)}
    space.mishaps["$value"] = [Reply(b"S5P_", headers=length, stall_until=over)] * 2
    process = start("fetch", config, "--date", DAY)
    wait_until(lambda: sum(part.stat().st_size for part in tmp_path.rglob(".*.partial")) == 8)
    process.send_signal(stop)
    process.communicate(timeout=30)
    over.set()
    assert process.returncode == (143 if stop == signal.SIGTERM else -stop)
    assert fetch(config).stdout == "2 downloaded\n"
    assert [each.headers["Range"] for each in space.asked("$value")[2:]] == ["bytes=4-"] * 2
    assert stored(tmp_path) == [f"in/2020/254/{name}" for name in names]


def test_auxiliary_windows_reach_past_the_last_orbit(space, nasa, tmp_path):
    space.publish(s5p_name(f"{DAY}T23:30", 1))  # ends at 01:10
    times = ["09T22:50", "09T23:00", "10T12:00", "11T02:05", "11T02:15"]
    names = [nasa.publish(f"2020-09-{time}") for time in times]
    modis = {"reader": "modis_aod", "files": "aod/{date:%d}/*.hdf", "archive": nasa.archive}
    modis["max_time_difference_minutes"] = 60
    assert fetch(configure(tmp_path, space.archive, auxiliary=[modis])).exit_code == 0
    assert stored(tmp_path / "aod") == [f"09/{names[1]}", f"10/{names[2]}", f"11/{names[3]}"]


def test_a_name_ranks_an_orbit_as_the_reader_does(tmp_path):
    index, *_ = write_orbit(tmp_path)
    read, listed = (
        create(omega0.Reader, "tropomi_aer_ai").header(index),
        header_of(index.name, None),
    )
    assert (listed.orbit, listed.preference) == (read.orbit, read.preference)
