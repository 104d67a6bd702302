"""Reading products and other files alike."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from hashlib import sha256
from pathlib import Path
from shlex import quote
from typing import Any

import xarray as xr

from omega0.components import Header, Reader
from omega0.config.inputs import Source
from omega0.errors import ConfigError, InputError
from omega0.period import Period
from omega0.product import is_product, open_product
from omega0.registry import installed
from omega0.stages.read import detect_reader, read_header, read_source, source_for
from omega0.variables import UNCERTAINTY

PRODUCT = "product"
"""Stands for the reader's name where a file is an omega0 product."""

PRIOR = "ssa_prior"
_NAMED_OPTION = re.compile(r"\bset the option (\w+)")


@dataclass(frozen=True)
class Readers:
    """Reads any file, with the options given for its reader's name or for a pattern of files."""

    options: Mapping[str, Mapping[str, Any]]

    def check(self, files: list[Path]) -> None:
        """Refuse options that are wrong, or that no file could get."""
        for selector, options in self.options.items():
            if selector in _reader_names():
                source_for(Path(), selector, **options)
            elif not any(_selects(selector, path) for path in files):
                raise ConfigError(f"options for {selector!r}: no reader or file has that name")

    def source(self, path: Path) -> Source | None:
        """The reader of a file with its options; None for an omega0 product."""
        own: dict[str, Any] = {}
        for selector, options in self.options.items():
            if _selects(selector, path):
                own |= options
        if "reader" not in own and is_product(path):
            return None
        reader = own.pop("reader", None) or detect_reader(path)
        return source_for(path, reader, **{**self.options.get(reader, {}), **own})

    def load(self, path: Path, period: Period | None = None) -> xr.Dataset:
        """Canonical variables, with the attribute ``reader``. A product's spectra are split up."""
        source = self.source(path)
        if source is None:
            return _by_wavelength(open_product(path)).assign_attrs(reader=PRODUCT)
        with _telling_how_to_give_options(path):
            return read_source(source, path, period).assign_attrs(reader=source.reader.name)

    def header(self, path: Path, source: Source) -> Header:
        """The header of a file that is no product."""
        with _telling_how_to_give_options(path):
            return read_header(source, path)


def granule_identity(data: xr.Dataset) -> str:
    """A hash of the times and places, by which a granule is known under any name."""
    arrays = (data[name].values.tobytes() for name in ("time", "latitude", "longitude"))
    return sha256(b"".join(arrays)).hexdigest()


def needs_options(path: Path, cause: str, *keys: str) -> InputError:
    """A failure that reader options would mend, with the way to give them."""
    arguments = " ".join(f"--option {quote(f'{path.name}:{key}=VALUE')}" for key in keys)
    return InputError(path, f"{cause}; add {arguments}")


@contextmanager
def _telling_how_to_give_options(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if named := _NAMED_OPTION.search(error.cause):
            raise needs_options(path, error.cause, named[1]) from None
        raise


def _reader_names() -> list[str]:
    return [entry.component.name for entry in installed().of_kind(Reader)]


def _selects(pattern: str, path: Path) -> bool:
    names = path.name, str(path)
    return pattern in names or any(fnmatchcase(name, pattern) for name in names)


def _by_wavelength(product: xr.Dataset) -> xr.Dataset:
    planes = {
        f"{family}_{nm}{suffix}": product[family + suffix].sel(wavelength=nm, drop=True).variable
        for family, suffix in (
            ("ssa", ""),
            ("ssa", UNCERTAINTY),
            ("aod", ""),
            ("aaod", ""),
            (PRIOR, ""),
        )
        if family in product
        for nm in product["wavelength"].values
    }
    return product.drop_dims("wavelength").reset_coords().assign(planes)
