"""Sentinel-5P products from the Copernicus Data Space Ecosystem, through OData."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlencode, urljoin

from pydantic import Field

from omega0 import ConfigError, NoInputError, Omega0Error, Period, Reader, RemoteFile
from omega0_plugins.archives.account import AccountArchive
from omega0_plugins.archives.addresses import Endpoint, Origin
from omega0_plugins.archives.credentials import Credentials, Service
from omega0_plugins.archives.listings import best_checksum, header_of, utc
from omega0_plugins.archives.web import Box, understanding

_DOMAIN = "dataspace.copernicus.eu"
SERVICE = Service("CDSE", f"identity.{_DOMAIN}", (_DOMAIN,))

_PRODUCT_TYPES = {
    "tropomi_aer_ai": "L2__AER_AI",
    "tropomi_aer_lh": "L2__AER_LH",
    "tropomi_cloud": "L2__CLOUD_",
}
_ORBIT = timedelta(minutes=105)
_PAGE_SIZE, _MAX_PAGES = 1000, 500


class Copernicus(AccountArchive):
    """Sentinel-5P from the Copernicus Data Space. Needs CDSE_USERNAME and CDSE_PASSWORD."""

    name = "copernicus"

    product_type: Annotated[str, Field(pattern=r"^\w+$")] | None = None
    """Such as L2__AER_AI. By default, that of the source's reader."""
    streams: tuple[Literal["NRTI", "OFFL", "RPRO"], ...] = Field(
        default=("NRTI", "OFFL", "RPRO"), min_length=1
    )
    """Those to consider; of each orbit the best is taken."""
    catalogue_url: Endpoint = f"https://catalogue.{_DOMAIN}/odata/v1"
    """Searched without credentials."""
    download_url: Endpoint = f"https://download.{_DOMAIN}/odata/v1"
    """The only server that is sent the token."""
    token_url: Endpoint = (
        f"https://identity.{_DOMAIN}/auth/realms/CDSE/protocol/openid-connect/token"
    )
    """The only server that is sent the password."""

    def _search(self, period: Period, reader: Reader, box: Box | None) -> list[RemoteFile]:
        with understanding(self.catalogue_url):
            records = self._records(self._filter(period, reader, box))
            return [self._file(each) for each in records if each["Name"][4:8] in self.streams]

    def download(self, file: RemoteFile, path: Path) -> None:
        if not file.url:
            raise NoInputError("listed, but not online")
        self._login.save(file, path)

    def _filter(self, period: Period, reader: Reader, box: Box | None) -> str:
        product_type = self.product_type or _PRODUCT_TYPES.get(reader.name)
        if product_type is None:
            raise ConfigError(f"{reader.name}: the archive copernicus needs a product_type")
        text = "OData.CSC.StringAttribute"
        clauses = [
            "Collection/Name eq 'SENTINEL-5P'",
            f"Attributes/{text}/any(att:att/Name eq 'productType' "
            f"and att/{text}/Value eq '{product_type}')",
            f"ContentDate/Start gt {period.start - _ORBIT:%Y-%m-%dT%H:%M:%S}.000Z",
            f"ContentDate/Start lt {period.end + timedelta(seconds=1):%Y-%m-%dT%H:%M:%S}.000Z",
        ]
        if box:
            west, south, east, north = box
            corners = (west, south), (east, south), (east, north), (west, north), (west, south)
            ring = ",".join(f"{x:g} {y:g}" for x, y in corners)
            clauses.append(f"OData.CSC.Intersects(area=geography'SRID=4326;POLYGON(({ring}))')")
        return " and ".join(clauses)

    def _records(self, condition: str) -> Iterator[dict[str, Any]]:
        query = {"$filter": condition, "$orderby": "ContentDate/Start asc", "$top": _PAGE_SIZE}
        url = f"{self.catalogue_url}/Products?{urlencode(query, quote_via=quote)}"
        catalogue, seen = Origin.of(url), set[str]()
        while url not in seen and len(seen) < _MAX_PAGES:
            seen.add(url)
            page = {key.lower(): value for key, value in self._client.get(url).json().items()}
            yield from page["value"]
            if not page.get("@odata.nextlink"):
                return
            url = urljoin(url, page["@odata.nextlink"])
            if Origin.of(url) != catalogue:
                raise Omega0Error(f"{catalogue} puts its next page on another host")
        raise Omega0Error(f"the pages of {catalogue} do not end")

    def _file(self, record: dict[str, Any]) -> RemoteFile:
        name = record["Name"].removesuffix(".zip").removesuffix(".nc") + ".nc"
        period = Period(*(utc(record["ContentDate"][end]) for end in ("Start", "End")))
        url = f"{self.download_url}/Products({quote(record['Id'], safe='')})/$value"
        return RemoteFile(
            name,
            url if record.get("Online", True) else "",
            header_of(name, period),
            int(record.get("ContentLength") or 0) or None,
            best_checksum(record.get("Checksum") or ()),
        )

    def _credentials(self) -> Credentials:
        return SERVICE.credentials(self.token_url, self.download_url)

    def _grant(self, refresh_token: str) -> dict[str, Any]:
        from omega0_plugins.archives.client import RefusedError

        def ask(**form: str) -> dict[str, Any]:
            return self._client.post(
                self.token_url, data={"client_id": "cdse-public", **form}
            ).json()

        user = self._credentials()
        if refresh_token:
            with suppress(RefusedError):  # it lapses too, after an hour
                return ask(grant_type="refresh_token", refresh_token=refresh_token)
        return ask(grant_type="password", username=user.username, password=user.password)
