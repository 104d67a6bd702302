"""What each release offered to programs, and the files that it stored, still work."""

import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import xarray as xr

import omega0
from omega0 import aliases
from tests.released.interface import resolve, signature, word_facts
from tests.system.helpers import invoke

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def facts_of(release, kind):
    lines = (line.split() for line in release.read_text().splitlines())
    return [words[1:] for words in lines if words[0] == kind]


def accepts_calls_to(thing, parameters):
    """The old calls bind: by position, by keyword, and without the optional ones."""
    names = [word.rstrip("?") for word in parameters if word != "*"]
    by_position = names[: parameters.index("*")] if "*" in parameters else names
    required = [word for word in parameters if word != "*" and not word.endswith("?")]
    now = signature(thing)
    if list(now.parameters)[: len(by_position)] != by_position:
        return False
    only_by_position = [n for n, p in now.parameters.items() if p.kind is p.POSITIONAL_ONLY]
    try:
        for given in (names, required):
            keywords = {name: None for name in given if name not in only_by_position}
            now.bind(*(name for name in given if name in only_by_position), **keywords)
    except TypeError:
        return False
    return True


@every_release
def test_every_module_still_imports(release):
    for (name,) in facts_of(release, "module"):
        assert import_module(name) is import_module(aliases.current_name(name))


@every_release
def test_every_public_name_takes_its_old_arguments(release):
    things = [(name, resolve(name), words) for name, *words in facts_of(release, "python")]
    callables = [each for each in things if callable(each[1])]
    assert [name for name, thing, words in callables if not accepts_calls_to(thing, words)] == []


@every_release
def test_commands_keys_hooks_flags_and_options_remain(release):
    offered = release.read_text().splitlines()
    assert {line for line in offered if not line.startswith(("module", "python"))} <= {
        *word_facts()
    }


@pytest.mark.parametrize("parameters", ["b a", "a? b?", "a b gone?", "a"])
def test_a_changed_signature_is_noticed(parameters):
    assert accepts_calls_to(lambda a, b, new=1: None, ["a", "b"])
    assert not accepts_calls_to(lambda a, b, new=1: None, parameters.split())


@pytest.mark.parametrize("old", [name for name in aliases.MOVED if ":" in name])
def test_a_moved_name_leads_to_its_successor(old):
    assert resolve(old) is resolve(aliases.MOVED[old])


def test_old_names_import_in_a_fresh_process_and_unknown_ones_do_not():
    code = "from omega0.lazy import np; from omega0.validation import matchup; import omega0.cache"
    subprocess.run([sys.executable, "-c", f"{code}; omega0.cache.fingerprint"], check=True)
    with pytest.raises(ModuleNotFoundError):
        import_module("omega0.validation.nothing")


def test_a_stored_job_opens_and_gives_the_same_values(sample_data, tmp_path):
    for stored in (sample_data / "released").glob("*/job"):
        job = shutil.copytree(stored, tmp_path / stored.parent.name, copy_function=shutil.copyfile)
        for folder in (job, job / "out"):
            folder.chmod(0o755)
        assert "done" in invoke("status", job / "config.yaml").stdout
        before = omega0.open_product(stored / "out/pixels_SSA.nc")
        after = omega0.open_product(omega0.run(job / "config.yaml", force=True).products[0])
        assert before.ssa.notnull().any()
        xr.testing.assert_allclose(before, after[list(before)], rtol=1e-6)
    assert any(tmp_path.iterdir())
