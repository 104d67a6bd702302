"""Plugin packages, built and installed offline into folders of their own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import omega0
from omega0.io.times import tai93_from_utc
from tests.system.helpers import COMMAND, invoke, products, write_config, write_orbit
from tests.unit.plugins.readers.archive_files import array, write_hdf5

ROOT = Path(__file__).parents[2]
VIIRS = ROOT / "plugins/omega0-viirs"


def install(target, *packages):
    options = ["--offline", "--no-cache", "--no-deps", "--no-build-isolation", "--target", target]
    command = [sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable]
    result = subprocess.run([*command, *options, *packages], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return target


def run_with(sites, *command, folder=None):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sites))}
    return subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)


def scaffold(folder, name, *options):
    assert invoke("plugins", "new", name, "--directory", folder, *options).exit_code == 0
    (package,) = folder.glob(f"omega0-{name.lower().replace('_', '-')}")
    return package


@pytest.fixture(scope="module")
def viirs_site(tmp_path_factory):
    return install(tmp_path_factory.mktemp("site"), VIIRS)


def write_viirs(folder, pixels, aod):
    shape = pixels["latitude"].shape
    arrays = {
        "Latitude": pixels["latitude"],
        "Longitude": pixels["longitude"],
        "Scan_Start_Time": tai93_from_utc(pixels["time"].values)[:, None],
        "Aerosol_Optical_Thickness_550_Land_Ocean_Best_Estimate": aod,
    }
    arrays = {name: array(np.broadcast_to(values, shape), "f8") for name, values in arrays.items()}
    return write_hdf5(folder / "AERDB_L2_VIIRS_SNPP.A2020254.2118.002.2023076184505.nc", arrays)


def test_one_line_swaps_the_aod_source_though_another_plugin_is_broken(tmp_path, viirs_site):
    broken = scaffold(tmp_path, "faulty")
    (broken / "src/omega0_faulty/reader.py").write_text("import no_such_library")
    sites = viirs_site, install(tmp_path / "site", broken)
    primary, *_ = write_orbit(tmp_path / "in")
    write_viirs(tmp_path / "in", omega0.read(primary), aod=1.75)
    config = write_config(tmp_path)
    modis = '  - {reader: modis_aod, files: "in/*.hdf"}\n'
    text, count = re.subn(r"  - files: in/\*.hdf\n.*modis_aod\n", modis, config.read_text())
    assert count == 1
    config.write_text(text)
    omega0.run(config)
    before = omega0.open_product(*products(tmp_path / "out"))

    config.write_text(text.replace(modis, '  - {reader: viirs_aod, files: "in/AERDB*"}\n'))
    result = run_with(sites, *COMMAND, "run", config)
    assert result.returncode == 0, result.stderr
    after = omega0.open_product(*products(tmp_path / "out"))
    assert (after["aod_550"] == 1.75).all()
    assert (before["aod_550"] != 1.75).all()
    assert abs(after["ssa"] - before["ssa"]).max() > 0.005
    assert json.loads(after.attrs["plugin_versions"]).keys() == {"omega0", "omega0-viirs"}

    listing = run_with(sites, *COMMAND, "plugins")
    assert "viirs_aod (omega0-viirs" in listing.stdout
    assert re.search("omega0-faulty.*no_such_library", listing.stderr)


def test_two_readers_of_one_name_are_an_error_that_names_both_packages(tmp_path, viirs_site):
    rival = scaffold(tmp_path, "rival")
    source = rival / "src/omega0_rival/reader.py"
    source.write_text(source.read_text().replace('name = "rival"', 'name = "viirs_aod"'))
    config = write_config(tmp_path, inputs={"primary": {"reader": "viirs_aod", "files": "*"}})
    result = run_with([viirs_site, install(tmp_path / "site", rival)], *COMMAND, "run", config)
    assert result.returncode == 2
    (line,) = (line for line in result.stderr.splitlines() if line.startswith("error"))
    assert "omega0-viirs" in line
    assert "omega0-rival" in line


def test_new_packages_and_the_guides_code_install_and_pass_their_own_tests(tmp_path):
    kinds = ("reader", "algorithm", "writer")
    packages = [scaffold(tmp_path, f"New-{kind}", "--kind", kind) for kind in kinds]
    guide = scaffold(tmp_path, "my_sensor")
    text = (ROOT / "docs/plugins.md").read_text()
    blocks = re.findall(r'```\w+ title="(.+?)"\n(.*?)```', text, re.DOTALL)
    assert len(blocks) == text.count("```python") + text.count("```yaml")
    for name, code in blocks:
        (guide / name).write_text(code)
    site = install(tmp_path / "site", *packages, guide)

    result = run_with([site], sys.executable, "-m", "pytest", *packages, guide, folder=tmp_path)
    assert result.returncode == 0, result.stdout
    assert "7 passed" in result.stdout

    write_orbit(guide / "in")
    record = {"utc": ["2020-09-10T21:00"], "lat": [37.7], "lon": [-126], "aod": [2]}
    (guide / "in/a.json").write_text(json.dumps({"sensor": "mine"} | record))
    result = run_with([site], *COMMAND, "run", guide / "config.yaml")
    assert result.returncode == 0, result.stderr
    product = omega0.open_product(*products(guide / "out"))
    expected = 1 - 0.03 * product["uvai"] / (1.15 * 2.2)
    assert abs(product["ssa"] - expected).max() < 1e-6


@pytest.mark.parametrize("name", ["../up", "2fast", 'a"b', "", "plugins", "modis_aod", "taken"])
def test_a_bad_name_is_refused_and_nothing_is_written(tmp_path, name):
    (tmp_path / "omega0-taken").mkdir()
    result = invoke("plugins", "new", name, "--directory", tmp_path)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert [path.name for path in tmp_path.rglob("*")] == ["omega0-taken"]
