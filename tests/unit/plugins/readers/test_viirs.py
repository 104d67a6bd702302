"""The files here are made up, in the layouts that other readers' source describes."""

from datetime import datetime

import numpy as np
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose

from omega0 import InputError
from omega0.testing import check_reader
from omega0_plugins.readers.viirs import ViirsAod
from tests.unit.plugins.readers.archive_files import array, assert_times, write_hdf5

NAME = "AERDB_L2_VIIRS_SNPP.A2020254.2118.002.2023076184505.nc"
AOT = "Aerosol_Optical_Thickness"
# 21:20 UTC on 10 September 2020 is 10,114 days after the epoch, and ten leap seconds.
SCAN_TIME = 10_114 * 86_400 + 76_800 + 10.0
# Good land, poor land, water, a coast with both, a coast whose land is poor, and nothing.
ARRAYS = {
    "Latitude": [38, 38, 38, 38, 38, nan],
    "Longitude": [-123, -123.1, -123.2, -123.3, -123.4, nan],
    "Scan_Start_Time": [SCAN_TIME] * 5 + [nan],
    f"{AOT}_550_Land": [1.5, 4.0, nan, 0.2, 0.9, nan],
    f"{AOT}_550_Ocean": [nan, nan, 0.8, 0.5, 0.6, nan],
    f"{AOT}_550_Land_Ocean_Best_Estimate": [1.5, nan, 0.8, 0.2, 0.6, nan],
    f"{AOT}_QA_Flag_Land": [3, 1, nan, 2, 1, nan],
    f"{AOT}_QA_Flag_Ocean": [nan, nan, 3, 1, 3, nan],
    f"{AOT}_550_Expected_Uncertainty_Land": [0.3, 0.9, nan, -0.0005, 0.2, nan],
    f"{AOT}_550_Expected_Uncertainty_Ocean": [nan, nan, 0.1, 0.08, 0.09, nan],
    "Angstrom_Exponent_Land_Ocean_Best_Estimate": [1.8, nan, 1.2, 1.5, 1.1, nan],
}


def granule(folder, without="nothing", quality_fill=0, **attributes):
    kept = {name: values for name, values in ARRAYS.items() if without not in name}
    data = xr.Dataset({name: (("Idx_Atrack", "Idx_Xtrack"), [row]) for name, row in kept.items()})
    for name in kept:
        dtype = "i4" if "QA" in name else "f8" if "Time" in name else "f4"
        data[name].encoding = {"dtype": dtype, "_FillValue": quality_fill if "QA" in name else -999}
    data.assign_attrs(attributes).to_netcdf(folder / NAME)
    return folder / NAME


@pytest.mark.parametrize("quality_fill", [0, -999])
def test_conforms_and_reads_the_best_estimate(tmp_path, quality_fill):
    data = check_reader(
        ViirsAod(), granule(tmp_path, quality_fill=quality_fill, platform="NOAA-20")
    )
    assert_allclose(data["aod_550"][0], [1.5, nan, 0.8, 0.2, 0.6, nan])
    assert_allclose(data["aod_550_uncertainty"][0], [0.3, nan, 0.1, nan, 0.09, nan])
    assert_allclose(data["angstrom_exponent"][0], [1.8, nan, 1.2, nan, 1.1, nan])
    assert data["time"].values == np.datetime64("2020-09-10T21:20")
    assert data.attrs == {"platform": "NOAA-20", "instrument": "VIIRS"}


@pytest.mark.parametrize(
    ("quality", "aod"), [(1, [1.5, 4.0, 0.8, 0.2, 0.9, nan]), (3, [1.5, nan, 0.8, nan, 0.6, nan])]
)
def test_quality_is_judged_for_each_surface(tmp_path, quality, aod):
    assert_allclose(ViirsAod(min_quality=quality).read(granule(tmp_path))["aod_550"][0], aod)


