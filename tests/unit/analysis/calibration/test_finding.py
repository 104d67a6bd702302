import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.analysis.calibration import calibrate, job, reservoir
from omega0.analysis.calibration.offsets import Estimate, pooled
from omega0.errors import ConfigError, NoInputError, Omega0Error
from tests.unit.analysis.calibration.swaths import (
    PLACE,
    STRIPES,
    configured,
    rms,
    smoke_table,
    sound_swath,
    spoilt,
)


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(job, "report_page", lambda *_: "")


def found_in(folder, *swaths, **days):
    return calibrate(configured(folder, *swaths), folder / "calibration.nc", **days)


@pytest.mark.parametrize(
    ("gain", "offset", "without"),
    [
        (0.9, -2, []),
        (1.1, 1, []),
        (1.05, -1, ["cloud_fraction"]),
        (1.05, -1, ["aod_550"]),
    ],
)
def test_gain_and_offsets_are_found_among_cloud_and_plumes(tmp_path, gain, offset, without):
    swath = spoilt(sound_swath(), gain, offset + STRIPES).drop_vars(without)
    outcome = found_in(tmp_path, swath)
    found = outcome.calibration.isel(period=0)
    assert abs(found.gain - gain) < min(0.015, found.gain_uncertainty)
    assert rms(found.offset - offset - STRIPES) < min(0.15, found.offset_uncertainty.mean())
    assert bool(outcome.cautions) == bool(without)


def test_a_swath_that_is_mostly_plume_needs_no_aod(tmp_path):
    swath = spoilt(sound_swath(lines=150, smoky=0.7), 1.05, STRIPES - 1).drop_vars("aod_550")
    found = found_in(tmp_path, swath).calibration
    assert rms(found.offset + 1 - STRIPES) < 0.15 and abs(found.gain - 1.05) < 0.015


def test_a_cloud_fraction_that_holds_the_gain_does_not_hide_it(tmp_path):
    swath = spoilt(sound_swath(), 1.1, 0)
    brightness = swath.cloud_fraction + 0.1 * swath.reflectance_388 / 0.6
    swath = swath.assign(cloud_fraction=brightness, cloud_from_reflectance=xr.ones_like(brightness))
    assert found_in(tmp_path, swath).calibration.gain.item() == pytest.approx(1.1, abs=0.015)


def test_glint_and_flagged_pixels_are_left_out(tmp_path):
    swath = sound_swath(lines=150)
    for flag, lines in (("sun_glint", range(30, 75)), ("row_anomaly", range(75, 120))):
        swath[flag] = swath.scanline.isin(lines) & (swath.uvai < 99)
        swath["uvai"] = swath.uvai + 0.6 * swath[flag]
    assert rms(found_in(tmp_path, swath).calibration.offset) < 0.15


def test_without_reflectances_there_are_offsets_alone(tmp_path):
    swath = spoilt(sound_swath(), 1, STRIPES - 1).drop_vars(["reflectance_354", "reflectance_388"])
    outcome = found_in(tmp_path, swath)
    assert outcome.calibration.gain.isnull().all() and "only the offsets" in outcome.cautions[0]
    corrected = omega0.read(tmp_path / "in/0.nc", calibration=tmp_path / "calibration.nc")
    assert rms(corrected.uvai.values - sound_swath().uvai.values) < 0.15


def test_an_index_that_is_made_from_the_reflectances_still_agrees_with_them(tmp_path):
    def residue(data):
        names = ("reflectance_354", "reflectance_388", *PLACE)
        return smoke_table().residue(*(data[name].values for name in names))

    sound = sound_swath(index_noise=0, cloudy=0)
    swath = spoilt(sound, 1.08, STRIPES)
    swath["uvai"].values = residue(swath)
    found_in(tmp_path, swath)
    corrected = omega0.read(tmp_path / "in/0.nc", calibration=tmp_path / "calibration.nc")
    assert abs(np.median(residue(corrected) - corrected.uvai.values)) < 0.05
    assert rms(corrected.reflectance_354.values / sound.reflectance_354.values - 1) < 0.015


