"""What omega0 offers to programs, one fact to a line.

At a release, keep it: `python -m tests.released.interface > tests/released/VERSION.txt`.
"""

import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import typer.main
from pydantic import BaseModel

import omega0
from omega0 import cli, flags, hookspecs, registry
from omega0.config.model import Config

PACKAGES = ("omega0", "omega0_plugins", "omega0_schemas")


def module_names():
    for package in map(import_module, PACKAGES):
        yield package.__name__
        yield from (m.name for m in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))


def advertised_names():
    """The table of the plugin guide."""
    guide = (Path(__file__).parents[2] / "docs/plugins.md").read_text()
    rows = re.findall(
        r"^\| `(omega0.*?)` \| (.*?) \|", guide.partition("## The public API")[2], re.M
    )
    return [f"{module}:{name}" for module, names in rows for name in re.findall(r"\w+", names)]


def resolve(name):
    """The object behind `module:attribute.attribute`."""
    module, _, path = name.partition(":")
    thing = import_module(module)
    for part in filter(None, path.split(".")):
        thing = getattr(thing, part)
    return thing


def signature(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        thing.model_rebuild()  # until then, it takes any keywords
    try:
        return inspect.signature(getattr(thing, "py_func", thing))
    except (TypeError, ValueError):
        return inspect.Signature()


def spelt(thing):
    """Parameters as `a b? * c?`: a question mark if optional, and keywords after the star."""
    words = []
    for each in signature(thing).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append(each.name + "?" * (each.default is not each.empty))
    return " ".join(words)


def python_facts(names):
    for name in names:
        thing = resolve(name)
        yield f"python {name} {spelt(thing) if callable(thing) else ''}".strip()
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            if inspect.isfunction(member) and not key.startswith("_"):
                yield f"python {name}.{key} {spelt(member)}".strip()


def command_facts(command, path="omega0"):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, below in getattr(command, "commands", {}).items():
        yield from command_facts(below, f"{path} {name}")


def config_facts(model, path=""):
    for name, field in model.model_fields.items():
        yield f"key {path}{name}"
        for kind in (field.annotation, *getattr(field.annotation, "__args__", ())):
            is_section = inspect.isclass(kind) and issubclass(kind, BaseModel)
            if is_section and kind not in registry.KINDS:
                yield from config_facts(kind, f"{path}{name}.")


def word_facts():
    """All that is offered by name alone."""
    yield from command_facts(typer.main.get_command(cli.app))
    yield from config_facts(Config)
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("omega0_"))
    yield from (f"flag {name} {flag.bit}" for name, flag in flags.all_flags().items())
    for entry in registry.installed().entries:
        name = f"component {entry.kind} {entry.component.name}"
        if entry.package == "omega0":
            yield from (name, *(f"{name} {key}" for key in entry.component.model_fields))


def facts(python_names):
    modules = (f"module {name}" for name in module_names())
    return sorted({*modules, *python_facts(python_names), *word_facts()})


if __name__ == "__main__":
    print(*facts([*(f"omega0:{name}" for name in omega0.__all__), *advertised_names()]), sep="\n")
