"""Which of the user's credentials, if any, are meant for a server."""

import netrc
import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from omega0 import ConfigError
from omega0_plugins.archives.addresses import Origin


@dataclass(frozen=True)
class Credentials:
    """A user name with its password, or a ready-made token, or both."""

    username: str = field(default="", repr=False)
    password: str = field(default="", repr=False)
    token: str = field(default="", repr=False)


@dataclass(frozen=True)
class Service:
    """Who issues an account. This is fixed in code, so that no configuration can redirect it."""

    prefix: str
    """Of its environment variables."""
    login_host: str
    domains: tuple[str, ...]

    def credentials(self, login_url: str, *others: str) -> Credentials:
        """What to log in with, provided that the user has set the same for each other server."""
        login = Origin.of(login_url)
        found = self._set_for(login)
        if found is None and self._includes(login):
            raise ConfigError(
                f"no credentials for {login}: set {self.prefix}_USERNAME and "
                f"{self.prefix}_PASSWORD, or add `machine {login.host}` to {_netrc_path()}"
            )
        for origin in (login, *map(Origin.of, others)):
            if not origin.is_confidential:
                raise ConfigError(f"credentials are not sent to {origin} without https")
            if found is None or self._set_for(origin) != found:
                raise ConfigError(
                    f"no credentials are set for {origin}, which is not a host of the service; "
                    f"if you trust it, list it in {self.prefix}_HOSTS"
                )
        assert found is not None
        return found

    def _includes(self, origin: Origin) -> bool:
        if (
            str(origin)
            in os.environ.get(f"{self.prefix}_HOSTS", "").lower().replace(",", " ").split()
        ):
            return True
        within = any(origin.host.endswith(f".{domain}") for domain in self.domains)
        return within and (origin.scheme, origin.port) == ("https", 443)

    def _set_for(self, origin: Origin) -> Credentials | None:
        if not self._includes(origin):
            return _from_netrc(origin.host)
        username, password, token = (
            os.environ.get(f"{self.prefix}_{name}", "")
            for name in ("USERNAME", "PASSWORD", "TOKEN")
        )
        if username and password:
            return Credentials(username, password, token.strip())
        if not token.strip():
            return _from_netrc(self.login_host) or _from_netrc(origin.host)
        with suppress(ConfigError):  # the token serves without it
            if account := _from_netrc(self.login_host):
                return replace(account, token=token.strip())
        return Credentials(token=token.strip())


def _netrc_path() -> Path:
    return Path(os.environ.get("NETRC") or "~/.netrc").expanduser()


def _from_netrc(host: str) -> Credentials | None:
    """The host's own entry. A `default` entry was not set for this host, so it is passed over."""
    path = _netrc_path()
    try:
        username, _, password = netrc.netrc(path).hosts.get(host, ("", "", ""))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except (netrc.NetrcParseError, UnicodeError):  # their messages quote the file
        raise ConfigError(f"{path}: is not a valid netrc file") from None
    return Credentials(username, password) if username and password else None
