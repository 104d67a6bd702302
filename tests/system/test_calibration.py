"""From a run's warning, through omega0 calibrate, to a sound product."""

import json

import numpy as np
import pytest
import xarray as xr
import yaml

import omega0
from omega0.analysis.calibration import calibrate
from omega0.stages.clean_air import expected_index, watch
from tests.system.helpers import invoke, write_config, write_orbit
from tests.unit.analysis.calibration.swaths import STRIPES, configured, rms, sound_swath, spoilt

WORLD = {"name": "optimal_estimation", "aerosol_model": "world"}


def test_a_run_warns_of_drift_until_it_is_calibrated(tmp_path):
    swaths = sound_swath("2020-01-20"), spoilt(sound_swath("2020-02-20"), 1.07, STRIPES - 0.9)
    config, output = tmp_path / "config.yaml", tmp_path / "calibration.nc"
    config.write_text(yaml.safe_dump(configured(tmp_path, *swaths, calibration=None)))

    def watched(*options):
        result = invoke("run", config, *options)
        assert result.exit_code == 0
        days = json.loads((tmp_path / "out/reports/summary.json").read_text())["clean_air"]
        gauges = (tmp_path / "out/reports/omega0.prom").read_text()
        assert f"omega0_clean_air_index {days[-1]['index']}\n" in gauges
        assert ("omega0_clean_air_drifted 1\n" in gauges) == ("omega0 calibrate" in result.stderr)
        return days, result.stderr

    for _ in range(2):  # unchanged products are still watched
        (before, after), logs = watched()
        assert after["index"] - before["index"] == pytest.approx(-0.9, abs=0.1)
        assert (before["drifted"], after["drifted"]) == (False, True)
        assert "omega0 calibrate" in logs and "2020-02-20" in logs
    applied = "--set", f"inputs.primary.calibration={output}"
    result = invoke("calibrate", config, "--output", output, *applied)
    assert result.exit_code == 0 and "2020-01" in result.stdout and "2020-02" in result.stdout
    page = output.with_suffix(".html").read_text()
    assert page.count("data:image/png") == 2 and "SIMULATED" in page
    days, logs = watched(*applied)
    assert not any(day["drifted"] for day in days) and "warning" not in logs
    assert invoke("calibrate", config, "--output", output, "--date", "2021-01-01").exit_code == 3


@pytest.mark.parametrize("without", [[], ["aod_550"], ["aod_550", "cloud_fraction"]])
def test_a_plume_is_not_drift(without):
    found = json.loads(watch(sound_swath(smoky=0.7).drop_vars(without)))
    assert abs(found["index"] - found["expected"]) < 0.2
    assert not watch(sound_swath(smoky=1))


@pytest.fixture(scope="module")
def stored(sample_data):
    return xr.load_dataset(sample_data / "reference/swath.nc")


def test_the_expected_index_follows_independent_simulations(stored):
    clear = (stored.true_cloud_cover == 0) & (stored.aod_550 < 0.3)
    index = (stored.uvai - stored.true_offset).values[clear]
    departure = index - expected_index(stored)[clear.values.ravel()]
    assert abs(np.median(departure)) < 0.15 and departure.std() < 0.8 * index.std()


@pytest.mark.parametrize(("gain", "shift"), [(1.05, 0), (0.9, -1.4), (1.1, 1.6), (1, None)])
def test_the_reference_swath_is_restored(stored, tmp_path, gain, shift):
    def plume(config):
        product = omega0.open_product(omega0.run(config).products[0])
        return product.ssa.sel(wavelength=388)[60:]

    sound = spoilt(stored, 1 / stored.true_gain, -stored.true_offset.values)
    offset = np.zeros(24) if shift is None else stored.true_offset.values + shift
    path = tmp_path / "calibration.nc"
    swath = spoilt(sound, gain, offset)
    config = configured(tmp_path / "a", swath, algorithm=WORLD, calibration=str(path))
    found = calibrate(config, path).calibration
    assert rms(found.offset - offset) < 0.15 and abs(found.gain / gain - 1) < 0.01
    restored, unspoilt = plume(config), plume(configured(tmp_path / "b", sound, algorithm=WORLD))
    assert abs(restored.mean() - unspoilt.mean()) < 0.004
    assert abs((restored - unspoilt).mean()) < 0.004


def test_a_page_of_the_users_own_is_not_replaced_by_the_report(tmp_path):
    write_orbit(tmp_path / "in")
    (tmp_path / "index.html").write_text("mine")
    result = invoke("calibrate", write_config(tmp_path), "--output", tmp_path / "index.nc")
    assert result.exit_code == 2 and (tmp_path / "index.html").read_text() == "mine"
