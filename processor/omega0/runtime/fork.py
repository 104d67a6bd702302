"""A forked copy of this process, to do work that may crash or hang.

It starts in milliseconds, where a dask cluster takes seconds, so it serves runs of one file.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def is_safe() -> bool:
    """Other threads' locks would stay held in a copy, and macOS's own libraries do not survive."""
    return sys.platform == "linux" and threading.active_count() == 1


class Fork:
    """A child process that makes one call at a time, and ends when its parent has gone."""

    def __init__(self) -> None:
        from multiprocessing import Pipe

        self._pipe, childs_end = Pipe()
        self._pid = os.fork()
        if not self._pid:
            try:
                self._pipe.close()
                sys.stderr = sys.__stderr__  # a progress bar may have swapped it
                _keep_freed_memory()
                while True:
                    function = childs_end.recv()
                    try:
                        childs_end.send(function())
                    except Exception as error:
                        childs_end.send(error)
            finally:
                os._exit(0)
        childs_end.close()

    def call(self, function: Callable[[], Any], give_up: Callable[[], bool] = lambda: False) -> Any:
        """The function's result. Raises ``EOFError`` if the child dies or is given up on."""
        try:
            self._pipe.send_bytes(_pickled(function))
            while not self._pipe.poll(0.5):
                if give_up():
                    raise EOFError
            result = self._pipe.recv()
        except OSError:
            raise EOFError from None
        if isinstance(result, Exception):
            raise result
        return result

    def close(self) -> None:
        """End the child."""
        self._pipe.close()
        os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)


def _pickled(function: Callable[[], Any]) -> bytes:
    try:
        return pickle.dumps(function)
    except (AttributeError, pickle.PicklingError):  # a component defined inside a function
        import cloudpickle

        return cloudpickle.dumps(function)


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and fresh pages are slow to touch."""
    import ctypes

    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_MMAP_THRESHOLD, 32 << 20)  # the most that it takes
        set_option(_M_TRIM_THRESHOLD, 1 << 30)
