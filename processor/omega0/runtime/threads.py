"""Threads for compiled kernels and downloads. Never use them around netCDF."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def side_by_side(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    """The function's results, in the order of the items."""
    if min(threads, len(items)) < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


def in_background(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[Result]:
    """The same as they come, from threads that do not hold up the program's end."""
    if min(threads, len(items)) < 2:
        yield from map(function, items)
        return
    futures: list[Future[Result]] = [Future() for _ in items]
    queue = deque(zip(items, futures, strict=True))

    def work() -> None:
        with suppress(IndexError):  # the queue is empty
            while True:
                item, future = queue.popleft()
                try:
                    future.set_result(function(item))
                except BaseException as error:
                    future.set_exception(error)

    for _ in range(threads):
        Thread(target=work, daemon=True).start()
    try:
        yield from (future.result() for future in futures)
    finally:
        queue.clear()
