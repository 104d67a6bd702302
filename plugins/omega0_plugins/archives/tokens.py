"""Bearer tokens: got when first needed, renewed when they lapse."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any

from omega0 import Omega0Error, RemoteFile
from omega0_plugins.archives.addresses import Origin
from omega0_plugins.archives.client import Client, RefusedError, WebPageError
from omega0_plugins.archives.web import understanding

_USED_FRACTION = 0.9  # of a token's life, so that it does not lapse on its way


class Login:
    """Downloads with a token, from several threads at once.

    ``grant`` takes the last refresh token, if any, and returns the reply of the server at ``url``.
    It is not asked while ``ready_made``, the user's own token, serves.
    """

    def __init__(
        self,
        client: Client,
        url: str,
        grant: Callable[[str], dict[str, Any]] | None,
        ready_made: str = "",
    ) -> None:
        self._client, self._url, self._grant = client, url, grant
        self._access = self._ready_made = ready_made
        self._refresh = self._refusal = ""
        self._renew_at = math.inf if ready_made else -math.inf
        self._lock = Lock()

    @property
    def fell_back(self) -> bool:
        """Whether the user's own token was refused, and the password gave another."""
        return bool(self._ready_made) and self._access != self._ready_made

    def save(self, file: RemoteFile, path: Path) -> None:
        """Download, with one new token if the server rejects the present one."""
        sent = ""

        def token() -> str:
            nonlocal sent
            return (sent := self._token())

        try:
            self._client.save(file.url, path, file.size, token)
        except (RefusedError, WebPageError) as error:
            if not (self._grant and sent and self._may_have_lapsed(sent, error, file)):
                raise
            with self._lock:
                if sent == self._access:  # or another thread has renewed it already
                    self._renew_at = -math.inf
            self._client.save(file.url, path, file.size, token)

    def _may_have_lapsed(
        self, token: str, error: RefusedError | WebPageError, file: RemoteFile
    ) -> bool:
        if token == self._ready_made:  # some servers answer an old one with their login page
            return isinstance(error, WebPageError) or error.status in (401, 403)
        own = Origin.of(file.url)
        return isinstance(error, RefusedError) and (error.status, error.origin) == (401, own)

    def _token(self) -> str:
        with self._lock:
            if not self._refusal and time.monotonic() >= self._renew_at:
                try:
                    self._renew()
                except RefusedError as error:
                    # Remembered: a wrong password, sent for each file, could lock the account.
                    self._refusal = f"the login was refused: {error}"
            if self._refusal:
                raise Omega0Error(self._refusal)
            return self._access

    def _renew(self) -> None:
        assert self._grant is not None
        with understanding(self._url):
            reply = self._grant(self._refresh)
            self._access, self._refresh = reply["access_token"], reply.get("refresh_token", "")
            life_s = float(reply.get("expires_in", math.inf))
        self._renew_at = time.monotonic() + _USED_FRACTION * life_s
