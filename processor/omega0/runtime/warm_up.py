"""Loading what libraries load on first use, while the first file is being read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Thread


@contextmanager
def warming_up(threads: int) -> Iterator[None]:
    """Meanwhile, if a core is idle. Reading releases the GIL, and this takes about as long."""
    helper = Thread(target=_load, daemon=True)
    if threads > 1:
        helper.start()
    try:
        yield
    finally:
        if threads > 1:
            helper.join()


def _load() -> None:
    with suppress(Exception):  # first use will tell
        import_module("dask.array")  # by xarray, with its first array
        import_module("numba.core.registry").cpu_target.target_context.refresh()
