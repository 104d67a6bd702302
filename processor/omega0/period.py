"""Spans of time."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from omega0.runtime.lazy import np, xr


@dataclass(frozen=True)
class Period:
    """A span of time, ends included. Both are UTC, without a time zone attached."""

    start: datetime
    end: datetime

    @classmethod
    def spanning(cls, times: np.ndarray) -> Period | None:
        """The span of the valid values in a datetime64 array; None if there are none."""
        valid = times[~np.isnat(times)]
        if not valid.size:
            return None
        return cls(*(end.astype("datetime64[us]").item() for end in (valid.min(), valid.max())))

    @classmethod
    def of(cls, data: xr.Dataset) -> Period | None:
        """The span of a dataset's measurements; None if it tells no time."""
        names = [name for name in ("time", "time_start", "time_end") if name in data.variables]
        if not names:
            return None
        return cls.spanning(np.concatenate([data[name].values.ravel() for name in names]))

    def widened(self, minutes: float) -> Period:
        """This span with a margin at both ends."""
        margin = timedelta(minutes=minutes)
        return Period(self.start - margin, self.end + margin)

    def days(self) -> list[date]:
        """The calendar days that this span touches."""
        ordinals = range(self.start.toordinal(), self.end.toordinal() + 1)
        return [date.fromordinal(ordinal) for ordinal in ordinals]

    def months(self) -> list[int]:
        """The calendar months that this span touches, from 1 to 12, ascending."""
        first, last = (12 * end.year + end.month - 1 for end in (self.start, self.end))
        return sorted({count % 12 + 1 for count in range(first, last + 1)})

    def overlaps(self, other: Period) -> bool:
        """Whether the two spans share a moment."""
        return self.start <= other.end and other.start <= self.end
