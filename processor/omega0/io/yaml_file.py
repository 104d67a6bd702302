"""YAML as plain data, without PyYAML's surprises.

Only numbers and null are recognised. ``061``, ``12:30``, ``no`` and ``true`` stay text until a
model's field gives them a type, ``1e-3`` is a number, and a repeated key is a problem.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import yaml

from omega0.errors import InputError
from omega0.io.text import read_text
from omega0.options import key_path

MAX_BYTES = 1_000_000

_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict] = {}  # type: ignore[misc]


for _tag, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)


def parse_yaml(text: str) -> tuple[Any, list[str]]:
    """The data, and a line for each repeated key. Raises ``ValueError`` for bad syntax."""
    try:
        loader = _Loader(text.replace("\N{NO-BREAK SPACE}", " "))
        root = loader.get_single_node()
        if root is None:
            return None, []
        repeats = list(_repeated_keys(root, (), set()))
        return loader.construct_document(root), repeats
    except yaml.MarkedYAMLError as error:
        raise ValueError(_syntax_problem(error)) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"not valid YAML: {' '.join(str(error).split())}") from None


def parse_yaml_file(path: Path) -> tuple[Any, list[str]]:
    """Like ``parse_yaml``, for a file in any common encoding. Raises ``InputError``."""
    try:
        return parse_yaml(read_text(path, max_bytes=MAX_BYTES))
    except ValueError as error:
        raise InputError(path, str(error)) from None


def load_yaml(path: Path) -> Any:
    """A file's data. Raises ``InputError`` for bad syntax and for repeated keys."""
    data, repeats = parse_yaml_file(path)
    if repeats:
        raise InputError(path, "; ".join(repeats))
    return data


def _repeated_keys(node: yaml.Node, place: tuple[str | int, ...], seen: set[int]) -> Iterator[str]:
    if id(node) in seen:  # an alias
        return
    seen.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            yield from _repeated_keys(item, (*place, index), seen)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                yield f"{key_path((*place, name))}: duplicate key (lines {lines[name]} and {line})"
            lines.setdefault(name, line)
            yield from _repeated_keys(value, (*place, name), seen)


def _syntax_problem(error: yaml.MarkedYAMLError) -> str:
    problem = f"{error.context or ''} {error.problem}".strip()
    if "'\\t'" in problem:
        problem = "a tab, where YAML allows only spaces"
    elif "alias" in problem or "flow" in problem:
        problem += " (a file pattern with * ? [ or { needs quotes)"
    elif "escape" in problem:
        problem += " (a path with backslashes needs single quotes)"
    line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
    return f"{line}not valid YAML: {problem}"
