"""Comparing two mappings."""

from collections.abc import Mapping
from typing import Any

Changes = dict[str, dict[str, Any]]
"""For each key that changed, its value under ``a`` and ``b``; no entry for a side that lacks it."""


def changed(a: Mapping[str, Any], b: Mapping[str, Any]) -> Changes:
    """The keys that are on one side only, or whose values differ."""
    return {
        key: {side: values[key] for side, values in (("a", a), ("b", b)) if key in values}
        for key in sorted({*a, *b})
        if key not in a or key not in b or a[key] != b[key]
    }
