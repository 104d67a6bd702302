from datetime import datetime

import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.physics import forward
from omega0.physics.aerosol import load_model
from omega0.simulation.layouts.aeronet import write_aeronet
from omega0.stations import join_records
from omega0.training.aerosol.station_model import model_from_inversion, nearest_inversion
from tests.system.helpers import invoke

NOON = np.datetime64("2017-01-27T12:00", "ns")
MOMENTS = {
    "fine_volume_concentration": 0.1,
    "fine_volume_median_radius": 0.16,
    "fine_log_radius_deviation": 0.4,
    "coarse_volume_concentration": 0.05,
    "coarse_volume_median_radius": 2.5,
    "coarse_log_radius_deviation": 0.5,
}


def records(sites=("Here",), hours=(0,), **changes):
    values = {
        "latitude": -33.5,
        "longitude": -70.7,
        "refractive_index_real_440": 1.5,
        "refractive_index_real_675": 1.547,
        "refractive_index_imaginary_440": 0.02,
        "refractive_index_imaginary_675": 0.0153,
        **MOMENTS,
        **changes,
    }
    columns = {name: np.broadcast_to(value, len(sites)) for name, value in values.items()}
    columns |= {"site": list(sites), "time": NOON + np.array(hours) * np.timedelta64(1, "h")}
    return xr.Dataset({name: ("pixel", column) for name, column in columns.items()})


def test_the_index_is_extrapolated_linearly():
    built = model_from_inversion(records())
    assert built.kappa_388 == pytest.approx(0.02104)
    for nm, kappa in ((354, 0.02172), (550, 0.0178)):
        ratio = built.model.kappa_ratio(nm, built.delta_kappa)
        assert built.kappa_388 * ratio == pytest.approx(kappa, rel=1e-4)
    assert [mode.real_index for mode in built.model.modes] == [1.486, 1.486]
    assert not built.notes


def test_the_number_modes_hold_the_records_volumes():
    radius = np.geomspace(0.005, 50, 4000)
    volumes = []
    for mode, expected in zip(
        model_from_inversion(records()).model.modes, (0.16, 2.5), strict=True
    ):
        width = np.log(mode.geometric_std)
        number = np.exp(-(np.log(radius / mode.median_radius_um) ** 2) / (2 * width**2)) / width
        volume = mode.number_fraction * number * radius**3
        assert radius[volume.argmax()] == pytest.approx(expected, rel=0.005)
        volumes.append(volume.sum())
    assert volumes[0] / volumes[1] == pytest.approx(2, rel=0.005)


def test_what_a_model_cannot_hold_is_noted():
    built = model_from_inversion(
        records(refractive_index_imaginary_675=0.03, angstrom_exponent=0.5)
    )
    assert (built.delta_kappa, built.model.visible_kappa_exponent) == (0, 0)
    rising, exponent = built.notes
    assert "rises" in rising
    assert "the record's 0.50" in exponent


def test_strong_absorption_extends_the_table():
    built = model_from_inversion(records(refractive_index_imaginary_440=0.08))
    assert built.model.kappa_388[-1] > 1.4 * built.kappa_388


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"refractive_index_imaginary_675": 0.2}, "extrapolates to zero"),
        ({"refractive_index_real_440": np.nan}, "no record has a refractive index"),
        ({"fine_volume_median_radius": np.nan}, "no record has a size distribution"),
        ({"coarse_log_radius_deviation": 1.5}, "no usable model"),
    ],
)
def test_unusable_records(changes, cause):
    with pytest.raises(ValueError, match=cause):
        model_from_inversion(records(**changes))


def test_the_nearest_complete_record_of_the_site():
    data = records(
        ("A b", "A b", "A b", "C"), (0, 2, 3, 3), fine_volume_concentration=[1, 1, np.nan, 1]
    )
    found = nearest_inversion(data, "a_B", datetime.fromisoformat("2017-01-27T12:00-03:00"))
    assert found.time == NOON + np.timedelta64(2, "h")


def test_the_command(tmp_path):
    path = write_aeronet(records(("A", "A", "B"), (0, 5, 0)), tmp_path)
    output = tmp_path / "model.yaml"
    command = ["model", "aeronet", path, "--output", output]
    for arguments, status, cause in [
        ([], 1, "choose from A, B"),
        (["--site", "Z"], 1, "no site 'Z'"),
        (["--site", "A"], 1, "there are 2 inversions"),
        (["--site", "A", "--time", "2017-01-28"], 1, "the nearest is at 2017-01-27T17:00"),
        (["--time", "noon"], 2, "write it like"),
        (["--output", path], 2, "overwrite an input"),
    ]:
        result = invoke(*command, *arguments)
        assert (result.exit_code, cause in result.stderr) == (status, True), result.stderr
    assert not output.exists()
    result = invoke(*command, "--site", "A", "--time", "2017-01-27T16:00")
    assert "delta_kappa to 0.0323" in result.stdout
    model = load_model(output)
    assert model.modes == model_from_inversion(records()).model.modes
    assert model.description.startswith("SIMULATED. From the inversion at A of 2017-01-27T17:00")


def test_modes_from_a_distribution_are_those_that_aeronet_states(sample_data):
    data = omega0.read(sample_data / "real/aeronet/19930101_20190209_Taihu.all")
    data = data.drop_vars("angstrom_exponent").dropna("pixel", subset=["ssa_440"])
    for index in range(0, data.sizes["pixel"], 100):
        record = data.isel(pixel=index)
        stated, derived = (
            [(m.median_radius_um, m.geometric_std) for m in model_from_inversion(each).model.modes]
            for each in (record, record.drop_vars(MOMENTS))
        )
        np.testing.assert_allclose(derived, stated, rtol=0.03)


def test_the_optics_of_measured_smoke(sample_data):
    stem = sample_data / "real/aeronet/20240701_20241031_Sao_Paulo_level15"
    data = join_records(omega0.read(f"{stem}.{kind}") for kind in ("siz", "rin", "ssa", "aod"))
    record = data.isel(pixel=data.aod_440.argmax("pixel"))
    built = model_from_inversion(record)
    blue, red, infrared = (
        forward.optics(built.model, nm, built.kappa_388, built.delta_kappa)
        for nm in (440, 675, 870)
    )
    assert blue.ssa == pytest.approx(record.ssa_440.item(), abs=0.005)
    assert red.ssa == pytest.approx(record.ssa_675.item(), abs=0.015)
    exponent = np.log(blue.aod_ratio / infrared.aod_ratio) / np.log(870 / 440)
    assert exponent == pytest.approx(record.angstrom_exponent.item(), abs=0.15)
