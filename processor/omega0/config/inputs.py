"""The ``inputs`` section: where the data come from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PositiveFloat,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from omega0 import variables
from omega0.components import Archive, Reader
from omega0.config.choice import ByName
from omega0.config.templates import check_fields
from omega0.errors import ConfigError
from omega0.flags import all_flags, caution_for
from omega0.options import (
    ConfigPath,
    Options,
    config_directory,
    suggest,
    with_suggestions,
    with_variables,
)
from omega0.registry import installed


def as_list(given: Any) -> Any:
    """Let a single value stand for a list of one."""
    if isinstance(given, list | tuple):
        return given
    return () if given is None else (given,)


def _pattern(given: Any) -> Any:
    if not isinstance(given, str | Path):
        return given
    return check_fields(with_variables(str(given)), ["date"])


def _example_names() -> list[str]:
    return [name.replace("<nm>", nm) for name in variables.catalogue() for nm in ("354", "550")]


def _known_variable(name: str) -> str:
    if name in ("time", "latitude", "longitude"):
        raise ValueError(f"{name} places the pixels and cannot be ignored")
    if "*" in name or name in all_flags() or variables.describe(name):
        return name
    raise ValueError(f"unknown variable {name!r}; {suggest(name, _example_names())}")


def _may_be_constant(name: str) -> bool:
    return bool(caution_for(name) or name == "angstrom_exponent")


def _constant_problem(name: str, value: float) -> str | None:
    definition = variables.describe(name)
    if not (definition and definition.valid_range and _may_be_constant(name)):
        return f"unknown constant; {suggest(name, set(filter(_may_be_constant, _example_names())))}"
    low, high = definition.valid_range
    if not low <= value <= high:
        return f"{value:g} is outside {low:g} to {high:g} (unit: {definition.units})"
    return None


class Source(Options):
    """Files of one kind. The reader's own options stand beside these keys."""

    reader: Annotated[Reader, ByName(Reader)]
    """The reader's name."""
    files: Annotated[
        tuple[Annotated[str, BeforeValidator(_pattern)], ...], BeforeValidator(as_list)
    ]
    """A glob or a list of globs. `**` spans folders, and `{date:%Y/%j}` is a day of the run."""
    archive: Annotated[Archive, ByName(Archive)] | None = None
    """Where `omega0 fetch` gets these files: a name, or a mapping of `name` and its options."""
    ignore: Annotated[
        tuple[Annotated[str, AfterValidator(_known_variable)], ...], BeforeValidator(as_list)
    ] = ()
    """Variables or flags to drop from this source; `*` matches any text, as in `aod_*`."""
    uvai_offset: float = Field(default=0.0, ge=-10, le=10)
    """Added to the index; the short-wave reflectance is scaled to match."""
    calibration: ConfigPath | None = None
    """For the primary: a file from `omega0 calibrate`, which takes the place of `uvai_offset`."""

    _directory: Path = Path()

    @property
    def directory(self) -> Path:
        """The folder that relative patterns start from."""
        return self._directory

    @field_validator("files")
    @classmethod
    def _some(cls, files: tuple[str, ...]) -> tuple[str, ...]:
        if not files or not all(files):
            raise ValueError("give a file pattern")
        return files

    @model_validator(mode="wrap")
    @classmethod
    def _split_reader_options(
        cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        name = data.get("reader")
        if isinstance(name, str):
            options = {key: value for key, value in data.items() if key not in cls.model_fields}
            data = {key: value for key, value in data.items() if key not in options}
            data["reader"] = {**options, "name": name}
        try:
            source = handler(data)
        except ValidationError as error:
            keys = [*cls.model_fields, *_reader_keys(name)]
            raise with_suggestions(map(_beside_reader, error.errors()), keys) from None
        source._directory = config_directory(info)
        return source

    @model_serializer(mode="wrap")
    def _join_reader_options(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        keys = handler(self)
        options = keys.pop("reader")
        return {"reader": options.pop("name"), **keys, **options}


def _reader_keys(name: Any) -> list[str]:
    try:
        return list(installed().lookup(Reader, str(name)).component.model_fields)
    except ConfigError:
        return []


def _beside_reader(error: Mapping[str, Any]) -> Mapping[str, Any]:
    place = error["loc"]
    if len(place) < 2 or place[0] != "reader":
        return error
    return {**error, "loc": place[:1] if place[1] == "name" else place[1:]}


class Auxiliary(Source):
    """Files whose values are carried onto the primary's pixels."""

    max_distance_km: Annotated[PositiveFloat, Field(le=2000)] | None = None
    """The farthest that a value may be from a pixel's centre. By default a swath's pixel
    reaches over its own footprint, and a point as far as its reader says."""
    max_time_difference_minutes: Annotated[PositiveFloat, Field(le=1e7)] | None = None
    """The same for time."""
    required: bool = False
    """Make a granule wait for this source even if the algorithm could do without it."""
    deadline_days: Annotated[float, Field(ge=0, le=3660)] | None = None
    """How long a granule waits for a required source before it is made without, and flagged."""

    @field_validator("calibration")
    @classmethod
    def _only_for_the_primary(cls, path: Path | None) -> None:
        if path:
            raise ValueError("only the primary gives the index, so set this on inputs.primary")

    @property
    def distance_limit_km(self) -> float:
        return self.max_distance_km or self.reader.default_distance_km

    @property
    def time_limit_minutes(self) -> float:
        return self.max_time_difference_minutes or self.reader.default_time_difference_minutes


def _checked_constants(constants: dict[str, float]) -> dict[str, float]:
    problems = [
        {"type": "value_error", "loc": (name,), "msg": problem, "input": value}
        for name, value in constants.items()
        if (problem := _constant_problem(name, value))
    ]
    if problems:
        raise with_suggestions(problems, ())
    if {"aerosol_layer_height", "aerosol_layer_pressure"} <= constants.keys():
        raise ValueError("give the layer's height or its pressure, not both")
    return constants


Constants = Annotated[
    dict[str, float], BeforeValidator(lambda given: given or {}), AfterValidator(_checked_constants)
]


class Inputs(Options):
    """For each pixel and variable, the first source with a valid value wins."""

    primary: Source
    """Sets the pixel grid; each file gives one product."""
    auxiliary: Annotated[tuple[Auxiliary, ...], BeforeValidator(as_list)] = ()
    """Further sources, in order of preference."""
    constants: Constants = Field(default_factory=dict)
    """Values of last resort, by canonical name. Pixels that use one are flagged."""
    references: Annotated[tuple[Source, ...], BeforeValidator(as_list)] = ()
    """What `omega0 fetch` also gets, for `omega0 validate`. A run never reads them."""
    look_back_days: int = Field(default=0, ge=0, le=366)
    """With `--date` or `--from`, also go over this many earlier days, to catch late inputs."""
