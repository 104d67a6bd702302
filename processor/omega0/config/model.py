"""The whole configuration, and its smaller sections."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import PurePath
from typing import Annotated, Any

import structlog
import yaml
from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PlainSerializer,
    PlainValidator,
    PositiveFloat,
    WithJsonSchema,
    field_validator,
)

from omega0.components import Algorithm, Writer
from omega0.config.choice import ByName
from omega0.config.inputs import Inputs, as_list
from omega0.config.templates import check_fields, fill
from omega0.options import ConfigPath, Options
from omega0.region import Region
from omega0.registry import installed
from omega0.runtime.logs import ensure_logging

_PROVENANCE = re.compile(
    "id|algorithm|configuration|input_files|plugin_versions|primary_header|simulated|date_created"
    "|clean_air|calibration_warning"
    "|processing_basis|source_pixels|sources_without_files|Conventions|.*_fingerprint|.*format_version"
)

RegionOption = Annotated[
    Region,
    PlainValidator(Region.parse),
    PlainSerializer(Region.edges),
    WithJsonSchema({"type": "array", "items": {"type": "number"}, "minItems": 4, "maxItems": 4}),
]


class Screening(Options):
    """Which pixels are worth retrieving. `null` turns a limit off."""

    max_solar_zenith_angle: Annotated[float, Field(ge=0, le=90)] | None = 75.0
    """In degrees."""
    min_uvai: float | None = 1.0
    """The lowest aerosol index."""
    min_aod_550: NonNegativeFloat | None = 0.5
    """The lowest optical depth. Where no input gives one, it applies to the retrieved value."""
    max_cloud_fraction: Annotated[float, Field(ge=0, le=1)] | None = 0.3
    """From 0 to 1."""


class Uncertainties(Options):
    """One-sigma errors of the inputs, for pixels whose source gives none."""

    uvai: PositiveFloat = 0.2
    """Of the aerosol index."""
    reflectance_relative: float = Field(default=0.015, gt=0, le=1)
    """Of the reflectances, as a fraction common to both wavelengths."""
    layer_pressure_hpa: NonNegativeFloat = 50.0
    """Of a measured layer pressure."""
    assumed_layer_pressure_hpa: NonNegativeFloat = 150.0
    """Of a layer pressure flagged `height_assumed`."""
    surface_albedo: float = Field(default=0.01, ge=0, le=1)
    """Of the surface albedo."""
    aod_absolute: NonNegativeFloat = 0.05
    """The AOD's error is this plus `aod_relative` times the AOD."""
    aod_relative: float = Field(default=0.15, ge=0, le=2)
    """As a fraction."""
    assumed_aod_relative: float = Field(default=0.4, ge=0, le=2)
    """Replaces `aod_relative` for an AOD flagged `aod_assumed`."""
    aod_drift_relative: float = Field(default=0.15, ge=0, le=2)
    """How much the AOD changes in an hour, as a fraction. From an age of 30 minutes on, this joins
    any source's error in quadrature, growing with the root of the time."""
    layer_pressure_drift_hpa: NonNegativeFloat = 25.0
    """The same for the layer pressure."""
    override_sources: bool = False
    """Use these values even where a source, such as MODIS, states its own."""


