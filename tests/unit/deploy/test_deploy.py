"""The files in deploy/, checked without starting a service, a container or a cluster job."""

import os
import re
import shlex
import signal
import subprocess
from importlib import import_module
from pathlib import Path

import pytest
import typer
import yaml

import omega0
from omega0.cli import app
from omega0.engine.pool import STOP_GRACE_S
from omega0.production.fetching.placement import destination
from omega0.production.fetching.report import publish
from omega0.production.records import RunReport
from omega0.production.report import metrics
from tests.system.helpers import passes, tool, wait_until

ROOT = Path(__file__).parents[3]
DEPLOY = ROOT / "deploy"
NIGHTLY, SLURM = DEPLOY / "nightly.sh", DEPLOY / "slurm/reprocess.sbatch"
CRONJOB = DEPLOY / "kubernetes/cronjob.yaml"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def parsed(program, *words):
    """Parse a command line without running it, and try its overrides on the configuration."""
    if program == "omega0-nightly":
        return [parsed("omega0", step, *words) for step in ("fetch", "run")] + [
            parsed("omega0", "prune", *words, "--keep-days", "14")
        ]
    if program == "dask":
        command = import_module(f"distributed.cli.dask_{words[0]}").main
    else:
        assert Path(program).name == "omega0"
        command = typer.main.get_command(app).commands[words[0]]
    options = command.make_context(words[0], list(words[1:])).params
    omega0.load_config(DEPLOY / "nightly.yaml", options.get("overrides") or ())
    return options


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a script named omega0 on the PATH; it notes its arguments in the returned file."""

    def install(body):
        script = tmp_path / "omega0"
        script.write_text(f'#!/usr/bin/env bash\necho "$@" >> {tmp_path}/calls\n{body}\n')
        script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
        return tmp_path / "calls"

    return install


def test_the_nightly_configuration_loads_as_it_is():
    assert omega0.load_config(DEPLOY / "nightly.yaml").algorithm.name == "optimal_estimation"


def test_each_nightly_source_has_a_place_for_its_archives_names():
    inputs = omega0.load_config(DEPLOY / "nightly.yaml").inputs
    orbit = "20200910T200000_20200910T214130_15083_03_020400_20200912T000000.nc"
    places = [
        f"in/2020/254/S5P_OFFL_L2__AER_AI_{orbit}",
        f"in/2020/254/S5P_OFFL_L2__AER_LH_{orbit}",
        "in/2020/254/AERDB_L2_VIIRS_NOAA20.A2020254.2118.002.2023076184505.nc",
        "in/2020/254/MYD04_L2.A2020254.2120.061.2020255153000.hdf",
        "in/static/OMI-Aura_L3-OMLER_2005m01-2009m12_v003-2010m0503t063707.he5",
    ]
    for source, place in zip([inputs.primary, *inputs.auxiliary], places, strict=True):
        name = Path(place).name
        file = omega0.RemoteFile(name, "", omega0.Header(source.reader.period_from_name(name)))
        assert source.archive
        assert destination(source, file) == DEPLOY / place


def test_systemd_accepts_the_units(tmp_path):
    units = []
    for unit in (DEPLOY / "systemd").iterdir():  # it wants the program to exist
        units.append(tmp_path / unit.name)
        units[-1].write_text(unit.read_text().replace("/opt/omega0/bin/omega0", tool("omega0")))
    # An unknown key or a bad value is only a warning.
    assert "omega0" not in passes(tool("systemd-analyze"), "verify", *units)


def test_the_units_commands_parse_and_a_stop_has_time():
    for name in ("omega0-fetch", "omega0-prune", "omega0"):
        keys = dict(
            re.findall(r"(?m)^(\w+)=(.*)", (DEPLOY / f"systemd/{name}.service").read_text())
        )
        assert parsed(*shlex.split(keys["ExecStart"]))["date"] == "yesterday"
    assert keys["Wants"].split() == ["omega0-fetch.service", "omega0-prune.service"]
    assert keys["KillMode"] == "mixed"
    assert int(keys["TimeoutStopSec"]) > STOP_GRACE_S


def test_promtool_passes_the_alerts_tests():
    passes(tool("promtool"), "test", "rules", DEPLOY / "alerts.test.yaml")


def test_hadolint_accepts_the_dockerfile():
    passes(tool("hadolint"), DEPLOY / "Dockerfile")


def test_the_image_copies_what_is_let_in_and_is_not_root():
    text = (DEPLOY / "Dockerfile").read_text()
    copied = {name for line in re.findall(r"(?m)^COPY (?!--)(.*) ", text) for name in line.split()}
    assert copied == set(re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text()))
    assert all((ROOT / name).exists() for name in copied)
    assert re.findall(r"(?m)^USER (\d+)", text) == ["10001"]


def test_the_compose_file_follows_its_schema():
    passes(tool("check-jsonschema"), "--builtin-schema", "compose-spec", DEPLOY / "compose.yaml")


def test_docker_accepts_the_compose_file():
    if subprocess.run([tool("docker"), "compose", "version"], capture_output=True).returncode:
        pytest.skip("docker has no compose plugin")
    passes("docker", "compose", "--file", DEPLOY / "compose.yaml", "config", "--quiet")


def test_compose_commands_parse_and_no_port_is_published():
    options = {name: parsed(*service["command"]) for name, service in SERVICES.items()}
    assert (options["worker"]["nthreads"], options["worker"]["nanny"]) == (1, True)
    assert not any("ports" in service for service in SERVICES.values())


def test_the_cronjob_follows_the_kubernetes_schemas():
    assert "WARN" not in passes(tool("kubernetes-validate"), "--strict", CRONJOB)


def test_the_cronjobs_command_parses_and_a_stop_has_time():
    _, job = yaml.safe_load_all(CRONJOB.read_text())
    pod = job["spec"]["jobTemplate"]["spec"]["template"]["spec"]
    parsed(*pod["containers"][0]["command"])
    assert pod["terminationGracePeriodSeconds"] > STOP_GRACE_S


def test_shellcheck_accepts_the_scripts():
    passes(tool("shellcheck"), NIGHTLY, SLURM)


@pytest.mark.parametrize(("task", "last_day"), [(2, "2020-02-29"), (12, "2020-12-31")])
def test_each_slurm_task_takes_one_month(stand_in, monkeypatch, task, last_day):
    calls, month = stand_in("exit 0"), last_day[:7]
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", str(task))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "8")
    passes(SLURM, "nightly.yaml", "2020")
    options = parsed("omega0", *calls.read_text().split())
    assert (options["start"], options["end"], options["look_back"]) == (f"{month}-01", last_day, 0)
    assert f"output.directory=reprocessed/{month}" in options["overrides"]


@pytest.mark.parametrize(
    ("fetch", "run", "expected"), [(0, 0, 0), (3, 3, 0), (1, 0, 1), (1, 3, 1), (3, 1, 1), (2, 2, 2)]
)
def test_a_night_runs_whatever_the_fetch_did(stand_in, fetch, run, expected):
    calls = stand_in(f"[[ $1 == fetch ]] && exit {fetch}; [[ $1 == prune ]] || exit {run}")
    assert subprocess.run([NIGHTLY, "a.yaml", "--date", "today"]).returncode == expected
    assert calls.read_text().splitlines() == [
        "fetch a.yaml --date today",
        "run a.yaml --date today",
        "prune a.yaml --date today --keep-days 14",
    ]


def test_a_night_passes_sigterm_on_and_waits(stand_in, tmp_path):
    calls = stand_in(
        f"trap 'sleep 0.2; touch {tmp_path}/clean; exit 143' TERM\n"
        f"touch {tmp_path}/ready\n"
        "for _ in {1..600}; do sleep 0.05; done"
    )
    with subprocess.Popen([NIGHTLY]) as night:
        wait_until((tmp_path / "ready").exists)
        night.send_signal(signal.SIGTERM)
    assert (night.returncode, calls.read_text()) == (143, "fetch\n")
    assert (tmp_path / "clean").exists()


@pytest.mark.parametrize("page", ["operations.md", "fetch.md"])
def test_the_commands_in_the_docs_parse(page):
    text = (ROOT / "docs" / page).read_text()
    lines = re.findall(
        r"(?m)(?:^|`|=0 )((?:omega0 (?:fetch|run|check|status|prune)|dask) [^`\n]+)", text
    )
    lines = [line for line in lines if re.search(r"nightly|--", line)]
    assert len(lines) >= 2
    for line in lines:
        parsed(*shlex.split(line))


def test_the_configurations_in_the_fetch_page_load():
    first, second = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/fetch.md").read_text())
    settings = yaml.safe_load(first)
    settings["inputs"] |= yaml.safe_load(second)
    inputs = omega0.load_config(settings).inputs
    assert inputs.primary.archive and inputs.references[0].archive


def test_the_alerts_and_the_operations_page_name_the_metrics_that_exist(tmp_path):
    publish([], tmp_path)
    written = metrics(RunReport(tmp_path)) + (tmp_path / "reports/omega0_fetch.prom").read_text()
    told = (ROOT / "docs/operations.md").read_text() + (DEPLOY / "alerts.yaml").read_text()
    gauge = re.compile(r"omega0_(?:run|backlog|source|fetch)_\w+")
    assert set(gauge.findall(told)) == set(gauge.findall(written))
