"""Made-up granules, with the arrays that real files' listings name."""

import pytest
from numpy import nan

from omega0 import InputError
from omega0_plugins.readers.tropomi_cloud import TropomiCloud
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    sample,
    write_hdf5,
)


def granule(folder, code, group, arrays, delta_time):
    place = {
        "time": array([337_392_000], "i4"),
        "delta_time": array(delta_time, "i4"),
        "latitude": array([[[38] * 4]]),
        "longitude": array([[[-123, -122.9, -122.8, -122.7]]]),
    }
    arrays = {f"{group}/{name}": values for name, values in place.items()} | arrays
    description = {"METADATA/GRANULE_DESCRIPTION": {"ProductShortName": code}}
    return write_hdf5(folder / "orbit.nc", arrays, description)


def cloud(folder, **imager_attributes):
    arrays = {
        "PRODUCT/cloud_fraction": array([[[0.6, 0.5, 0.4, 0.3]]]),
        "PRODUCT/qa_value": array([[[100, 50, 49, 0]]], "u1", scale_factor=0.01),
        "PRODUCT/SUPPORT_DATA/INPUT_DATA/viirs_cloud_fraction": array(
            [[[5, -32767, -32767, 90]]], "i2", _FillValue=-32767, **imager_attributes
        ),
    }
    return granule(folder, "L2__CLOUD_", "PRODUCT", arrays, [[[76_800_000] * 4]])


def npp(folder):
    counts = {
        "confidently_cloudy": [10, 0, 0, -999],
        "probably_cloudy": [5, 0, 0, -999],
        "probably_clear": [5, 0, 0, -999],
        "confidently_clear": [30, 40, 0, -999],
    }
    mode = "BAND3_NPPC/STANDARD_MODE"
    arrays = {
        f"{mode}/VIIRSDATA/vcm_{name}": array(
            [[[[count, 99, 99, 99] for count in own]]], "i2", _FillValue=-999
        )
        for name, own in counts.items()
    }
    return granule(folder, "L2__NP_BD3", f"{mode}/GEODATA", arrays, [[76_800_000]])


@pytest.mark.parametrize("scale", [{"scale_factor": 0.01}, {"units": "percent"}])
@pytest.mark.parametrize(
    ("choice", "fraction", "from_reflectance"),
    [
        ("best", [0.05, 0.5, nan, 0.9], [0, 1, 0, 0]),
        ("imager", [0.05, nan, nan, 0.9], [0, 0, 0, 0]),
        ("reflectance", [0.6, 0.5, nan, nan], [1, 1, 0, 0]),
    ],
)
def test_each_fraction_tells_its_origin(tmp_path, scale, choice, fraction, from_reflectance):
    data = TropomiCloud(fraction=choice).read(cloud(tmp_path, **scale))
    assert_values(data, cloud_fraction=fraction, cloud_from_reflectance=from_reflectance)
    assert_times(data["time"], "2020-09-10T21:20")


def test_an_imager_fraction_of_unknown_scale_is_not_guessed_at(tmp_path):
    assert_values(TropomiCloud().read(cloud(tmp_path)), cloud_fraction=[0.6, 0.5, nan, nan])
    with pytest.raises(InputError, match="without a scale"):
        TropomiCloud(fraction="imager").read(cloud(tmp_path))


@pytest.mark.parametrize(("probably", "first"), [(True, 0.3), (False, 0.2)])
def test_counts_become_a_share_of_the_pixels_own_footprint(tmp_path, probably, first):
    data = TropomiCloud(count_probably_cloudy=probably).read(npp(tmp_path))
    assert_values(data, cloud_fraction=[first, 0, nan, nan], cloud_from_reflectance=[0] * 4)
    assert_times(data["time"], "2020-09-10T21:20")


def test_a_real_granule_without_its_arrays_is_recognised_and_refused(sample_data):
    path = sample(sample_data, "real/tropomi/*NP_BD3*.nc")
    assert TropomiCloud().recognises(path)
    with pytest.raises(InputError, match="expected latitude within /BAND3_NPPC"):
        TropomiCloud().read(path)
