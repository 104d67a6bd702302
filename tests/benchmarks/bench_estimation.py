"""optimal_estimation with `world` beside `mixed`, on the same pixels."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from omega0.variables import DEFAULT_PAIR
from omega0_plugins.algorithms import OptimalEstimation
from tests.benchmarks.timing import Ratio, best_time
from tests.unit.physics.scenes import plume
from tests.unit.plugins.algorithms.noisy import with_errors


def measure():
    ours, peer = (OptimalEstimation(aerosol_model=name) for name in ("world", "mixed"))
    state = plume(20_000)
    typical = replace(state, kappa=state.kappa / 2, aod_550=state.aod_550**0.7)
    pixels, _ = with_errors(typical, peer.table(DEFAULT_PAIR).simulate(typical))
    count = pixels.sizes["pixel"]
    pixels = pixels.assign(
        time=("pixel", np.full(count, np.datetime64("2020-09-10", "ns"))),
        latitude=("pixel", np.linspace(-20, 20, count)),
        longitude=("pixel", np.arange(count) % 20.0),
    )
    ours, peer = (
        count / best_time(partial(each.retrieve, pixels), clock=time.process_time)
        for each in (ours, peer)
    )
    yield Ratio("`world`, one core", ours, "`mixed`", peer, "3 times", unit="pixels/s")
