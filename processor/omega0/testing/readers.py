"""The conformance check for readers."""

import shutil
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from omega0.components import Reader
from omega0.errors import InputError, one_line
from omega0.flags import all_flags
from omega0.options import suggest
from omega0.period import Period
from omega0.pixels import is_grid
from omega0.reader_kit.array_reader import SWATH
from omega0.stages.plausibility import plausible
from omega0.testing.expectations import check_component, expect, expect_same, succeeding
from omega0.variables import catalogue, describe, wavelength_pair

_FOREIGN_FILES = {
    "an empty file": b"",
    "a login page": b"<!DOCTYPE html>\n<html><title>Log in</title></html>\n",
    "a file of arbitrary bytes": bytes(range(256)) * 8,
}
_KEPT_FRACTIONS = (0.1, 0.5, 0.9)


def check_reader(reader: Reader, path: str | PathLike[str]) -> xr.Dataset:
    """Check a reader on one sound file of its product, and on damaged copies of it.

    Returns what it read, whose values are yours to test. The file itself is only copied.
    """
    check_component(reader, Reader)
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, Path(path).name)))
        content = copy.read_bytes()
        with succeeding("reading the sample"):
            recognised, data = reader.recognises(copy), reader.read(copy)
        expect(recognised, "recognises() is false for the sample")
        expect(isinstance(data, xr.Dataset), "read() should return an xarray.Dataset")
        expect(copy.read_bytes() == content, "the reader changed its input file")
        _check_variables(data)
        _check_shape(data)
        _check_periods(reader, copy, data)
        _check_renamed(reader, Path(shutil.copyfile(path, Path(folder, "données [1].bin"))), data)
        _check_foreign(reader, copy)
        _check_truncated(reader, copy, content, data)
    return data


def _check_variables(data: xr.Dataset) -> None:
    with succeeding("the test for units"):
        plausible(data, "the sample")
    for key, variable in data.variables.items():
        name, definition = str(key), describe(str(key))
        if name in all_flags():
            expect(variable.dtype == bool, f"the flag {name} should be boolean")
        elif definition is None:
            hint = suggest(name, [*catalogue(), *all_flags()])
            expect(name in data.dims, f"{name} is not a canonical variable; {hint}")
        elif definition.valid_range:
            expect(variable.dtype.kind in "fiu", f"{name} should hold numbers")
            low, high = definition.valid_range
            # Measurements stray a little beyond the range, and fill values far beyond it.
            wild = variable.values[np.abs(variable.values - (low + high) / 2) > high - low]
            expect(not wild.size, f"{name} holds {wild[:1]}, which looks like fill; use NaN")


def _check_shape(data: xr.Dataset) -> None:
    latitude, longitude = data["latitude"].dims, data["longitude"].dims
    expect(
        latitude + longitude == ("latitude", "longitude")
        if is_grid(data)
        else latitude in (SWATH, ("pixel",)),
        f"latitude is on {latitude} and longitude on {longitude}; they should both be on {SWATH} "
        "or ('pixel',), or be the axes of a grid",
    )
    if not is_grid(data):
        expect(data["time"].dims in (latitude, latitude[:1]), f"time should be on {latitude}")


def _check_periods(reader: Reader, path: Path, data: xr.Dataset) -> None:
    period = Period.of(data)
    with succeeding("describing the sample"):
        header, named = reader.header(path), reader.period_from_name(path.name)
        reader.period_from_name("other")
    if "uvai" in data:
        expect(
            tuple(header.wavelength_pair) == wavelength_pair(data),
            f"header() gives uvai at {header.wavelength_pair}, read() at {wavelength_pair(data)}",
        )
    if period is None:
        expect("month" in data.dims, "the sample has no valid time")
        return
    expect(header.period, "header() gives no period, as only a climatology may")
    for method, span in (("header()", header.period), ("period_from_name()", named)):
        expect(
            span is None or (span.start <= period.start and period.end <= span.end),
            f"{method} gives {span}, which does not contain the data's {period}",
        )
    with succeeding("read_period()"):
        part = reader.read_period(path, period)
    expect_same(data, part, "read_period() for the whole period differs from read()")


def _check_renamed(reader: Reader, path: Path, data: xr.Dataset) -> None:
    open_before = _open_files()
    with succeeding("reading a renamed copy"):
        recognised, again = reader.recognises(path), reader.read(path)
    expect(_open_files() <= open_before, "read() leaves the file open; load the data and close it")
    expect(recognised, "a renamed copy is not recognised; go by the content, not the name")
    expect_same(data, again, "a renamed copy gives other values")


def _check_foreign(reader: Reader, path: Path) -> None:
    for kind, content in _FOREIGN_FILES.items():
        path.write_bytes(content)
        recognised, data = _try(reader, path, kind)
        expect(not recognised, f"{kind} under the sample's name is recognised; go by the content")
        expect(data is None, f"read() accepts {kind}; raise InputError")


def _check_truncated(reader: Reader, path: Path, content: bytes, whole: xr.Dataset) -> None:
    for fraction in _KEPT_FRACTIONS:
        path.write_bytes(content[: int(fraction * len(content))])
        _, data = _try(reader, path, "a truncated file")
        if data is not None and b"\0" in content:  # the first lines of a text are a sound file
            expect_same(whole, data, "a truncated file gives other values and no InputError")


def _try(reader: Reader, path: Path, kind: str) -> tuple[bool, xr.Dataset | None]:
    """Whether a bad file is recognised, and its data unless it is refused as it should be."""
    with succeeding(f"recognises() on {kind}"):
        recognised = reader.recognises(path)
    try:
        return recognised, reader.read(path)
    except InputError as error:
        expect(path.name in str(error), f"the InputError for {kind} does not name the file")
        return recognised, None
    except Exception as error:
        raise AssertionError(f"{kind} should raise InputError, not {one_line(error)}") from error


def _open_files() -> int:
    """Zero on a system that does not tell."""
    return len(list(Path("/dev/fd").glob("*")))
