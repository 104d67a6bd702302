from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy import nan
from pyhdf.SD import SD

from omega0 import InputError
from omega0_plugins.readers.modis import ModisAod
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    row,
    write_hdf4,
)

COMBINED = "AOD_550_Dark_Target_Deep_Blue_Combined"


def packed(values):
    return row(values, "i2", _FillValue=-9999, scale_factor=0.001, valid_range=[-100, 5000])


def granule(folder, arrays):
    geolocation = {
        "Latitude": row([1, 2, 3, -999], _FillValue=-999.0),
        "Longitude": row(10),
        "Scan_Start_Time": row([-9999, 776114710, 776114710, -999], "f8", _FillValue=-999.0),
    }
    return write_hdf4(folder / "granule", geolocation | arrays)


@pytest.fixture
def combined(tmp_path):
    arrays = {
        COMBINED: packed([6000, 1000, -50, 1000]),
        f"{COMBINED}_QA_Flag": row([1, 3, 2, 0], "i2"),
        f"{COMBINED}_Algorithm_Flag": row([0, 1, 2, 0], "i2"),
        "Land_Ocean_Quality_Flag": row([0, 0, 0, 3], "i2"),
        "Angstrom_Exponent_1_Ocean": packed([500, -9999, 700, 900]),
        "Deep_Blue_Angstrom_Exponent_Land": packed(1800),
        "Deep_Blue_Aerosol_Optical_Depth_550_Land_QA_Flag": row([1, 3, 0, 0], "i2", _FillValue=0),
    }
    return granule(tmp_path, arrays)


def test_combined_aod_answers_to_its_own_flag_and_may_pass_the_valid_range(combined):
    data = ModisAod().read(combined)
    assert_values(data, aod_550=[6, 1, -0.05, nan], latitude=[1, 2, 3, nan])
    assert_times(data["time"], "2017-08-05T19:25:00")
    assert_values(ModisAod(min_quality=3).read(combined), aod_550=[nan, 1, nan, nan])


def test_uncertainty_follows_the_algorithm(combined):
    assert_values(ModisAod().read(combined), aod_550_uncertainty=[0.95, 0.23, 0.04, nan])


def test_the_exponent_needs_confidence_and_enough_aerosol(combined):
    assert_values(ModisAod().read(combined), angstrom_exponent=[0.5, 1.8, nan, nan])


def test_collection_5_has_its_confidence_in_bits(tmp_path):
    arrays = {
        "Optical_Depth_Land_And_Ocean": packed(400),
        "Effective_Optical_Depth_Average_Ocean": array(
            [[[-9999, -9999, 400, 400]]] * 7, "i2", _FillValue=-9999
        ),
        "Quality_Assurance_Land": row([[0b111], [0b011], [0], [0b111]], "i1"),
        "Quality_Assurance_Ocean": row([[0], [0b0111_0000], [0b0111_0011], [0b0011_0111]], "i1"),
    }
    data = ModisAod(min_quality=2).read(granule(tmp_path, arrays))
    assert_values(data, aod_550=[0.4, nan, 0.4, nan])


def test_aod_without_its_flag_is_refused(tmp_path):
    with pytest.raises(InputError, match=f"expected {COMBINED}_QA_Flag, found Latitude"):
        ModisAod().read(granule(tmp_path, {COMBINED: packed(1)}))


def test_measured_granules_match_a_direct_read(sample_data):
    paths = sorted(sample_data.glob("real/modis/*.hdf"))
    assert paths
    for path in paths:
        file = SD(str(path))
        name = COMBINED if COMBINED in file.datasets() else "Optical_Depth_Land_And_Ocean"
        aod, latitude = file.select(name).get(), file.select("Latitude").get()
        file.end()
        data = ModisAod().read(path)
        assert_values(data, aod_550=np.where(aod == -9999, nan, aod / 1000))
        assert_values(data, latitude=np.where(latitude == -999, nan, latitude))
        assert data.attrs["platform"] == {"O": "Terra", "Y": "Aqua"}[path.name[1]]
        end = datetime.strptime(path.name[10:22], "%Y%j.%H%M") + timedelta(minutes=5)
        assert abs(ModisAod().header(path).period.end - end) < timedelta(seconds=2)
