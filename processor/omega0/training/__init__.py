"""Fitting to ground data: matchup tables, the SVR, and aerosol models with their priors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from omega0.training.svr.builtin import builtin_model
    from omega0.training.svr.model import Model
    from omega0.training.svr.storage import load_model
    from omega0.training.svr.workflow import train

__all__ = ["Model", "builtin_model", "load_model", "train"]

# Loaded on demand: listing the algorithms reads this package's settings.
_MODULES = {
    "Model": "model",
    "builtin_model": "builtin",
    "load_model": "storage",
    "train": "workflow",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.svr.{_MODULES[name]}"), name)
