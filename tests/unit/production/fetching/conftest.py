import os
import socket
from types import SimpleNamespace

import pytest

from tests.unit.production.fetching.mocks import PASSWORD, USER, DataSpace, Nasa, Server


@pytest.fixture(autouse=True)
def sealed(monkeypatch, tmp_path_factory):
    """Keep the user's own credentials and proxies out, and every connection on loopback."""
    for name in list(os.environ):
        if name.startswith(("CDSE_", "EARTHDATA_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("NETRC", str(tmp_path_factory.mktemp("home") / "netrc"))
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host != "127.0.0.1":
            pytest.fail(f"tried to reach {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that the client would have slept."""
    client, slept = pytest.importorskip("omega0_plugins.archives.client"), []
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=slept.append))
    return slept


def _with_account(server, prefix, monkeypatch):
    for name, value in {"USERNAME": USER, "PASSWORD": PASSWORD, "HOSTS": server.host}.items():
        monkeypatch.setenv(f"{prefix}_{name}", value)
    return server


@pytest.fixture
def space(sealed, monkeypatch):
    with DataSpace() as server:
        yield _with_account(server, "CDSE", monkeypatch)


@pytest.fixture
def nasa(sealed, monkeypatch):
    pytest.importorskip("earthaccess")
    with Nasa() as server:
        yield _with_account(server, "EARTHDATA", monkeypatch)


@pytest.fixture
def other():
    with Server() as server:
        yield server
