"""Finds the installed plugins and their components."""

from __future__ import annotations

import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeVar

import pluggy

from omega0 import hookspecs
from omega0.components import Algorithm, Archive, Component, Reader, Solver, Writer
from omega0.errors import ConfigError, one_line
from omega0.options import suggest

Kind = TypeVar("Kind", bound=Component)

KINDS: dict[type[Component], str] = {
    Reader: "readers",
    Algorithm: "algorithms",
    Writer: "writers",
    Solver: "solvers",
    Archive: "archives",
}

_ADOPTED = {("omega0-viirs", "viirs_aod")}
"""Components that omega0 once shipped apart. The built-in of that name takes the same options."""


@dataclass(frozen=True)
class Registered:
    """A component and the distribution that it came from."""

    kind: str
    component: type[Component]
    package: str
    version: str

    @property
    def title(self) -> str:
        """How a message names it."""
        return f"the {self.kind[:-1]} {self.component.name} of the plugin {self.package}"


class Registry:
    """The components of some entry points. One that fails to load is listed in ``broken``."""

    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.entries: list[Registered] = []
        self.broken: list[str] = []
        for point in points:
            package, version = (point.dist.name, point.dist.version) if point.dist else ("?", "?")
            try:
                found = [Registered(*pair, package, version) for pair in _components_of(point)]
            except (Exception, SystemExit) as error:
                self.broken.append(f"plugin {point.name!r} of {package}: {one_line(error)}")
            else:
                self.entries += [each for each in found if not _is_adopted(each)]

    def of_kind(self, kind: type[Component]) -> list[Registered]:
        """All readers, say, by name."""
        entries = (entry for entry in self.entries if entry.kind == KINDS[kind])
        return sorted(entries, key=lambda entry: entry.component.name)

    def lookup(self, kind: type[Component], name: str) -> Registered:
        """The one component of this kind and name."""
        entries, noun = self.of_kind(kind), kind.__name__.lower()
        matches = [entry for entry in entries if entry.component.name == name]
        if len(matches) > 1:
            packages = " and ".join(entry.package for entry in matches)
            raise ConfigError(f"the {noun} {name!r} is provided by both {packages}; uninstall one")
        if not matches:
            hint = suggest(name, [entry.component.name for entry in entries])
            skipped = "".join(f" (skipped {problem})" for problem in self.broken)
            raise ConfigError(f"unknown {noun} {name!r}; {hint}{skipped}")
        return matches[0]


def _is_adopted(entry: Registered) -> bool:
    return (entry.package.replace("_", "-"), entry.component.name) in _ADOPTED


def _components_of(point: EntryPoint) -> list[tuple[str, type[Component]]]:
    # A manager for each plugin keeps one plugin's failure away from the others.
    manager = pluggy.PluginManager("omega0")
    manager.add_hookspecs(hookspecs)
    manager.register(point.load())
    manager.check_pending()  # a misspelt hook would otherwise pass in silence
    found = []
    for base, kind in KINDS.items():
        for components in getattr(manager.hook, f"omega0_{kind}")():
            for component in components:
                if not (isinstance(component, type) and issubclass(component, base)):
                    raise TypeError(f"{component!r} is not a subclass of omega0.{base.__name__}")
                if not isinstance(getattr(component, "name", None), str):
                    raise TypeError(f"{component.__name__} has no name")
                found.append((kind, component))
    return found


def plugin_at_fault(error: BaseException) -> str | None:
    """One line that blames a component, if the error came out of one that is not built in."""
    entries: dict[type, Registered] = {
        entry.component: entry for entry in installed().entries if entry.package != "omega0"
    }
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for frame in reversed(frames):
        if entry := entries.get(type(frame.f_locals.get("self"))):
            return f"{entry.title} failed ({one_line(error)})"
    return None


@cache
def installed() -> Registry:
    """The registry of this environment."""
    return Registry(entry_points(group="omega0"))


def create(kind: type[Kind], name: str, /, **options: Any) -> Kind:
    """An installed component with its options set: ``create(Solver, "adding", streams=16)``."""
    component = installed().lookup(kind, name).component(**options)
    assert isinstance(component, kind)
    return component
