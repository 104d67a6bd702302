"""The plume fit, beside one simulation of the same pixels with its derivatives."""

import time
from functools import partial

from omega0_plugins.algorithms.plume_fit import PlumeFit
from tests.benchmarks.timing import Ratio, best_time
from tests.unit.plugins.algorithms.plumes import many_plumes


def measure():
    algorithm = PlumeFit()
    table = algorithm.table((354, 388))
    for count, size in ((1, 200_000), (4000, 25)):
        state, pixels = many_plumes(table, count, size, noise=0.2)
        ours, peer = (
            best_time(work, 2, time.process_time)
            for work in (partial(algorithm.retrieve, pixels), partial(table.jacobian, state))
        )
        work = f"plume_fit, {count:,} × {size:,} pixels"
        yield Ratio(work, ours, "one pass through the table", peer, "none")
