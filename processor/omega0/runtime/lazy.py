"""Heavy libraries that load on first use, so that listing components stays quick.

``from omega0.runtime.lazy import np, xr`` stands in for the usual imports in any module that
defines a component. Such a module needs ``from __future__ import annotations``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["netCDF4", "np", "pd", "xr"]


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._module_name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # introspection must not trigger the import
            raise AttributeError(attribute)
        value = getattr(import_module(self._module_name), attribute)
        setattr(self, attribute, value)
        return value


if TYPE_CHECKING:
    import netCDF4
    import numpy as np
    import pandas as pd
    import xarray as xr
else:
    netCDF4 = _LazyModule("netCDF4")
    np = _LazyModule("numpy")
    pd = _LazyModule("pandas")
    xr = _LazyModule("xarray")
