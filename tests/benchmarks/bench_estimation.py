"""optimal_estimation beside rtm_lut on the same pixels, and the building of its tables."""

import os
import tempfile
import time
from dataclasses import replace
from functools import partial
from unittest import mock

from omega0.variables import DEFAULT_PAIR
from omega0_plugins.algorithms import OptimalEstimation, RtmLut
from tests.benchmarks.timing import Ratio, best_time
from tests.unit.physics.scenes import plume
from tests.unit.plugins.algorithms.noisy import with_errors


def measure():
    yield retrieval("smoke", plume(60_000), "20,000 pixels/s or more")
    state = plume(20_000)
    typical = replace(state, kappa=state.kappa / 2, aod_550=state.aod_550**0.7)
    yield retrieval("mixed", typical, "5,000 pixels/s or more")
    yield Ratio(
        "Building the `mixed` tables",
        build_seconds("mixed"),
        "the `smoke` table",
        build_seconds("smoke"),
        "under 300 s on two cores",
    )


def retrieval(model, state, target):
    ours, peer = OptimalEstimation(aerosol_model=model), RtmLut(aerosol_model=model)
    pixels, _ = with_errors(state, ours.table(DEFAULT_PAIR).simulate(state))
    ours, peer = (
        pixels.sizes["pixel"] / best_time(partial(each.retrieve, pixels), clock=time.process_time)
        for each in (ours, peer)
    )
    work = f"`optimal_estimation` with `{model}`, one core"
    return Ratio(work, ours, "`rtm_lut`", peer, target, unit="pixels/s")


def build_seconds(model):
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, OMEGA0_CACHE=cache):
        prepare = partial(OptimalEstimation(aerosol_model=model).prepare, DEFAULT_PAIR)
        return best_time(prepare, repeats=1)
