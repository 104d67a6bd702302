"""The kinds of component that plugins provide.

A component is its own options model: its pydantic fields are the keys that a user may write beside
its name in the configuration, and its methods do the work.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from omega0.options import Options
from omega0.period import Period
from omega0.region import Region
from omega0.runtime.lazy import np, xr
from omega0.variables import DEFAULT_PAIR, WavelengthPair, wavelength_pair

if TYPE_CHECKING:
    from omega0.physics.column import AngleGrid, AtmosphereTerms, Column


class Component(Options):
    """Something that the configuration picks by name."""

    name: ClassVar[str]


@dataclass(frozen=True)
class Header:
    """What a run needs to know of a file before reading its pixels."""

    period: Period | None = None
    """When its data were measured; None for a climatology, which suits any date."""
    wavelength_pair: WavelengthPair = DEFAULT_PAIR
    """The wavelengths of its aerosol index, in nm."""
    orbit: str | None = None
    """Platform and orbit number, where the archive holds an orbit in several versions."""
    preference: tuple[int, ...] = ()
    """Where files of one orbit cover the same ground, the one ranked highest here is used."""
    width: int | None = None
    """The pixels across a swath, by which a version that was cut along its track is known."""
    box: tuple[float, float, float, float] | None = None
    """West, south, east and north, of a file small enough to be a regional subset."""


ScanlineChoice = Callable[["np.ndarray", "np.ndarray"], slice]
"""From a whole swath's latitudes and longitudes to the scanlines that are wanted."""


class Reader(Component):
    """Turns one file into canonical variables. Knows a format and no physics."""

    default_distance_km: ClassVar[float] = 10.0
    """How far this source's pixels reach in collocation, unless the configuration says."""
    default_time_difference_minutes: ClassVar[float] = 180.0
    """The same for time."""
    reads_scanlines: ClassVar[bool] = False
    """Whether ``read_scanlines`` saves work. Only then is it called."""

    @abstractmethod
    def recognises(self, path: Path) -> bool:
        """Whether the file's content, whatever its name, is this reader's product."""

    @abstractmethod
    def read(self, path: Path) -> xr.Dataset:
        """Load the file and close it. Raise ``InputError`` for a file that cannot be used.

        The dataset holds ``time`` (datetime64, UTC), ``latitude``, ``longitude`` and any other
        canonical variables, in canonical units, with NaN where missing. It has one of three shapes:

        - a swath on (``scanline``, ``ground_pixel``), where ``time`` may be on ``scanline`` alone;
        - points on (``pixel``);
        - a grid on (``time`` or ``month``, ``latitude``, ``longitude``).

        A boolean variable named after a quality flag (``input_quality``, ``sun_glint``,
        ``height_assumed``...) raises that flag. ``uvai`` names its wavelengths in the attribute
        ``wavelength_pair``. The attributes ``platform`` and ``instrument`` reach the product, as
        does ``simulated``, a sentence that says so if the data were not measured. A calibration
        heeds ``processor_version``, and ``ground_pixels``: each column's number in the whole swath.
        """

    def read_period(self, path: Path, period: Period) -> xr.Dataset:
        """Load at least the data for ``period``. Override where that saves reading."""
        return self.read(path)

    def read_primary(self, path: Path) -> xr.Dataset:
        """Load a file whose pixels become a product's. Its variables of text go there too."""
        return self.read(path)

    def read_scanlines(self, path: Path, choose: ScanlineChoice) -> xr.Dataset | None:
        """Load at least the whole scanlines that ``choose`` picks; None if it picks none."""
        return self.read(path)

    def doubts(self, path: Path) -> Sequence[str]:
        """What to warn of in a file that was read, such as an unknown version."""
        return ()

    def header(self, path: Path) -> Header:
        """Describe the file. Override where that needs less than reading all of it."""
        data = self.read(path)
        return Header(Period.of(data), wavelength_pair(data))

    def period_from_name(self, name: str) -> Period | None:
        """A span sure to contain the data of a file with this archive name, if it tells.

        Auxiliary files that it rules out are never opened.
        """
        return None


@dataclass(frozen=True)
class Extra:
    """A result of an algorithm's own."""

    long_name: str
    units: str = "1"
    spectral: bool = False
    """Whether it has a value for each wavelength."""
    meanings: Sequence[str] = ()
    """If its values are codes: the word for 1, for 2, and so on."""

    def uncertainty(self) -> Extra:
        """The description of its ``<name>_uncertainty``."""
        return replace(self, long_name=f"uncertainty (one sigma) of the {self.long_name}")


@dataclass(frozen=True)
class Outputs:
    """What an algorithm returns besides the five spectral results and its flags."""

    wavelengths_nm: Sequence[int] = (500,)
    budget: Sequence[str] = ()
    """The sources of error, each returned as ``ssa_uncertainty_<source>``."""
    replaced_inputs: Sequence[str] = ()
    """Canonical variables that it retrieves."""
    extras: Mapping[str, Extra] = field(default_factory=dict)
    """With ``retrieved_cloud_fraction`` among them, the cloud screen applies to that, in place of
    a fraction that is made from reflectance."""
    rates_quality: bool = False
    """Whether it returns a ``qa_value`` of its own, which allows for assumed inputs."""


