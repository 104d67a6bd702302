"""Files that are too large, locked or forbidden, and plugins that fail."""

import errno
import fcntl
import gzip
import resource
import subprocess
from pathlib import Path

import netCDF4
import pytest

import omega0
from omega0 import InputError, Reader
from omega0.engine.task import attempt
from omega0.product.schema import VERSION_ATTRIBUTE
from omega0.registry import Registered, installed
from tests.system.helpers import COMMAND, write_orbit
from tests.unit.analysis.validation.files import product


def declaring(path, names, group="", **attributes):
    with netCDF4.Dataset(path, "w") as root:
        root.setncatts(attributes)
        sizes = {"scanline": 100_000, "ground_pixel": 50_000}
        for dimension, size in sizes.items():
            root.createDimension(dimension, size)
        for name in names.split():
            root.createVariable(f"{group}{name}", "f4", tuple(sizes), chunksizes=(100, 100))


def one_long_line(path):
    with path.open("wb") as file:
        file.write(b"time,latitude,longitude,uvai\n" + b"1" * 2**16)
        file.truncate(400 * 10**6)  # sparse, so it costs no disk


OVERSIZED = {
    "granule": lambda path: declaring(path, "latitude longitude aerosol_index_354_388", "PRODUCT/"),
    "table": lambda path: declaring(path, "time latitude longitude uvai"),
    "product": lambda path: declaring(path, "latitude ssa", **{VERSION_ATTRIBUTE: 1}),
    "line": one_long_line,
    "archive": lambda path: path.write_bytes(
        gzip.compress(b"time,lat,lon\n") + gzip.compress(b"2020-01-01,1,2\n" * 10**6) * 400
    ),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_an_oversized_file_is_refused_in_one_line_within_4_gb(tmp_path, kind):
    OVERSIZED[kind](path := tmp_path / "file")
    result = subprocess.run(
        [*COMMAND, "inspect", path],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )
    (line,) = result.stderr.splitlines()
    assert (result.returncode, str(path) in line, "the limit" in line) == (1, True, True), line


@pytest.mark.parametrize("reader", [None, "tropomi_aer_ai", "product"])
def test_a_locked_file_is_not_called_damaged(tmp_path, reader):
    path = product(tmp_path / "a.nc") if reader == "product" else write_orbit(tmp_path)[0]
    with path.open("rb") as writer:
        fcntl.flock(writer, fcntl.LOCK_EX)
        with pytest.raises(InputError, match=r"^\S+: is locked"):
            omega0.open_product(path) if reader == "product" else omega0.read(path, reader)


@pytest.mark.parametrize("reader", [None, "table", "modis_aod"])
def test_a_forbidden_file_is_not_called_unrecognised(tmp_path, monkeypatch, reader):
    def forbidden(*_):  # the modes of a file do not stop root
        raise PermissionError(errno.EACCES, "Permission denied")

    (path := tmp_path / "file").write_text("text")
    monkeypatch.setattr(Path, "open", forbidden)
    with pytest.raises(InputError, match=r"^\S+: cannot be read: Permission denied$"):
        omega0.read(path, reader)


class Faulty(Reader):
    name = "faulty"

    def recognises(self, path):
        return {}["magic"]

    def read(self, path):
        return None if path.stem == "nothing" else 1 / 0


def test_a_fault_in_a_plugin_names_the_plugin(tmp_path, monkeypatch):
    entries = [*installed().entries, Registered("readers", Faulty, "acme", "1")]
    monkeypatch.setattr(installed(), "entries", entries)
    for name, reader in (("a", None), ("a", "faulty"), ("nothing", "faulty")):
        (path := tmp_path / name).write_text("text")
        with pytest.raises(InputError, match="the reader faulty of the plugin acme"):
            omega0.read(path, reader)
    assert "plugin acme failed (ZeroDivisionError" in attempt(Faulty().read, tmp_path).cause
