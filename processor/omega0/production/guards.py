"""What keeps a run safe from other runs and from signals."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import structlog
from filelock import FileLock, Timeout

from omega0.errors import InputError
from omega0.runtime.atomic import PARTIAL_SUFFIX, remove

LOCK_NAME = ".omega0.lock"


@contextmanager
def exclusive_use(directory: Path) -> Iterator[None]:
    """Wait until no other run writes to the directory, then clear what a killed one left.

    The operating system holds the lock, so it ends with its process however that ends.
    """
    lock = FileLock(directory / LOCK_NAME)
    with ExitStack() as stack:
        try:
            directory.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            structlog.get_logger().info("waiting for another run", directory=str(directory))
            stack.enter_context(lock.acquire(poll_interval=0.5))
        except OSError as error:
            raise InputError(directory, f"cannot be written to ({error.strerror})") from None
        _clear_leftovers(directory)
        yield


@contextmanager
def stop_on_sigterm(stop: Callable[[], None]) -> Iterator[None]:
    """Call ``stop`` on SIGTERM instead of dying. Only the main thread can handle signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _clear_leftovers(directory: Path) -> None:
    for parent, folders, files in os.walk(directory):
        if LOCK_NAME in files and parent != str(directory):  # another run's output
            folders.clear()
            continue
        for name in folders + files:
            if name.endswith(PARTIAL_SUFFIX) and name.startswith("."):
                remove(Path(parent, name))