class Output(Options):
    """Where products go."""

    directory: ConfigPath
    """Holds the products, the ledger and the run reports."""
    writers: Annotated[tuple[Annotated[Writer, ByName(Writer)], ...], BeforeValidator(as_list)] = (
        Field(default=("netcdf",), validate_default=True)
    )
    """Names, or mappings of `name` and the writer's options."""
    name: str = "{stem}_SSA"
    """A product's path within `directory`, without suffix. Fields: `{stem}` (the primary's file
    name without its suffix), `{algorithm}`, and its start time as in `{start:%Y/%m/%d}`."""
    attributes: dict[str, str] = Field(default_factory=dict)
    """Global attributes to add to each product, such as `institution` or `license`."""

    @field_validator("writers")
    @classmethod
    def _distinct(cls, writers: tuple[Writer, ...]) -> tuple[Writer, ...]:
        suffixes = [writer.suffix for writer in writers]
        if not suffixes or len(set(suffixes)) < len(suffixes):
            raise ValueError("name at least one writer, and no two that write the same file")
        return writers

    @field_validator("name")
    @classmethod
    def _inside_directory(cls, template: str) -> str:
        check_fields(template, ["stem", "algorithm", "start"])
        example = PurePath(fill(template, stem="a", algorithm="a", start=datetime(2000, 1, 1)))
        if example.is_absolute() or ".." in example.parts or not example.name:
            raise ValueError("should be a name within the output directory")
        return template

    @field_validator("attributes")
    @classmethod
    def _cf_names(cls, attributes: dict[str, str]) -> dict[str, str]:
        for name in attributes:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
                raise ValueError(f"{name!r} is not a CF name (letters, digits and underscores)")
            if _PROVENANCE.fullmatch(name):
                raise ValueError(f"{name!r} is set by omega0")
        return attributes


class EngineSettings(Options):
    """Where the work runs. Nothing here changes a product's values."""

    workers: Annotated[int, Field(ge=0)] | None = None
    """Worker processes; 0 works in the calling process, without protection from crashes and
    hangs. Default: one for each core, as far as the memory limit allows."""
    worker_memory_gb: PositiveFloat = 2.0
    """What to allow for each worker when choosing their number."""
    scheduler: str | None = None
    """The address of a running dask scheduler, used instead of local workers."""
    chunk_size: int = Field(default=50_000, ge=1)
    """Pixels given to the algorithm at a time."""
    timeout_minutes: PositiveFloat = Field(default=30.0, le=10_000)
    """A worker that spends longer on one granule is ended and replaced."""
    retries: int = Field(default=1, ge=0, le=10)
    """Further tries after a crash, a timeout or a system error. Bad input is not tried again."""


def _empty_section(given: Any) -> Any:
    return {} if given is None else given


def _without_foreign_options(given: Any) -> Any:
    """Drop the options of other algorithms, so that changing the name changes the method."""
    if not isinstance(given, Mapping):
        return given
    known = {e.component.name: e.component.model_fields for e in installed().of_kind(Algorithm)}
    name = str(given.get("name"))
    if name not in known:
        return given
    foreign = [k for k in given if k not in known[name] and any(k in o for o in known.values())]
    if foreign:
        ensure_logging()
        structlog.get_logger().warning(
            "options of other algorithms ignored", algorithm=name, options=", ".join(foreign)
        )
    return {key: value for key, value in given.items() if key not in foreign}


class Method(Options):
    """All that turns a granule's inputs into its product."""

    algorithm: Annotated[Algorithm, ByName(Algorithm)]
    screening: Screening
    uncertainties: Uncertainties
    chunk_size: int = Field(ge=1)
    region: RegionOption | None = None


class Config(Options):
    """One processing job."""

    inputs: Inputs
    screening: Annotated[Screening, BeforeValidator(_empty_section)] = Screening()
    uncertainties: Annotated[Uncertainties, BeforeValidator(_empty_section)] = Uncertainties()
    algorithm: Annotated[Algorithm, ByName(Algorithm), BeforeValidator(_without_foreign_options)]
    """`name`, and beside it the algorithm's options."""
    region: RegionOption | None = None
    """West, south, east and north, in degrees; across the date line, west is the greater. Only
    what touches it is fetched and run, and products are cut to it."""
    output: Output
    engine: Annotated[EngineSettings, BeforeValidator(_empty_section)] = EngineSettings()

    @property
    def method(self) -> Method:
        return Method(
            algorithm=self.algorithm,
            screening=self.screening,
            uncertainties=self.uncertainties,
            chunk_size=self.engine.chunk_size,
            region=self.region,
        )

    def to_yaml(self) -> str:
        """This configuration with every default filled in."""
        return yaml.safe_dump(self.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
