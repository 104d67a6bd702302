"""The core and the plugins keep to their sides of the public API."""

import os
import re
import subprocess
import sys
import tomllib
from fnmatch import fnmatch
from pathlib import Path

from tests.released.interface import advertised_names, resolve

ROOT = Path(__file__).parents[3]
EXAMPLE = "plugins/omega0-sentinel5/src/omega0_sentinel5"


def lint_imports(folder):
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    environment = os.environ | {"COLUMNS": "300"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_contracts_hold():
    result = lint_imports(ROOT)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_contracts_catch_each_kind_of_breach(tmp_path):
    modules = {
        "omega0/__init__.py": "import omega0_plugins, omega0_sentinel5",
        "omega0/brand_new.py": "",
        "omega0/engine/__init__.py": "",
        "omega0/engine/pool.py": "",
        "omega0/io.py": "def late():\n    import omega0.engine.pool",
        "omega0/runtime/__init__.py": "",
        "omega0/runtime/lazy.py": "",
        "omega0_schemas/__init__.py": "",
        "omega0_plugins/__init__.py": "import omega0.engine.pool, omega0.runtime.lazy",
        f"{EXAMPLE}/__init__.py": "import omega0.brand_new, omega0_plugins",
    }
    for name, text in modules.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    settings = (ROOT / "pyproject.toml").read_text()
    (tmp_path / "pyproject.toml").write_text(settings)
    layers = tomllib.loads(settings)["tool"]["importlinter"]["contracts"][1]["layers"]
    for name in " | ".join(layers).split(" | "):
        if not (tmp_path / "omega0" / name).exists():
            (tmp_path / "omega0" / f"{name}.py").touch()
    result = lint_imports(tmp_path)
    assert result.returncode == 1
    found = re.findall(r"([\w.]+) -> ([\w.]+)", result.stdout)
    assert {(source.rpartition("src.")[2], target) for source, target in found} == {
        ("omega0", "omega0_plugins"),
        ("omega0", "omega0_sentinel5"),
        ("omega0.io", "omega0.engine.pool"),
        ("omega0_plugins", "omega0.engine.pool"),
        ("omega0_sentinel5", "omega0.brand_new"),
        ("omega0_sentinel5", "omega0_plugins"),
    }


def test_the_guide_advertises_only_names_that_exist_and_that_plugins_may_import():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    rules = [rule for each in settings["contracts"] for rule in each.get("ignored_imports", ())]
    allowed = ["omega0", *(rule.removeprefix("** -> ") for rule in rules)]
    assert len(advertised_names()) > 40
    for name in advertised_names():
        resolve(name)
        assert any(fnmatch(name.partition(":")[0], pattern) for pattern in allowed), name
