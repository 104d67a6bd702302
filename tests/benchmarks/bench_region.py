"""Whole processes: a 10 degree box in the thick of the plumes, beside the whole orbit."""

import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.bench_orbit import WORLD, call, run_command
from tests.benchmarks.orbit import write_orbit
from tests.benchmarks.timing import Ratio, best_time
from tests.system.helpers import write_config

BOX = "region=[12, 0, 22, 10]"
METHODS = {
    "`rtm_lut`": "algorithm=rtm_lut",
    "`world`": WORLD,
}


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_orbit(folder / "in")
        write_config(folder, engine={})
        for label, method in METHODS.items():
            call(*run_command(folder, method, BOX))  # warms the table and the kernels
            # In turns, so that both meet the same load on the machine.
            times = [
                [
                    best_time(partial(call, *run_command(folder, method, region)), 1)
                    for region in (BOX, "region=null")
                ]
                for _ in range(3)
            ]
            box, whole = map(min, zip(*times, strict=True))
            yield Ratio(f"A 10° box of an orbit, {label}", box, "the orbit", whole, "at most 1/2")
