"""Format 1 is frozen here: a file written by hand must keep its meaning in every release."""

import math

import netCDF4
import numpy as np
import pytest
import xarray as xr

from omega0 import InputError
from omega0.training import load_model
from omega0.training.svr.storage import save_model

ATTRIBUTES = {
    "title": "Support vector regression of aaod_500, trained on SIMULATED data",
    "format": "omega0 SVR model",
    "format_version": 1,
    "fingerprint": "0870a8a1b6315be389dfa22c3ea2edbbc9cc1523b493fd6222344c523b9067bf",
    "features": "uvai aod_500",
    "target": "aaod_500",
    "wavelength_pair": [340, 380],
    "simulated_training": 1,
    "intercept": 0.125,
    "p_squared": 0.5,
    "error_constant": 0.03,
    "error_per_aod": 0.02,
    "test_rmse": 0.05,
}
VARIABLES = {
    "feature_min": (("feature",), [1.0, 0.5]),
    "feature_max": (("feature",), [5.0, 2.5]),
    "support_vectors": (("vector", "feature"), [[0.0, 0.0], [1.0, 0.5]]),
    "dual_coefficients": (("vector",), [-0.0625, 0.25]),
    "training_samples": (("sample", "feature"), [[0.0, 0.0], [0.5, 0.25], [1.0, 0.5], [1.0, 1.0]]),
    "sample_reach": (("sample",), [0.25, 0.75, 0.25, 0.25]),
}


def format_1(path, **changes):
    xr.Dataset(VARIABLES, attrs=ATTRIBUTES | changes).to_netcdf(path)
    return path


def test_format_1_keeps_its_meaning(tmp_path):
    model = load_model(format_1(tmp_path / "model.nc"))
    value, gradient = model.predict({"uvai": 1.0, "aod_500": 0.5})
    far = 0.25 * math.exp(-1.25)
    assert value == pytest.approx(0.125 - 0.0625 + far, abs=1e-6)
    assert gradient == pytest.approx({"uvai": far / 2, "aod_500": far / 2}, abs=1e-5)
    assert model.covers({"uvai": [3.0, 1.0], "aod_500": [1.0, 0.5]}).tolist() == [True, False]
    assert model.error(2.0) == pytest.approx(0.05)
    assert (model.wavelength_pair, model.simulated) == ((340, 380), True)
    assert model.record == {"test_rmse": 0.05}


def test_format_1_is_what_is_written(tmp_path):
    by_hand = format_1(tmp_path / "by_hand.nc")
    save_model(load_model(by_hand), tmp_path / "saved.nc")
    saved = xr.load_dataset(tmp_path / "saved.nc")
    for variable in saved.variables.values():
        del variable.attrs["long_name"]
    xr.testing.assert_identical(saved, xr.load_dataset(by_hand))


def test_a_note_may_be_added_and_a_changed_file_is_read_again(tmp_path):
    path = format_1(tmp_path / "model.nc")
    before = load_model(path)
    with netCDF4.Dataset(path, "a") as file:
        file.comment = "for the 2020 fires"
    assert load_model(path).record["comment"] == "for the 2020 fires"
    assert load_model(path).fingerprint == before.fingerprint


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 2}, "format 2, but this omega0 reads up to 1; upgrade"),
        ({"format": "other"}, "expected a model from omega0 train"),
        ({"intercept": 0.2}, "damaged or edited"),
        ({"simulated_training": 0}, "damaged or edited"),
        ({"wavelength_pair": "near UV"}, "a damaged model"),
    ],
)
def test_other_files_are_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=rf"model\.nc: .*{cause}"):
        load_model(format_1(tmp_path / "model.nc", **changes))


def test_text_and_absent_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        load_model(tmp_path / "table.csv")
    (tmp_path / "table.csv").write_text("uvai,aod_500\n1,2\n")
    with pytest.raises(InputError, match="expected a model from omega0 train"):
        load_model(tmp_path / "table.csv")


def test_damage_never_changes_a_model_in_silence(tmp_path):
    sound = load_model(format_1(tmp_path / "by_hand.nc"))
    save_model(sound, path := tmp_path / "model.nc")
    content = path.read_bytes()
    numbers = 8 * sum(np.size(values) for _, values in VARIABLES.values())
    cut = [content[:size] for size in range(0, len(content) - 8, 37)]
    flipped = [
        content[:at] + bytes([content[at] ^ 16]) + content[at + 1 :]
        for at in [12, *range(len(content) - numbers, len(content), 5)]  # 12 counts dimensions
    ]
    for damaged in cut + flipped:
        path.write_bytes(damaged)
        with pytest.raises(InputError):
            load_model(path)
