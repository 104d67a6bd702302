"""A comparison of two products, in lines for a person."""

import json
import re
from collections.abc import Iterator
from typing import Any


def comparison_lines(comparison: dict[str, Any]) -> Iterator[str]:
    """A heading for each kind of change, a line for each change, and the verdict."""
    for section, changes in (comparison["data"] | comparison["provenance"]).items():
        if changes:
            yield section
        describe = {"values": _values, "flags": _flag}.get(section, _pair)
        for name, change in changes.items():
            yield f"  {name}: {describe(change)}"
    given = [f"{name} {value:g}" for name, value in comparison["tolerances"].items() if value]
    verdict = "Values and flags agree" if comparison["agree"] else "The products differ"
    yield f"{verdict} ({', '.join(given)})." if given else f"{verdict}."


def _pair(change: dict[str, Any]) -> str:
    if len(change) == 1:
        ((side, value),) = change.items()
        return f"only in {side.upper()}, {_short(value)}"
    return f"{_short(change['a'])} -> {_short(change['b'])}"


def _short(value: Any) -> str:
    plain = isinstance(value, str) and value.isprintable() and value
    return re.sub(r"\b([0-9a-f]{12})[0-9a-f]{52}\b", r"\1", plain or json.dumps(value))


def _values(change: dict[str, Any]) -> str:
    parts = []
    if change["changed"]:
        parts.append(f"{change['changed']:,} of {change['compared']:,} changed")
    if "largest" in change:
        place = ", ".join(f"{name} {index}" for name, index in change["largest_at"].items())
        parts.append(f"by {change['mean']:+.3g} on average")
        parts.append(f"at most {change['largest']:+.3g}" + (f" ({place})" if place else ""))
    for side in "ab":
        if count := change[f"only_in_{side}"]:
            parts.append(f"{count:,} only in {side.upper()}")
    return ", ".join(parts)


def _flag(change: dict[str, int]) -> str:
    return ", ".join(f"{verb} on {count:,}" for verb, count in change.items() if count)
