"""The output of SKYRAD.pack 5.0: optical properties (.par) and size distributions (.vol)."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import structlog

from omega0 import InputError
from omega0.io.cells import Cells, mask_fills, parse_number
from omega0.io.dates import as_duration, to_utc
from omega0.runtime.lazy import np, xr

_DECIMAL = r"-?(?:\d{1,3}|\d{0,3}\.\d+)"
_HEADING = re.compile(
    rf"\d+ (?P<date>\d{{4}} \d\d? \d\d?) (?P<hour>{_DECIMAL}) (?P<longitude>{_DECIMAL}) "
    rf"(?P<latitude>{_DECIMAL}) (?P<elevation>{_DECIMAL}) \S+ \S+ [01] (?P<absorption>[01]) "
    r"\S+ ?\( ?\d+\) ?(?P<converged>\*{0,2})"
)
_SCAN_LIST = re.compile(r"(?i)\s*No\s+yyyy\s+mm\s+dd\s+Hour\s+Long\s+Lat")
_OPTICAL_WIDTH, _VOLUME_WIDTH = 6, 2
_MOST_CHANNELS = 100
_UM_PER_CM = 1e4
_ELEVATION_TOLERANCE_DEGREES = 3


@dataclass
class _Retrieval:
    line: int
    heading: re.Match[str]
    rows: list[list[float]] = field(default_factory=list)


def is_skyrad(text: str) -> bool:
    """Whether some text starts as SKYRAD.pack's output does."""
    lines = text[:4096].split("\n")[:20]
    return bool(_SCAN_LIST.match(text)) or any(_HEADING.fullmatch(_spaced(x)) for x in lines)


def parse_skyrad(text: str, path: Path, zone: str | None) -> xr.Dataset:
    """One record for each retrieval, with the booleans ``converged`` and ``absorption_assumed``."""
    if _SCAN_LIST.match(text):
        raise InputError(path, "is SKYRAD.pack's list of scans; the results are in the .par file")
    retrievals = _retrievals(text, path)

    def column(name: str) -> np.ndarray:
        return np.array([retrieval.heading[name] for retrieval in retrievals])

    latitude, longitude, elevation = (
        column(name).astype(float) for name in ("latitude", "longitude", "elevation")
    )
    lines = np.array([retrieval.line for retrieval in retrievals])
    dates = Cells(path, "date", column("date").astype(object), lines)
    local = dates.convert(_parse_day, "M8[ns]") + as_duration(column("hour").astype(float) * 3600)
    if zone is None:
        raise InputError(
            path,
            "SKYRAD.pack output does not state its time zone; set the option time_zone, such as "
            "'+09:00' for Japan or UTC",
        )
    time = to_utc(local, zone, dates)
    misfit = np.median(np.abs(_solar_elevation(time, latitude, longitude) - elevation))
    if misfit > _ELEVATION_TOLERANCE_DEGREES:
        structlog.get_logger().warning(
            "the file's solar elevations contradict the option time_zone",
            file=str(path),
            time_zone=zone,
            degrees=round(float(misfit), 1),
        )
    fields = {
        "time": time,
        "latitude": latitude,
        "longitude": longitude,
        "converged": column("converged") != "",
        "absorption_assumed": column("absorption") == "0",
    }
    data = xr.Dataset({name: ("pixel", values) for name, values in fields.items()})
    return data.assign(_results(retrievals, path))


def _spaced(line: str) -> str:
    """A line with single blanks between its numbers, also if a spreadsheet saved it."""
    line = line.replace(",", " " if "." in line else ".")
    return " ".join(re.sub(r'[;"]', " ", line).split())


def _parse_day(date: str) -> datetime:
    try:
        return datetime.strptime(date, "%Y %m %d")
    except ValueError:
        raise ValueError("is not a date") from None


def _retrievals(text: str, path: Path) -> list[_Retrieval]:
    retrievals: list[_Retrieval] = []
    width = 0
    for number, line in enumerate(map(_spaced, text.split("\n")), 1):
        if heading := _HEADING.fullmatch(line):
            retrievals.append(_Retrieval(number, heading))
        elif line and (retrievals or line[0].isdigit()):  # a title may stand above
            row = _row(line, number, path)
            width = width or len(row)
            if not retrievals or len(row) != width or width not in (_OPTICAL_WIDTH, _VOLUME_WIDTH):
                expected = "a retrieval's heading, or six numbers (.par) or two (.vol) below one"
                raise InputError(path, f"line {number}: expected {expected}, found {line[:80]!r}")
            retrievals[-1].rows.append(row)
    keys = [[row[0] for row in retrieval.rows] for retrieval in retrievals]
    if not all(keys):
        raise InputError(path, f"line {retrievals[keys.index([])].line}: the results are missing")
    if len(keys) > 1 and len(keys[-1]) < len(keys[-2]) and keys[-1] == keys[-2][: len(keys[-1])]:
        raise InputError(
            path, f"is cut short: the retrieval at line {retrievals[-1].line} stops early"
        )
    return retrievals


def _row(line: str, number: int, path: Path) -> list[float]:
    row = []
    for cell in line.split():
        try:
            # Fortran writes stars for a number too wide for its field.
            row.append(parse_number(cell.strip("*")))
        except ValueError as problem:
            raise InputError(path, f"line {number}: {cell[:40]!r} {problem}") from None
    in_range = 0.1 <= row[0] < 10 if len(row) == _OPTICAL_WIDTH else True
    if not in_range or (len(row) == _VOLUME_WIDTH and not 0 < row[0] < 0.02):
        raise InputError(path, f"line {number}: {row[0]} is no wavelength in um or radius in cm")
    return row


def _results(retrievals: list[_Retrieval], path: Path) -> dict[str, xr.Variable]:
    rows = mask_fills(np.array([row for retrieval in retrievals for row in retrieval.rows]))
    owner = np.repeat(np.arange(len(retrievals)), [len(r.rows) for r in retrievals])
    keys, slot = np.unique(rows[:, 0], return_inverse=True)
    if len(keys) > _MOST_CHANNELS:
        raise InputError(
            path, f"has {len(keys)} different wavelengths or radii, too many for one radiometer"
        )
    cube = np.full((len(retrievals), len(keys), rows.shape[1]), np.nan)
    cube[owner, slot] = rows
    if rows.shape[1] == _VOLUME_WIDTH:
        return {
            "radius": xr.Variable("radius", np.round(keys * _UM_PER_CM, 6)),
            "volume_size_distribution": xr.Variable(("pixel", "radius"), cube[..., 1] * _UM_PER_CM),
        }
    # The AOD is the measured one; the third column is the fit's.
    families = {"aod": 1, "ssa": 3, "refractive_index_real": 4, "refractive_index_imaginary": 5}
    return {
        f"{family}_{round(um * 1000)}": xr.Variable("pixel", cube[:, index, position])
        for family, position in families.items()
        for index, um in enumerate(keys)
    }


def _solar_elevation(time: np.ndarray, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """In degrees, good to about one: enough to tell one time zone from the next."""
    season = 2 * np.pi * ((time - time.astype("M8[Y]")) / np.timedelta64(1, "D") - 80) / 365.24
    declination = np.radians(23.44) * np.sin(season)
    minutes_ahead = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)
    hours = (time - time.astype("M8[D]")) / np.timedelta64(1, "h") + minutes_ahead / 60
    hour_angle, north = np.radians(15 * (hours - 12) + longitude), np.radians(latitude)
    sine = np.sin(north) * np.sin(declination)
    return np.degrees(np.arcsin(sine + np.cos(north) * np.cos(declination) * np.cos(hour_angle)))
