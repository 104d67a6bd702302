"""deploy/nightly.yaml through 30 simulated nights and their faults, against mock archives."""

import json
import re
import signal
import subprocess
import sys
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import omega0
from omega0.simulation import layouts, scene
from omega0.simulation.plume import plume
from tests.system.helpers import invoke, passes, tool, write_orbit, write_viirs
from tests.unit.production.fetching.mocks import DAY, TOKEN, Reply, fetch

DEPLOY = Path(__file__).parents[4] / "deploy"
NIGHTS = 30

# Night n follows day n, which has one orbit.
LATE_DAY, LATE_NIGHT = 2, 11  # its layer height comes after it has left the window
REPROCESSED_DAY, REPROCESSED_NIGHT = 4, 8
MODIS_ENDS, HEIGHT_ENDS = 8, 22
OUTAGE, LAPSED, KILLED = range(13, 16), range(18, 20), 21

ALERTS = {
    'alertname="Omega0PastDeadline", source="tropomi_aer_lh"': [*range(4, 10), *range(24, NIGHTS)],
    'alertname="Omega0SourceSilent", source="modis_aod"': range(11, NIGHTS),
    'alertname="Omega0FetchFailed"': OUTAGE,
    'alertname="Omega0NothingNew"': [OUTAGE[-1]],
    'alertname="Omega0TokenLapsed"': LAPSED,
    'alertname="Omega0NotRunning"': [KILLED],
    'alertname="Omega0SourceSilent", source="tropomi_aer_lh"': range(25, NIGHTS),
    'alertname="Omega0SourceGivesNoPixels", source="tropomi_aer_lh"': [29],
}

KILLED_WHILE_WRITING = """
import os, signal
from omega0.cli import main
from omega0_plugins.writers.netcdf import NetcdfWriter
def write(self, product, path, threads):
    path.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
NetcdfWriter.write_in_threads = write
main()
"""


def day_of(night):
    return str(date.fromisoformat(DAY) + timedelta(night))


def nightly_for(folder, space, nasa):
    settings = yaml.safe_load((DEPLOY / "nightly.yaml").read_text())
    settings["algorithm"]["aerosol_model"] = "smoke"  # whose table other tests have built
    settings["engine"] = {"workers": 0}
    for source in (settings["inputs"]["primary"], *settings["inputs"]["auxiliary"]):
        archive = source["archive"]
        server, archive = (space, {"name": archive}) if archive == "copernicus" else (nasa, archive)
        source["archive"] = archive | {k: v for k, v in server.archive.items() if "_url" in k}
    folder.mkdir()
    (folder / "nightly.yaml").write_text(yaml.safe_dump(settings))
    return folder / "nightly.yaml"


def simulate(folder):
    """The files that the archives gain on each night."""
    news = defaultdict(list)
    news[0].append(layouts.write_omler(scene.albedo_map(plume, np.random.default_rng(0)), folder))
    for day in range(NIGHTS):
        index, height, modis = write_orbit(folder, day)
        news[day] += [
            index,
            write_viirs(folder, omega0.read(index, "tropomi_aer_ai"), 1 + day / 30),
        ]
        for path, end in ((modis, MODIS_ENDS), (height, HEIGHT_ENDS)):
            if day < end:
                news[LATE_NIGHT if (day, path) == (LATE_DAY, height) else day].append(path)
            else:
                path.unlink()
    *reprocessed, copy = write_orbit(folder / "later", REPROCESSED_DAY, stream="RPRO")
    news[REPROCESSED_NIGHT] += reprocessed
    copy.unlink()
    return news


def publish(path, night, space, nasa):
    if path.name.startswith("S5P"):
        space.publish(path.name, path.read_bytes())
    else:
        collection = "OMLER" if "OMLER" in path.name else path.name.partition(".")[0]
        nasa.publish(f"{day_of(night)}T21:20", path.name, path.read_bytes(), collection=collection)


def merits(out):
    """What each day's product was made from: its readers, and whether a reprocessed index."""
    paths = sorted(out.glob("2020/*/*/*.nc"))
    assert len({path.parent for path in paths}) == len(paths)
    return {path.parent: merit(path, path.stat().st_mtime_ns) for path in paths}


@cache
def merit(path, _written):
    inputs = json.loads(omega0.product.read_attributes(path)["input_files"])
    return {each["reader"] for each in inputs} | {path.name[4:8]} - {"OFFL"}


def best_merit(day):
    there = {"modis_aod": day < MODIS_ENDS, "tropomi_aer_lh": day < HEIGHT_ENDS}
    there["RPRO"] = day == REPROCESSED_DAY
    return {"tropomi_aer_ai", "viirs_aod", "omi_ler", *filter(there.get, there)}


