import numpy as np
import pytest
from numpy import nan

from omega0 import InputError
from omega0_plugins.readers.gome2 import Gome2
from tests.unit.plugins.readers.archive_files import assert_times, assert_values, row, write_hdf5

STAMPS = [f"2017-10-15T06:38:57.{milliseconds}" for milliseconds in (100, 287, 475)]


def orbit(folder, changes=()):
    arrays = {
        "GEOLOCATION/Time": row([*STAMPS, ""], object),
        "GEOLOCATION/LatitudeCenter": row(45),
        "GEOLOCATION/LongitudeCenter": row(5),
        "GEOLOCATION/SolarZenithAngle": row(40),
        "GEOLOCATION/SolarAzimuthAngle": row(150),
        "GEOLOCATION/LineOfSightZenithAngle": row(30),
        "GEOLOCATION/LineOfSightAzimuthAngle": row(100),
        "DATA/AAI": row(5),
        "DATA/AAH_AbsorbingAerosolHeight": row(6, FillValue=np.float32(-9999)),
    }
    metadata = {"InstrumentID": "GOME", "ProductType": "O3MARS", "SatelliteID": "M01"}
    return write_hdf5(folder / "orbit", arrays | dict(changes), {"METADATA": metadata})


def test_the_index_only_product(tmp_path):
    index = row([1, 2, 3, -9999], FillValue=np.float32(-9999))
    path = orbit(tmp_path, {"DATA/AAI": index, "DATA/AAH_AbsorbingAerosolHeight": None})
    data = Gome2().read(path)
    assert_values(data, uvai=[1, 2, 3, nan], sensor_azimuth_angle=100)
    assert_times(data["time"], *STAMPS, "NaT")
    assert (
        data["uvai"].attrs["wavelength_pair"] == Gome2().header(path).wavelength_pair == (340, 380)
    )
    assert data.attrs["platform"] == "Metop-B"
    assert "aerosol_layer_height" not in data


@pytest.mark.parametrize(
    "changes",
    [
        {"DATA/AAI": row([4.1, 4, 5, 5])},
        {"GEOLOCATION/SolarZenithAngle": row([85, 85.1, 40, 40])},
        {"DATA/SunGlintFlag": row([0, 32, 0, 0], "i4")},
        {"DATA/AAH_ErrorFlag": row([0, 1, 0, 0], "i4")},
        {"GEOLOCATION/ScanDirection": row([1, 2, 1, 1], "i4")},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_each_rule_voids_the_height_and_not_the_index(tmp_path, changes):
    data = Gome2().read(orbit(tmp_path, changes))
    assert_values(data, aerosol_layer_height=[6, nan, 6, 6])
    assert data["uvai"].count() == 4


def test_glint_flags_can_be_accepted(tmp_path):
    path = orbit(tmp_path, {"DATA/SunGlintFlag": row([0, 1, 32, 33], "i4")})
    assert_values(Gome2(glint_free_flags=(0, 1)).read(path), sun_glint=[0, 0, 1, 1])


def test_the_scattering_angle_settles_the_azimuth(tmp_path):
    path = orbit(tmp_path, {"GEOLOCATION/ScatteringAngle": row([110, 170, 131.5608, nan])})
    data = Gome2().read(path)
    np.testing.assert_allclose(data["relative_azimuth_angle"][0], [0, 180, 90, nan], atol=0.1)
    assert "sensor_azimuth_angle" not in data


def test_times_of_another_kind_are_refused(tmp_path):
    with pytest.raises(InputError, match="expected ISO times in GEOLOCATION/Time, found"):
        Gome2().read(orbit(tmp_path, {"GEOLOCATION/Time": row(2017, "i4")}))
