"""The one rule for versions of the same data, as far as whole files' headers decide it.

What is left, where files overlap in part, is settled pixel by pixel in ``ground``.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeVar

from omega0.components import Header
from omega0.reader_kit.names import version_in_name

Key = TypeVar("Key", bound=Hashable)

# Two productions of an orbit differ by a scanline or two at its dark ends.
_END_SLACK, _END_SHARE = timedelta(seconds=0.5), 0.001
_SCANLINE = timedelta(seconds=2.5)
_BOX_SLACK_DEGREES = 0.02
_SAME_PASS = timedelta(minutes=1)


def reranked(header: Header, name: str) -> Header:
    """A stored header with today's rank for its file's name: earlier releases ranked otherwise."""
    orbit, preference = version_in_name(name)
    if orbit is None or header.orbit not in (None, orbit):
        return header
    return replace(header, orbit=orbit, preference=preference)


def outranks(one: Header, other: Header) -> bool:
    """Whether ``one`` is a better version of all of the other's data."""
    return bool(displacing({0: one}, other))


def displacing(rivals: Mapping[Key, Header], header: Header) -> list[Key]:
    """The better versions, best first, if together they cover a file. Otherwise none."""
    better = {key: rival for key, rival in rivals.items() if _is_better(rival, header)}
    if not _spans_box(better.values(), header):
        return []
    keys = sorted(better, key=lambda key: better[key].preference, reverse=True)
    periods = [rival.period for rival in better.values() if rival.period]
    if header.period is None or len(periods) < len(better):
        return keys
    slack = max(_END_SLACK, (header.period.end - header.period.start) * _END_SHARE)
    next_start = header.period.start + slack
    for period in sorted(periods, key=lambda period: period.start):
        if period.start > next_start:
            break
        if period.end >= header.period.end - slack:
            return keys
        next_start = max(next_start, period.end + _SCANLINE)
    return []


def passes(headers: Mapping[Key, Header]) -> list[list[Key]]:
    """Groups of files that may share ground, each best first. Equals keep their order."""
    by_orbit: dict[str | None, list[tuple[datetime, datetime, int]]] = defaultdict(list)
    keys, groups = list(headers), list[list[int]]()
    for index, header in enumerate(headers.values()):
        if header.period:
            by_orbit[header.orbit].append((header.period.start, header.period.end, index))
        else:
            groups.append([index])
    for orbit, spans in by_orbit.items():
        reached = None
        for start, end, index in sorted(spans):
            if reached is None or start - reached > (_SAME_PASS if orbit else timedelta()):
                groups.append([])
            groups[-1].append(index)
            reached = max(end, reached or end)
    ordered = ([keys[index] for index in group] for group in sorted(map(sorted, groups)))
    return [_best_first(group, headers) for group in ordered]


def _best_first(keys: Iterable[Key], headers: Mapping[Key, Header]) -> list[Key]:
    return sorted(keys, key=lambda key: headers[key].preference, reverse=True)


def _is_better(one: Header, other: Header) -> bool:
    """Whether it ranks higher, shares some time, and has not been cut narrower."""
    if one.orbit is None or one.orbit != other.orbit or one.preference <= other.preference:
        return False
    if one.period and other.period and not one.period.overlaps(other.period):
        return False
    return not (one.width and other.width and one.width < other.width)


def _spans_box(rivals: Collection[Header], header: Header) -> bool:
    boxes = [rival.box for rival in rivals if rival.box]
    if header.box is None or not boxes or len(boxes) < len(rivals):
        return True
    west, south, east, north = zip(*boxes, strict=True)
    inner_west, inner_south, inner_east, inner_north = header.box
    short = min(west) - inner_west, min(south) - inner_south
    return max(*short, inner_east - max(east), inner_north - max(north)) < _BOX_SLACK_DEGREES
