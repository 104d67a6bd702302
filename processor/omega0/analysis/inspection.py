"""A short description of any file that omega0 can read."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from omega0.period import Period
from omega0.product import is_product, open_product
from omega0.stages.read import read_source, source_for
from omega0.variables import describe


def summarise(path: Path, reader: str | None = None, /, **options: Any) -> dict[str, Any]:
    """The reader, the time span, and each numeric variable's count of valid values and range."""
    if reader is None and is_product(path):
        reader, data = "product", open_product(path)
    else:
        source = source_for(path, reader, **options)
        reader, data = source.reader.name, read_source(source, path)
    period = Period.of(data)
    return {
        "reader": reader,
        "time_start": period and _iso(period.start),
        "time_end": period and _iso(period.end),
        "simulated": data.attrs.get("simulated"),
        "sizes": dict(data.sizes),
        "variables": {
            str(name): _statistics(str(name), variable)
            for name, variable in data.variables.items()
            if variable.dtype.kind in "fiub"
        },
    }


def _iso(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds") + "Z"


def _statistics(name: str, variable: xr.Variable) -> dict[str, Any]:
    values = variable.values[np.isfinite(variable.values)]
    definition = describe(name)
    return {
        "valid": values.size,
        "min": float(values.min()) if values.size else None,
        "max": float(values.max()) if values.size else None,
        "units": definition.units if definition else variable.attrs.get("units"),
    }