def test_each_month_and_version_has_its_own_in_bounded_memory(tmp_path, monkeypatch):
    truths = {
        ("2020-01", "1.0"): (1.0, 0.0),
        ("2020-02", "1.0"): (0.96, -1.0),
        ("2020-02", "2.0"): (1.04, 0.5),
    }
    swaths = [
        spoilt(sound_swath(f"{month}-1{n}", seed=n), gain, offset + STRIPES).assign_attrs(
            processor_version=version
        )
        for n, ((month, version), (gain, offset)) in enumerate(truths.items())
    ]
    monkeypatch.setattr(reservoir, "MOST_ROWS", 1200)
    outcome = found_in(tmp_path, *swaths, sound_swath("2020-03-01", lines=5))
    found = outcome.calibration
    assert list(zip(found.month.values, found.processor_version.values, strict=True)) == [*truths]
    assert found.pixels.sum() <= 1200
    assert "2020-03 is left out: too few clean pixels" in outcome.cautions[0]
    for n, (gain, offset) in enumerate(truths.values()):
        corrected = omega0.read(tmp_path / f"in/{n}.nc", calibration=tmp_path / "calibration.nc")
        assert rms(swaths[n].uvai.values - corrected.uvai.values - offset - STRIPES) < 0.15
        assert found.gain[n] == pytest.approx(gain, abs=0.015)
    january = found_in(tmp_path, start="2020-01-01", end="2020-01-31").calibration
    assert january.month.values.tolist() == ["2020-01"]


def test_the_order_of_the_files_changes_no_byte(tmp_path, monkeypatch):
    monkeypatch.setattr(reservoir, "MOST_ROWS_OF_A_PERIOD", 500)
    swaths = [sound_swath(f"2020-01-1{n}", seed=n) for n in range(2)]
    found_in(tmp_path / "a", *swaths), found_in(tmp_path / "b", *swaths[::-1])
    assert len({(tmp_path / name / "calibration.nc").read_bytes() for name in "ab"}) == 1


def test_subsets_join_at_their_true_ground_pixels(tmp_path):
    whole = spoilt(sound_swath(), 1, STRIPES).assign_coords(ground_pixel=range(12))
    parts = whole.isel(ground_pixel=slice(2, 6)), whole.isel(ground_pixel=slice(10, 4, -1))
    found = found_in(tmp_path, *parts).calibration
    assert found.ground_pixel.values.tolist() == [*range(2, 11)]
    assert rms(found.offset - STRIPES[2:11]) < 0.15
    whole.to_netcdf(tmp_path / "whole.nc")
    corrected = omega0.read(tmp_path / "whole.nc", calibration=tmp_path / "calibration.nc")
    assert "lacks 3 of the ground pixels" in corrected.attrs["calibration_warning"]
    assert corrected.uvai_calibration_error[0] > 0.3 > corrected.uvai_calibration_error[2]


def test_noise_makes_no_stripes_and_one_bad_column_is_not_smoothed_away():
    noise, variance = np.random.default_rng(0).normal(0, 0.1, (6, 200)), np.full((6, 200), 0.01)
    truth = np.linspace(-1, 1, 6)[:, None] + np.zeros(200)
    truth[3, 50] += 1
    variance[0, :10] = np.inf
    found = pooled(Estimate(truth + noise, variance, noise))
    assert rms(found.value - truth) < 0.04 and abs(found.value - truth)[3, 50] < 0.3


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda s: [s.isel(scanline=slice(20))], NoInputError, "too few clean pixels.*aerosol"),
        (lambda s: [s.assign(cloud_fraction=s.uvai * 0 + 1)], NoInputError, "pixels: 0.*cloud"),
        (lambda s: [spoilt(s, 2, 0)], NoInputError, "a gain of .* points to cloud"),
        (lambda s: [s.drop_vars("surface_pressure")], Omega0Error, "has no surface_pressure"),
        (lambda s: [s, s.assign_attrs(instrument="Two")], ConfigError, "differ in sensor"),
        (lambda s: [s, s.isel(ground_pixel=slice(6))], ConfigError, "differ in swath width"),
    ],
)
def test_what_cannot_be_calibrated_says_why(tmp_path, change, error, words):
    with pytest.raises(error, match=words):
        found_in(tmp_path, *change(sound_swath()))
    assert not (tmp_path / "calibration.nc").exists()


def test_an_input_is_not_overwritten_and_a_bad_file_costs_only_itself(tmp_path):
    config = configured(tmp_path, sound_swath())
    with pytest.raises(ConfigError, match="is no calibration"):
        calibrate(config, tmp_path / "in/0.nc")
    (tmp_path / "in/bad.nc").write_text("not netCDF")
    for _ in range(2):  # the second time, the pattern matches the calibration too
        (failure,) = calibrate(config, tmp_path / "in/calibration.nc").failures
        assert "bad.nc" in failure
