"""Changes in how a product was made, as its global attributes tell."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import yaml

from omega0.analysis.difference.pairs import Changes, changed

# These change with every run, or only repeat what is compared elsewhere.
_IGNORED_ATTRIBUTES = re.compile(
    "date_created|history|processing_fingerprint|primary_header|source|aerosol_model|omega0_version"
    "|processing_basis|source_pixels|time_coverage_.*|geospatial_.*"
)
_IGNORED_KEYS = re.compile(r"engine\..*|output\.directory|inputs\.(look_back_days|references.*)")


def provenance_changes(a: Mapping[str, Any], b: Mapping[str, Any]) -> dict[str, Changes]:
    """Changes of configuration, inputs, plugins, tables or models, and other attributes."""
    old, new = _sections(a), _sections(b)
    return {section: changed(old[section], new[section]) for section in old}


def _sections(attributes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    rest = {k: str(v) for k, v in attributes.items() if not _IGNORED_ATTRIBUTES.fullmatch(k)}
    sections = {
        "config": _take(rest, "configuration", _settings),
        "inputs": _take(rest, "input_files", _checksums),
        "plugins": _take(rest, "plugin_versions", lambda text: dict(json.loads(text))),
        "tables": {key: rest.pop(key) for key in list(rest) if key.endswith("_fingerprint")},
    }
    if "omega0_version" in attributes:
        sections["plugins"].setdefault("omega0", str(attributes["omega0_version"]))
    return sections | {"attributes": rest}


def _take(rest: dict[str, str], name: str, parse: Callable[[str], dict]) -> dict[str, Any]:
    """Remove and parse an attribute. One that cannot be parsed stays, to be compared as text."""
    try:
        parsed = parse(rest[name])
    except (KeyError, TypeError, ValueError, yaml.YAMLError):
        return {}
    del rest[name]
    return parsed


def _checksums(text: str) -> dict[str, str]:
    sums: dict[str, list[str]] = {}  # files of one name may come from several folders
    for entry in json.loads(text):
        sums.setdefault(entry["name"], []).append(entry["sha256"])
    return {name: " ".join(sorted(set(found))) for name, found in sums.items()}


def _settings(text: str) -> dict[str, Any]:
    return {
        key: _without_folder(key, value)
        for key, value in _leaves(dict(yaml.safe_load(text)))
        if not _IGNORED_KEYS.fullmatch(key)
    }


def _leaves(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value under its key path, as ``--set`` spells it."""
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        for index, item in enumerate(node):
            yield from _leaves(item, f"{path}[{index}]")
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from _leaves(value, f"{path}.{key}" if path else str(key))
    else:
        yield path, node


def _without_folder(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_without_folder(key, item) for item in value]
    if isinstance(value, str) and (key.endswith(".files") or PurePath(value).is_absolute()):
        return PurePath(value).name
    return value
