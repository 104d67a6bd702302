"""The SVR's own kernel beside scikit-learn's, with about 6,000 support vectors on one core."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr
from sklearn.svm import SVR
from threadpoolctl import threadpool_limits

import omega0
from omega0.training.svr.builtin import simulated_samples
from omega0.training.svr.fitting import fit
from omega0.training.svr.settings import Settings
from omega0.training.svr.storage import save_model
from tests.benchmarks.timing import Ratio, best_time

PAIR = (354, 388)
PIXELS = 200_000
PEER_PIXELS = 5_000  # its cost is the same for every pixel


def cpu_time(function):
    return best_time(function, clock=time.process_time)


def measure():
    samples, pixels = simulated_samples(PAIR, 8616), simulated_samples(PAIR, PIXELS, seed=1).rows
    with threadpool_limits(1), TemporaryDirectory() as folder:
        for p_squared in (1.67, 0.1):
            yield from compare(fit(samples, Settings(p_squared=p_squared)), pixels, Path(folder))


def compare(result, pixels, folder):
    model, record = result.model, result.model.record
    peer = SVR(C=record["C"], epsilon=record["epsilon"], gamma=0.5 / model.p_squared)
    peer.fit(model.training_samples, result.train[model.target])
    some = pixels[:PEER_PIXELS]
    scaled = (some[list(model.features)].to_numpy() - model.feature_min) / (
        model.feature_max - model.feature_min
    )
    difference = abs(peer.predict(scaled) - model.predict(some).value).max()
    assert difference < 1e-5
    theirs = cpu_time(lambda: peer.predict(scaled)) * PIXELS / PEER_PIXELS

    def row(work, function, target="none"):
        return Ratio(work, cpu_time(function), "scikit-learn's predict", theirs, target)

    yield row(
        f"SVR with gradients, {PIXELS:,} pixels, {len(model.support_vectors):,} support vectors, "
        f"p² {model.p_squared} (AAOD within {difference:.0e})",
        lambda: model.predict(pixels),
        "1/50",
    )
    yield row("the same, first call", lambda: replace(model).predict(pixels))
    save_model(model, path := folder / "model.nc")
    place = {"time": np.datetime64("2020-09-10", "ns"), "latitude": 0.0, "longitude": 0.0}
    table = pixels[list(model.features)].assign(**place)
    data = xr.Dataset({name: ("pixel", table[name].to_numpy()) for name in table})
    options = {"model": path, "screening": {"min_uvai": None, "min_aod_550": None}}
    yield row("the same, to a whole product", lambda: omega0.retrieve(data, "svr", **options))
