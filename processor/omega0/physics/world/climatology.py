"""Statistics of AERONET's aerosol: a few Gaussian populations, and how each station departs."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self, cast

import numpy as np

from omega0.errors import InputError, one_line
from omega0.physics.aerosol import WorldModel, load_model
from omega0.physics.world import state as at
from omega0.runtime.cache import fingerprint

FORMAT_VERSION = 1
_ANOMALY_STEP = 0.001


class Dust(NamedTuple):
    """The scattering of non-spherical particles, in a few bins of size."""

    source: str
    radius_um: np.ndarray
    g: np.ndarray
    """The asymmetry parameter, on (bin, band)."""
    shape: np.ndarray
    """Chebyshev's coefficients of ln(phase function / (1 − g)), on (bin, band, order)."""


class Populations(NamedTuple):
    """Gaussians in the optical state. Each array's first dimension is the population."""

    weight: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    loadings: np.ndarray
    """How far the state moves with each of the ``LOCAL`` quantities, on (…, local, quantity)."""
    explained: np.ndarray
    """The part of the local quantities' covariance that nearby stations account for."""


class Seasons(NamedTuple):
    """What each station has seen of each population in each month, where it has seen any."""

    station: np.ndarray
    month: np.ndarray
    """From 1 to 12."""
    population: np.ndarray
    days: np.ndarray
    anomaly: np.ndarray
    """The mean departure of the ``LOCAL`` quantities from the population's, on (row, local)."""


@dataclass(frozen=True, eq=False)
class Climatology:
    """The content of a world model's statistics file."""

    credit: str
    dust: Dust
    basis: np.ndarray
    """Of the shapes, on (the mean and then each component, band, angle)."""
    populations: Populations
    names: list[str]
    positions: np.ndarray
    """The stations' latitude and longitude, on (station, 2)."""
    seasons: Seasons
    fingerprint: str = ""

    def without(self, stations: np.ndarray) -> Self:
        """With what the stations of a mask have seen left out, as for a fair score."""
        kept = ~stations[self.seasons.station]
        return replace(self, seasons=Seasons._make(each[kept] for each in self.seasons))

    def to_json(self) -> str:
        """The file's text, with a line for each station."""
        *columns, anomaly = self.seasons
        rows = np.column_stack([*columns, anomaly / _ANOMALY_STEP]).round().astype(int)
        stations = {
            name: [*_rounded(place), *rows[rows[:, 0] == index, 1:].tolist()]
            for index, (name, place) in enumerate(zip(self.names, self.positions, strict=True))
        }
        head = {
            "format_version": FORMAT_VERSION,
            "credit": self.credit,
            "quantities": at.QUANTITIES,
            "dust": {key: _rounded(each) for key, each in self.dust._asdict().items()},
            "basis": _rounded(self.basis),
            "populations": {k: _rounded(each) for k, each in self.populations._asdict().items()},
            "station_layout": "latitude, longitude, then [month, population, days, and the mean "
            "anomaly in thousandths of " + ", ".join(at.QUANTITIES[i] for i in at.LOCAL) + "]",
        }
        return f'{{{_lines(head)},\n"stations":{{\n{_lines(stations)}}}}}\n'


def load_climatology(path: Path) -> Climatology:
    """Read a statistics file, or take it from memory if it has not changed."""
    try:
        return _parsed(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(path, error.strerror or one_line(error)) from None
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            path, f"not statistics from omega0 model world ({one_line(error)})"
        ) from None


def world_climatology() -> Climatology:
    """That of the built-in `world`."""
    return load_climatology(cast(WorldModel, load_model("world")).climatology)


@lru_cache(maxsize=4)
def _parsed(path: Path, _changed_ns: int) -> Climatology:
    text = path.read_text("utf-8-sig")
    content = json.loads(text)
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(path, f"has format {content['format_version']}; it needs a newer omega0")
    stations = content["stations"].values()
    rows = [[index, *row] for index, each in enumerate(stations) for row in each[2:]]
    table = np.array(rows, int).reshape(-1, 4 + len(at.LOCAL))
    dust = content["dust"]
    found = Climatology(
        content["credit"],
        Dust(dust["source"], *(np.array(dust[key], float) for key in Dust._fields[1:])),
        np.array(content["basis"], float).reshape(1 + at.SHAPES, 2, at.ANGLES_DEG.size),
        Populations._make(np.array(content["populations"][k], float) for k in Populations._fields),
        list(content["stations"]),
        np.array([each[:2] for each in stations], float).reshape(-1, 2),
        Seasons._make([*table.T[:4], table[:, 4:] * _ANOMALY_STEP]),
        fingerprint(text),
    )
    np.linalg.cholesky(found.populations.covariance.reshape(-1, at.SIZE, at.SIZE))
    return found


def _rounded(values: Any) -> Any:
    if isinstance(values, str):
        return values
    return np.vectorize(lambda value: float(f"{value:.6g}"))(values).tolist()


def _lines(content: dict[str, Any]) -> str:
    compact = (json.dumps({key: each}, separators=(",", ":")) for key, each in content.items())
    return ",\n".join(line[1:-1] for line in compact)
