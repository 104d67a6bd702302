"""Handing items to workers, with retries, a time limit and an orderly stop."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, Self

from omega0.config.model import EngineSettings
from omega0.engine.resources import available_cores, worker_count
from omega0.engine.task import Failure, Item, Result, attempt, attempt_in_worker
from omega0.errors import Omega0Error, one_line
from omega0.runtime import fork
from omega0.runtime.logs import ensure_logging

if TYPE_CHECKING:
    from distributed import Client, Future

STOP_GRACE_S = 20.0
"""How long work in flight may go on after a stop; schedulers commonly kill after 30 s."""

_POLL_S = 0.5
_IMPORTED_BEFORE_FORK = ("netCDF4", "numba", "xarray")  # or both processes would spend the time


class Pool:
    """The workers that the settings ask for, started when first needed.

    ``size`` is the number of items expected, which limits the number of local workers. A single
    item goes to a fork, which starts sooner than a worker; ``may_fork`` overrides the test of
    whether that is safe.
    """

    def __init__(self, settings: EngineSettings, size: int, may_fork: bool | None = None) -> None:
        self._settings, self._may_fork = settings, may_fork
        self._wanted = worker_count(settings)
        self.expect(size)
        self._child: fork.Fork | None = None
        self._resources = ExitStack()
        self._client: Client | None = None
        self._stop_by: float | None = None

    def expect(self, size: int) -> None:
        """Correct the number of items expected. Workers that have started stay as they are."""
        self._workers = min(self._wanted, max(size, 1))
        alone = size <= 1 and self._wanted > 0 and not self._settings.scheduler
        self._forks = alone and (fork.is_safe() if self._may_fork is None else self._may_fork)
        allowed = available_cores() if self._settings.workers is None else self._wanted
        self.threads = min(allowed, available_cores()) if alone else 1
        """How many threads an item may use: more than one where it would leave cores idle."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_child()
        self._resources.close()

    def stop(self) -> None:
        """Start no more items. Safe to call from a signal handler."""
        self._stop_by = self._stop_by or time.monotonic() + STOP_GRACE_S

    @property
    def stopped(self) -> bool:
        return self._stop_by is not None

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Failure]]:
        """Yield each item with its result or its failure, as they finish.

        The function must be importable, since it may run in another process.
        """
        queue = deque((item, self._settings.retries) for item in items)
        tries = self._on_workers if self._workers or self._settings.scheduler else self._here
        if self._forks:
            tries = self._in_child
        for (item, retries), result in tries(function, queue) if queue else ():
            if isinstance(result, Failure) and result.worth_retrying and retries:
                queue.appendleft((item, retries - 1))
            else:
                yield item, result

    def _here(self, function: Callable[[Any], Any], queue: deque) -> Iterator[tuple[Any, Any]]:
        while queue and not self.stopped:
            entry = queue.popleft()
            yield entry, attempt(function, entry[0])

    def _in_child(self, function: Callable[[Any], Any], queue: deque) -> Iterator[tuple[Any, Any]]:
        limit_s = 60 * self._settings.timeout_minutes
        while queue and not self.stopped:
            for name in _IMPORTED_BEFORE_FORK:
                import_module(name)
            self._child = self._child or fork.Fork()
            entry, started = queue.popleft(), time.monotonic()
            call = partial(attempt_in_worker, function, entry[0], limit_s, ensure_logging())
            try:
                result = self._child.call(call, give_up=self._grace_is_over)
            except EOFError:
                self._end_child()
                if self.stopped:
                    return
                result = _death(started, limit_s)
            yield entry, result

    def _end_child(self) -> None:
        if self._child:
            self._child.close()
        self._child = None

    def _grace_is_over(self) -> bool:
        return self._stop_by is not None and time.monotonic() > self._stop_by

    def _on_workers(
        self, function: Callable[[Any], Any], queue: deque
    ) -> Iterator[tuple[Any, Any]]:
        client, limit_s = self._connected(), 60 * self._settings.timeout_minutes
        finished: SimpleQueue[Future] = SimpleQueue()
        running: dict[Future, tuple[Any, float]] = {}
        while running or (queue and not self.stopped):
            workers = self._worker_count(limit_s)
            # No item queues behind another, so a worker's death costs only the one that it ran.
            while queue and not self.stopped and len(running) < workers:
                entry = queue.popleft()
                # Bound in a partial, so that dask does not look for its own keys in the item.
                call = partial(attempt_in_worker, function, entry[0], limit_s, ensure_logging())
                future = client.submit(call, pure=False)
                future.add_done_callback(finished.put)
                running[future] = entry, time.monotonic()
            try:
                future = finished.get(timeout=_POLL_S)
            except Empty:
                if self._grace_is_over():
                    return
                continue
            entry, started = running.pop(future)
            yield entry, _result_of(future, started, limit_s)

    def _connected(self) -> Client:
        if self._client is None:
            from omega0.engine.cluster import local_client, remote_client

            address = self._settings.scheduler
            connection = remote_client(address) if address else local_client(self._workers)
            self._client = self._resources.enter_context(connection)
        return self._client

    def _worker_count(self, patience_s: float) -> int:
        """How many workers there are now, after waiting for at least one."""
        deadline = time.monotonic() + max(patience_s, 60)
        try:
            while not (count := len(self._connected().nthreads())) and not self.stopped:
                if time.monotonic() > deadline:
                    raise Omega0Error("the dask scheduler has no workers")
                time.sleep(_POLL_S)
        except (OSError, RuntimeError) as error:
            raise Omega0Error(f"lost the dask scheduler ({one_line(error)})") from None
        return count


def _death(started: float, limit_s: float) -> Failure:
    overdue = time.monotonic() - started >= limit_s
    cause = f"timed out after {limit_s / 60:g} minutes" if overdue else "its worker crashed"
    return Failure(cause, worth_retrying=True)


def _result_of(future: Future, started: float, limit_s: float) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return _death(started, limit_s)
    except Exception as error:
        return Failure(one_line(error), worth_retrying=True)
    finally:
        future.release()
