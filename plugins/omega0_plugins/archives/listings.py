"""From a catalogue's record to the facts that choose and verify a file."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from omega0 import Header, Period
from omega0.reader_kit.names import version_in_name

_DIGESTS = ("sha512", "sha384", "sha256", "sha1", "md5")


def utc(stamp: str) -> datetime:
    """An ISO 8601 time as UTC without a zone."""
    moment = datetime.fromisoformat(stamp)
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def header_of(name: str, period: Period | None) -> Header:
    """With the orbit and the rank among its versions, where the name tells them."""
    orbit, preference = version_in_name(name)
    return Header(period, orbit=orbit, preference=preference)


def best_checksum(listed: Iterable[Mapping[str, str]]) -> tuple[str, str] | None:
    """Of entries with an ``Algorithm`` and a ``Value``, the strongest that can be checked."""
    values = {
        each.get("Algorithm", "").lower().replace("-", ""): each.get("Value") for each in listed
    }
    return next(((name, value) for name in _DIGESTS if (value := values.get(name))), None)
