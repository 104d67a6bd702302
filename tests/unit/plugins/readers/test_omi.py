import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
from numpy import nan
from structlog.testing import capture_logs

from omega0 import InputError
from omega0.physics.atmosphere import pressure_at_height
from omega0.physics.geometry import fold_azimuth, relative_azimuth
from omega0_plugins.readers.omi import OmiMultiWavelength, OmiNearUv
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    directly,
    row,
    sample,
    write_hdf5,
)

FILL = -1.2676506e30
NEAR_UV = "Aerosol NearUV Swath"


def orbit(folder, swath, data, geolocation=()):
    geolocation = {
        "Latitude": row([1, 2, 3, FILL], MissingValue=np.float32(FILL)),
        "Longitude": row(10),
        "SolarZenithAngle": row(60),
        "Time": array([694_224_008], "f8", units="seconds since 1993-01-01"),
    } | dict(geolocation)
    groups = {"Geolocation Fields": geolocation, "Data Fields": data}
    arrays = {
        f"HDFEOS/SWATHS/{swath}/{group}/{name}": content
        for group, members in groups.items()
        for name, content in members.items()
    }
    return write_hdf5(folder / "orbit", arrays)


def omaeruv(folder, data=(), **geolocation):
    return orbit(
        folder, NEAR_UV, {"Residue": row(2), "UVAerosolIndex": row(3)} | dict(data), geolocation
    )


def test_omaeruv_comes_in_canonical_terms(tmp_path):
    arrays = {
        "NormRadiance": row([[0.05, 0.04, FILL]], _FillValue=FILL),
        "SurfaceAlbedo": row([[0.03, 0.04, 0.06]]),
        "FinalAerosolLayerHeight": row([3, 3, 3, FILL], _FillValue=FILL),
        "AerosolType": row([1, 2, 3, 255], "u1", _FillValue=255),
    }
    pressure = row([1013.25, 795.0, 1013.25, 1013.25])  # 795 hPa is 2 km up
    data = OmiNearUv().read(omaeruv(tmp_path, arrays, TerrainPressure=pressure))
    assert_values(data, uvai=2, latitude=[1, 2, 3, nan], surface_albedo_388=0.04)
    assert_values(data, reflectance_354=0.1 * np.pi, reflectance_388=0.08 * np.pi)
    np.testing.assert_allclose(data["aerosol_layer_height"][0], [3, 5, 3, nan], atol=0.002)
    assert_values(data, height_assumed=[1, 1, 1, 0], aerosol_type=[1, 2, 3, 0])
    assert data["aerosol_type"].attrs["flag_meanings"] == "unknown smoke dust sulfate"
    assert_times(data["time"], "2015-01-01T00:00:00")


def test_the_algorithm_flag_masks_only_the_retrieval(tmp_path):
    arrays = {
        "FinalAlgorithmFlags": row([0, 1, 8, 65535], "u2", _FillValue=65535),
        "FinalAerosolSingleScattAlb": row([[0.8, 0.85, 0.9]]),
        "CloudFraction": row(0.1),
    }
    path = omaeruv(tmp_path, arrays)
    data = OmiNearUv().read(path)
    assert_values(data, ssa_500=[0.9, nan, nan, nan], uvai=2, cloud_fraction=0.1)
    assert_values(data, row_anomaly=[0, 0, 1, 0])  # for want of XTrackQualityFlags
    assert_values(OmiNearUv(max_algorithm_flag=1).read(path), ssa_388=[0.85, 0.85, nan, nan])


def test_ground_and_row_flags(tmp_path):
    ground = [16 + 7 + (104 << 8), 16 + 1, 1 + (103 << 8) + 2**15, 32 + 1]
    path = omaeruv(
        tmp_path,
        GroundPixelQualityFlags=row(ground, "u2"),
        XTrackQualityFlags=row([255, 32 + 1, 4, 2], "u1", _FillValue=255),
    )
    data = OmiNearUv().read(path)
    assert_values(data, sun_glint=[1, 0, 0, 0], snow_ice=[0, 0, 1, 0])
    assert_values(data, input_quality=[0, 0, 0, 1], row_anomaly=[0, 1, 0, 1])


