"""What the archives that need an account share."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pydantic import Field

from omega0_plugins.archives.addresses import Endpoint
from omega0_plugins.archives.credentials import Credentials
from omega0_plugins.archives.web import WebArchive

if TYPE_CHECKING:
    from omega0_plugins.archives.tokens import Login


class AccountArchive(WebArchive):
    """An archive whose downloads need a token, which a password can obtain."""

    resumes = True

    token_url: Endpoint
    connections: int = Field(default=4, ge=1, le=10)
    """Downloads at a time. Copernicus allows 4 to a free account."""

    def prepare(self) -> None:
        _ = self._login  # made once, before several threads want it

    def downloads_at_once(self) -> int:
        return self.connections

    def notices(self) -> list[str]:
        lapsed = (
            f"{self.name} refused your token, so the password was used; renew or unset the token"
        )
        return [lapsed] if "_login" in vars(self) and self._login.fell_back else []

    @abstractmethod
    def _credentials(self) -> Credentials: ...

    @abstractmethod
    def _grant(self, refresh_token: str) -> dict[str, Any]:
        """The login server's reply to the password or, if there is one, the refresh token."""

    @cached_property
    def _login(self) -> Login:
        user, client = self._credentials(), self._client
        from omega0_plugins.archives.tokens import Login

        return Login(client, self.token_url, self._grant if user.password else None, user.token)
