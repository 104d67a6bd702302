from datetime import datetime

import numpy as np
import pytest
from numpy import nan

from omega0 import InputError, Period
from omega0_plugins.readers.omi_ler import OmiSurfaceReflectance
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_values,
    directly,
    sample,
    write_hdf5,
)

FIELDS = "HDFEOS/GRIDS/EarthSurfaceReflectanceClimatology/Data Fields"


@pytest.fixture
def climatology(tmp_path):
    albedo = 10 * np.arange(1, 13)[:, None, None, None] + np.arange(3)[:, None, None] + [[0, -999]]
    arrays = {
        "Latitude": array([0.25]),
        "Longitude": array([0.25, 0.75]),
        "Wavelength": array([328.1, 388.0, 406.0]),
        "MonthlySurfaceReflectance": array(albedo, "i2", ScaleFactor=0.001),
    }
    return write_hdf5(tmp_path / "ler", {f"{FIELDS}/{n}": a for n, a in arrays.items()})


def test_near_uv_maps_for_every_month(climatology):
    data = OmiSurfaceReflectance().read(climatology)
    assert list(data) == ["surface_albedo_328", "surface_albedo_388"]
    assert data["surface_albedo_388"].dims == ("month", "latitude", "longitude")
    assert_values(data.sel(month=1), surface_albedo_388=[0.011, nan])
    assert OmiSurfaceReflectance().header(climatology).period is None


def test_a_period_over_new_year_loads_two_months(climatology):
    period = Period(datetime(2019, 12, 31, 23), datetime(2020, 1, 1, 1))
    data = OmiSurfaceReflectance().read_period(climatology, period)
    assert_values(data, month=[1, 12], surface_albedo_328=[[0.01, nan], [0.12, nan]])


def test_an_absent_statistic_is_named(climatology):
    with pytest.raises(InputError, match=r"expected .*MonthlyMinimumSurfaceReflectance, found"):
        OmiSurfaceReflectance(statistic="minimum").read(climatology)


def test_the_simulated_climatology_matches_a_direct_read(sample_data):
    path = sample(sample_data, "reference/scene/*OMLER*")
    data = OmiSurfaceReflectance().read_period(path, Period(*[datetime(2017, 8, 5)] * 2))
    stored = directly(path, f"{FIELDS}/MonthlySurfaceReflectance", (7, 4))
    assert_values(data, surface_albedo_354=stored / 1000)
    assert "SIMULATED" in data.attrs["simulated"]
