"""Plugin packages, built and installed offline into folders of their own."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import omega0
from omega0.simulation.swath import Overpass, swath
from tests.system.helpers import COMMAND, invoke, products, write_config, write_orbit, write_viirs

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "plugins/omega0-sentinel5"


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


def named_viirs_aod(folder, package):
    """A package whose reader has the name of a built-in."""
    source = scaffold(folder, package) / f"src/omega0_{package}/reader.py"
    source.write_text(source.read_text().replace(f'name = "{package}"', 'name = "viirs_aod"'))
    return source.parents[2]


def test_the_example_is_a_primary_beside_a_broken_plugin_and_an_adopted_one(tmp_path):
    broken = scaffold(tmp_path, "faulty")
    (broken / "src/omega0_faulty/reader.py").write_text("import no_such_library")
    sites = [install(tmp_path / "site", EXAMPLE, broken, named_viirs_aod(tmp_path, "viirs"))]
    runpy.run_path(str(EXAMPLE / "tests/test_sentinel5.py"))["granule"](tmp_path)
    cells = swath(
        Overpass(np.datetime64("2021-09-11T17:30"), 37.7, -126), *[np.arange(-30, 31, 6)] * 2
    )
    write_viirs(tmp_path, cells, aod=1.75)
    inputs = {
        "primary": {"reader": "sentinel5_aui", "files": "aui.nc"},
        "auxiliary": {"reader": "viirs_aod", "files": "AERDB*", "min_quality": 2},
        "constants": {
            "surface_albedo_354": 0.05,
            "surface_albedo_388": 0.05,
            "aerosol_layer_height": 3,
        },
    }
    result = run_with(sites, *COMMAND, "run", write_config(tmp_path, inputs=inputs))
    assert result.returncode == 0, result.stderr
    product = omega0.open_product(*products(tmp_path / "out"))
    assert (product["aod_550"] == 1.75).all()
    assert product["ssa"].sel(wavelength=500).notnull().values.tolist() == [[True, False, False]]
    assert json.loads(product.attrs["plugin_versions"]).keys() == {"omega0", "omega0-sentinel5"}

    listing = run_with(sites, *COMMAND, "plugins")
    assert "sentinel5_aui (omega0-sentinel5" in listing.stdout
    assert re.search("omega0-faulty.*no_such_library", listing.stderr)


def test_two_readers_of_one_name_are_an_error_that_names_both_packages(tmp_path):
    site = install(tmp_path / "site", named_viirs_aod(tmp_path, "rival"))
    config = write_config(tmp_path, inputs={"primary": {"reader": "viirs_aod", "files": "*"}})
    result = run_with([site], *COMMAND, "run", config)
    assert result.returncode == 2
    (line,) = (line for line in result.stderr.splitlines() if line.startswith("error"))
    assert {"omega0", "omega0-rival"} <= set(re.findall(r"[\w-]+", line))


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
