from datetime import datetime, timedelta

import pytest

from omega0_plugins.archives.listings import header_of
from tests.unit.production.fetching.mocks import DAY, TOKEN, Reply, configure, fetch, stored


@pytest.fixture
def config(nasa, tmp_path):
    return configure(tmp_path, nasa.archive, "*.hdf", "modis_aod")


def test_the_query_and_a_login_by_password(nasa, tmp_path):
    name = nasa.publish(f"{DAY}T12:00")
    nasa.mishaps["search"] = [Reply(status=503)]
    archive = nasa.archive | {"bounding_box": [-130, 30, -110, 45], "day_night": "day"}
    assert fetch(configure(tmp_path, archive, "*.hdf", "modis_aod")).exit_code == 0
    assert stored(tmp_path) == [name]
    search = nasa.asked("search")[-1]
    assert "Authorization" not in search.headers
    assert search.query == {
        "short_name": "MYD04_L2",
        "version": "6.1",
        "temporal[]": f"{DAY}T00:00:00Z,{DAY}T23:59:59Z",
        "bounding_box": "-130.0,30.0,-110.0,45.0",
        "day_night_flag": "day",
        "page_size": "2000",
    }


def test_a_token_needs_no_login(nasa, config, monkeypatch):
    nasa.publish(f"{DAY}T12:00")
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    assert (fetch(config).stdout, nasa.asked("token")) == ("1 downloaded\n", [])


@pytest.mark.parametrize(
    "refusal", [None, Reply(status=403), Reply(b"Log in", headers={"Content-Type": "text/html"})]
)
def test_a_lapsed_token_falls_back_on_the_password(nasa, config, monkeypatch, refusal):
    for hour in range(10, 16):
        nasa.publish(f"{DAY}T{hour}:00")
    monkeypatch.setenv("EARTHDATA_TOKEN", "hush-lapsed")
    answer = nasa.answer
    nasa.answer = lambda request: ("lapsed" in str(request.headers) and refusal) or answer(request)
    result = fetch(config)
    assert (result.exit_code, len(nasa.asked("token"))) == (0, 1)
    assert "refused your token" in result.stdout and "6 downloaded" in result.stdout


def test_a_lapsed_token_without_a_password_is_told(nasa, config, monkeypatch):
    nasa.publish(f"{DAY}T12:00")
    monkeypatch.setenv("EARTHDATA_TOKEN", "hush-lapsed")
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    assert "the token may have lapsed" in fetch(config).stdout


def test_paging(nasa, config):
    for number in range(2001):
        start = datetime.fromisoformat(DAY) + timedelta(seconds=number)
        nasa.publish(start.isoformat(), f"{number}.hdf")
    assert fetch(config, "--dry-run").stdout.endswith("\n2001 pending\n")


def test_a_wrong_checksum_fails(nasa, config, tmp_path):
    name = nasa.publish(f"{DAY}T12:00")
    nasa.contents[name] = name.upper().encode()
    assert "sha256 checksum" in fetch(config).stdout
    assert stored(tmp_path) == []


def test_without_exact_size_or_checksum_a_receipt_vouches(nasa, config, tmp_path):
    facts = {"Name": "Not provided", "Size": 2.5, "SizeUnit": "MB"}
    name = nasa.publish(f"{DAY}T12:00", facts=facts)
    assert [fetch(config).stdout for _ in range(2)] == ["1 downloaded\n", "1 present\n"]
    (tmp_path / name).write_text("cut")
    assert fetch(config).stdout == "1 downloaded\n"


@pytest.mark.parametrize("name", ["..%2Fx.hdf", "%2E%2E", ".hidden.hdf"])
def test_a_link_cannot_name_a_path(nasa, tmp_path, name):
    nasa.publish(f"{DAY}T12:00", name)
    result = fetch(configure(tmp_path, nasa.archive, "in/*", "modis_aod"))
    assert "not a plain file name" in result.stdout
    assert stored(tmp_path) == []


def test_a_climatology_is_fetched_for_any_date(nasa, tmp_path):
    name = nasa.publish("2005-01-01T00:00", "OMI-Aura_L3-OMLER_2005m01-2009m12_v003.he5")
    archive = nasa.archive | {"climatology": True}
    assert "without {date}" in fetch(configure(tmp_path, archive, "{date}/*", "omi_ler")).stdout
    assert fetch(configure(tmp_path, archive, "*.he5", "omi_ler")).exit_code == 0
    assert stored(tmp_path) == [name]


def test_a_version_that_yaml_took_for_a_number_is_refused(config):
    result = fetch(config, "--set", "inputs.primary.archive.version=6.1")
    assert (result.exit_code, "needs quotes" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "template",
    [
        "MYD04_L2.A2020254.2120.061.202025{}153000.hdf",
        "OMI-Aura_L2-OMAERUV_2020m0910t2030-o85945_v003-2020m091{}t025000.he5",
    ],
)
def test_a_later_production_outranks_an_earlier(template):
    earlier, later = (header_of(template.format(digit), None) for digit in (5, 6))
    assert earlier.orbit == later.orbit is not None
    assert earlier.preference < later.preference
