"""Where credentials go. `fetch` itself checks that no output shows one."""

import os
from pathlib import Path

import pytest

from omega0 import ConfigError
from omega0_plugins.archives.copernicus import Copernicus
from omega0_plugins.archives.credentials import Service
from tests.unit.production.fetching.mocks import (
    DAY,
    PASSWORD,
    USER,
    Reply,
    configure,
    fetch,
    redirect,
    s5p_name,
)

NAME = s5p_name(f"{DAY}T12:00", 7)


@pytest.fixture
def config(space, tmp_path):
    space.publish(NAME)
    return configure(tmp_path, space.archive)


def write_netrc(entry):
    Path(os.environ["NETRC"]).write_text(f"{entry} login {USER} password {PASSWORD}\n")


def test_a_redirect_to_another_host_goes_without_them(space, config, other):
    write_netrc("default")  # which requests would use unless stopped
    other.mishaps["file"] = [Reply(NAME.encode())]
    headers = {"Location": f"{other.url}/file", "Set-Cookie": "session=1; Path=/"}
    space.mishaps["$value"] = [Reply(status=302, headers=headers)]
    assert fetch(config).exit_code == 0
    assert other.requests
    assert not other.saw_credentials
    assert not any("Authorization" in each.headers for each in space.requests if each.query)


def test_a_redirect_within_the_host_keeps_the_token(space, config):
    space.mishaps["$value"] = [redirect("/moved/Products(id-0)/$value")]
    assert (fetch(config).exit_code, space.issued) == (0, 1)


def test_a_login_follows_no_redirect(space, config, other):
    space.mishaps["token"] = [redirect(other.url, 307)]
    assert (fetch(config).exit_code, other.requests) == (1, [])


def test_a_next_page_on_another_host_is_not_followed(space, config, other):
    space.mishaps["Products"] = [Reply({"value": [], "@odata.nextLink": other.url})]
    assert (fetch(config).exit_code, other.requests) == (1, [])


def test_a_host_that_a_record_names_gets_no_token(nasa, other, tmp_path):
    nasa.publish(f"{DAY}T11:00")
    nasa.publish(f"{DAY}T12:00", url=other.url)
    other.mishaps["data"] = [Reply(status=401)]
    result = fetch(configure(tmp_path, nasa.archive, "*.hdf", "modis_aod"))
    assert result.stdout.endswith("is not among data_urls\n1 downloaded, 1 failed\n")
    assert not other.saw_credentials


@pytest.mark.parametrize("option", ["token_url", "download_url"])
def test_a_configuration_cannot_divert_them(space, config, other, option):
    write_netrc("default")
    result = fetch(config, "--set", f"inputs.primary.archive.{option}={other.url}")
    assert (result.exit_code, other.requests, space.requests) == (2, [], [])
    assert f"no credentials are set for {other.host}" in result.stderr


def test_nor_those_of_earthdata(nasa, other, tmp_path):
    config = configure(tmp_path, nasa.archive | {"data_urls": [other.url]}, "*.hdf", "modis_aod")
    assert (fetch(config).exit_code, other.requests) == (2, [])


def test_a_netrc_entry_serves_its_own_host(space, config, monkeypatch):
    monkeypatch.delenv("CDSE_HOSTS")
    monkeypatch.setenv("CDSE_PASSWORD", "hush-for-the-service")
    write_netrc("machine 127.0.0.1")
    assert fetch(config).exit_code == 0
    assert "hush-for-the-service" not in repr(space.requests)


def test_missing_credentials_and_a_broken_netrc_are_told_without_quoting(config, monkeypatch):
    monkeypatch.delenv("CDSE_PASSWORD")
    assert "set CDSE_USERNAME and CDSE_PASSWORD" in fetch(config).stderr
    write_netrc("machine 127.0.0.1 hush-stray-word")
    assert "is not a valid netrc file" in fetch(config).stderr


def test_a_configuration_cannot_hold_them(space, tmp_path):
    in_url = {"token_url": f"http://{USER}:{PASSWORD}@{space.host}/token"}
    for extra in ({"password": PASSWORD}, in_url, {"catalogue_url": f"{space.url}?key=hush"}):
        assert fetch(configure(tmp_path, space.archive | extra)).exit_code == 2
    assert not space.requests


def test_an_unexpected_error_is_not_quoted(config, monkeypatch):
    def fail(*_):
        raise RuntimeError(PASSWORD)

    monkeypatch.setattr(Copernicus, "download", fail)
    assert "unexpected RuntimeError" in fetch(config).stdout


def test_which_addresses_count_as_the_service(monkeypatch):
    """A look-up on text alone: nothing is contacted."""
    service, login = (
        Service("CDSE", "id.service.test", ("service.test",)),
        "https://id.service.test",
    )
    write_netrc("machine id.service.test")
    found = service.credentials(login, "https://Data.Service.test:443/a")
    assert (found.password, "hush" in repr(found)) == (PASSWORD, False)
    monkeypatch.setenv("CDSE_HOSTS", "mirror.test")
    assert service.credentials(login, "https://mirror.test") == found
    for url in (
        "http://mirror.test",
        "http://data.service.test",
        "https://data.service.test:8443",
        "https://other-service.test",
        "https://data.service.test.other.test",
    ):
        with pytest.raises(ConfigError):
            service.credentials(login, url)
