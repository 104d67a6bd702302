"""The product's global attributes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from omega0.period import Period
from omega0.product.extent import Extent
from omega0.product.schema import VERSION_ATTRIBUTE, schema
from omega0.runtime.lazy import np, xr

_FROM_THE_DATA = re.compile(r"time_coverage_(start|end|duration)|geospatial_(l.._m..|bounds)")


def global_attributes(product: xr.Dataset, given: Mapping[str, str]) -> dict[str, Any]:
    """The defaults, then the given attributes, then what only the data and the format decide."""
    from importlib.metadata import version

    release = version("omega0")
    now = _timestamp(datetime.now(UTC).replace(tzinfo=None, microsecond=0))
    # CF allows no empty text.
    given = {k: text for k, text in given.items() if text and not _FROM_THE_DATA.fullmatch(k)}
    maker = f"omega0 {release}"
    if algorithm := given.get("algorithm"):
        maker += f", algorithm {algorithm}"

    attributes: dict[str, Any] = {**schema().default_attributes, "source": maker, **given}
    if simulated := given.get("simulated"):
        attributes["title"] = f"SIMULATED: {attributes['title']}"
        attributes["summary"] = f"SIMULATED: {simulated} {attributes['summary']}"
    history = [given.get("history"), f"{now} created by {maker}"]
    return {
        **attributes,
        **schema().fixed_attributes,
        VERSION_ATTRIBUTE: np.int32(schema().format_version),
        "omega0_version": release,
        "date_created": now,
        "history": "\n".join(filter(None, history)),
        **_time_coverage(product),
        **_geospatial_coverage(product),
    }


def _timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds") + "Z"


def _time_coverage(product: xr.Dataset) -> dict[str, str]:
    period = Period.spanning(product["time"].values)
    if period is None:
        return {}
    seconds = (period.end - period.start).total_seconds()
    return {
        "time_coverage_start": _timestamp(period.start),
        "time_coverage_end": _timestamp(period.end),
        "time_coverage_duration": f"PT{np.format_float_positional(seconds, 3, trim='-')}S",
    }


def _geospatial_coverage(product: xr.Dataset) -> dict[str, Any]:
    extent = Extent.around(product["latitude"].values, product["longitude"].values)
    if extent is None:
        return {}
    return {
        "geospatial_lat_min": extent.south,
        "geospatial_lat_max": extent.north,
        "geospatial_lat_units": "degrees_north",
        "geospatial_lon_min": extent.west,
        "geospatial_lon_max": extent.east,
        "geospatial_lon_units": "degrees_east",
        "geospatial_bounds": _well_known_text(extent),
        "geospatial_bounds_crs": "EPSG:4326",
    }


def _well_known_text(extent: Extent) -> str:
    # EPSG:4326 puts latitude first.
    if extent.width == 0 or extent.south == extent.north:  # a polygon needs an area
        ends = dict.fromkeys([(extent.south, extent.west), (extent.north, extent.east)])
        points = ", ".join(f"({latitude:.5f} {longitude:.5f})" for latitude, longitude in ends)
        return f"MULTIPOINT ({points})"
    rings = [
        ", ".join(f"{latitude:.5f} {longitude:.5f}" for longitude, latitude in box.ring())
        for box in extent.split_at_date_line()
    ]
    polygons = ", ".join(f"(({ring}))" for ring in rings)
    return f"POLYGON {polygons}" if len(rings) == 1 else f"MULTIPOLYGON ({polygons})"
