"""The days that a run covers."""

from datetime import UTC, date, datetime, time, timedelta

from omega0.errors import ConfigError
from omega0.period import Period

Day = date | str
"""A date, its ISO spelling, ``today`` or ``yesterday``; all in UTC."""


def parse_day(day: Day) -> date:
    """The date that a ``Day`` stands for."""
    if isinstance(day, date):
        return date(day.year, day.month, day.day)
    if day in ("today", "yesterday"):
        return datetime.now(UTC).date() - timedelta(days=day == "yesterday")
    try:
        return date.fromisoformat(str(day))
    except ValueError:
        raise ConfigError(f"{day!r} is not a date; write YYYY-MM-DD, today or yesterday") from None


def run_period(
    day: Day | None, first: Day | None, last: Day | None, look_back_days: int = 0
) -> Period | None:
    """From one day, or a first and a last, to whole days; None if no date is given."""
    if day is not None:
        if first is not None or last is not None:
            raise ConfigError("give --date, or --from and --to, but not both")
        first = last = day
    if first is None and last is None:
        return None
    if first is None or last is None:
        raise ConfigError("--from and --to go together")
    start, end = parse_day(first), parse_day(last)
    if end < start:
        raise ConfigError(f"--to {end} is before --from {start}")
    start = date.fromordinal(max(1, start.toordinal() - look_back_days))
    return Period(datetime.combine(start, time.min), datetime.combine(end, time.max))