def test_a_file_without_uncertainties_states_none(tmp_path):
    data = ViirsAod().read(granule(tmp_path, without="Uncertainty"))
    assert (data["aod_550"].count(), data["aod_550_uncertainty"].count()) == (4, 0)


def test_a_subset_without_flags_serves_the_default_quality_only(tmp_path):
    path = granule(tmp_path, without="QA")
    assert_allclose(ViirsAod().read(path)["aod_550"][0], [1.5, nan, 0.8, 0.2, 0.6, nan])
    with pytest.raises(InputError, match="QA_Flag_Land"):
        ViirsAod(min_quality=3).read(path)


def test_an_array_of_another_shape_is_refused(tmp_path):
    path = granule(tmp_path, without="QA_Flag_Land")
    xr.Dataset({f"{AOT}_QA_Flag_Land": ("one", [3])}).to_netcdf(path, mode="a")
    with pytest.raises(InputError, match=r"of shape \(1, 6\), found \(1,\)"):
        ViirsAod().read(path)


def test_deep_blue_of_another_sensor_is_not_taken_for_viirs(tmp_path):
    assert ViirsAod().recognises(granule(tmp_path, ShortName="AERDB_L2_VIIRS_SNPP"))
    assert not ViirsAod().recognises(granule(tmp_path, ShortName="AERDB_L2_ABI_G16"))


def test_the_name_tells_the_six_minutes_with_ten_to_spare():
    period = ViirsAod().period_from_name(NAME.replace("SNPP", "NOAA20"))
    assert (period.start, period.end) == tuple(datetime(2020, 9, 10, 21, m) for m in (8, 34))


def dark_target(folder, **attributes):
    def packed(values):
        return array([values] * 3, "i2", scale_factor=0.001, _FillValue=-9999)

    # Very good land, marginal land, marginal water, and nothing.
    land = [[1800, 1500, 1100, 90], [3400, 3000, 2500, 200], [-9999] * 4, [-9999] * 4]
    arrays = {
        "geolocation_data/latitude": array([[38] * 4, [38.1] * 4, [38.2] * 4]),
        "geolocation_data/longitude": array([[-123, -123.1, -123.2, -123.3]] * 3),
        "geophysical_data/Optical_Depth_Land_And_Ocean": packed([1500, -9999, 800, -9999]),
        "geophysical_data/Corrected_Optical_Depth_Land": packed(land),
        "geophysical_data/Angstrom_Exponent_1_Ocean": packed([-9999, -9999, 1200, -9999]),
        "geophysical_data/Land_Ocean_Quality_Flag": array([[3, 1, 1, 0]] * 3, "i2"),
    }
    attributes = {
        "ShortName": "AERDT_L2_VIIRS_NOAA21",
        "time_coverage_start": "2020-09-10T21:18:00.000Z",
        "time_coverage_end": "2020-09-10T21:24:00.000Z",
    } | attributes
    name = "AERDT_L2_VIIRS_NOAA21.A2020254.2118.021.nrt.nc"
    return write_hdf5(folder / name, arrays, {"": attributes})


@pytest.mark.parametrize(
    ("quality", "aod"),
    [(None, [1.5, nan, 0.8, nan]), (1, [1.5, 3, 0.8, nan]), (3, [1.5, nan, nan, nan])],
)
def test_dark_target(tmp_path, quality, aod):
    data = check_reader(ViirsAod(min_quality=quality), dark_target(tmp_path))
    assert_allclose(data["aod_550"][0], aod, rtol=1e-6)
    assert_allclose(data["angstrom_exponent"][0, 2], nan if quality == 3 else 1.2, rtol=1e-6)
    assert_times(data["time"], "2020-09-10T21:18", "2020-09-10T21:21", "2020-09-10T21:24")
    assert data.attrs["platform"] == "NOAA-21"


def test_dark_target_without_its_times_is_refused(tmp_path):
    with pytest.raises(InputError, match="expected time_coverage_start"):
        ViirsAod().read(dark_target(tmp_path, time_coverage_end=""))
