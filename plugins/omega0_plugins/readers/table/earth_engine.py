"""The times and places of a table that Google Earth Engine exported."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import replace

from omega0.io.cells import Cells, plain
from omega0.io.dates import parse_times
from omega0.runtime.lazy import np

TIME_UNITS = "milliseconds since 1970-01-01"
_STAMP = re.compile(r"\d{8}T\d{6}")


def is_export(labels: Sequence[str]) -> bool:
    """Whether the columns are those of a sample, or of ``getRegion``."""
    names = list(map(plain, labels))
    start = names.index("id") if "id" in names else 0
    is_region = names[start : start + 4] == ["id", "longitude", "latitude", "time"]
    has_band = any(name.startswith(("absorbing_aerosol_", "aerosol_height")) for name in names)
    return (is_region and has_band) or any(name.startswith("system:") for name in names)


def image_times(index: Cells) -> np.ndarray:
    """The first time in each ``system:index``, which is the start of the image."""
    return parse_times(replace(index, values=index.convert(_first_stamp, object)))


def points(geometry: Cells) -> dict[str, np.ndarray]:
    """``latitude`` and ``longitude`` from a column of GeoJSON points."""
    longitude, latitude = geometry.convert(_point, float).T
    return {"latitude": latitude, "longitude": longitude}


def _first_stamp(cell: str) -> str:
    if match := _STAMP.search(cell):
        return match[0]
    raise ValueError("names no time; export system:time_start as a column too")


def _point(cell: str) -> tuple[float, float]:
    try:
        geometry = json.loads(cell)
        east, north = geometry["coordinates"][:2]
        if geometry["type"] == "Point":
            return float(east), float(north)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        pass
    raise ValueError("is not a point; sample with geometries set to true")
