"""`status` and a run with nothing to do, as the record grows. The window holds 100 granules."""

import subprocess
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import omega0
from omega0.production.ledger import open_ledger
from omega0.stages.retrieve import example_pixel
from tests.benchmarks.timing import Ratio, best_time
from tests.system.helpers import COMMAND, write_config

WINDOW, ALL = 100, 5000


def make_window(folder):
    for number in range(WINDOW):
        day = f"2020-09-{10 + number % 8}"
        (folder / day).mkdir(exist_ok=True)
        pixel = example_pixel().assign(time=("pixel", [f"{day}T{number // 8:02}:30"]))
        pixel.to_dataframe().to_csv(folder / day / f"{number}.csv")
    inputs = {"look_back_days": 7, "primary": {"reader": "table", "files": "{date}/*.csv"}}
    config = write_config(folder, inputs=inputs)
    return omega0.run(config, date="2020-09-17").granules


def add_past(out, granule):
    """Earlier granules, each with a copy of one product and the facts that a run remembers."""
    ((name, checksum),) = granule.outputs.items()
    past = []
    with open_ledger(out) as ledger:
        for number in range(ALL - WINDOW):
            start = granule.header.period.start - timedelta(days=9, minutes=101 * number)
            header = replace(granule.header, period=omega0.Period(start, start))
            (out / f"old{number}.nc").hardlink_to(out / name)
            changes = {"product": f"old{number}", "outputs": {f"old{number}.nc": checksum}}
            past.append(replace(granule, primary=f"old{number}.csv", header=header, **changes))
            for kind in ("sha256", "header"):
                ledger.remember(out / f"old{number}.nc", kind, checksum, checksum * 4)
        ledger.record(*past)


def measure():
    with TemporaryDirectory() as few, TemporaryDirectory() as many:
        make_window(Path(few))
        add_past(Path(many, "out"), make_window(Path(many))[0])
        commands = {
            "`status`": ["status"],
            "A run with nothing to do": ["run", "--date", "2020-09-17"],
        }
        for work, words in commands.items():
            run = partial(
                subprocess.run, [*COMMAND, *words, "config.yaml"], check=True, capture_output=True
            )
            turns = [
                [best_time(partial(run, cwd=each), 1) for each in (many, few)] for _ in range(7)
            ]
            ours, peer = map(min, zip(*turns, strict=True))
            yield Ratio(f"{work}, 5,000 granules on record", ours, "100", peer, "at most 2")
