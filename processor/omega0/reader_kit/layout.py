"""A swath that other tools have saved again, shown as its archive lays it out."""

from __future__ import annotations

import re
from copy import copy
from dataclasses import dataclass
from typing import Any

from omega0.errors import InputError
from omega0.io.array_file import ArrayFile
from omega0.io.axes import is_unnamed
from omega0.runtime.lazy import np

_ALONG = re.compile(r"(?i)scanline|ntimes|along|atrack|of_lines|^y$")
_ACROSS = re.compile(r"(?i)ground_pixel|xtrack|across|pixels|^x$")
_TIME = re.compile(r"(?i)(^|_)time$")


@dataclass(frozen=True)
class Layout:
    """How an archive arranges a swath: scanlines, then ground pixels, then any other axis."""

    groups: tuple[str, ...] = ()
    """Those that the reader looks for. A subset may have flattened or dropped them."""
    time_first: bool = False
    """Whether an axis of one time comes before all others."""
    bands_first: str | None = None
    """A pattern of the dimensions that come before the scanlines."""


class _View(ArrayFile):
    def __init__(self, file: ArrayFile) -> None:
        super().__init__(file.path)
        self._file = file

    def __contains__(self, name: str) -> bool:
        return self._actual(name) in self._file

    def members(self, group: str = "") -> list[str]:
        return self._file.members(group)

    def attributes(self, name: str = "") -> dict[str, Any]:
        return self._file.attributes(self._actual(name))

    def text(self, key: str, name: str = "") -> str:
        return self._file.text(key, self._actual(name))

    def shape(self, name: str) -> tuple[int, ...]:
        return self._file.shape(self._actual(name))

    def dimensions(self, name: str) -> dict[str, int] | None:
        return self._file.dimensions(self._actual(name))

    def close(self) -> None:
        self._file.close()

    def _read(self, name: str, index: Any) -> np.ndarray:
        return self._file.stored(self._actual(name), index)

    def _scaling(self, attributes: dict[str, Any]) -> tuple[float, float]:
        return self._file._scaling(attributes)

    def _actual(self, name: str) -> str:
        return name


class Regrouped(_View):
    """Finds ``A/B/c`` as OPeNDAP's ``A_B_c``, or as ``B/c`` or ``c`` if a group was saved alone."""

    def __init__(self, file: ArrayFile, groups: tuple[str, ...]) -> None:
        super().__init__(file)
        self._groups = groups

    def __contains__(self, name: str) -> bool:
        return super().__contains__(name) or bool(self._flattened(name))

    def members(self, group: str = "") -> list[str]:
        if group not in self._groups or group in self._file:
            return self._file.members(group)
        return self._flattened(group) or self._file.members()

    def _flattened(self, group: str) -> list[str]:
        prefix = f"{_flat(group)}_"
        names = (name.lstrip("_") for name in self._file.members() if group in self._groups)
        return [name.removeprefix(prefix) for name in names if name.startswith(prefix)]

    def _actual(self, name: str) -> str:
        parts = name.split("/")
        if len(parts) == 1 or parts[0] in self._file:
            return name
        tails = ("/".join(parts[start:]) for start in range(len(parts)))
        spellings = (each for tail in tails for each in (tail, _flat(tail), f"_{_flat(tail)}"))
        return next((each for each in spellings if self._file.dimensions(each) is not None), name)


class _Rows(_View):
    """Shows a range of one dimension, in every array that has it."""

    def __init__(self, file: ArrayFile, dimension: str, rows: range) -> None:
        super().__init__(file)
        self._dimension, self._rows = dimension, rows

    def dimensions(self, name: str) -> dict[str, int] | None:
        sizes = self._file.dimensions(name)
        return sizes and {d: len(self._rows) if d == self._dimension else sizes[d] for d in sizes}

    def shape(self, name: str) -> tuple[int, ...]:
        sizes = self.dimensions(name)
        return tuple(sizes.values()) if sizes else self._file.shape(name)

    def _read(self, name: str, index: Any) -> np.ndarray:
        own = self._file.dimensions(name) or {}
        if self._dimension not in own:
            return self._file.stored(name, index)
        rows = slice(self._rows.start, self._rows.stop)
        part = tuple(rows if each == self._dimension else slice(None) for each in own)
        return np.asarray(self._file.stored(name, part)[index])


