"""AERONET's version 3 web service, one file for each day and site."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlencode

from pydantic import Field, model_validator

from omega0 import ConfigError, Header, NoInputError, Omega0Error, Period, Reader, RemoteFile
from omega0.options import suggest
from omega0_plugins.archives.addresses import Endpoint, Origin
from omega0_plugins.archives.web import Box, WebArchive

_COLUMN_NAMES = re.compile(rb"(?im)^.*date_?\(dd:mm:yyyy\).*$")
_WEB_PAGE = re.compile(rb"(?i)<(!doctype|html|body)\b")
_BANNER = re.compile(rb"(?i)\A\W*AERONET (Data Download|Version)|\A\W*no (data|records)\b")
_COMPLAINT = re.compile(rb"(?i)error|fail|invalid|unavailable|denied|too many|limit|maintenance")
_NO_RECORDS = "AERONET has no records of this day"
_DATE = re.compile(rb"\b\d\d:\d\d:\d{4}\b")


class AeronetArchive(WebArchive):
    """AERONET version 3 inversions or direct-sun AOD. Needs no account."""

    name = "aeronet"

    sites: tuple[Annotated[str, Field(pattern=r"^[\w.+-]+$")], ...] = ()
    """A list of site names. By default all sites, or those within `bounding_box` or `region`."""
    scan: Literal["almucantar", "hybrid", "direct_sun"] = "almucantar"
    """The sky scan that was inverted, or `direct_sun` for AOD alone."""
    product: str = Field(default="ALL", pattern=r"^[A-Z]{3}$")
    """The part of the inversion, such as SSA, TAB, AOD, RIN or SIZ."""
    level: float = 1.5
    """1.5, or 2.0, which follows months later."""
    url: Endpoint = "https://aeronet.gsfc.nasa.gov"
    """The service's address."""
    requests_per_minute: int | None = Field(default=10, ge=1)
    """The most that it is sent in any minute; 10 is its limit."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.level not in (1.5, 2.0):
            raise ValueError("level should be 1.5 or 2.0")
        if self.sites and self.bounding_box:
            raise ValueError("give sites or a bounding_box, not both")
        return self

    def _search(self, period: Period, reader: Reader, box: Box | None) -> list[RemoteFile]:
        for site in self.sites:  # the service answers a misspelt name with all sites
            if site not in self._known_sites:
                hint = suggest(site, self._known_sites)
                advice = f"; {hint}" if hint.startswith("did") else ""
                raise ConfigError(f"AERONET has no site {site!r}{advice}")
        return [self._file(day, site, box) for day in period.days() for site in self.sites or [""]]

    def download(self, file: RemoteFile, path: Path) -> None:
        reply = self._client.get(file.url).content
        columns = _COLUMN_NAMES.search(reply)
        rows = reply[columns.end() :].strip().splitlines() if columns else []
        rows = [row for row in rows if not row.startswith(b"<")]
        if not (columns and rows):
            raise self._why_empty(reply, has_columns=bool(columns))
        # No size or checksum is listed, so only the last row can show a reply that broke off.
        whole = rows[0] if len(rows) > 1 else columns[0].rstrip(b",\r")
        if rows[-1].count(b",") < whole.count(b","):
            raise Omega0Error("the reply ends within a row")
        if file.header.period:  # a record at midnight belongs to the next day's file alone
            tomorrow = f"{file.header.period.start + timedelta(days=1):%d:%m:%Y}".encode()
            late = {row for row in rows if _DATE.findall(row)[:1] == [tomorrow]}
            if late >= set(rows):
                raise NoInputError(_NO_RECORDS)
            lines = reply.splitlines(keepends=True)
            reply = b"".join(line for line in lines if line.rstrip(b"\r\n") not in late)
        path.write_bytes(reply)

    def _why_empty(self, reply: bytes, has_columns: bool) -> Omega0Error:
        """The service sends its errors with status 200, so only its own preamble means no data."""
        if _WEB_PAGE.search(reply):
            return Omega0Error(f"{Origin.of(self.url)} sent a web page, as it does for a bad query")
        if has_columns or (_BANNER.search(reply) and not _COMPLAINT.search(reply)):
            return NoInputError(_NO_RECORDS)
        return Omega0Error(f"{Origin.of(self.url)} sent something other than records")

    @cached_property
    def _known_sites(self) -> set[str]:
        text = self._client.get(f"{self.url}/aeronet_locations_v3.txt").content.decode("latin-1")
        sites = set(re.findall(r"(?m)^([\w.+-]+), *-?\d", text))
        if not sites:
            raise Omega0Error(f"{Origin.of(self.url)} sent no list of sites")
        return sites

    def _file(self, day: date, site: str, box: Box | None) -> RemoteFile:
        prefix = {"almucantar": "ALM", "hybrid": "HYB", "direct_sun": "AOD"}[self.scan]
        kind = f"{prefix}{10 * self.level:.0f}"
        query: dict[str, object] = {kind: 1, "AVG": 10, "if_no_html": 1}
        # An end at hour 23 would lose the day's last hour.
        for end, on in (("", day), ("2", day + timedelta(days=1))):
            moment = {"year": on.year, "month": on.month, "day": on.day, "hour": 0}
            query |= {unit + end: value for unit, value in moment.items()}
        place = site or "all"
        if site:
            query["site"] = site
        elif box:
            query |= dict(zip(("lon1", "lat1", "lon2", "lat2"), box, strict=True))
            place = "box_" + "_".join(f"{edge:g}" for edge in box)
        script = "print_web_data_v3"
        if self.scan != "direct_sun":
            script, kind = "print_web_data_inv_v3", f"{kind}_{self.product}"
            query["product"] = self.product
        return RemoteFile(
            f"aeronet_{day:%Y%m%d}_{place}_{kind}.txt",
            f"{self.url}/cgi-bin/{script}?{urlencode(query)}",
            Header(Period(datetime.combine(day, time.min), datetime.combine(day, time.max))),
            may_change=True,
        )
