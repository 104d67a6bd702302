"""What changed between two Level 2 products."""

from typing import Any

import xarray as xr

from omega0.analysis.difference.provenance import provenance_changes
from omega0.analysis.difference.values import value_changes
from omega0.errors import ConfigError

__all__ = ["compare_products"]

_FORMAT_VERSION = 1


def compare_products(
    a: xr.Dataset, b: xr.Dataset, *, atol: float = 0.0, rtol: float = 0.0
) -> dict[str, Any]:
    """The changes from ``a`` to ``b``, as plain data that JSON can hold.

    Floating-point values agree where ``|b - a| <= atol + rtol * |a|``. The key ``agree`` is true
    if ``data`` lists no change; changes in ``provenance`` are only reported.
    """
    if not (0 <= atol < float("inf") and 0 <= rtol < float("inf")):
        raise ConfigError("tolerances should be finite numbers, zero or more")
    data = value_changes(a, b, atol, rtol)
    return {
        "format_version": _FORMAT_VERSION,
        "agree": not any(data.values()),
        "tolerances": {"atol": atol, "rtol": rtol},
        "data": data,
        "provenance": provenance_changes(a.attrs, b.attrs),
    }
