"""Results that wait on disk, to come back in one order however the workers finished."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 20_000
_TABLES_AT_ONCE = 100


class Spool:
    """Tables in a scratch file. They may differ in their columns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offsets: dict[int, int] = {}
        self.columns: set[str] = set()

    def add(self, position: int, rows: pd.DataFrame) -> None:
        """Store a table under its position in the final order."""
        self.columns.update(rows.columns)
        if rows.empty:
            return
        with self._path.open("ab") as file:
            self._offsets[position] = file.tell()
            np.save(file, as_records(rows))

    def drop(self, position: int) -> int:
        """Forget a table, and return its number of rows."""
        if position not in self._offsets:
            return 0
        return len(self._load(self._offsets.pop(position)))

    def __iter__(self) -> Iterator[pd.DataFrame]:
        """The rows in order, some thousands at a time."""
        batch: list[pd.DataFrame] = []
        for position in sorted(self._offsets):
            batch.append(self._load(self._offsets[position]))
            if len(batch) >= _TABLES_AT_ONCE or sum(map(len, batch)) >= _ROWS_AT_ONCE:
                yield pd.concat(batch, ignore_index=True)
                batch = []
        if batch:
            yield pd.concat(batch, ignore_index=True)

    def _load(self, offset: int) -> pd.DataFrame:
        with self._path.open("rb") as file:
            file.seek(offset)
            return pd.DataFrame(np.load(file))


def shortened(rows: pd.DataFrame) -> pd.DataFrame:
    """The table in single precision, which is written with no more digits than were measured."""
    return rows.astype(dict.fromkeys(rows.select_dtypes("float64"), "float32"))


def as_records(rows: pd.DataFrame) -> np.ndarray:
    """The table as one array of plain values, which numpy stores without a pickle."""
    columns = {name: column.to_numpy() for name, column in rows.items()}
    columns = {name: a.astype(str) if a.dtype == object else a for name, a in columns.items()}
    layout = [(name, array.dtype) for name, array in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=layout)
