"""The one interface to files of named arrays, whose failures are one-line errors."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from omega0.errors import InputError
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
            return self._read(name, index)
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
        return stored.astype(np.int32) if stored.dtype.kind == "f" else stored

    def available(self, names: dict[str, str], index: Any = ...) -> dict[str, np.ndarray]:
        """The values of those arrays that exist, each under its key in ``names``."""
        return {key: self.values(name, index) for key, name in names.items() if name in self}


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
        missing |= stored == fill
    return missing
