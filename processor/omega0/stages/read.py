"""Reading a file through its reader, with the checks and corrections common to all of them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import structlog
import xarray as xr

from omega0.components import Header, Reader, ScanlineChoice
from omega0.config.inputs import Source
from omega0.errors import InputError, Omega0Error, UnreadableError, one_line
from omega0.io.arrays import check_access, container_format, open_arrays
from omega0.io.packed import check_packed, packing
from omega0.io.text import check_text, peek_text
from omega0.options import as_config_error
from omega0.period import Period
from omega0.pixels import is_grid, shaped
from omega0.reader_kit.ground import without_shared_ground
from omega0.reader_kit.identify import describe_file
from omega0.reader_kit.versions import passes
from omega0.region import Region
from omega0.registry import create, installed, plugin_at_fault
from omega0.stages.calibrate import calibrate
from omega0.stages.plausibility import breach_of_contract, plausible
from omega0.stages.scanlines import Measuring, scanlines_in
from omega0.variables import (
    CLOUD_FROM_REFLECTANCE,
    FILE_NUMBER,
    UNCERTAINTY,
    describe,
    wavelength_pair,
)

log = structlog.get_logger()

FILE_INDEX = "file_index"


def read(path: str | PathLike[str], reader: str | None = None, **options: Any) -> xr.Dataset:
    """A file's canonical variables. Without a reader's name, the file's content picks one.

    ``options`` are the keys of a source in the configuration, such as ``uvai_offset``.
    """
    return read_source(source_for(Path(path), reader, **options), Path(path))


def source_for(path: Path, reader: str | None = None, /, **options: Any) -> Source:
    """A source with these options and the reader that suits the file."""
    with as_config_error():
        return Source.model_validate(
            {"reader": reader or detect_reader(path), **options, "files": "*"}
        )


def detect_reader(path: Path) -> str:
    """The name of the reader that recognises a file by its content."""
    _require_file(path)
    # The built-ins go last, so that a plugin for a special case of a general format wins.
    faults = ""
    for entry in sorted(installed().of_kind(Reader), key=lambda entry: entry.package == "omega0"):
        name = entry.component.name
        try:
            if create(Reader, name).recognises(path):
                return name
        except Exception as error:
            log.debug("reader skipped", reader=name, cause=one_line(error))
            faults += f"; {entry.title} failed ({one_line(error)})"
    _raise_plainer_cause(path)
    raise InputError(path, f"no reader recognises this file: {describe_file(path)}{faults}")


def read_header(source: Source, path: Path) -> Header:
    """What planning a run needs to know of a file."""
    with _blaming(path, source.reader):
        return source.reader.header(path)


def read_primary(source: Source, path: Path, region: Region | None = None) -> xr.Dataset:
    """The file whose pixels become the product's, or at least its scanlines in a region."""
    part = None
    if region and source.reader.reads_scanlines:
        part = read_scanlines(source, path, scanlines_in(region))
    if part is None:
        part = _checked(source, path, source.reader.read_primary)
    return as_primary(part, path)


def touches(source: Source, path: Path, region: Region) -> bool:
    """Whether a primary file has a pixel in the region."""
    inside = []

    def none(latitude: np.ndarray, longitude: np.ndarray) -> slice:
        inside.append(region.contains(latitude, longitude).any())
        return slice(0, 0)

    reader = source.reader
    with _blaming(path, reader):
        data = reader.read_scanlines(path, none) if reader.reads_scanlines else reader.read(path)
    if data is not None:
        data = as_primary(data, path)
        none(shaped(data, "latitude"), shaped(data, "longitude"))
    return any(inside)


def read_scanlines(source: Source, path: Path, choose: ScanlineChoice) -> xr.Dataset | None:
    """At least the chosen scanlines of a file; None if none is chosen."""
    with _blaming(path, source.reader):
        part = source.reader.read_scanlines(path, choose)
    return None if part is None else _checked(source, path, lambda _: part)


def read_source(source: Source, path: Path, period: Period | None = None) -> xr.Dataset:
    """One file of a source, or at least its part for a period."""
    reader = source.reader
    load = (lambda path: reader.read_period(path, period)) if period else reader.read
    return _checked(source, path, load)


def _checked(source: Source, path: Path, load: Callable[[Path], xr.Dataset]) -> xr.Dataset:
    with _blaming(path, source.reader):
        data = load(path)
        for doubt in source.reader.doubts(path):
            log.warning(doubt, file=str(path))
    if fault := breach_of_contract(data):
        entry = next((e for e in installed().entries if e.component is type(source.reader)), None)
        raise InputError(path, f"{entry.title if entry else 'its reader'} gave data that {fault}")
    data = data.drop_vars([name for name in data.data_vars if _ignored(str(name), source)])
    try:
        data = plausible(data, str(path))
    except ValueError as error:
        raise InputError(path, str(error)) from None
    if source.calibration is None:
        return offset_index(data, source.uvai_offset)
    if source.uvai_offset:
        log.warning("uvai_offset is ignored, as the calibration holds the whole offset")
    return calibrate(data, source.calibration, source.reader.name, path)


