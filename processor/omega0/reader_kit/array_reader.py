"""The common part of readers for netCDF, HDF5 and HDF4 products."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from math import prod
from pathlib import Path
from typing import ClassVar

from omega0.components import Header, Reader, ScanlineChoice
from omega0.errors import InputError, UnreadableError
from omega0.io.array_file import ArrayFile
from omega0.io.arrays import open_arrays
from omega0.io.limits import MAX_PIXELS, check_count
from omega0.period import Period
from omega0.reader_kit.ground_pixels import stated_ground_pixels
from omega0.reader_kit.identify import OMI_ATTRIBUTES, describe_file, stated_version, version_of
from omega0.reader_kit.layout import Layout, Oriented, Regrouped
from omega0.runtime.lazy import np, xr
from omega0.variables import CLOUD_FROM_REFLECTANCE, DEFAULT_PAIR, WavelengthPair

SWATH = ("scanline", "ground_pixel")
_LARGEST_SUBSET_PIXELS = 20_000  # fewer than in a MODIS granule

Fields = dict[str, "np.ndarray"]
"""Arrays under their canonical names."""


class ArrayReader(Reader):
    """A reader that opens, checks and closes its file, and labels what it loads."""

    product: ClassVar[str]
    """What it reads, to follow "expected" in a message."""
    platform: ClassVar[str]
    instrument: ClassVar[str]
    cloud_from_reflectance: ClassVar[bool] = False
    """Whether its cloud fraction is made from the scene's brightness, and so counts smoke too."""
    layout: ClassVar[Layout | None] = None
    """Of a swath. With it, a transposed, squeezed or flattened file looks as the archive's does."""
    known_versions: ClassVar[str | None] = None
    """A pattern of the processor versions that this reader was written for. With it, other
    versions and absent ``expected_arrays`` draw warnings."""

    @abstractmethod
    def matches(self, file: ArrayFile) -> bool:
        """Whether the file is this product, be it complete or not."""

    @abstractmethod
    def times(self, file: ArrayFile) -> np.ndarray:
        """The times of the data, as datetime64; empty for a climatology."""

    @abstractmethod
    def load(self, file: ArrayFile) -> xr.Dataset:
        """The canonical variables, as ``Reader.read`` describes them."""

    def index_wavelengths(self) -> WavelengthPair:
        """The wavelengths of ``uvai``."""
        return DEFAULT_PAIR

    def position_arrays(self, file: ArrayFile) -> tuple[str, str]:
        """The paths of longitude and latitude, which tell how much ground a version covers."""
        return "Longitude", "Latitude"

    def time_array(self, file: ArrayFile) -> str:
        """The path of the scanlines' times, whose dimension tells which way the track runs."""
        return "Scan_Start_Time"

    def processor_version(self, file: ArrayFile) -> str | None:
        """The version of the archive's processor, if the file or its name tells it."""
        return stated_version(file)

    def expected_arrays(self, file: ArrayFile) -> Sequence[str]:
        """The arrays that can be done without, but whose absence changes results."""
        return ()

    def recognises(self, path: Path) -> bool:
        try:
            with open_arrays(path) as file:
                return self.matches(self._regrouped(file))
        except Exception:  # however a file is broken, it is then not ours
            return False

    def read(self, path: Path) -> xr.Dataset:
        with self.opened(path) as file:
            return self.labelled(self.load(file), file)

    def read_scanlines(self, path: Path, choose: ScanlineChoice) -> xr.Dataset | None:
        """Set ``reads_scanlines`` if ``load`` gives each scanline from that scanline's arrays."""
        with self.opened(path) as file:
            # A subclass with a ``read`` of its own must not be passed by.
            if isinstance(file, Oriented) and file.has_scanlines and self._reads_plainly():
                longitude, latitude = (
                    file.values(name).reshape(file.shape(name)[-2:])
                    for name in self.position_arrays(file)
                )
                rows = range(len(latitude))[choose(latitude, longitude)]
                return self.labelled(self.load(file.part(rows)), file) if rows else None
        return self.read(path)

    def _reads_plainly(self) -> bool:
        methods = ("read", "read_period", "read_primary")
        return all(getattr(type(self), name) is getattr(ArrayReader, name) for name in methods)

    def doubts(self, path: Path) -> list[str]:
        if self.known_versions is None:
            return []
        with self.opened(path) as file:
            version = self.processor_version(file)
            absent = [name for name in self.expected_arrays(file) if name not in file]
        doubts = []
        if version and not re.fullmatch(self.known_versions, version):
            doubts.append(f"processor version {version} is unknown, and is read as the known ones")
        if absent:
            names = ", ".join(name.rpartition("/")[2] for name in absent)
            doubts.append(f"expected arrays are absent: {names}")
        return doubts

    def header(self, path: Path) -> Header:
        with self.opened(path) as file:
            period = Period.spanning(self.times(file))
            orbit, preference = version_of(file)
            width, box = _reach(file, self.position_arrays(file)) if orbit else (None, None)
        return Header(period, self.index_wavelengths(), orbit, preference, width, box)

    @contextmanager
    def opened(self, path: Path) -> Iterator[ArrayFile]:
        """Open a file of this product, or say what it is instead."""
        with ExitStack() as stack:
            try:
                file = stack.enter_context(open_arrays(path))
            except UnreadableError:
                raise
            except InputError:
                file = None
            if file is not None and self.matches(file := self._regrouped(file)):
                yield self._oriented(file)
                return
        raise InputError(path, f"expected {self.product}, found {describe_file(path)}")

    def labelled(self, data: xr.Dataset, file: ArrayFile) -> xr.Dataset:
        """Add the attributes that say where the data come from."""
        data.attrs = {"platform": self.platform, "instrument": self.instrument} | data.attrs
        if "uvai" in data:
            if version := self.processor_version(file):
                data.attrs["processor_version"] = version
            data.attrs |= stated_ground_pixels(file, self.position_arrays(file)[1])
            data["uvai"].attrs["wavelength_pair"] = self.index_wavelengths()
        if self.cloud_from_reflectance and "cloud_fraction" in data:
            data[CLOUD_FROM_REFLECTANCE] = xr.ones_like(data["cloud_fraction"], dtype=np.int8)
            data[CLOUD_FROM_REFLECTANCE].attrs = {}
        for comment in (file.text("comment"), file.text("Comment", OMI_ATTRIBUTES)):
            if comment.lower().startswith("simulated"):
                data.attrs["simulated"] = comment
        return data

    def _regrouped(self, file: ArrayFile) -> ArrayFile:
        return Regrouped(file, self.layout.groups) if self.layout and self.layout.groups else file

    def _oriented(self, file: ArrayFile) -> ArrayFile:
        latitude = self.position_arrays(file)[1]
        if latitude not in file:
            return file
        check_count(prod(file.shape(latitude)), MAX_PIXELS, "pixels", file.path)
        if self.layout is None or file.dimensions(latitude) is None:
            return file
        return Oriented(file, latitude, self.time_array(file), self.layout)


