"""One try at one item, with every way that it can fail turned into a value."""

import faulthandler
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import structlog

from omega0.errors import Omega0Error, one_line
from omega0.registry import plugin_at_fault
from omega0.runtime.logs import LogSettings, configure_logging

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    """Why an item has no result, in one line."""

    cause: str
    worth_retrying: bool = False

    def naming(self, path: Path) -> str:
        """The cause, led by the file that was being worked on unless it already names it."""
        return self.cause if str(path) in self.cause else f"{path}: {self.cause}"


def attempt(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    """Call the function; an exception becomes a ``Failure``."""
    try:
        return function(item)
    except Omega0Error as error:
        return Failure(one_line(error))
    except Exception as error:
        structlog.get_logger().debug("unexpected error", exc_info=True)
        return Failure(plugin_at_fault(error) or one_line(error), worth_retrying=True)


def attempt_in_worker(
    function: Callable[[Item], Result], item: Item, timeout_s: float, logs: LogSettings
) -> Result | Failure:
    """The same, in a process that ends itself when the time is up, so that dask replaces it."""
    configure_logging(logs)
    # faulthandler's timer needs no GIL, so it fires even when a C library hangs.
    with Path(os.devnull).open("w") as nowhere:
        faulthandler.dump_traceback_later(timeout_s, exit=True, file=nowhere)
        try:
            return attempt(function, item)
        finally:
            faulthandler.cancel_dump_traceback_later()
