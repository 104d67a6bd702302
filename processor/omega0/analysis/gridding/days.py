"""A region's own SSA, day by day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from omega0.analysis.gridding.sums import statistics
from omega0.product.schema import schema


@dataclass(frozen=True)
class RegionDay:
    """All of a region's good pixels on one UTC day, taken as one cell of a map, at 500 nm.

    The numbers are NaN where there is no pixel.
    """

    day: np.datetime64
    method: str
    """The algorithm and its aerosol model."""
    simulated: bool
    pixel_count: int
    ssa: float
    ssa_standard_deviation: float
    ssa_uncertainty: float
    ssa_uncertainty_random: float
    ssa_uncertainty_systematic: float
    aod: float


_NUMBERS = [name for name in RegionDay.__annotations__ if name.startswith(("ssa", "aod"))]


def region_days(
    sums: pd.DataFrame, days: set[int], method: str, simulated: bool
) -> list[RegionDay]:
    """A row for each of the days, which count from 1970 and are the cells of ``sums``."""
    index = [(schema().reference_wavelength_nm, day) for day in sorted(days)]
    values = statistics(sums).reindex(index).fillna({"pixel_count": 0})
    return [
        RegionDay(
            np.datetime64(day, "D"),
            method,
            simulated,
            int(row["pixel_count"]),
            **{name: float(row[name]) for name in _NUMBERS},
        )
        for (_, day), row in zip(index, values.to_dict("records"), strict=True)
    ]
