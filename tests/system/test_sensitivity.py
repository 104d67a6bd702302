import numpy as np
import pandas as pd
import pytest

import omega0
from omega0.stages.retrieve import example_pixel
from tests.system.helpers import invoke, products, write_config, write_orbit


def study(folder, name, *arguments):
    result = invoke("sensitivity", name, "--output", folder, *arguments)
    assert result.exit_code == 0, result.stderr
    assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return pd.read_csv(folder / f"{name}.csv")


def test_the_trial_pixel(tmp_path):
    table = study(tmp_path, "delta_kappa", "--set", "algorithm.inversion=quadratic")
    np.testing.assert_allclose(table.delta_kappa, np.arange(9) * 0.05)
    np.testing.assert_allclose(table.ssa_500_mean[[0, 5, 8]], [0.746, 0.897, 0.940], atol=0.01)
    assert table.source.str.startswith("SIMULATED").all()


def test_pixels_that_drop_out_are_counted(tmp_path):
    rows = example_pixel().to_dataframe().iloc[[0, 0, 0]].assign(uvai=[2.0, 4.0, 0.2])
    rows.to_csv(tmp_path / "pixels.csv", index=False)
    table = study(tmp_path, "delta_kappa", "--scene", tmp_path / "pixels.csv")
    assert list(table.pixels[[0, 8]]) == [1, 2]
    assert (table.common_pixels == 1).all()
    assert table.common_ssa_500_mean.is_monotonic_increasing
    assert table.common_ssa_500_mean[8] > table.ssa_500_mean[8]
    assert not table.source.str.contains("SIMULATED").any()


@pytest.mark.parametrize("algorithm", ["rtm_lut", "plume_fit"])
def test_a_configurations_scene_is_that_of_its_run(tmp_path, algorithm):
    write_orbit(tmp_path / "in")
    config = write_config(tmp_path, algorithm={"name": algorithm})
    table = study(tmp_path / "study", "delta_kappa", "--scene", config).set_index("delta_kappa")
    assert not (tmp_path / "out").exists()
    assert table.source.str.startswith("SIMULATED").all()
    omega0.run(config)
    ssa = omega0.open_product(products(tmp_path / "out")[0]).ssa.sel(wavelength=500)
    assert table.pixels[0.25] == ssa.count() > 50
    assert table.ssa_500_mean[0.25] == pytest.approx(ssa.mean().item(), abs=1e-4)


def test_the_builtin_svr_responds_as_the_physics_does(tmp_path):
    table = study(tmp_path, "svr", "--reference", 3, 4, 1)
    assert table.source.str.startswith("SIMULATED").all()
    for name, sign in (("uvai", -1), ("aerosol_layer_height", 1), ("aod_500", 1)):
        rows = table[(table.varied == name) & ~table.outside_training]
        assert sign * rows[name].corr(rows.ssa_500, "spearman") > 0.9, name
    pixel = example_pixel().drop_vars(["aod_550", "aerosol_layer_pressure"])
    values = {"uvai": 3.0, "aerosol_layer_height": 4.0, "aod_500": 1.0}
    product = omega0.retrieve(pixel.assign({k: ("pixel", [v]) for k, v in values.items()}), "svr")
    assert table.ssa_500[0] == pytest.approx(product.ssa.sel(wavelength=500).item(), abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("delta_kappa --set algorithm=svr", 2, "svr has no option delta_kappa"),
        (
            "delta_kappa --set algorithm=optimal_estimation --set algorithm.aerosol_model=world",
            2,
            "prior gives delta_kappa",
        ),
        ("delta_kappa --set screening.min_uvai=9", 1, "no pixel is retrieved"),
        ("delta_kappa --scene absent.csv", 3, "absent.csv: no such file"),
        ("delta_kappa --scene delta_kappa.csv", 2, "would overwrite"),
        ("delta_kappa --date 2020-09-10", 2, "needs a configuration"),
        ("uvai --scene pixels.csv", 2, "only to the study delta_kappa"),
        ("uvai --solver addin", 2, "did you mean 'adding'"),
        ("svr --model absent.nc", 2, "no such file"),
        ("svr --reference 500 3 1", 2, "an index within"),
        ("svr --reference 2 3000 1", 2, "a height of 0 to 30 km"),
    ],
)
def test_bad_arguments(tmp_path, monkeypatch, arguments, status, cause):
    monkeypatch.chdir(tmp_path)
    result = invoke("sensitivity", "--output", ".", *arguments.split())
    assert result.exit_code == status
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())