def _reach(
    file: ArrayFile, names: tuple[str, str]
) -> tuple[int | None, tuple[float, float, float, float] | None]:
    """A ``Header``'s width and box."""
    if not all(name in file for name in names):
        return None, None
    shape = file.shape(names[0])
    width = shape[-1] if len(shape) > 1 else None
    if np.prod(shape) > _LARGEST_SUBSET_PIXELS:
        return width, None
    east, north = (values[np.isfinite(values)].tolist() for values in map(file.values, names))
    return width, (min(east), min(north), max(east), max(north)) if east and north else None


def swath(file: ArrayFile, time: np.ndarray, fields: Fields) -> xr.Dataset:
    """Join pixel arrays, and times for each scanline or pixel, refusing any of another shape."""
    shape = fields["latitude"].shape
    if len(shape) != len(SWATH) or 0 in shape:
        raise InputError(file.path, f"expected a swath of pixels, found latitudes of shape {shape}")
    variables = {}
    time = time if time.shape == shape or time.size != shape[0] else time.ravel()
    for name, values in {"time": time, **fields}.items():
        rank = 3 if name.endswith("_bounds") else 1 if name == "time" and time.ndim < 2 else 2
        expected = (*shape, 4)[:rank]
        if values.shape != expected:
            raise InputError(
                file.path, f"expected {name} of shape {expected}, found {values.shape}"
            )
        variables[name] = ((*SWATH, "corner")[:rank], values)
    return xr.Dataset(variables)


def by_wavelength(file: ArrayFile, name: str, family: str, wavelengths: Sequence[int]) -> Fields:
    """Split an array along its last axis into ``<family>_<nm>``; nothing if it is absent."""
    if name not in file:
        return {}
    values = file.values(name)
    if values.shape[-1:] != (len(wavelengths),):
        cause = f"expected {name} at {len(wavelengths)} wavelengths, found shape {values.shape}"
        raise InputError(file.path, cause)
    planes = np.ascontiguousarray(np.moveaxis(values, -1, 0))
    return {f"{family}_{nm}": plane for nm, plane in zip(wavelengths, planes, strict=True)}


def masked(fields: Fields, good: np.ndarray) -> Fields:
    """The fields with NaN wherever ``good`` is false."""
    return {name: np.where(good, values, np.nan) for name, values in fields.items()}
