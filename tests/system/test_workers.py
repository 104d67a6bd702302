"""Real processes, killed, hung and run side by side."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import omega0
from omega0.config.model import EngineSettings
from omega0.engine import Failure, Pool
from tests.system.helpers import (
    assert_same_values,
    products,
    start,
    statuses,
    truncate,
    wait_until,
    write_config,
    write_orbit,
)

GOOD = 24


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """24 good granules and a truncated one, with the products of a serial run."""
    folder = tmp_path_factory.mktemp("undisturbed")
    orbits = [write_orbit(folder / "in", day) for day in range(GOOD + 1)]
    truncate(orbits[7][0])
    assert statuses(omega0.run(write_config(folder))) == {"done": GOOD, "failed": 1}
    return folder


@pytest.fixture
def config(undisturbed, tmp_path):
    shutil.copytree(undisturbed / "in", tmp_path / "in")
    return write_config(tmp_path, engine={"workers": 2, "chunk_size": 50})


def counts(out):
    return json.loads((out / "reports" / "summary.json").read_text())["counts"]


def test_sigkill_costs_only_the_granules_in_flight(config, undisturbed):
    out = config.parent / "out"
    with start("run", config) as victim:
        wait_until(lambda: len(products(out)) >= 6)
        os.killpg(victim.pid, signal.SIGKILL)
    survivors = {path: path.stat().st_mtime_ns for path in products(out)}
    assert len(survivors) < GOOD
    for path in survivors:
        omega0.open_product(path)

    with start("run", config) as second:
        _, errors = second.communicate()
    assert second.returncode == 1 and "Traceback" not in errors
    assert len([line for line in errors.splitlines() if "granule done" not in line]) == 1
    assert sum(path.stat().st_mtime_ns != before for path, before in survivors.items()) <= 2
    assert not list(out.glob(".*partial"))
    assert_same_values(out, undisturbed / "out")
    assert statuses(omega0.run(config)) == {"unchanged": GOOD, "failed": 1}


def test_sigterm_stops_cleanly_and_a_second_run_takes_over(config, undisturbed):
    out = config.parent / "out"
    with start("run", config, "--set", "engine.workers=1") as first:
        wait_until(lambda: products(out))
        first.terminate()
        second = omega0.run(config, overrides=["engine.workers=0"])  # waits for the lock
        printed, errors = first.communicate()
    assert first.returncode == 143 and "pending" in printed and "Traceback" not in errors
    assert (
        errors.count("granule done") == second.counts["unchanged"] == GOOD - second.counts["done"]
    )
    assert_same_values(out, undisturbed / "out")


def test_a_cluster_gives_the_same_values_though_a_worker_is_killed(config, undisturbed, tmp_path):
    dask, contact = Path(sys.executable).with_name("dask"), tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def launch(*arguments):
            command = [dask, *arguments, *loopback, "--scheduler-file", contact]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        launch("scheduler", "--port", "0")
        workers = [launch("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        from distributed import Client

        with Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        with start("run", config, "--set", f"engine.scheduler={address}") as run:
            wait_until(lambda: len(products(tmp_path / "out")) >= 4 or run.poll() is not None)
            workers[0].kill()
            assert len(products(tmp_path / "out")) < GOOD
            run.communicate()
    assert (counts(tmp_path / "out")["done"], run.returncode) == (GOOD, 1)
    assert_same_values(tmp_path / "out", undisturbed / "out")


def test_a_crashed_or_hung_worker_costs_only_its_item(tmp_path):
    def behave(order):
        with suppress(FileExistsError), (tmp_path / order).open("x"):
            if order == "crash once":
                os._exit(1)
        if order == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if order == "hang":
            time.sleep(600)
        return order

    with Pool(EngineSettings(workers=2, timeout_minutes=0.05, retries=1), size=4) as pool:
        results = dict(pool.map(behave, ["hang", "crash", "crash once", "work"]))
    assert results == {
        "hang": Failure("timed out after 0.05 minutes", worth_retrying=True),
        "crash": Failure("its worker crashed", worth_retrying=True),
        "crash once": "crash once",
        "work": "work",
    }


def test_a_script_needs_no_main_guard(tmp_path):
    write_orbit(tmp_path / "in")
    config, script = write_config(tmp_path, engine={"workers": 1}), tmp_path / "script.py"
    script.write_text(f"import omega0\nprint(omega0.run({str(config)!r}).counts['done'])")
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert result.stdout == "1\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a run of one file has no worker")
@pytest.mark.parametrize(
    ("fault", "told"), [("os.abort()", "its worker crashed"), ("time.sleep(600)", "timed out")]
)
def test_a_run_of_one_file_survives_a_library_that_crashes_or_hangs(tmp_path, fault, told):
    *_, modis = write_orbit(tmp_path / "in")
    shutil.copy(modis, tmp_path / "in" / "damaged.hdf")
    config = write_config(
        tmp_path, engine={"timeout_minutes": 0.1 if "sleep" in fault else 30, "retries": 0}
    )
    omega0.run(config, overrides=["output.directory=warm"])
    script = f"""
import os, time, omega0.cli, omega0.io.hdf4 as hdf4
sound = hdf4.SD
hdf4.SD = lambda name: {fault} if name.endswith("damaged.hdf") else sound(name)
omega0.cli.main()
"""
    command = [sys.executable, "-c", script, "run", config]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and f"damaged.hdf: {told}" in result.stderr
    assert counts(tmp_path / "out")["done"] == 1
    if "abort" in fault:
        command[-2:] = "inspect", tmp_path / "in" / "damaged.hdf"
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 1 and "damaged.hdf: reading it crashed" in result.stderr


CRASHING_PROGRAM = """
import os, sys, threading, omega0
from omega0_plugins.writers.csv import CsvWriter

class Crashing(CsvWriter):
    def write(self, product, path):
        os.abort()

if sys.argv[2] == "threaded":  # as a notebook is, where a fork would not be safe
    threading.Thread(target=threading.Event().wait, daemon=True).start()
config = omega0.load_config(sys.argv[1])
output = config.output.model_copy(update={"writers": (Crashing(),)})
print(omega0.run(config.model_copy(update={"output": output})).granules[0].reason)
"""


@pytest.mark.parametrize("program", ["plain", "threaded"])
def test_a_program_survives_a_crash_as_the_command_does(tmp_path, program):
    write_orbit(tmp_path / "in")
    command = [
        sys.executable,
        "-c",
        CRASHING_PROGRAM,
        write_config(tmp_path, engine={"retries": 0}),
    ]
    result = subprocess.run([*command, program], capture_output=True, text=True, check=True)
    assert result.stdout.endswith("its worker crashed\n")
