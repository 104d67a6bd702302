import numpy as np
from numpy import nan

from omega0_plugins.readers.tropomaer import Tropomaer
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    row,
    write_hdf5,
)

ARRAYS = {
    "GEODATA/time": array([473_731_200], "i4"),
    "GEODATA/delta_time": array([68_282_000], "i4"),
    "GEODATA/latitude": row(34),
    "GEODATA/longitude": row(-118),
    "GEODATA/solar_zenith_angle": row(60),
    "GEODATA/viewing_azimuth_angle": row(-100),
    "SCIDATA/Residue": row(2),
    "SCIDATA/UVAerosolIndex": row(3),
    "SCIDATA/NormRadiance": row([[0.05, 0.04]]),
    "SCIDATA/FinalAerosolOpticalDepth": row([[2, 1.8, 1.2]]),
    "SCIDATA/FinalAerosolLayerHeight": row(3),
    "SCIDATA/FinalAlgorithmFlags": row([0, 1, 4, 6], "u2"),
}


def test_the_documented_layout(tmp_path):
    path = write_hdf5(tmp_path / "orbit", ARRAYS)
    data = Tropomaer().read(path)
    assert Tropomaer().recognises(path)
    assert_values(data, uvai=2, aod_500=[1.2, nan, nan, nan], reflectance_388=0.08 * np.pi)
    assert_values(data, snow_ice=[0, 0, 1, 0], sun_glint=[0, 0, 0, 1], sensor_azimuth_angle=-100)
    assert_times(data["time"], "2025-01-05T18:58:02")


def test_a_height_above_ground_needs_the_terrain(tmp_path):
    assert "aerosol_layer_height" not in Tropomaer().read(write_hdf5(tmp_path / "a", ARRAYS))
    path = write_hdf5(tmp_path / "b", ARRAYS | {"GEODATA/TerrainPressure": row(1013.25)})
    assert_values(Tropomaer().read(path), aerosol_layer_height=3, height_assumed=True)
