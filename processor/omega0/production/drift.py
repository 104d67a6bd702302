"""Watching the index of clean air from day to day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import structlog

from omega0.production.gauges import Gauges
from omega0.production.records import GranuleState

_FEWEST_PIXELS = 100


@dataclass(frozen=True)
class CleanAir:
    """A UTC day's clean air, after any calibration."""

    day: str
    index: float
    expected: float
    tolerance: float
    pixels: int

    @property
    def drifted(self) -> bool:
        return abs(self.index - self.expected) > self.tolerance


def clean_air_by_day(granules: Iterable[GranuleState]) -> list[CleanAir]:
    """The days that have enough of it, in order. Each takes the granule of its median pixel."""
    by_day = defaultdict(list)
    for granule in granules:
        if granule.clean_air and granule.header.period:
            by_day[f"{granule.header.period.start:%Y-%m-%d}"].append(granule.clean_air)
    days = []
    for day, found in sorted(by_day.items()):
        pixels, passed = sum(each["pixels"] for each in found), 0.0
        for each in sorted(found, key=lambda each: each["index"] - each["expected"]):
            if (passed := passed + each["pixels"]) >= pixels / 2:
                break
        if pixels >= _FEWEST_PIXELS:
            days.append(
                CleanAir(day, each["index"], each["expected"], each["tolerance"], int(pixels))
            )
    return days


def drift_warning(days: list[CleanAir]) -> str:
    """What to tell an operator; empty if all is well."""
    if not (drifted := [day for day in days if day.drifted]):
        return ""
    last = drifted[-1]
    more = f" (and is off on {len(drifted) - 1} earlier days)" * (len(drifted) > 1)
    return (
        f"the index of clean air is {last.index:+.2f} on {last.day}, not {last.expected:+.2f}{more}"
        "; run omega0 calibrate CONFIG --output FILE.nc, and set inputs.primary.calibration"
    )


def warn_of_drift(days: list[CleanAir]) -> None:
    """Log one line if any day is off."""
    if cause := drift_warning(days):
        structlog.get_logger().warning("the instrument has drifted", cause=cause)


def drift_summary(days: list[CleanAir]) -> dict[str, Any]:
    """The last day's index, and every day in full."""
    return {
        "clean_air_index": days[-1].index if days else None,
        "clean_air": [asdict(day) | {"drifted": day.drifted} for day in days],
    }


def drift_gauges(days: list[CleanAir]) -> Gauges:
    """Those of the last day; without samples if there is none."""
    meanings = {
        "index": "The aerosol index of clean air on the run's last day that has any.",
        "expected": "What a sound instrument would give.",
        "pixels": "The clean pixels of that day.",
        "drifted": "1 if the index is far from what is expected.",
    }
    return {
        name: (meaning, {"": getattr(days[-1], name) + 0} if days else {})
        for name, meaning in meanings.items()
    }
