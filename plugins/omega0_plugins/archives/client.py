"""HTTP with bounded patience, which keeps credentials to the server that they are meant for.

Messages name the server and nothing else of an exchange: a path, a reply or a library's error
may quote a credential.
"""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from http.client import responses
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urljoin

import requests
import structlog
import urllib3

from omega0 import Omega0Error
from omega0_plugins.archives.addresses import Origin
from omega0_plugins.archives.pacing import wait_for_turn

Result = TypeVar("Result")

_MAX_REDIRECTS = 8
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_DOWN_AFTER = 3
"""Requests in a row that used up their retries, after which a server is left alone."""
_CHUNK_BYTES = 2**20
_RANGE_HEADERS = {"Range", "If-Range", "Accept-Encoding"}
"""The only ones that follow a redirect to another server."""


class RefusedError(Omega0Error):
    """An answer that asking again would not change."""

    def __init__(self, origin: Origin, status: int) -> None:
        super().__init__(_answer(origin, status))
        self.origin, self.status = origin, status


class WebPageError(Omega0Error):
    """A page for people, where a file was asked for."""


class _PassingError(Exception):
    def __init__(self, cause: str, retry_after_s: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


@dataclass(frozen=True)
class Patience:
    """How long to keep trying; times are in seconds."""

    retries: int
    first_wait: float
    longest_wait: float
    timeout: float
    requests_per_minute: int | None = None


class Client:
    """Requests that are retried, and that follow redirects without their credentials."""

    def __init__(self, patience: Patience) -> None:
        self._patience = patience
        # A session for each server, so that cookies stay with theirs.
        self._sessions: dict[Origin, requests.Session] = defaultdict(requests.Session)
        self._given_up: Counter[Origin] = Counter()

    def get(self, url: str, **options: Any) -> requests.Response:
        """A whole reply, without credentials. Takes ``params`` and ``headers``."""
        return self._retried(url, lambda: self._open("GET", url, **options))

    def post(self, url: str, **options: Any) -> requests.Response:
        """Log in, with ``data`` or ``auth``. No redirect is followed."""
        return self._retried(url, lambda: self._open("POST", url, **options))

    def save(self, url: str, path: Path, size: int | None, token: Callable[[], str] | None) -> None:
        """Stream a file of about this size to disk, after what the path already holds of it.

        The token is asked for at each try.
        """
        version: dict[str, str] = {}

        def once() -> None:
            headers = {"Authorization": f"Bearer {token()}"} if token else {}
            held = path.stat().st_size if path.exists() else 0
            reply, start = self._open_from(url, held, headers, version)
            with reply:
                if "text/html" in reply.headers.get("Content-Type", ""):
                    raise WebPageError(f"{Origin.of(reply.url)} sent a web page, not the file")
                if (tag := reply.headers.get("ETag", "")).startswith('"'):
                    version["If-Range"] = tag
                _store(reply, path, start, size)

        self._retried(url, once)

    def _open_from(
        self, url: str, start: int, headers: dict[str, str], version: dict[str, str]
    ) -> tuple[requests.Response, int]:
        """The file from this byte on or, if the server will not give that, from its first."""
        headers = headers | {"Accept-Encoding": "identity"}  # ranges count the bytes as sent
        if start:
            ranged = headers | version | {"Range": f"bytes={start}-"}
            try:
                reply = self._open("GET", url, headers=ranged, stream=True)
            except RefusedError as error:
                if error.status != 416:
                    raise
            else:
                if reply.status_code == 200:
                    return reply, 0
                if reply.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
                    return reply, start
                reply.close()
        reply = self._open("GET", url, headers=headers, stream=True)
        if reply.status_code != 200:
            raise RefusedError(Origin.of(reply.url), reply.status_code)
        return reply, 0

    def _retried(self, url: str, action: Callable[[], Result]) -> Result:
        origin, patience = Origin.of(url), self._patience
        if self._given_up[origin] >= _DOWN_AFTER:
            raise Omega0Error(f"not tried, as {origin} is unavailable")
        tries = 0
        while True:
            try:
                result = _translated(action, origin)
            except _PassingError as error:
                cause, asked_s = str(error), error.retry_after_s
            else:
                self._given_up[origin] = 0
                return result
            tries += 1
            if asked_s > patience.longest_wait:
                self._given_up[origin] = _DOWN_AFTER
                raise Omega0Error(f"{cause}, and asks for a wait of {asked_s:.0f} s")
            if tries > patience.retries:
                self._given_up[origin] += 1
                raise Omega0Error(f"{cause}; gave up after try {tries}")
            own_s = patience.first_wait * 2 ** (tries - 1) * random.uniform(1, 1.25)
            wait_s = max(asked_s, min(own_s, patience.longest_wait))
            structlog.get_logger().warning("will try again", cause=cause, seconds=round(wait_s, 1))
            time.sleep(wait_s)

    def _open(self, method: str, url: str, **options: Any) -> requests.Response:
        options.setdefault("auth", _as_it_is)
        for _ in range(_MAX_REDIRECTS + 1):
            origin = Origin.of(url)
            if self._patience.requests_per_minute:
                wait_for_turn(origin, self._patience.requests_per_minute)
            reply = self._sessions[origin].request(
                method, url, allow_redirects=False, timeout=self._patience.timeout, **options
            )
            if reply.status_code == 200 or (reply.status_code == 206 and options.get("stream")):
                return reply
            reply.close()
            if reply.status_code in _PASSING_STATUSES:
                raise _PassingError(_answer(origin, reply.status_code), _retry_after(reply))
            if not (reply.is_redirect and method == "GET"):
                raise RefusedError(origin, reply.status_code)
            url = urljoin(url, reply.headers["Location"])
            options.pop("params", None)
            if (target := Origin.of(url)) != origin:
                if (origin.scheme, target.scheme) == ("https", "http"):
                    raise Omega0Error(f"{origin} redirects from https to http")
                headers = options.get("headers") or {}
                options["headers"] = {key: headers[key] for key in _RANGE_HEADERS & headers.keys()}
        raise Omega0Error(f"{origin} redirects without end")


def _store(reply: requests.Response, path: Path, start: int, size: int | None) -> None:
    with path.open("ab" if start else "wb") as file:
        # read1 hands over what has come, so that a broken connection loses none of it.
        while chunk := reply.raw.read1(_CHUNK_BYTES, decode_content=True):
            file.write(chunk)
            file.flush()
            if size and file.tell() > 2 * size + _CHUNK_BYTES:
                raise Omega0Error(f"received far more than the listed {size} bytes")


def _as_it_is(request: requests.PreparedRequest) -> requests.PreparedRequest:
    """Stands in for authentication; without one, requests would add netrc's own."""
    return request


def _translated(action: Callable[[], Result], origin: Origin) -> Result:
    try:
        return action()
    except requests.exceptions.SSLError:
        raise Omega0Error(f"no trusted TLS connection with {origin}") from None
    except ValueError:
        raise Omega0Error(f"a link or token for {origin} cannot be sent") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise _PassingError(
            f"the connection with {origin} failed ({type(error).__name__})"
        ) from None


def _answer(origin: Origin, status: int) -> str:
    return f"{origin} answered {status} {responses.get(status, '')}".strip()


def _retry_after(reply: requests.Response) -> float:
    try:
        return urllib3.Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        return 0.0
