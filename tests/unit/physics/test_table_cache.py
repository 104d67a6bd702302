import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from omega0 import ConfigError, Solver, registry
from omega0.physics.aerosol import AerosolModel, Mode, load_model
from omega0.physics.column import AtmosphereTerms
from omega0.physics.layer import Thickness
from omega0.physics.table import build, load_table, store
from omega0.physics.table.recipe import Recipe

ROOT = Path(__file__).parents[3]
SMALL = AerosolModel(modes=(Mode(median_radius_um=0.1, geometric_std=1.05, real_index=1.5),))


class Quick(Solver):
    """Smooth numbers in place of physics, which the cache does not look at."""

    name = "quick"
    value: float = 0.3
    broken: bool = False

    def solve(self, columns, angles):
        depth = np.array([sum(s.optical_depth for layer in c for s in layer) for c in columns])
        level = self.value * (1 + depth / 10) * (np.nan if self.broken else 1)
        path = np.multiply.outer(level, np.ones([len(each) for each in vars(angles).values()]))
        return AtmosphereTerms(path, path[..., 0], level)


RECIPE = Recipe(SMALL, (354, 388), Thickness(), Quick())


@pytest.fixture(scope="module")
def arrays():
    return build.build_table(RECIPE)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OMEGA0_CACHE", str(tmp_path))
    return tmp_path


def python(code):
    return subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def assert_same(ours, theirs):
    assert [each.tobytes() for each in ours] == [each.tobytes() for each in theirs]


def test_the_fingerprint_follows_the_content(monkeypatch):
    changes = [
        {},
        {"model": load_model("smoke")},
        {"model": SMALL.model_copy(update={"kappa_388": (0.01, 0.02, 0.03)})},
        {"pair": (340, 380)},
        {"thickness": Thickness(5, "hPa")},
        {"thickness": Thickness(5, "km")},
        {"solver": Quick(value=0.2)},
        {"solver": registry.create(Solver, "adding")},
    ]
    prints = [replace(RECIPE, **change).fingerprint() for change in changes]
    reworded = SMALL.model_copy(update={"description": "reworded"})
    assert replace(RECIPE, model=reworded).fingerprint() == prints[0]
    monkeypatch.setattr(Quick, "revision", 2)
    assert len({*prints, RECIPE.fingerprint()}) == len(changes) + 1


def test_the_number_of_cores_changes_nothing(arrays, monkeypatch):
    monkeypatch.setattr(build, "CPU_COUNT", build.CPU_COUNT % 3 + 1)
    assert_same(build.build_table(RECIPE), arrays)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:5000] + b"12345678" + content[5008:],
        lambda content: content[:40] + bytes(200) + content[240:],
    ],
    ids=["empty", "truncated", "data", "header"],
)
def test_a_damaged_file_is_built_again(arrays, empty_cache, monkeypatch, damage):
    monkeypatch.setattr(build, "build_table", lambda recipe: arrays)
    path, _ = store.cached_arrays(RECIPE)
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    assert_same(store.cached_arrays(RECIPE)[1], arrays)
    assert path.read_bytes() == sound


def test_a_failed_solve_leaves_no_table(empty_cache):
    with pytest.raises(ConfigError, match="not finite"):
        load_table(SMALL, solver=Quick(broken=True))
    assert not list(empty_cache.glob("*.nc"))


def test_of_two_processes_that_start_together_one_builds(empty_cache):
    code = (
        "from tests.unit.physics.test_table_cache import *\n"
        "print(load_table(SMALL, solver=Quick()).arrays.state.sum())"
    )
    outputs = [process.communicate()[0] for process in [python(code), python(code)]]
    assert sum("building the look-up table" in output for output in outputs) == 1, outputs
    assert len({float(output.split()[-1]) for output in outputs}) == 1
    assert len(list(empty_cache.glob("*.nc"))) == 1


def test_a_warm_table_is_loaded_once_and_without_mie_or_solver_code():
    assert load_table(load_model("smoke")).arrays is load_table(load_model("smoke")).arrays
    code = (
        "import sys, omega0.registry\n"
        "omega0.registry.create(omega0.Algorithm, 'rtm_lut').prepare((354, 388))\n"
        "print(*sys.modules)"
    )
    modules = set(python(code).communicate()[0].split())
    assert "omega0.physics.table.store" in modules
    assert not modules & {
        "miepython",
        "scipy.interpolate",
        "omega0_plugins.solvers.adding.doubling",
    }
