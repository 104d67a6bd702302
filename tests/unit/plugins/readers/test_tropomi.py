from datetime import datetime

import netCDF4
import numpy as np
import pytest
from numpy import nan
from pydantic import ValidationError

from omega0 import InputError, Period
from omega0_plugins.readers.tropomi import TropomiAerosolIndex, TropomiLayerHeight
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    directly,
    row,
    sample,
    write_hdf5,
)

GEO, RESULTS, INPUTS = (
    f"SUPPORT_DATA/{name}" for name in ("GEOLOCATIONS", "DETAILED_RESULTS", "INPUT_DATA")
)
FILL = 9.96921e36
ID = "S5P_{}_L2__AER_AI_20211211T104909_20211211T123039_21566_03_{}_{}"


def pixels(values, dtype="f4", **attributes):
    stored, _ = row(values, dtype)
    return stored[np.newaxis], {"_FillValue": FILL} if dtype == "f4" else attributes


def qa(percent):
    return pixels(percent, "u1", scale_factor=np.float32(0.01), _FillValue=255)


def granule(folder, code, arrays, **attributes):
    common = {
        "time": array([376_876_800], "i4"),
        "delta_time": array([[43_742_840]], "i4", _FillValue=-2147483647),
        "latitude": pixels([1, 2, 3, FILL]),
        "longitude": pixels([179, -179, -178, FILL]),
        "qa_value": qa(100),
    }
    return write_hdf5(
        folder / "granule",
        {f"PRODUCT/{name}": content for name, content in (common | arrays).items()},
        {"METADATA/GRANULE_DESCRIPTION": {"ProductShortName": code}, "": attributes},
    )


def index_file(folder, arrays=(), **attributes):
    index = {"aerosol_index_354_388": pixels([1, 2, 3, FILL]), "aerosol_index_340_380": pixels(5)}
    return granule(folder, "L2__AER_AI", index | dict(arrays), **attributes)


def test_index_comes_in_canonical_units(tmp_path):
    arrays = {
        f"{GEO}/viewing_zenith_angle": pixels(20),
        f"{GEO}/viewing_azimuth_angle": pixels(-100),
        f"{GEO}/solar_zenith_angle": pixels(30),
        f"{GEO}/solar_azimuth_angle": pixels(170),
        f"{INPUTS}/surface_pressure": pixels(90_000),
        f"{INPUTS}/surface_albedo": pixels(0.05),
        f"{RESULTS}/cloud_fraction": pixels(0.25),
        f"{RESULTS}/reflectance_measured_354": pixels(0.3),
        "aerosol_index_354_388_precision": pixels(2.7),
    }
    data = TropomiAerosolIndex().read(index_file(tmp_path, arrays))
    assert_values(data, uvai=[1, 2, 3, nan], latitude=[1, 2, 3, nan], surface_pressure=900)
    assert_values(data, sensor_zenith_angle=20, sensor_azimuth_angle=-100, reflectance_354=0.3)
    assert_values(data, solar_zenith_angle=30, solar_azimuth_angle=170)
    assert_values(data, surface_albedo_388=0.05, cloud_fraction=0.25)
    assert_times(data["time"], "2021-12-11T12:09:02.840")
    assert data["time"].dims == ("scanline",)
    assert data["uvai"].dtype == data["surface_pressure"].dtype == np.float32
    assert "uvai_uncertainty" not in data
    assert data.attrs == {"platform": "Sentinel-5P", "instrument": "TROPOMI"}


def test_the_pair_is_an_option(tmp_path):
    path, reader = index_file(tmp_path), TropomiAerosolIndex(wavelength_pair=(340, 380))
    assert_values(reader.read(path), uvai=5)
    assert reader.read(path)["uvai"].attrs["wavelength_pair"] == (340, 380)
    assert reader.header(path).wavelength_pair == (340, 380)
    with pytest.raises(InputError, match=r"expected .*index_335_367, found .*index_340_380"):
        TropomiAerosolIndex(wavelength_pair=(335, 367)).read(path)
    with pytest.raises(ValidationError, match="pairs are"):
        TropomiAerosolIndex(wavelength_pair=(340, 388))


@pytest.mark.parametrize(("minimum", "rejected"), [(0.5, [1, 0, 0, 1]), (0.8, [1, 1, 0, 1])])
def test_a_qa_value_equal_to_the_limit_passes(tmp_path, minimum, rejected):
    path = index_file(tmp_path, {"qa_value": qa([49, 50, 80, 255])})
    data = TropomiAerosolIndex(min_qa_value=minimum).read(path)
    assert_values(data, input_quality=rejected, uvai=[1, 2, 3, nan])


