"""Failures that are the user's to fix. Commands print them without a traceback."""

from os import PathLike


class Omega0Error(Exception):
    """A failure whose message says all that the user needs."""

    exit_status = 1


class ConfigError(Omega0Error):
    """A bad configuration or command line. The message has one line for each problem."""

    exit_status = 2


class NoInputError(Omega0Error):
    """No file matches what was asked for."""

    exit_status = 3


class InputError(Omega0Error):
    """A file that cannot be used, told in one line: the file, then the cause."""

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = " ".join(cause.split())

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class UnreadableError(InputError):
    """A file that no reader can use, whatever it holds: forbidden, locked or past a limit."""


def one_line(error: BaseException) -> str:
    """Describe any exception in one line; unexpected ones keep their type's name."""
    text = " ".join(str(error).split())
    return text if isinstance(error, Omega0Error) else f"{type(error).__name__}: {text}"