def take_gauges(reports, night, gauges):
    """Update the gauges as a scrape would, with times counted from the first simulated day."""
    epoch = datetime.fromisoformat(DAY).replace(tzinfo=UTC).timestamp()
    for path in reports.glob("*.prom"):
        for series, value in re.findall(r"(?m)^(omega0_.*) (\S+)$", path.read_text()):
            gauges[series] = float(value) - (epoch if "newest_timestamp" in series else 0)
            if series.endswith("timestamp_seconds"):
                gauges[series] = hour_of(night) * 3600
        path.unlink()  # so that only a command that ends sets its time


def hour_of(night):
    return 24 * (night + 1) + 4


def assert_alerts(history, folder):
    """The shipped rules fire on the expected nights and on no other, 13 hours after each run."""
    names = {name for gauges in history for name in gauges}
    series = {
        name: f"_x{hour_of(0)} "
        + " ".join(f"{each[name]}x23" if name in each else "_x24" for each in history)
        for name in names
    }
    checks = [
        {
            "expr": 'count by (alertname, source) (ALERTS{alertstate="firing"})',
            "eval_time": f"{hour_of(night) + 13}h",
            "exp_samples": [
                {"labels": f"{{{labels}}}", "value": 1}
                for labels, nights in ALERTS.items()
                if night in nights
            ],
        }
        for night in range(NIGHTS)
    ]
    inputs = [{"series": name, "values": values} for name, values in series.items()]
    test = {"interval": "1h", "input_series": inputs, "promql_expr_test": checks}
    rules = {"rule_files": [str(DEPLOY / "alerts.yaml")], "evaluation_interval": "1h"}
    (folder / "test.yaml").write_text(yaml.safe_dump(rules | {"tests": [test]}))
    passes(tool("promtool"), "test", "rules", folder / "test.yaml")


def test_thirty_nights(space, nasa, tmp_path, monkeypatch):
    pytest.importorskip("pystac")
    (archive := tmp_path / "archive").mkdir()
    news, config = simulate(archive), nightly_for(tmp_path / "site", space, nasa)
    inputs, out = config.parent / "in", config.parent / "out"
    out.mkdir()
    history, stored, before = [], [], {}
    for night in range(NIGHTS):
        for path in news[night]:
            publish(path, night, space, nasa)
        space.mishaps["odata"] = [Reply(status=503)] * 999 * (night in OUTAGE)
        monkeypatch.setenv("EARTHDATA_TOKEN", "hush-lapsed" if night in LAPSED else TOKEN)
        assert (fetch(config, day=day_of(night)).exit_code == 1) == (night in OUTAGE)
        run = ["run", str(config), "--date", day_of(night), "--set", "output.writers=netcdf"]
        if night == KILLED:
            killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, *run])
            assert killed.returncode == -signal.SIGKILL
        else:
            assert invoke(*run).exit_code == 0
        assert invoke("prune", config, "--date", day_of(night), "--keep-days", 14).exit_code == 0

        history.append(dict(history[-1]) if history else {})
        take_gauges(out / "reports", night, history[-1])
        stored.append(sum(path.stat().st_size for path in inputs.rglob("*") if path.is_file()))
        after = merits(out)
        assert all(earlier <= after[day] for day, earlier in before.items()), night
        before = after

    assert stored[-1] <= min(stored[16:-1]) and max(stored[17:]) <= stored[16]
    assert len(list(inputs.glob("2020/*"))) == 15
    assert not [*out.rglob("*.partial"), *out.glob("superseded/**/*.nc")]

    # The last two days still wait for a layer height. All others are as good as hindsight allows.
    assert invoke("status", config, "--set", "output.writers=netcdf").stdout.endswith(
        "28 done, 1 superseded, 2 waiting\n"
    )
    settings = yaml.safe_load(config.read_text())
    for source in (settings["inputs"]["primary"], *settings["inputs"]["auxiliary"]):
        source["files"] = str(archive / "**" / Path(source["files"]).name)
    settings["output"] |= {"directory": str(tmp_path / "best"), "writers": "netcdf"}
    settings["inputs"] |= {"look_back_days": 0}
    settings["inputs"]["auxiliary"][0]["required"] = False
    assert list(after.values()) == [best_merit(day) for day in range(NIGHTS - 2)]
    for day in (LATE_DAY, REPROCESSED_DAY, OUTAGE[0], LAPSED[0], KILLED, HEIGHT_ENDS):
        (path,) = omega0.run(settings, date=day_of(day)).products
        made, ideal = map(omega0.open_product, (out / path.relative_to(tmp_path / "best"), path))
        xr.testing.assert_equal(made, ideal)
        assert made.input_files == ideal.input_files
    assert made["ssa"].notnull().any()
    assert (omega0.has_flag(made, "height_assumed") == (made["qa_value"] > 0)).all()

    # The example's own writers, for one orbit.
    invoke("run", config, "--date", day_of(20), "--look-back", 0)
    item, picture = (next(out.glob(f"2020/09/30/*.{suffix}")) for suffix in ("json", "png"))
    assert picture.name in item.read_text()
    assert "hush" not in str(made.attrs) + item.read_text()

    assert_alerts(history, tmp_path)  # last, as it skips without promtool
