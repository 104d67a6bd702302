"""Fields such as ``{date:%Y/%j}`` in file patterns and product names."""

import re
from collections.abc import Sequence
from datetime import date

from omega0.options import suggest

# Not str.format, whose fields can reach into objects.
_FIELD = re.compile(r"\{([^{}:]*)(?::([^{}]*))?\}")


def fields_of(template: str) -> set[str]:
    """The names of the fields in a template."""
    return {match[1] for match in _FIELD.finditer(template)}


def check_fields(template: str, allowed: Sequence[str]) -> str:
    """Return the template, or raise ``ValueError`` if it has a field that is not allowed."""
    for name in sorted(fields_of(template).difference(allowed)):
        raise ValueError(f"unknown field {{{name}}}; {suggest(name, allowed)}")
    return template


def fill(template: str, **values: object) -> str:
    """Put values into the fields."""
    return _FIELD.sub(lambda match: format(values[match[1]], match[2] or ""), template)


def any_day(pattern: str) -> str:
    """A glob that matches whichever day the pattern's fields stand for."""

    def wildcards(field: re.Match[str]) -> str:
        example = format(date(2000, 10, 10), field[2] or "")
        return re.sub(r"[^\W_]+", "?*", example)

    return _FIELD.sub(wildcards, pattern)
