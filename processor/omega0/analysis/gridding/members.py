"""Which products go into maps: each granule once, in its best version."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import structlog
import yaml

from omega0.components import Header
from omega0.errors import InputError, NoInputError, one_line
from omega0.io.arrays import open_arrays
from omega0.product import open_product
from omega0.product.schema import VERSION_ATTRIBUTE
from omega0.production.file_search import Paths, find_files
from omega0.production.records import HEADER_JSON
from omega0.production.versions import outranks
from omega0.runtime.cache import file_checksum

log = structlog.get_logger()

INHERITED_ATTRIBUTES = (
    "platform",
    "instrument",
    "institution",
    "license",
    "simulated",
    "simulated_training",
)


@dataclass(frozen=True)
class Member:
    """The little that is kept of a product between reading its header and reading its pixels."""

    path: Path
    algorithm: str
    settings: str
    """The algorithm's options, as JSON."""
    granule: str
    """The checksum of the primary input, or of the product itself if it names none."""
    header: Header
    created: str
    periods: tuple[np.datetime64, ...]
    variables: frozenset[str]
    attributes: dict[str, str]


def find_products(given: Paths) -> list[Path]:
    """The files behind names, globs and folders. Only a named file may be clearly no product."""
    names = [given] if isinstance(given, str | PathLike) else list(given)
    named = set(map(Path, names))
    paths = [path for path in find_files(names) if path in named or _may_be_product(path)]
    if not paths:
        raise NoInputError(f"no product found in {', '.join(map(str, names))}")
    return paths


def describe_member(path: Path, time_unit: str) -> Member:
    """Read a product's header and times. Raises ``InputError``."""
    product = open_product(path, variables=())
    attributes, times = product.attrs, product["time"].values
    if np.isnat(times).all():
        raise InputError(path, "tells no time")
    with open_arrays(path) as file:
        variables = frozenset(file.members())
    try:
        inputs = json.loads(attributes.get("input_files", "[]"))
        primaries = [entry["sha256"] for entry in inputs if entry["role"] == "primary"]
        settings = yaml.safe_load(attributes.get("configuration", "{}")).get("algorithm", {})
        return Member(
            path,
            algorithm=str(attributes.get("algorithm", "unknown")),
            settings=json.dumps(settings, sort_keys=True),
            granule=primaries[0] if primaries else file_checksum(path),
            header=HEADER_JSON.validate_json(attributes.get("primary_header", "{}")),
            created=str(attributes.get("date_created", "")),
            periods=tuple(np.unique(times[~np.isnat(times)].astype(f"datetime64[{time_unit}]"))),
            variables=variables,
            attributes={
                key: str(attributes[key]) for key in INHERITED_ATTRIBUTES & attributes.keys()
            },
        )
    except (ValueError, TypeError, KeyError, AttributeError, yaml.YAMLError) as error:
        raise InputError(path, f"the product's header is damaged ({one_line(error)})") from error


def without_repeats(members: Iterable[Member]) -> list[Member]:
    """Of one algorithm's products of the same data, the best version, and of equals the newest."""
    versions: dict[tuple[str, str], list[Member]] = defaultdict(list)
    newest_first = sorted(members, key=lambda m: (m.created, m.path.name), reverse=True)
    for member in sorted(newest_first, key=lambda m: m.header.preference, reverse=True):
        kept = versions[member.algorithm, member.header.orbit or member.granule]
        if better := next((other for other in kept if _repeats(member, other)), None):
            log.warning(
                "same granule counted once", used=str(better.path), not_used=str(member.path)
            )
        else:
            kept.append(member)
    return sorted((m for kept in versions.values() for m in kept), key=lambda m: m.granule)


def _repeats(member: Member, other: Member) -> bool:
    return member.granule == other.granule or outranks(other.header, member.header)


def _may_be_product(path: Path) -> bool:
    """False for a sound file of another kind, such as a map."""
    try:
        with open_arrays(path) as file:
            return VERSION_ATTRIBUTE in file.attributes()
    except InputError:
        return path.suffix == ".nc"
