"""Writing a new plugin package, for ``omega0 plugins new``."""

import re
from pathlib import Path
from string import Template

from omega0.errors import ConfigError
from omega0.registry import installed
from omega0.runtime.atomic import atomic_path

_TEMPLATES = Path(__file__).with_name("templates")
_OWN_PACKAGES = ("omega0_plugins", "omega0_schemas")


def write_plugin(name: str, kind: str, directory: Path) -> Path:
    """Write ``directory/omega0-<name>`` with one reader, algorithm or writer, and return it."""
    name = _component_name(name, kind)
    module, package = f"omega0_{name}", f"omega0-{name.replace('_', '-')}"
    target = directory / package
    if target.exists():
        raise ConfigError(f"{target}: already exists, and was left as it is")
    fields = {"name": name, "module": module, "package": package, "kind": kind}
    fields |= {"base": kind.title(), "component": f"{name}_{kind}".title().replace("_", "")}
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{module}/__init__.py": "hook.py",
        f"src/{module}/{kind}.py": f"{kind}.py",
        f"tests/test_{name}_{kind}.py": f"test_{kind}.py",
    }
    with atomic_path(target) as folder:
        for file, template in templates.items():
            text = (_TEMPLATES / f"{template}.in").read_text(encoding="utf-8")
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(Template(text).substitute(fields), encoding="utf-8")
    return target


def _component_name(given: str, kind: str) -> str:
    name = given.lower().replace("-", "_").removeprefix("omega0_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise ConfigError(f"{given!r} is no name for a plugin; use one such as my_sensor")
    if f"omega0_{name}" in _OWN_PACKAGES:
        raise ConfigError(f"omega0_{name} is part of omega0; choose another name")
    for entry in installed().entries:
        if (entry.kind, entry.component.name) == (f"{kind}s", name):
            raise ConfigError(f"{entry.package} already has the {kind} {name}; choose another name")
    return name
