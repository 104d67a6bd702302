from types import SimpleNamespace

import pytest

from omega0 import ConfigError, Writer, hookimpl
from omega0.registry import Registry


class Quiet(Writer):
    name = "quiet"


def entry_point(package, load):
    return SimpleNamespace(name="x", dist=SimpleNamespace(name=package, version="1"), load=load)


def offering(components, hook="omega0_writers"):
    return lambda: SimpleNamespace(**{hook: hookimpl(lambda: components)})


@pytest.mark.parametrize(
    ("load", "told"),
    [
        (lambda: __import__("no_such_module"), "ModuleNotFoundError"),
        (lambda: exit(1), "SystemExit"),
        (offering([Quiet], hook="omega0_writters"), "omega0_writters"),
        (offering([dict]), "not a subclass of omega0.Writer"),
    ],
)
def test_a_broken_plugin_is_reported_and_the_others_work(load, told):
    registry = Registry([entry_point("bad", load), entry_point("good", offering([Quiet]))])
    assert registry.lookup(Writer, "quiet").package == "good"
    (problem,) = registry.broken
    assert "bad" in problem and told in problem


def test_two_components_of_one_name_are_an_error_that_names_both_packages():
    registry = Registry(entry_point(name, offering([Quiet])) for name in ("one", "two"))
    with pytest.raises(ConfigError, match="both one and two"):
        registry.lookup(Writer, "quiet")
