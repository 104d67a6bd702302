"""Making sure that a granule has what its algorithm needs."""

from pathlib import Path

import structlog
import xarray as xr

from omega0.components import Algorithm
from omega0.errors import InputError
from omega0.pixels import missing
from omega0.stages.collocate import belongs_to_primary
from omega0.variables import wavelength_pair


class AuxiliaryMissingError(InputError):
    """A granule lacks an input that another source could still bring."""


def require_inputs(data: xr.Dataset, algorithm: Algorithm, origin: str | Path) -> None:
    """Raise if a required variable is absent, and warn if one is empty."""
    required = algorithm.requires(wavelength_pair(data))
    if absent := [name for name in required if name not in data]:
        own = list(filter(belongs_to_primary, absent))
        error = InputError if own else AuxiliaryMissingError
        raise error(origin, f"has no {', '.join(own or absent)}, which {algorithm.name} needs")
    if empty := [name for name in required if missing(data, name).all()]:
        lack = {"variables": ", ".join(empty), "file": str(origin)}
        structlog.get_logger().warning("no pixel has these inputs", **lack)