def read_versions(
    source: Source,
    paths: Iterable[Path],
    period: Period | None = None,
    choose: ScanlineChoice | None = None,
) -> Iterator[xr.Dataset]:
    """A source's files, one at a time. Of ground that versions share, the best gives the values.

    Each tells its place among ``paths`` in the attribute ``FILE_INDEX``. With ``choose``, scanlines
    and files that it does not pick may be left out.
    """
    paths = list(paths)
    ranks = len(paths) > 1 and type(source.reader).header is not Reader.header
    headers = {path: read_header(source, path) if ranks else Header() for path in paths}

    def granules(group: Iterable[Path], choose: ScanlineChoice | None) -> Iterator[xr.Dataset]:
        for path in group:
            if (data := _read_auxiliary(source, path, period, choose)) is not None:
                yield data.assign_attrs({FILE_INDEX: paths.index(path)})

    gave_any = False
    for group in passes(headers):
        alone = len(group) == 1 or headers[group[0]].orbit is None
        found = granules(group, choose) if alone else without_shared_ground(granules(group, None))
        for granule in found:
            gave_any = True
            yield granule
    if not gave_any:  # its variables are then empty and not absent, as in a whole run
        yield from granules(paths[:1], lambda *_: slice(0, 1))


def _read_auxiliary(
    source: Source, path: Path, period: Period | None, choose: ScanlineChoice | None
) -> xr.Dataset | None:
    if choose is None or not source.reader.reads_scanlines:
        return _vouched_for(read_source(source, path, period))
    part = read_scanlines(source, path, measuring := Measuring(choose))
    return None if part is None else measuring.noted_in(_vouched_for(part))


def _vouched_for(data: xr.Dataset) -> xr.Dataset:
    """A list of records without the values of those that its own quality rejects."""
    is_table = data["latitude"].dims == ("pixel",) or "qa_value" in data
    if not is_table or "input_quality" not in data:
        return data
    values = [name for name in data.data_vars if data[name].dtype.kind == "f"]
    kept = {"latitude", "longitude", "cloud_fraction", CLOUD_FROM_REFLECTANCE}  # cloud is often why
    good = ~(data["input_quality"] > 0)
    return data.assign({name: data[name].where(good) for name in set(values) - kept})


def as_primary(data: xr.Dataset, origin: str | Path) -> xr.Dataset:
    """A swath or a table under the product's dimension names. ``origin`` names it in errors."""
    dimensions = data["latitude"].dims
    names = {1: ("pixel",), 2: ("scanline", "ground_pixel")}.get(len(dimensions))
    if names is None or is_grid(data):
        raise InputError(origin, "is not a swath or a table of pixels, so it cannot be the primary")
    if not data["latitude"].size:
        raise InputError(origin, "holds no pixels")
    if set(dimensions) != set(names):
        data = data.swap_dims(dict(zip(dimensions, names, strict=True)))
    data = data.drop_vars(names, errors="ignore").reset_coords()
    return data.transpose(*names, ...)


def offset_index(data: xr.Dataset, offset: float) -> xr.Dataset:
    """Add to the index, and scale the short-wave reflectance so that the two still agree."""
    if not offset or "uvai" not in data:
        return data
    changed = {"uvai": data["uvai"].copy(data=data["uvai"].values + offset)}
    short = f"reflectance_{wavelength_pair(data)[0]}"
    if short in data:
        changed[short] = data[short].copy(data=data[short].values * 10 ** (-offset / 100))
    return data.assign(changed)


def _ignored(name: str, source: Source) -> bool:
    if name in ("time", "latitude", "longitude"):
        return False
    if name.endswith(FILE_NUMBER) and describe(name):  # it counts the files of an earlier product
        return True
    names = (name, name.removesuffix(UNCERTAINTY))
    return any(fnmatchcase(each, pattern) for each in names for pattern in source.ignore)


def _require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(path, "a folder, not a file" if path.is_dir() else "no such file")
    check_access(path)


def _raise_plainer_cause(path: Path) -> None:
    """A file that is locked, badly packed or past a limit may be of a kind that is known."""
    if container_format(path):
        try:
            with open_arrays(path):
                return
        except UnreadableError:
            raise
        except InputError:
            pass
    if packing(path):
        check_packed(path)
    if peek_text(path):
        check_text(path)


@contextmanager
def _blaming(path: Path, reader: Reader) -> Iterator[None]:
    """File libraries fail in many ways on damaged files; each ends as one line on the file."""
    _require_file(path)
    try:
        yield
    except (Omega0Error, MemoryError):
        raise
    except Exception as error:
        log.debug("reader failed", file=str(path), exc_info=True)
        cause = plugin_at_fault(error) or f"not readable as {reader.name} ({one_line(error)})"
        raise InputError(path, cause) from error
