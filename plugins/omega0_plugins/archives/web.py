"""What the built-in archives share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from omega0 import Archive, Omega0Error, Period, Reader, Region, RemoteFile
from omega0.runtime.extras import require
from omega0_plugins.archives.addresses import Origin

if TYPE_CHECKING:
    from omega0_plugins.archives.client import Client

EXTRA = "archives"

Box = tuple[float, float, float, float]


def _checked_box(box: Box) -> Box:
    west, south, east, north = box
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise ValueError("should be [west, south, east, north] in degrees, not across 180")
    return box


class WebArchive(Archive):
    """An archive that is reached over HTTP."""

    bounding_box: Annotated[Box, AfterValidator(_checked_box)] | None = None
    """Only data that touch [west, south, east, north], in degrees. It goes before `region`."""
    retries: int = Field(default=4, ge=0, le=10)
    """Further tries of a request after a broken connection or a busy server."""
    first_wait_seconds: float = Field(default=5.0, ge=0, le=3600)
    """Before the first retry; doubled for each later one."""
    longest_wait_seconds: float = Field(default=300.0, ge=0, le=3600)
    """No wait is longer. A server that asks for more is left alone until the next fetch."""
    timeout_seconds: float = Field(default=120.0, gt=0, le=3600)
    """How long a server may stay silent."""
    requests_per_minute: int | None = Field(default=None, ge=1)
    """The most that one server is sent in any minute."""

    def search(self, period: Period, reader: Reader) -> list[RemoteFile]:
        return self._search(period, reader, self.bounding_box)

    def search_region(self, period: Period, reader: Reader, box: Region) -> list[RemoteFile]:
        edges = box.west, box.south, box.east, box.north
        return self._search(period, reader, self.bounding_box or edges)

    @abstractmethod
    def _search(self, period: Period, reader: Reader, box: Box | None) -> list[RemoteFile]: ...

    @cached_property
    def _client(self) -> Client:
        require("requests", EXTRA)
        from omega0_plugins.archives.client import Client, Patience

        waits = self.first_wait_seconds, self.longest_wait_seconds
        return Client(
            Patience(self.retries, *waits, self.timeout_seconds, self.requests_per_minute)
        )


@contextmanager
def understanding(url: str) -> Iterator[None]:
    """Turn a reply of the wrong shape into one line that quotes none of it."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        raise Omega0Error(f"{Origin.of(url)} sent a reply of an unexpected form") from None