@pytest.mark.parametrize(("newer", "warnings"), [({}, 0), ({"CloudFraction": row(0)}, 1)])
def test_without_a_residue_the_other_index_serves(tmp_path, newer, warnings):
    with capture_logs() as logs:
        assert_values(OmiNearUv().read(omaeruv(tmp_path, {"Residue": None} | newer)), uvai=3)
    assert len(logs) == warnings


def test_omaeruv_without_an_index_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"expected .*Residue, found CloudFraction in"):
        OmiNearUv().read(orbit(tmp_path, NEAR_UV, {"CloudFraction": row(0)}))


def test_omaero_is_unpacked_by_omi_attributes(tmp_path):
    arrays = {
        "AerosolIndexUV": row([250, 250, 250, -32767], "i2", ScaleFactor=0.01, MissingValue=-32767),
        "AerosolOpticalThicknessMW": row([np.arange(14) * 100], "i2", ScaleFactor=0.001),
        "SingleScatteringAlbedoMW": row([[900] * 14], "i2", ScaleFactor=0.001),
        "ProcessingQualityFlagsMW": row([0, 2, 16, 0], "u2"),
        "EffectiveCloudFraction": row(12, "i1", ScaleFactor=0.01),
        "TerrainPressure": row(992, "i2"),
        "XTrackQualityFlags": row([0, 0, 0, 1], "u1"),
    }
    path = orbit(tmp_path, "ColumnAmountAerosol", arrays)
    data = OmiMultiWavelength().read(path)
    assert_values(data, uvai=[2.5, 2.5, 2.5, nan], cloud_fraction=0.12, surface_pressure=992)
    assert_values(data, aod_388=[0.3, nan, 0.3, 0.3], ssa_442=[0.9, nan, 0.9, 0.9])
    assert_values(data, row_anomaly=[0, 0, 0, 1])
    assert not OmiNearUv().recognises(path)


def test_the_simulated_orbit_gives_its_true_layer_pressure(sample_data):
    data = OmiNearUv().read(sample(sample_data, "reference/scene/*OMAERUV*"))
    truth = pd.read_csv(sample_data / "reference/scene/truth_omi.csv")
    pixels = truth["scanline"], truth["ground_pixel"]
    pressure = pressure_at_height(data["aerosol_layer_height"].values[pixels])
    np.testing.assert_allclose(pressure, truth["true_layer_pressure"], atol=0.5)
    np.testing.assert_allclose(data["uvai"].values[pixels], truth["uvai"], atol=1e-3)
    assert "SIMULATED" in data.attrs["simulated"]


def test_geolocation_of_a_measured_subset_of_a_sibling_product(sample_data, tmp_path):
    path = shutil.copyfile(sample(sample_data, "real/omi/*OMSO2*o107615*"), tmp_path / "subset")
    with netCDF4.Dataset(path, "a") as root:
        root["HDFEOS/SWATHS"].renameGroup("OMI Total Column Amount SO2", NEAR_UV)
    data = OmiNearUv().read(path)
    seconds = directly(path, f"HDFEOS/SWATHS/{NEAR_UV}/Geolocation Fields/SecondsInDay")
    since_midnight = (data["time"] - np.datetime64("2024-10-07")) / np.timedelta64(1, "s")
    np.testing.assert_allclose(since_midnight, seconds, atol=0.01, rtol=0)
    derived = relative_azimuth(data["solar_azimuth_angle"], data["sensor_azimuth_angle"])
    np.testing.assert_allclose(fold_azimuth(data["relative_azimuth_angle"]), derived, atol=0.01)
    assert data["latitude"].count() == 1120
    assert 0 < data["sun_glint"].sum() < 500  # 620 land pixels have the bit too
