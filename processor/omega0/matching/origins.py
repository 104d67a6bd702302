"""Which files hold the same data, among products and archives' files alike."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from omega0.components import Header
from omega0.errors import InputError, one_line
from omega0.matching.inputs import Readers
from omega0.product.reading import read_attributes
from omega0.production.records import HEADER_JSON
from omega0.reader_kit.versions import passes, reranked

_YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Origin:
    """Where a file's pixels come from."""

    header: Header
    maker: str
    """The algorithm, or the reader of a file that is no product."""
    settings: str = ""
    """The algorithm's options, as JSON."""
    checksum: str | None = None
    """Of a product's primary input."""
    created: str = ""


@dataclass(frozen=True)
class Pass:
    """Files that may share ground, best first."""

    paths: tuple[Path, ...]
    same_orbit: bool


def origin_of(path: Path, readers: Readers) -> Origin:
    """Read a file's header. Raises ``InputError``."""
    if source := readers.source(path):
        return Origin(readers.header(path, source), source.reader.name)
    return product_origin(path, read_attributes(path))


def product_origin(path: Path, attributes: Mapping[str, Any]) -> Origin:
    """From a product's global attributes. Raises ``InputError``."""
    try:
        inputs = json.loads(attributes.get("input_files", "[]"))
        primary: Any = next((entry for entry in inputs if entry["role"] == "primary"), {})
        configuration = yaml.load(attributes.get("configuration", "{}"), _YAML_LOADER)
        header = HEADER_JSON.validate_json(attributes.get("primary_header", "{}"))
        return Origin(
            reranked(header, primary.get("name", "")),
            str(attributes.get("algorithm", "unknown")),
            json.dumps(configuration.get("algorithm", {}), sort_keys=True),
            primary.get("sha256"),
            str(attributes.get("date_created", "")),
        )
    except (ValueError, TypeError, KeyError, AttributeError, yaml.YAMLError) as error:
        raise InputError(path, f"the product's header is damaged ({one_line(error)})") from error


def passes_of(origins: Mapping[Path, Origin]) -> list[Pass]:
    """The files in groups, each of one maker. Of equal versions, the newest product leads."""
    kinds: dict[tuple[str, str], dict[Path, Header]] = defaultdict(dict)
    for path in sorted(origins, key=lambda path: origins[path].created, reverse=True):
        kinds[origins[path].maker, origins[path].settings][path] = origins[path].header
    return [
        Pass(tuple(group), headers[group[0]].orbit is not None)
        for headers in kinds.values()
        for group in passes(headers)
    ]
