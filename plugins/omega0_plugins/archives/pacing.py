"""Keeping to a service's limit on requests, whichever source makes them."""

import time
from collections import defaultdict, deque
from threading import Lock

from omega0_plugins.archives.addresses import Origin

_MINUTE_S = 61.0  # with a margin, as the server counts a request when it arrives

_sent: dict[Origin, deque[float]] = defaultdict(deque)
_turns: dict[Origin, Lock] = defaultdict(Lock)


def wait_for_turn(origin: Origin, per_minute: int) -> None:
    """Return once another request would leave no more than this many in any minute."""
    with _turns[origin]:
        sent = _sent[origin]
        while len(sent) >= per_minute:
            if (wait_s := sent.popleft() + _MINUTE_S - time.monotonic()) > 0:
                time.sleep(wait_s)
        sent.append(time.monotonic())
