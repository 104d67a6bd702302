"""A STAC item that makes a product findable in a catalogue."""

from __future__ import annotations

import json
from datetime import datetime
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import yaml

from omega0 import Writer
from omega0.product import is_retrieved
from omega0.product.extent import Extent
from omega0.product.schema import VERSION_ATTRIBUTE
from omega0.registry import installed
from omega0.runtime.extras import require
from omega0.runtime.lazy import xr

if TYPE_CHECKING:
    import pystac

_MEDIA_TYPES = {
    ".nc": "application/netcdf",
    ".zarr": "application/vnd+zarr",
    ".csv": "text/csv",
    ".png": "image/png",
}
# STAC's names for the product's attributes.
_PROPERTIES = {
    "title": "title",
    "description": "summary",
    "created": "date_created",
    "omega0:algorithm": "algorithm",
    "omega0:version": "omega0_version",
    "omega0:processing_fingerprint": "processing_fingerprint",
}


class StacWriter(Writer):
    """A STAC item that links the files of the run's other writers. Needs the extra `stac`."""

    name = "stac"
    suffix = ".json"

    def prepare(self) -> None:
        require("pystac", "stac")
        require("shapely", "stac")

    def write(self, product: xr.Dataset, path: Path) -> None:
        import pystac

        from omega0_plugins.writers.footprint import footprint

        latitude, longitude = product["latitude"].values, product["longitude"].values
        box = Extent.around(latitude, longitude)
        name = PurePath(product.attrs.get("id", "omega0")).name
        item = pystac.Item(
            id=name,
            geometry=footprint(latitude, longitude),
            bbox=[box.west, box.south, box.east, box.north] if box else None,
            properties=_properties(product),
            assets=_assets(name, product.attrs.get("configuration")),
            **_times(product),
        )
        content = item.to_dict(include_self_link=False, transform_hrefs=False)
        path.write_text(json.dumps(content, allow_nan=False), encoding="utf-8")


def _times(product: xr.Dataset) -> dict[str, Any]:
    # STAC demands a time, so a granule without one is filed under its creation and says so.
    start, end = (
        datetime.fromisoformat(product.attrs.get(name, product.attrs["date_created"]))
        for name in ("time_coverage_start", "time_coverage_end")
    )
    return {"datetime": start, "start_datetime": start, "end_datetime": end}


def _properties(product: xr.Dataset) -> dict[str, Any]:
    given, retrieved = product.attrs, is_retrieved(product)
    properties = {key: given[name] for key, name in _PROPERTIES.items() if name in given}
    if "platform" in given:
        properties["platform"] = given["platform"].lower()
    if "instrument" in given:
        properties["instruments"] = [given["instrument"].lower()]
    return properties | {
        "omega0:format_version": int(given[VERSION_ATTRIBUTE]),
        "omega0:simulated": "simulated" in given,
        "omega0:time_known": "time_coverage_start" in given,
        "omega0:pixels": retrieved.size,
        "omega0:retrieved_pixels": int(retrieved.sum()),
    }


def _assets(name: str, configuration: str | None) -> dict[str, pystac.Asset]:
    import pystac

    configured = yaml.safe_load(configuration or "{}").get("output", {}).get("writers", [])
    assets = {}
    for entry in configured:
        writer_name = entry if isinstance(entry, str) else entry["name"]
        writer = installed().lookup(Writer, writer_name).component
        if issubclass(writer, Writer) and writer is not StacWriter:
            media_type = _MEDIA_TYPES.get(writer.suffix)
            assets[writer_name] = pystac.Asset(
                f"./{quote(name + writer.suffix)}",
                media_type=media_type,
                roles=["overview" if media_type == "image/png" else "data"],
            )
    return assets