def test_glint_counts_over_water_only(tmp_path):
    arrays = {
        f"{GEO}/geolocation_flags": pixels([2, 2, 1, 128], "u1"),
        f"{RESULTS}/processing_quality_flags": pixels([0, 2048, 2048 + 2**31, 0], "u4"),
        f"{INPUTS}/surface_classification": pixels([57, 144, 57, 184], "u1"),
    }
    data = TropomiAerosolIndex().read(index_file(tmp_path, arrays))
    assert_values(data, sun_glint=[1, 0, 1, 0], input_quality=[0, 0, 1, 1], snow_ice=[0, 0, 0, 1])


def test_corners_are_read_only_on_request(tmp_path):
    path = index_file(tmp_path, {f"{GEO}/latitude_bounds": pixels(np.eye(4))})
    assert "latitude_bounds" not in TropomiAerosolIndex().read(path)
    assert_values(TropomiAerosolIndex(pixel_corners=True).read(path), latitude_bounds=np.eye(4))


def test_a_failed_height_hides_nothing_else(tmp_path):
    arrays = {
        "qa_value": qa([100, 50, 0, 100]),
        "aerosol_mid_height": pixels([3000, 3000, 3000, FILL]),
        "aerosol_mid_pressure": pixels(70_000),
        f"{RESULTS}/aerosol_optical_thickness": pixels(0.5),
        f"{INPUTS}/aerosol_index_354_388": pixels(2),
        f"{INPUTS}/cloud_fraction": pixels(0.8),
        f"{INPUTS}/snow_ice_flag": pixels([255, 254, 103, 0], "u1", _FillValue=254),
    }
    path = granule(tmp_path, "L2__AER_LH", arrays)
    data = TropomiLayerHeight().read(path)
    assert_values(data, aerosol_layer_height=[3, nan, nan, nan], cloud_fraction=0.8)
    assert_values(data, aerosol_layer_pressure=[700, nan, nan, 700], snow_ice=[0, 0, 1, 0])
    assert not {"uvai", "aod_760"} & set(data)
    assert_values(TropomiLayerHeight(use_aod=True).read(path), aod_760=[0.5, nan, nan, 0.5])
    lenient = TropomiLayerHeight(min_qa_value=0.4).read(path)
    assert_values(lenient, aerosol_layer_height=[3, 3, nan, nan], height_assumed=[0, 1, 0, 0])
    assert not TropomiAerosolIndex().recognises(path)


def test_a_height_product_without_heights_is_refused(tmp_path):
    with pytest.raises(InputError, match="expected PRODUCT/aerosol_mid_height"):
        TropomiLayerHeight().read(granule(tmp_path, "L2__AER_LH", {}))


def test_an_array_of_another_shape_is_named(tmp_path):
    path = index_file(tmp_path, {f"{INPUTS}/surface_pressure": array([[[9e4, 9e4]]])})
    with pytest.raises(InputError, match=r"surface_pressure of shape \(1, 4\), found \(1, 2\)"):
        TropomiAerosolIndex().read(path)


def test_stream_outranks_version_which_outranks_production_time(tmp_path):
    worst_first = [
        ("NRTI", "020901", "20260101T000000"),
        ("OFFL", "020301", "20250101T000000"),
        ("OFFL", "020400", "20220101T230000"),
        ("OFFL", "020400", "20220102T000000"),
        ("RPRO", "020301", "20211212T000000"),
    ]
    headers = [
        TropomiAerosolIndex().header(index_file(tmp_path, id=ID.format(*parts)))
        for parts in worst_first
    ]
    preferences = [header.preference for header in headers]
    assert preferences == sorted(set(preferences))
    moment = datetime(2021, 12, 11, 12, 9, 2, 840_000)
    assert {(h.orbit, h.period) for h in headers} == {("S5P 21566", Period(moment, moment))}


def test_measured_subsets_match_a_direct_read(sample_data):
    paths = sorted(sample_data.glob("real/tropomi/*AER_AI_20[12][09][01][126]*.SUB.nc4"))
    assert len(paths) == 5
    for path in paths:
        data = TropomiAerosolIndex().read(path)
        assert_values(data, uvai=directly(path, "PRODUCT/aerosol_index_354_388"))
        assert_values(data, longitude=directly(path, "PRODUCT/longitude"))
        with netCDF4.Dataset(path) as root:
            assert_times(data["time"], *(stamp[:-1] for stamp in root["PRODUCT/time_utc"][0]))
        assert "solar_zenith_angle" not in data
        assert "simulated" not in data.attrs


def test_the_simulated_heights_match_a_direct_read(sample_data):
    path = sample(sample_data, "reference/scene/*AER_LH*")
    data = TropomiLayerHeight().read(path)
    assert_values(data, aerosol_layer_pressure=directly(path, "PRODUCT/aerosol_mid_pressure") / 100)
    assert "SIMULATED" in data.attrs["simulated"]
