"""What the writers of chunked arrays share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omega0 import Omega0Error
from omega0.product.schema import schema
from omega0.runtime.lazy import np, xr


def chunk_shape(variable: xr.Variable, pixels: tuple[str, ...], target: int) -> tuple[int, ...]:
    """Chunks of one wavelength and whole scanlines, with about ``target`` pixels each."""
    row_length = math.prod(variable.sizes[dimension] for dimension in pixels[1:])
    limits = {"wavelength": 1, pixels[0]: target // max(row_length, 1)}
    return tuple(
        max(1, min(size, limits.get(str(dimension), size)))
        for dimension, size in variable.sizes.items()
    )


def verify(stored: Mapping[str, Any], product: xr.Dataset, path: Path) -> None:
    """Raise unless the stored arrays have the product's shapes, its flags and its SSA at 500 nm."""
    reference = product.indexes["wavelength"].get_loc(schema().reference_wavelength_nm)
    shapes = {name: array.shape for name, array in stored.items()}
    same = shapes == {name: variable.shape for name, variable in product.variables.items()} and all(
        np.array_equal(stored[name][part], product[name].values[part], equal_nan=True)
        for name, part in (("quality_flags", slice(None)), ("ssa", reference))
    )
    if not same:
        raise Omega0Error(f"{path}: the product does not read back as it was written")
