"""AERONET's column names in versions 2 and 3, and the canonical variables that they hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from omega0 import InputError
from omega0.io.cells import plain
from omega0.io.delimited import TableHead, column_key, find_head

_MODE_PARAMETERS = {
    "volume_concentration": "volc|volcon",
    "volume_median_radius": "vmr|volmedianrad",
    "log_radius_deviation": "std|stddev",
}
# Patterns of column keys, the preferred first; a pattern's group is the wavelength. The
# inversion's own AOD comes before the measured one, since SSA and AAOD are consistent with it.
_MEASUREMENTS = {
    "aod_{}": (
        r"aodextinctiontotal(\d{3,4})nm|aotext(\d{3,4})t",
        r"ao[dt](\d{3,4})(?:nm)?|totalaod(\d{3,4})nmtaua",
        r"aodcoincidentinput(\d{3,4})nm",
        r"coincidentaod(\d{3,4})nm|tau(\d{3,4})measured",
    ),
    "ssa_{}": (r"singlescatteringalbedo(\d{3,4})nm|ssa(\d{3,4})t",),
    "aaod_{}": (r"absorptionaod(\d{3,4})nm|aotabsp(\d{3,4})t",),
    "refractive_index_real_{}": (r"refractiveindexrealpart(\d{3,4})nm|refr(\d{3,4})",),
    "refractive_index_imaginary_{}": (r"refractiveindeximaginarypart(\d{3,4})nm|refi(\d{3,4})",),
    "angstrom_exponent": (
        r"extinctionangstromexponent440870nmtotal|870440angstromparamaotexttotal",
        r"440870angstrom(?:exponent)?|angstromexponent440870nmfromcoincidentinputaod",
        r"alpha440870|angstromexponentaetotal500nmalpha",
    ),
    **{
        f"{mode}_{parameter}": (f"(?:{spellings}){mode[0]}",)
        for mode in ("fine", "coarse")
        for parameter, spellings in _MODE_PARAMETERS.items()
    },
}
_NUMBERS = _MEASUREMENTS | {
    "latitude": (r"(?:site)?latitude(?:degrees)?",),
    "longitude": (r"(?:site)?longitude(?:degrees)?",),
    "day_of_year": (r"dayofyear|julianday", r"dayofyearfraction"),
}
_TEXTS = {
    "date": r"date(ddmmyy(yy)?)?",
    "month": r"month",
    "clock": r"time(hhmmss)?",
    "site": r"(aeronet)*site(name|id)?",
    "level": r"(inversion)?dataqualitylevel|level|datatype",
}
_RADIUS = re.compile(r"x?(\d\d?(?:[.,]\d+)?(?:e[-+]?\d\d?)?)")
_FEWEST_RADII = 10
# Names that nobody but AERONET gives a column.
_SIGNATURE = re.compile(
    r"aeronet.*|dayofyearfraction|aodextinction.*|aotext\d+t|aotabsp\d+t|ssa\d+t|refi\d+"
    r"|(singlescatteringalbedo|absorptionaod|refractiveindex\w+part)\d+nm|440870angstrom.*"
)


@dataclass
class Layout:
    """The positions of a file's usable columns."""

    numbers: dict[str, dict[int, int]] = field(default_factory=dict)
    """For each variable, the positions of its columns by rank."""
    texts: dict[str, int] = field(default_factory=dict)
    radii: dict[float, int] = field(default_factory=dict)

    @property
    def has_measurements(self) -> bool:
        return bool(self.radii or set(self.numbers) - {"latitude", "longitude", "day_of_year"})


def find_aeronet_head(text: str) -> TableHead | None:
    """The line of column names: one with the date and with something that AERONET gives."""
    return find_head(text, _is_header)


def is_aeronet(head: TableHead | None) -> bool:
    """Whether a table is surely AERONET's, and not a user's with like column names."""
    if head is None:
        return False
    titled = re.search(
        r"(?im)^\W*aeronet (version|data download)|locations?=", "\n".join(head.title)
    )
    return bool(titled) or any(_SIGNATURE.fullmatch(column_key(name)) for name in head.names)


def match_layout(names: Sequence[str], source: Path | str) -> Layout:
    """Find the usable columns, and refuse two that hold the same thing."""
    layout = Layout()

    def claim(positions: dict, key: object, position: int) -> None:
        if (first := positions.setdefault(key, position)) != position:
            cause = f"columns {first + 1} and {position + 1} both hold {names[position]!r}"
            raise InputError(source, f"{cause}; remove one")

    for position, name in enumerate(names):
        key = column_key(name)
        if radius := _RADIUS.fullmatch(plain(name)):
            claim(layout.radii, float(radius[1].replace(",", ".")), position)
        elif found := _number_column(key):
            claim(layout.numbers.setdefault(found[0], {}), found[1], position)
        for role, pattern in _TEXTS.items():
            if re.fullmatch(pattern, key):
                layout.texts.setdefault(role, position)  # direct-sun replies name the site twice
    if len(layout.radii) < _FEWEST_RADII:
        layout.radii.clear()
    return layout


def _number_column(key: str) -> tuple[str, int] | None:
    for name, patterns in _NUMBERS.items():
        for rank, pattern in enumerate(patterns):
            if match := re.fullmatch(pattern, key):
                return name.format(*filter(None, match.groups())), rank
    return None


def _is_header(names: Sequence[str]) -> bool:
    keys = [column_key(name) for name in names]
    dated = any(re.fullmatch(f"{_TEXTS['date']}|{_TEXTS['month']}", key) for key in keys)
    # Libraries such as MONETIO put date and time into one column, and keep AERONET's other names.
    dated = dated or (
        "time" in keys and "uvai" not in keys and any(map(_SIGNATURE.fullmatch, keys))
    )
    return dated and any(map(_number_column, keys))
