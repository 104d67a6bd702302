"""NASA's products: searched through earthaccess, downloaded with an Earthdata Login token.

earthaccess's own login and download are not used. They send the token to whichever host a record
names, log the login server's replies, and verify no checksum.
"""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote, urlsplit

from pydantic import Field

from omega0 import Omega0Error, Period, Reader, RemoteFile
from omega0.runtime.extras import require
from omega0_plugins.archives.account import AccountArchive
from omega0_plugins.archives.addresses import Endpoint, Origin
from omega0_plugins.archives.credentials import Credentials, Service
from omega0_plugins.archives.listings import best_checksum, header_of, utc
from omega0_plugins.archives.web import EXTRA, Box, understanding

SERVICE = Service(
    "EARTHDATA",
    "urs.earthdata.nasa.gov",
    ("earthdata.nasa.gov", "earthdatacloud.nasa.gov", "eosdis.nasa.gov"),
)

_MAX_GRANULES = 10_000  # of one day


class Earthdata(AccountArchive):
    """NASA Earthdata. Needs EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD."""

    name = "earthdata"

    short_name: str = Field(min_length=1)
    """The collection, such as MYD04_L2."""
    version: str = Field(min_length=1)
    """The collection's version, in quotes, such as "6.1"."""
    day_night: Literal["day", "night"] | None = None
    """Only granules that the catalogue marks so; those marked as both are then left out."""
    climatology: bool = False
    """Take the collection's files whatever the date, as for OMLER."""
    search_url: Endpoint = "https://cmr.earthdata.nasa.gov/search"
    """Searched without credentials."""
    token_url: Endpoint = "https://urs.earthdata.nasa.gov/api/users/find_or_create_token"
    """The only server that is sent the password."""
    data_urls: tuple[Endpoint, ...] = (
        "https://data.laadsdaac.earthdatacloud.nasa.gov",
        "https://ladsweb.modaps.eosdis.nasa.gov",
        "https://nrt3.modaps.eosdis.nasa.gov",
        "https://data.gesdisc.earthdata.nasa.gov",
        "https://obdaac-tea.earthdatacloud.nasa.gov",
    )
    """The only servers that are sent the token. Links to others are tried without it."""

    def prepare(self) -> None:
        require("earthaccess", EXTRA)
        super().prepare()

    def _search(self, period: Period, reader: Reader, box: Box | None) -> list[RemoteFile]:
        with understanding(self.search_url), warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # earthaccess warns of its own calls
            granules = self._query(period, box).get(_MAX_GRANULES)
            if len(granules) >= _MAX_GRANULES:
                raise Omega0Error(f"{self.short_name} has too many granules; set a bounding_box")
            return [self._file(granule) for granule in granules]

    def download(self, file: RemoteFile, path: Path) -> None:
        from omega0_plugins.archives.client import RefusedError

        if not file.url:
            raise Omega0Error("its record has no web link")
        origin = Origin.of(file.url)
        trusted = origin in map(Origin.of, self.data_urls)
        try:
            if trusted:
                self._login.save(file, path)
            else:
                self._client.save(file.url, path, file.size, token=None)
        except RefusedError as error:
            if error.status not in (401, 403):
                raise
            hint = (
                "the token may have lapsed, or the collection's licence may need accepting"
                if trusted
                else f"no token was sent, as {origin} is not among data_urls"
            )
            raise Omega0Error(f"{error}; {hint}") from None

    def _query(self, period: Period, box: Box | None) -> Any:
        require("earthaccess", EXTRA)
        from earthaccess import DataGranules

        query: Any = DataGranules()
        query.mode(f"{self.search_url}/")
        query.session = self._client  # for its time limit and its retries
        query.short_name(self.short_name).version(self.version)
        if not self.climatology:
            query.temporal(period.start, period.end)
        if box:
            query.bounding_box(*box)
        if self.day_night:
            query.day_night_flag(self.day_night)
        return query

    def _file(self, granule: Any) -> RemoteFile:
        record = granule["umm"]
        links = granule.data_links(access="external") if "RelatedUrls" in record else []
        url = next((link for link in links if link.startswith(("https://", "http://"))), "")
        name = unquote(urlsplit(url).path.rpartition("/")[2]) if url else record["GranuleUR"]
        parts = record.get("DataGranule", {}).get("ArchiveAndDistributionInformation", [])
        own = [part for part in parts if part.get("Name") == name or len(parts) == 1]
        facts = own[0] if own else {}
        return RemoteFile(
            name,
            url,
            header_of(name, None if self.climatology else _period(record["TemporalExtent"])),
            int(facts.get("SizeInBytes") or 0) or None,  # Size, in megabytes, is rounded
            best_checksum([facts.get("Checksum", {})]),
        )

    def _credentials(self) -> Credentials:
        return SERVICE.credentials(self.token_url, *self.data_urls)

    def _grant(self, refresh_token: str) -> dict[str, Any]:
        user = self._credentials()
        basic = user.username.encode(), user.password.encode()
        headers = {"Accept": "application/json"}
        return self._client.post(self.token_url, auth=basic, headers=headers).json()


def _period(extent: dict[str, Any]) -> Period:
    span = extent.get("RangeDateTime") or {"BeginningDateTime": extent["SingleDateTime"]}
    start = span["BeginningDateTime"]
    return Period(utc(start), utc(span.get("EndingDateTime", start)))
