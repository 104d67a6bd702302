"""From a YAML file or a mapping to a checked ``Config``."""

import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from omega0.config.model import Config
from omega0.errors import ConfigError, InputError
from omega0.io.yaml_file import parse_yaml, parse_yaml_file
from omega0.options import explain

ConfigLike = Config | Mapping[str, Any] | str | PathLike[str]


def load_config(config: ConfigLike, overrides: Iterable[str] = ()) -> Config:
    """Load and check a configuration, applying overrides of the form ``a.b=value``.

    Paths in a file are relative to that file, and those in a mapping to the working directory.
    A ``ConfigError`` lists all the problems at once.
    """
    if isinstance(config, Config):
        if overrides:
            raise ConfigError("overrides apply to a file or a mapping, not to a loaded Config")
        return config
    data: Any
    if isinstance(config, Mapping):
        label, directory, data = "configuration", Path(), config
        problems: list[str] = []
    else:
        label, directory = str(config), Path(config).parent
        try:
            data, problems = parse_yaml_file(Path(config))
        except InputError as error:
            raise ConfigError(str(error)) from None
    for override in [overrides] if isinstance(overrides, str) else overrides:
        try:
            data = _overridden(data, override)
        except ValueError as error:
            problems.append(f"--set {override}: {error}")
    try:
        loaded = Config.model_validate(data, context={"directory": directory})
    except ValidationError as error:
        problems += explain(error)
    if problems:
        raise ConfigError("\n".join(f"{label}: {problem}" for problem in problems))
    return loaded


def parse_options(assignments: Iterable[str]) -> dict[str, Any]:
    """A mapping from a command line's ``key=value`` arguments."""
    options: dict[str, Any] = {}
    for assignment in assignments:
        try:
            options = _overridden(options, assignment)
        except ValueError as error:
            raise ConfigError(f"{assignment}: {error}") from None
    return options


def _overridden(data: Any, override: str) -> Any:
    path, equals, text = override.partition("=")
    keys = re.findall(r"[^.\[\]\s]+", path)
    if not (equals and keys):
        raise ValueError("expected the form key=value")
    try:
        value = parse_yaml(text)[0]
    except ValueError:
        value = text  # such as *.nc, which the shell has already stripped of its quotes
    return _with_value(data, keys, value)


def _with_value(node: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    key, *rest = keys
    if isinstance(node, list | tuple):
        if not (key.isdecimal() and int(key) < len(node)):
            raise ValueError(f"{key!r} is not an index into a list of {len(node)}")
        index = int(key)
        return [*node[:index], _with_value(node[index], rest, value), *node[index + 1 :]]
    if isinstance(node, str):  # a component that was given by its name alone
        node = {"name": node}
    mapping = node if isinstance(node, Mapping) else {}
    return {**mapping, key: _with_value(mapping.get(key), rest, value)}
