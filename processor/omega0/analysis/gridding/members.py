"""Which products go into maps: each granule once, in its best version."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import structlog

from omega0.components import Header
from omega0.errors import InputError, NoInputError
from omega0.io.arrays import open_arrays
from omega0.matching.origins import product_origin
from omega0.pixels import missing
from omega0.product import open_product
from omega0.product.schema import VERSION_ATTRIBUTE
from omega0.production.file_search import Paths, find_files
from omega0.reader_kit.ground import Ground
from omega0.reader_kit.versions import outranks, passes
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
    displaced: tuple[int, ...] = ()
    """In row order, the starts and ends of the runs of pixels that a better product also has."""

    def own_pixels(self, shape: tuple[int, ...]) -> np.ndarray:
        """Where no better product has the ground."""
        edges = np.zeros(shape, bool)
        edges.flat[list(self.displaced)] = True
        return ~np.logical_xor.accumulate(edges.ravel()).reshape(shape)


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
    origin = product_origin(path, attributes)
    return Member(
        path,
        algorithm=origin.maker,
        settings=origin.settings,
        granule=origin.checksum or file_checksum(path),
        header=origin.header,
        created=origin.created,
        periods=tuple(np.unique(times[~np.isnat(times)].astype(f"datetime64[{time_unit}]"))),
        variables=variables,
        attributes={key: str(attributes[key]) for key in INHERITED_ATTRIBUTES & attributes.keys()},
    )


def without_repeats(members: Iterable[Member]) -> list[Member]:
    """Of one algorithm's products of the same ground, the best version, and of equals the newest.

    One that is displaced in part stays, and says where in ``own_pixels``.
    """
    versions: dict[tuple[str, str], list[Member]] = defaultdict(list)
    newest_first = sorted(members, key=lambda m: (m.created, m.path.name), reverse=True)
    for member in sorted(newest_first, key=lambda m: m.header.preference, reverse=True):
        kept = versions[member.algorithm, member.header.orbit or member.granule]
        if better := next((other for other in kept if _repeats(member, other)), None):
            _tell_repeat(better, member)
        else:
            kept.append(member)
    by_algorithm: dict[str, dict[Path, Member]] = defaultdict(dict)
    for (algorithm, _), kept in versions.items():
        by_algorithm[algorithm] |= {member.path: member for member in kept}
    counted = (
        member
        for own in by_algorithm.values()
        for group in passes({path: member.header for path, member in own.items()})
        for member in _sharing_no_ground([own[path] for path in group])
    )
    return sorted(counted, key=lambda member: member.granule)


def _repeats(member: Member, other: Member) -> bool:
    """Whether the headers settle it. Where they can be compared, the pixels do."""
    if member.header.period and member.header.orbit:
        return False
    return member.granule == other.granule or outranks(other.header, member.header)


def _sharing_no_ground(members: list[Member]) -> Iterator[Member]:
    if len(members) == 1:
        yield from members
        return
    ground = Ground(same_orbit=members[0].header.orbit is not None)
    for member in members:
        try:
            product = open_product(member.path, member.variables & {"uvai"})
        except InputError:
            yield member  # to be reported when its pixels are read
            continue
        shared = ground.claim(product)
        if shared.any() and (shared | missing(product, "latitude").ravel()).all():
            _tell_repeat(members[0], member)
        else:
            edges = np.flatnonzero(np.diff(shared, prepend=False))
            yield replace(member, displaced=tuple(edges.tolist()))


def _tell_repeat(used: Member, not_used: Member) -> None:
    log.warning("same granule counted once", used=str(used.path), not_used=str(not_used.path))


def _may_be_product(path: Path) -> bool:
    """False for a sound file of another kind, such as a map."""
    try:
        with open_arrays(path) as file:
            return VERSION_ATTRIBUTE in file.attributes()
    except InputError:
        return path.suffix == ".nc"
