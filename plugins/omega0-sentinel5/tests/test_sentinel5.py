"""The files here are made up, in the layout that the README describes."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from omega0 import InputError
from omega0.testing import check_reader
from omega0_sentinel5 import omega0_readers
from omega0_sentinel5.reader import Sentinel5AerosolIndex

PIXELS = {
    "aerosol_index_354_388": [3.5, 2.0, 1.0],
    "aerosol_index_340_380": [4.5, 3.0, 2.0],
    "SUPPORT_DATA/GEOLOCATIONS/latitude": 37.7,
    "SUPPORT_DATA/GEOLOCATIONS/longitude": [-126.0, -125.9, -125.8],
    "SUPPORT_DATA/GEOLOCATIONS/solar_zenith_angle": 35,
    "SUPPORT_DATA/GEOLOCATIONS/viewing_zenith_angle": 20,
    "SUPPORT_DATA/GEOLOCATIONS/solar_azimuth_angle": 140,
    "SUPPORT_DATA/GEOLOCATIONS/viewing_azimuth_angle": 80,
    "SUPPORT_DATA/DETAILED_RESULTS/reflectance_354_measured": 0.24,
    "SUPPORT_DATA/DETAILED_RESULTS/reflectance_388_measured": 0.2,
    "SUPPORT_DATA/INPUT_DATA/surface_pressure": 101_000,
}
CODES = {"qa_value": [100, 50, 49], "SUPPORT_DATA/INPUT_DATA/snow_ice_flag": [255, 103, 0]}


def granule(folder, **qa_attributes):
    axes = {"time": 1, "scanline": 1, "ground_pixel": 3}
    with netCDF4.Dataset(folder / "aui.nc", "w") as root:
        product = root.createGroup("data/PRODUCT")
        for name, size in axes.items():
            product.createDimension(name, size)
        product.createVariable("time", "i4", ["time"])[:] = 366 + 253
        product.createVariable("delta_time", "f8", ["time", "scanline"])[:] = 63_000.5
        for arrays, dtype in ((PIXELS, "f4"), (CODES, "u1")):
            for name, values in arrays.items():
                product.createVariable(name, dtype, list(axes))[:] = values
        product["qa_value"].setncatts(qa_attributes)
    return folder / "aui.nc"


@pytest.mark.parametrize("scaling", [{}, {"scale_factor": 0.01}])
def test_conforms_and_gives_canonical_values(tmp_path, scaling):
    (reader,) = omega0_readers()
    data = check_reader(reader(), granule(tmp_path, **scaling))
    assert data["time"].values == np.datetime64("2021-09-11T17:30:00.5")
    assert_allclose(data["uvai"][0], [3.5, 2, 1])
    assert_allclose(data["surface_pressure"], 1010)
    assert_allclose(data["reflectance_354"], 0.24)
    assert_allclose(data["sensor_azimuth_angle"], 80)
    assert data["input_quality"][0].values.tolist() == [False, False, True]
    assert data["snow_ice"][0].values.tolist() == [False, True, False]


def test_another_pair_is_read_if_the_file_has_it(tmp_path):
    data = Sentinel5AerosolIndex(wavelength_pair=[340, 380]).read(granule(tmp_path))
    assert (data["uvai"][0, 0], data["uvai"].wavelength_pair) == (4.5, (340, 380))
    with pytest.raises(InputError, match="aerosol_index_335_367"):
        Sentinel5AerosolIndex(wavelength_pair=[335, 367]).read(granule(tmp_path))


@pytest.mark.parametrize(
    ("name", "units", "expected"),
    [
        ("time", "days since 2021-01-01", "2022-09-12T17:30:00.5"),
        ("delta_time", "minutes since 2026-01-01", "2026-02-13T18:00:30"),
    ],
)
def test_stated_units_of_time_hold(tmp_path, name, units, expected):
    with netCDF4.Dataset(path := granule(tmp_path), "a") as root:
        root[f"data/PRODUCT/{name}"].units = units
    assert Sentinel5AerosolIndex().read(path)["time"].values == np.datetime64(expected)
