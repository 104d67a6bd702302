"""The one interface to files of named arrays, whose failures are one-line errors."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from math import prod
from pathlib import Path
from typing import Any

from omega0.errors import InputError
from omega0.io.limits import MAX_ARRAY_VALUES, check_count
from omega0.io.time_units import times_since
from omega0.runtime.lazy import netCDF4, np

_FILL_ATTRIBUTES = ("_FillValue", "MissingValue", "missing_value", "FillValue", "fillvalue")


class ArrayFile(ABC):
    """An open file of named arrays. Names are paths such as ``PRODUCT/latitude``."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def __contains__(self, name: str) -> bool:
        """Whether an array or a group has this name."""

    @abstractmethod
    def members(self, group: str = "") -> list[str]:
        """The names of the arrays and groups directly in a group; none if it is absent."""

    @abstractmethod
    def attributes(self, name: str = "") -> dict[str, Any]:
        """The attributes of an array, a group or the file; none if it is absent."""

    @abstractmethod
    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of an array that exists."""

    @abstractmethod
    def close(self) -> None:
        """Release the file."""

    @abstractmethod
    def _read(self, name: str, index: Any) -> np.ndarray: ...

    @abstractmethod
    def _scaling(self, attributes: dict[str, Any]) -> tuple[float, float]:
        """The factor and the addend that turn stored numbers into values."""

    def dimensions(self, name: str) -> dict[str, int] | None:
        """The names and sizes of an array's dimensions; None for a group or an absent name.

        A format that does not name them gives None too.
        """
        return None

    def text(self, key: str, name: str = "") -> str:
        """One attribute of an array, a group or the file, as text; empty if it is absent."""
        return str(self.attributes(name).get(key, ""))

    def require(self, *names: str) -> None:
        """Refuse a file that lacks any of these, saying what it holds in their place."""
        if missing := [name for name in names if name not in self]:
            group = missing[0].rpartition("/")[0]
            while group and group not in self:
                group = group.rpartition("/")[0]
            found = listing(self.members(group)) or "nothing"
            raise InputError(self.path, f"expected {listing(missing)}, found {found} in /{group}")

    def stored(self, name: str, index: Any = ...) -> np.ndarray:
        """An array, or the part of it that ``index`` selects, exactly as the file holds it."""
        self.require(name)
        try:
            self._check_count(name, index)
            return self._read(name, index)
        except (InputError, MemoryError):
            raise
        except IndexError as error:
            raise InputError(self.path, f"{name} has an unexpected shape ({error})") from error
        except Exception as error:  # each library has its own types for a failed read
            cause = f"truncated or damaged: {name} cannot be read ({error})"
            raise InputError(self.path, cause) from error

    def values(self, name: str, index: Any = ...) -> np.ndarray:
        """Unpacked values, NaN for fill: float32, unless the file's type needs float64.

        ``valid_range`` is not applied, since archives put good values beyond it.
        """
        stored = self.stored(name, index)
        if stored.dtype.kind not in "fiu":
            raise InputError(self.path, f"expected numbers in {name}, found text")
        attributes = self.attributes(name)
        missing = _is_fill(stored, attributes)
        values = stored.astype(np.result_type(stored.dtype, np.float32), copy=False)
        np.putmask(values, missing, np.nan)
        factor, addend = self._scaling(attributes)
        if factor != 1:
            values *= factor
        if addend:
            values += addend
        return values

    def flags(self, name: str, index: Any = ..., *, missing: int) -> np.ndarray:
        """Integer codes or bits, unscaled, with ``missing`` in place of fill."""
        stored = self.stored(name, index)
        np.putmask(stored, _is_fill(stored, self.attributes(name)), missing)
        if stored.dtype.kind != "f":
            return stored
        return np.nan_to_num(stored, nan=missing).astype(np.int64)  # as xarray saves flags

    def times(self, name: str, units: str | None = None, like: str | None = None) -> np.ndarray:
        """An array of times, by its own units, else by those of the array ``like`` or ``units``."""
        attributes = self.attributes(like or name) | self.attributes(name)
        stated, calendar = str(attributes.get("units", "")), attributes.get("calendar", "standard")
        counts = self.values(name)
        try:
            has_epoch = " since " in stated.lower()
            return times_since(counts, stated if has_epoch else units or stated, str(calendar))
        except ValueError as error:
            raise InputError(self.path, f"{name} {error}") from None

    def available(self, names: dict[str, str], index: Any = ...) -> dict[str, np.ndarray]:
        """The values of those arrays that exist, each under its key in ``names``."""
        return {key: self.values(name, index) for key, name in names.items() if name in self}

    def _check_count(self, name: str, index: Any) -> None:
        """Refuse to read more than the limit. A small file can declare an array of any size."""
        shape = self.shape(name)
        if prod(shape) > MAX_ARRAY_VALUES:
            check_count(_selected(shape, index), MAX_ARRAY_VALUES, f"values of {name}", self.path)


def _selected(shape: tuple[int, ...], index: Any) -> int:
    parts = list(index) if isinstance(index, tuple) else [index]
    at = next((n for n, part in enumerate(parts) if part is ...), len(parts))
    rest = parts[at + 1 :]
    parts = [*parts[:at], *[slice(None)] * (len(shape) - at - len(rest)), *rest]
    return prod(
        len(range(size)[part]) if isinstance(part, slice) else np.size(part)
        for size, part in zip(shape, parts, strict=False)
    )


def listing(names: Iterable[str], limit: int = 8) -> str:
    """Names for a message, cut short if there are many."""
    names = list(names)
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def _is_fill(stored: np.ndarray, attributes: dict[str, Any]) -> np.ndarray:
    fills = {
        fill
        for key in _FILL_ATTRIBUTES
        for fill in np.ravel(attributes.get(key, ())).tolist()
        if not isinstance(fill, str)
    }
    if not fills and stored.dtype.kind == "f":
        fills = {netCDF4.default_fillvals["f4"]}
    missing = np.zeros(stored.shape, bool)
    for fill in fills:
        wrapped = stored.dtype.kind == "u" and fill < 0  # netCDF-3 has only signed types
        missing |= stored == (fill + 2 ** (8 * stored.itemsize) if wrapped else fill)
    return missing
