"""The base of everything that a user can set in YAML, and the lines that say what is wrong."""

import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from omega0.errors import ConfigError

_VARIABLE = re.compile(r"\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)
_SPEAK_FOR_THEMSELVES = {"extra_forbidden", "value_error", "assertion_error"}


class Options(BaseModel):
    """Immutable settings that refuse unknown keys. A field's docstring is its help text."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(data)
        except ValidationError as error:
            raise with_suggestions(error.errors(), cls.model_fields) from None


def with_suggestions(errors: Iterable[Mapping[str, Any]], keys: Iterable[str]) -> ValidationError:
    """Gather pydantic's errors again, pointing each unknown key to the nearest of ``keys``."""
    details = []
    for error in errors:
        message = error["msg"]
        if error["type"] == "extra_forbidden" and len(error["loc"]) == 1:
            message = f"unknown key; {suggest(str(error['loc'][0]), keys)}"
        kind = PydanticCustomError(error["type"], message)
        details.append(InitErrorDetails(type=kind, loc=error["loc"], input=error["input"]))
    return ValidationError.from_exception_data("options", details)


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """Point from a mistyped name to the nearest valid one, or list them all."""
    names = sorted(valid)
    nearest = get_close_matches(wrong.lower(), names, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(names)}" if names else "there are none to choose from"


def config_directory(info: ValidationInfo) -> Path:
    """The folder that relative paths start from: the config file's, else the working directory."""
    return Path((info.context or {}).get("directory", ".")).absolute()


def with_variables(path: str) -> str:
    """Expand ``$NAME`` and ``${NAME}``; ``$$`` is a dollar. ``ValueError`` if one is not set."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if name and not os.environ.get(name):  # an empty one would turn $DATA/out into /out
            raise ValueError(f"the environment variable {name} is not set; write $$ for a dollar")
        return os.environ[name] if name else "$"

    return _VARIABLE.sub(value, path)


def beside_config(path: Path, info: ValidationInfo) -> Path:
    """Resolve a path from the configuration. For use in pydantic validators."""
    # Path.expanduser raises for an unknown ~user.
    return config_directory(info) / os.path.expanduser(with_variables(str(path)))  # noqa: PTH111


ConfigPath = Annotated[Path, AfterValidator(beside_config)]
"""The type of an option that names a file or folder."""


@contextmanager
def as_config_error() -> Iterator[None]:
    """Turn a failed validation into a ``ConfigError`` with a line for each problem."""
    try:
        yield
    except ValidationError as error:
        raise ConfigError("\n".join(explain(error))) from None


def explain(error: ValidationError) -> list[str]:
    """One line for each problem: the key's path, then what is wrong with it."""
    return [
        f"{key_path(detail['loc'])}: {_cause(detail)}" if detail["loc"] else _cause(detail)
        for detail in error.errors()
    ]


def key_path(location: Iterable[str | int]) -> str:
    """Spell a key's place as in ``inputs.auxiliary[1].files``."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(part for part in parts if part != ".[key]").removeprefix(".")


def _cause(detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    message = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if kind == "missing":
        return "this key is required"
    if kind in _SPEAK_FOR_THEMSELVES:
        return message
    if kind in ("model_type", "dict_type"):
        message = "should be a mapping of keys to values"
    elif kind == "tuple_type":
        message = "should be a list"
    elif kind in ("string_type", "path_type"):
        message = "should be text (a number or a {field} needs quotes)"
    elif kind == "float_parsing":
        message = "should be a number, with a decimal point and no unit"
    return f"{message}, not {'empty' if given is None else reprlib.repr(given)}"
