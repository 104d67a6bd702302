"""A map as a CF netCDF file."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

import omega0_schemas
from omega0.analysis.gridding.cells import Grid
from omega0.analysis.gridding.members import INHERITED_ATTRIBUTES, Member
from omega0.product.provenance import aerosol_model_in, method_caption
from omega0.product.schema import product_variables, schema
from omega0.region import Region

VERSION_ATTRIBUTE = "map_format_version"
DIMENSIONS = ("time", "wavelength", "latitude", "longitude")
"""CDO and NCO join and average only along a first dimension."""

_FILL = np.float32(-999)  # NCO takes NaN for a value, which then spoils a whole mean
_EPOCH = np.datetime64("2010-01-01")
_CHUNK_ROWS = 360


@dataclass(frozen=True)
class Map:
    """One period's statistics, and what went into them."""

    values: pd.DataFrame
    """A column for each variable, and a row for each wavelength and occupied cell."""
    grid: Grid
    period: np.datetime64
    """A day or a month."""
    wavelengths: list[int]
    members: list[Member]
    min_qa: float
    random_sources: tuple[str, ...]
    region: Region | None = None

    def at(self, wavelength: int) -> pd.DataFrame:
        """The rows of one wavelength, indexed by cell."""
        rows = self.values.index.get_level_values("wavelength") == wavelength
        return self.values[rows].droplevel("wavelength")

    def inherited(self, attribute: str) -> str:
        """The distinct values that the products give a global attribute."""
        return "; ".join(sorted({m.attributes.get(attribute, "") for m in self.members} - {""}))

    def aerosol_models(self) -> str:
        """The names of the products' aerosol models; empty if their algorithm has none."""
        names = {aerosol_model_in(json.loads(member.settings)) for member in self.members}
        return " and ".join(sorted(names - {""}))

    def method(self) -> str:
        """The algorithm and its aerosol model."""
        return method_caption(self.members[0].algorithm, self.aerosol_models())

    def days(self) -> np.ndarray:
        """The first day of the period, and the day after its last."""
        return np.array([self.period, self.period + 1]).astype("datetime64[D]")


def write_map(result: Map, name: str, path: Path) -> None:
    """Store a map, one plane at a time so that a fine grid needs little memory."""
    layout = omega0_schemas.load("map")
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(_global_attributes(result, name, layout))
        _write_coordinates(file, result, layout["coordinates"])
        crs = file.createVariable("crs", "i4")
        crs.setncatts(layout["crs"])
        crs.assignValue(0)
        rows, columns = result.grid.shape
        planes = [result.at(nm) for nm in result.wavelengths]
        for key, attributes in map_variables().items():
            is_count = key.endswith("_count")
            variable = file.createVariable(
                key,
                "i4" if is_count else "f4",
                DIMENSIONS,
                fill_value=False if is_count else _FILL,
                compression="zlib",
                complevel=1,
                fletcher32=True,
                chunksizes=(1, 1, min(rows, _CHUNK_ROWS), min(columns, 2 * _CHUNK_ROWS)),
                chunk_cache=1,
            )
            variable.setncatts(attributes | {"grid_mapping": "crs"})
            for index, plane in enumerate(planes):
                fill = 0 if is_count else float(_FILL)
                values = plane[key].fillna(fill).to_numpy(variable.dtype)
                variable[0, index] = result.grid.on_grid(plane.index, values, fill)


def map_variables() -> dict[str, dict[str, Any]]:
    """The attributes of each variable of a map."""
    defaults = {"units": "1", "coverage_content_type": "qualityInformation"}
    own = omega0_schemas.load("map")["variables"]
    return {name: defaults | _as_in_products(name) | own[name] for name in own}


def _as_in_products(name: str) -> dict[str, Any]:
    definition = product_variables().get(name)
    return definition.attributes() if definition else {}


def _write_coordinates(file: netCDF4.Dataset, result: Map, described: dict[str, Any]) -> None:
    file.createDimension("wavelength", len(result.wavelengths))
    file.createDimension("bounds", 2)
    wavelength = file.createVariable("wavelength", "i4", ("wavelength",))
    wavelength.setncatts(_as_in_products("wavelength"))
    wavelength[:] = result.wavelengths
    days = (result.days() - _EPOCH).astype(float)
    for name, bounds in {"time": days[np.newaxis], **result.grid.bounds()}.items():
        # An unlimited time lets the usual tools join maps into a series.
        file.createDimension(name, None if name == "time" else len(bounds))
        centres = file.createVariable(name, "f8", (name,))
        centres.setncatts({"standard_name": name, "bounds": f"{name}_bounds", **described[name]})
        centres.coverage_content_type = "coordinate"
        centres[:] = bounds.mean(axis=1)
        file.createVariable(f"{name}_bounds", "f8", (name, "bounds"))[:] = bounds
    file["time"].units = f"days since {_EPOCH} 00:00:00"


def _global_attributes(result: Map, name: str, layout: dict[str, Any]) -> dict[str, Any]:
    now, algorithm = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", result.members[0].algorithm
    start, end = result.days()
    duration = f"P1{np.datetime_data(result.period.dtype)[0]}"
    settings = sorted({member.settings for member in result.members})
    extent = result.grid.extent()
    attributes = {
        **schema().default_attributes,
        **schema().fixed_attributes,
        **layout["attributes"],
        **{key: text for key in INHERITED_ATTRIBUTES if (text := result.inherited(key))},
        VERSION_ATTRIBUTE: np.int32(layout["format_version"]),
        "id": name,
        "source": f"omega0 Level 2 products, algorithm {algorithm}",
        "algorithm": algorithm,
        "algorithm_options": f"[{', '.join(settings)}]",
        "min_qa_value": result.min_qa,
        "random_uncertainty_sources": " ".join(result.random_sources) or "none",
        "input_products": json.dumps(sorted(member.path.name for member in result.members)),
        "omega0_version": version("omega0"),
        "date_created": now,
        "history": f"{now} gridded by omega0 {version('omega0')}",
        "time_coverage_start": f"{start}T00:00:00Z",
        "time_coverage_end": f"{end}T00:00:00Z",
        "time_coverage_duration": duration,
        "time_coverage_resolution": duration,
        "geospatial_lat_min": extent.south,
        "geospatial_lat_max": extent.north,
        "geospatial_lon_min": extent.west,
        "geospatial_lon_max": extent.east,
        "geospatial_lat_resolution": f"{result.grid.resolution:g} degree",
        "geospatial_lon_resolution": f"{result.grid.resolution:g} degree",
    }
    if models := result.aerosol_models():
        attributes["aerosol_model"] = models
    if result.region:
        attributes["region"] = str(result.region)
    if "simulated" in attributes:
        for key in ("title", "summary"):
            attributes[key] = f"SIMULATED: {attributes[key]}"
    return attributes