class Oriented(_View):
    """Gives each array of pixels its axes in the archive's order, and its angles in degrees."""

    def __init__(self, file: ArrayFile, latitude: str, time: str, layout: Layout) -> None:
        super().__init__(file)
        self._layout = layout
        pixels = self._axes(latitude) or {}
        self._is_named = self._axes(latitude) is not None
        spare = [name for name in pixels if _TIME.search(name) and pixels[name] == 1]
        if len(pixels) > 2 and not spare:
            spare = [name for name in pixels if pixels[name] == 1 and not _ALONG.search(name)]
        self._spare = spare[:1] if layout.time_first or len(pixels) > 2 else []
        self._pixels = [name for name in pixels if name not in self._spare]
        if len(self._pixels) > 2:
            cause = f"expected one swath, found pixels on {pixels}; were files joined along time?"
            raise InputError(file.path, cause)
        timed = [name for name in self._pixels if name in (self._axes(time) or ())]

        def along_first(name: str) -> tuple[bool, bool, bool]:
            return timed != [name], not _ALONG.search(name), bool(_ACROSS.search(name))

        self._pixels.sort(key=along_first)

    @property
    def has_scanlines(self) -> bool:
        """Whether the file names a dimension along track, and another across it."""
        return self._is_named and len(self._pixels) == 2

    def part(self, scanlines: range) -> Oriented:
        """The file as if it held only these scanlines."""
        part = copy(self)
        part._file = _Rows(self._file, self._pixels[0], scanlines)
        return part

    def shape(self, name: str) -> tuple[int, ...]:
        if (order := self._order(name)) is None:
            return self._file.shape(name)
        sizes = self._axes(name) or {}
        return tuple(sizes[axis] if axis else 1 for axis in order)

    def values(self, name: str, index: Any = ...) -> np.ndarray:
        values = super().values(name, index)
        in_radians = self.text("units", name).lower() in ("rad", "radian", "radians")
        return np.degrees(values) if in_radians else values

    def _read(self, name: str, index: Any) -> np.ndarray:
        order, own = self._order(name), list(self._axes(name) or ())
        if order is None or order == own:
            return self._file.stored(name, index)
        places = [own.index(axis) for axis in order if axis]
        places += [place for place in range(len(own)) if place not in places]
        stored = self._file.stored(name).transpose(places).reshape(self.shape(name))
        return np.array(stored[index], order="C")

    def _axes(self, name: str) -> dict[str, int] | None:
        """An array's dimensions. Unnamed ones go by their sizes, if those differ."""
        sizes = self._file.dimensions(name)
        if sizes is None or not is_unnamed(sizes):
            return sizes
        by_size = {f"size {size}": size for size in sizes.values()}
        return by_size if len(by_size) == len(self._file.shape(name)) else None

    def _order(self, name: str) -> list[str | None] | None:
        """An array's dimensions as wanted, with None for one to add. None if it has no pixels."""
        own = self._axes(name)
        if own is None or not self._is_named or not own.keys() >= set(self._pixels):
            return None
        others = [axis for axis in own if axis not in (*self._pixels, *self._spare)]
        pattern = self._layout.bands_first
        bands = [axis for axis in others if pattern and re.search(pattern, axis)]
        pixels: list[str | None] = [*self._pixels, None, None][:2]
        if len(self._pixels) == 1 and _ACROSS.search(self._pixels[0]):
            pixels.reverse()
        time = [next((axis for axis in self._spare if axis in own), None)] * self._layout.time_first
        return [*time, *bands, *pixels, *(axis for axis in others if axis not in bands)]


def _flat(name: str) -> str:
    return re.sub(r"[/ ]", "_", name)
