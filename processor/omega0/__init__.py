"""Aerosol single scattering albedo from near-UV satellite observations.

``run`` processes files as a configuration says, and ``retrieve`` a dataset in memory.
``plot`` draws a product. The classes are the bases of plugins' components.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from omega0 import aliases

if TYPE_CHECKING:
    from omega0.components import (
        Algorithm,
        Archive,
        Extra,
        Header,
        Outputs,
        Reader,
        RemoteFile,
        Solver,
        Writer,
    )
    from omega0.config.loading import load_config
    from omega0.errors import ConfigError, InputError, NoInputError, Omega0Error
    from omega0.flags import has_flag
    from omega0.hookspecs import hookimpl
    from omega0.in_memory import retrieve
    from omega0.options import ConfigPath
    from omega0.period import Period
    from omega0.plotting import plot
    from omega0.product import open_product
    from omega0.production.runner import run
    from omega0.region import Region
    from omega0.stages.read import read

__all__ = [
    "Algorithm",
    "Archive",
    "ConfigError",
    "ConfigPath",
    "Extra",
    "Header",
    "InputError",
    "NoInputError",
    "Omega0Error",
    "Outputs",
    "Period",
    "Reader",
    "Region",
    "RemoteFile",
    "Solver",
    "Writer",
    "has_flag",
    "hookimpl",
    "load_config",
    "open_product",
    "plot",
    "read",
    "retrieve",
    "run",
]

# Searched in order, lightest first, so that a name imports little more than it needs.
_MODULES = (
    "errors",
    "region",
    "options",
    "components",
    "hookspecs",
    "flags",
    "config.loading",
    "product",
    "production.runner",
    "stages.read",
    "in_memory",
    "plotting",
)

aliases.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("omega0")
    if name in __all__:
        modules = (import_module(f"omega0.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module 'omega0' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