class Algorithm(Component):
    """Turns screened pixels into SSA. Knows physics and no files or sensors."""

    pixelwise: ClassVar[bool] = True
    """Whether pixels are independent. If not, a granule's pixels come in one piece."""
    thread_safe: ClassVar[bool] = False
    """Whether ``retrieve`` may work on several chunks at once, when cores are idle."""

    @abstractmethod
    def requires(self, pair: WavelengthPair) -> Sequence[str]:
        """The canonical variables without which a pixel cannot be retrieved."""

    def outputs(self, pair: WavelengthPair) -> Outputs | None:
        """What ``retrieve`` returns, so that a granule without a plume gets the same variables.

        An algorithm that does not say is run on a made-up pixel to find out.
        """
        return None

    def prepare(self, pair: WavelengthPair) -> dict[str, str]:
        """Build and cache any table or model, and return its fingerprint under a name.

        A run calls this before it starts workers. The result goes into the product's attributes,
        and a change in it makes a rerun redo the granule. It must be quick once the cache is warm.
        """
        return {}

    def fingerprints(self, pair: WavelengthPair) -> dict[str, str] | None:
        """What ``prepare`` would return, for a dry run and ``status``; None if only a build tells.

        Override where that spares building a table or a model.
        """
        return self.prepare(pair)

    @abstractmethod
    def retrieve(self, pixels: xr.Dataset) -> xr.Dataset:
        """Retrieve pixels that passed screening. There is always at least one.

        ``pixels`` has the dimension ``pixel``. Required variables are finite; others may be NaN or
        absent. Each input that has a default error comes with its ``<name>_uncertainty``. Pixels of
        a swath carry their indices as ``scanline`` and ``ground_pixel``.

        Return ``ssa``, ``aaod``, ``aod``, ``ssa_uncertainty`` and ``aaod_uncertainty`` on
        (``pixel``, ``wavelength``), with 500 among the wavelengths (nm), and on ``pixel``:

        - the budget at 500 nm, as ``ssa_uncertainty_<source>``;
        - booleans named after the quality flags to raise; a pixel without SSA needs one;
        - anything else for the product: an ``Extra``, or with attributes ``long_name``, ``units``.
          A canonical name replaces that input where the result is finite, and with it the
          input's caution, such as ``height_assumed``.
        """


class Writer(Component):
    """Stores a finished product in one format."""

    suffix: ClassVar[str]
    """What follows the product's name, such as ``.nc``."""

    def prepare(self) -> None:
        """Raise ``ConfigError`` if writing cannot work here. Called once before a run."""

    @abstractmethod
    def write(self, product: xr.Dataset, path: Path) -> None:
        """Write a file or folder, and raise if it is not sound.

        ``path`` is temporary: the caller renames it to ``product.attrs["id"] + suffix``.
        """

    def write_in_threads(self, product: xr.Dataset, path: Path, threads: int) -> None:
        """The same, when so many cores are free. Override where they can help."""
        self.write(product, path)


class Solver(Component):
    """Solves polarised, plane-parallel radiative transfer over a Lambertian surface."""

    revision: ClassVar[int] = 1
    """Raise this whenever the results change, so that cached tables are built again."""

    @abstractmethod
    def solve(self, columns: Sequence[Column], angles: AngleGrid) -> AtmosphereTerms:
        """Give each column's reflectance terms at every combination of the angles.

        A table's build calls this from several threads at once.
        """


@dataclass(frozen=True)
class RemoteFile:
    """A file that an archive lists."""

    name: str
    url: str
    header: Header = Header()
    """Its period decides its dated folder, and its orbit and preference which version is taken."""
    size: int | None = None
    """In bytes, if the archive tells it exactly."""
    checksum: tuple[str, str] | None = None
    """An algorithm of ``hashlib``, and the digest in hexadecimal."""
    may_change: bool = False
    """Whether the archive revises it under one name, so that it is downloaded every time."""


class Archive(Component):
    """Lists and downloads a service's files. The caller places and verifies them.

    Raise ``Omega0Error`` for a failure. Options are stored in products and messages are shown,
    so neither may hold a credential.
    """

    resumes: ClassVar[bool] = False
    """Whether ``download`` goes on from the start of the file that its path may already hold."""

    def downloads_at_once(self) -> int:
        """How many threads may call ``download`` at a time."""
        return 1

    def notices(self) -> Sequence[str]:
        """Faults that it has worked around, and that the operator should mend."""
        return ()

    def prepare(self) -> None:
        """Raise ``ConfigError`` if downloading cannot work here. Makes no request."""

    @abstractmethod
    def search(self, period: Period, reader: Reader) -> Iterable[RemoteFile]:
        """List the files with data in the period, which lies within one day, for this reader."""

    def search_region(self, period: Period, reader: Reader, box: Region) -> Iterable[RemoteFile]:
        """List at least the files that touch a box, which does not cross the date line.

        Override where the service can search by place.
        """
        return self.search(period, reader)

    @abstractmethod
    def download(self, file: RemoteFile, path: Path) -> None:
        """Write the file to a temporary path. Raise ``NoInputError`` if it is not published yet."""
