"""The clean pixels of any number of granules, in bounded memory."""

from collections import Counter
from pathlib import Path

import pandas as pd

from omega0.analysis.calibration.samples import Sample
from omega0.errors import ConfigError

MOST_ROWS, MOST_ROWS_OF_A_PERIOD = 1_500_000, 150_000


class Reservoir:
    """Keeps the rows with the lowest lots, so that the order of the granules does not matter."""

    def __init__(self) -> None:
        self.periods: dict[tuple[str, str], pd.DataFrame] = {}
        """The rows, by month and processor version."""
        self.excluded: Counter[str] = Counter()
        self.first: tuple[Path, Sample] | None = None
        self.granules = 0
        self.simulated = ""
        self._angles = pd.DataFrame({"sum": [], "count": []})
        self._alike = True

    def add(self, path: Path, sample: Sample) -> None:
        """Raises ``ConfigError`` if the granule is from another instrument than the others."""
        self.first = self.first or (path, sample)
        first_path, first = self.first
        same_columns = set(sample.view_angles.index) == set(first.view_angles.index)
        differences = {
            "sensor": sample.sensor != first.sensor,
            "wavelength pair": sample.pair != first.pair,
            "swath width": not (same_columns or (sample.numbered and first.numbered)),
        }
        if kinds := [kind for kind, differs in differences.items() if differs]:
            cause = f"differ in {' and '.join(kinds)}; calibrate each kind by itself"
            raise ConfigError(f"{path} and {first_path} {cause}")
        self._alike &= same_columns
        self.granules += 1
        self.excluded += sample.excluded
        self.simulated = max(self.simulated, sample.simulated)
        # Whole numbers add up alike in any order.
        angles = {"sum": (100 * sample.view_angles).round(), "count": sample.view_angles.notna()}
        self._angles = self._angles.add(pd.DataFrame(angles, dtype=float).fillna(0), fill_value=0)
        for month, rows in sample.rows.groupby(sample.rows["day"].dt.to_period("M")):
            key = str(month), sample.processor_version
            self.periods[key] = pd.concat([self.periods.get(key), rows], ignore_index=True)
        most = min(MOST_ROWS_OF_A_PERIOD, MOST_ROWS // max(len(self.periods), 1))
        for key, rows in self.periods.items():
            if len(rows) > most:
                self.periods[key] = rows.nsmallest(most, "lot")

    @property
    def view_angles(self) -> pd.Series:
        """The mean sensor zenith angle of each ground pixel that any granule has, ascending."""
        return (self._angles["sum"] / self._angles["count"] / 100).sort_index()

    @property
    def swath_width(self) -> int:
        """0 if the granules are subsets, which do not tell it."""
        numbers = self._angles.index
        whole = self._alike and numbers.min() <= 1 and numbers.max() - numbers.min() < len(numbers)
        return len(numbers) if whole else 0
