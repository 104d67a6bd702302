"""What keeps a run safe from other runs and from signals."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import structlog
from filelock import FileLock, Timeout

from omega0.errors import InputError
from omega0.runtime.atomic import PARTIAL_SUFFIX, remove


@contextmanager
def exclusive_use(directory: Path) -> Iterator[None]:
    """Wait until no other run writes to the directory, then clear what a killed one left.

    The operating system holds the lock, so it ends with its process however that ends.
    """
    lock = FileLock(directory / ".omega0.lock")
    with ExitStack() as stack:
        try:
            directory.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            structlog.get_logger().info("waiting for another run", directory=str(directory))
            stack.enter_context(lock.acquire(poll_interval=0.5))
        except OSError as error:
            raise InputError(directory, f"cannot be written to ({error.strerror})") from None
        for leftover in list(directory.rglob(f".*{PARTIAL_SUFFIX}")):
            # A folder within this one may be the output of another run, with its own lock.
            between = (folder for folder in leftover.parents if directory in folder.parents)
            if not any((folder / ".omega0.lock").exists() for folder in between):
                remove(leftover)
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
