"""Descriptions of the installed components and their options, for listings and docs."""

import inspect
import json
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from omega0.errors import ConfigError
from omega0.registry import KINDS, Registered, installed


def catalogue() -> dict[str, list[dict[str, Any]]]:
    """For each kind, its components' names, packages, versions, summaries and options."""
    return {kind: list(map(_entry, installed().of_kind(base))) for base, kind in KINDS.items()}


def plugin_problems() -> list[str]:
    """A line for each plugin that failed to load, and for each name claimed twice."""
    problems = [f"skipped {problem}" for problem in installed().broken]
    for base in KINDS:
        for name in sorted({entry.component.name for entry in installed().of_kind(base)}):
            try:
                installed().lookup(base, name)
            except ConfigError as error:
                problems.append(str(error))
    return problems


def describe_options(model: type[BaseModel]) -> dict[str, dict[str, str]]:
    """Each option's default, as it would be written in YAML, and its description."""
    return {
        name: {
            "default": _default(field),
            "description": " ".join((field.description or "").split()),
        }
        for name, field in model.model_fields.items()
    }


def _entry(entry: Registered) -> dict[str, Any]:
    first_paragraph = (inspect.getdoc(entry.component) or "").split("\n\n")[0]
    return {
        "name": entry.component.name,
        "package": entry.package,
        "version": entry.version,
        "summary": " ".join(first_paragraph.split()),
        "options": describe_options(entry.component),
    }


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "(required)"
    value = to_jsonable_python(field.get_default(call_default_factory=True), fallback=str)
    return value if isinstance(value, str) and value else json.dumps(value)
