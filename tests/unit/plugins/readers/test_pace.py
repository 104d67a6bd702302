import numpy as np
import pytest
from numpy import nan

from omega0 import InputError
from omega0.physics.column import AngleGrid
from omega0.physics.geometry import relative_azimuth
from omega0.physics.rayleigh import air
from omega0_plugins.readers.pace import PaceOci
from omega0_plugins.solvers.adding import Adding
from tests.unit.plugins.readers.archive_files import (
    assert_times,
    assert_values,
    directly,
    row,
    write_hdf5,
)

COVERAGE = {
    "time_coverage_start": "2024-03-23T05:25:47Z",
    "time_coverage_end": "2024-03-23T05:30:47Z",
}


def granule(folder, attributes):
    arrays = {
        "geolocation_data/latitude": row(-20),
        "geolocation_data/longitude": row(110),
        "geolocation_data/solar_zenith_angle": row(3000, "i2", scale_factor=0.01),
        "geolocation_data/sensor_zenith_angle": row(3000, "i2", scale_factor=0.01),
        "geolocation_data/solar_azimuth_angle": row(9000, "i2", scale_factor=0.01),
        "geolocation_data/sensor_azimuth_angle": row(
            [-9000, -9000, 9000, 31073], "i2", scale_factor=0.01, _FillValue=31073
        ),
        "geophysical_data/Land_Sea_Flag": row([0, 1, 0, 0], "i2"),
        "geophysical_data/NUV_AerosolIndex": row(2500, "i2", scale_factor=0.001),
        "geophysical_data/NUV_Residue": row(2000, "i2", scale_factor=0.001),
        "geophysical_data/Aerosol_Optical_Depth": row([np.arange(9)], "i2", scale_factor=0.1),
    }
    return write_hdf5(folder / "granule", arrays, {"": attributes})


def test_the_residue_is_the_index_and_glint_needs_water(tmp_path):
    data = PaceOci().read(granule(tmp_path, COVERAGE))
    assert_values(data, uvai=2, aod_550=0.3, sensor_azimuth_angle=[-90, -90, 90, nan])
    assert_values(data, sun_glint=[1, 0, 0, 0])


def test_a_granule_without_times_is_refused(tmp_path):
    with pytest.raises(InputError, match="expected times in time_coverage_start"):
        PaceOci().read(granule(tmp_path, {}))


@pytest.fixture(scope="module")
def measured(sample_data):
    path = sample_data / "real/pace/PACE_output.nc"
    return PaceOci().read(path), lambda name: directly(path, f"geophysical_data/{name}")


def test_the_measured_swath_matches_a_direct_read(measured):
    data, direct = measured
    assert_values(data, uvai=direct("NUV_Residue"), aod_550=direct("Aerosol_Optical_Depth")[..., 3])
    assert_values(data, ssa_388=direct("NUV_AerosolSingleScattAlbedo")[..., 1])
    assert_times(data["time"][[0, -1]], "2024-03-23T05:25:47.141", "2024-03-23T05:30:46.848")


def test_reflectance_and_azimuths_are_what_rayleigh_physics_expects(measured):
    data, direct = measured
    sun, view = data["solar_zenith_angle"].values, data["sensor_zenith_angle"].values
    azimuth = relative_azimuth(data["solar_azimuth_angle"], data["sensor_azimuth_angle"]).values
    reflectance, reflectivity = data["reflectance_388"].values, direct("NUV_Reflectivity")[..., 1]
    clear = (direct("Land_Sea_Flag") == 0) & (direct("Aerosol_Cld_Fraction_Land_Ocean") < 0.1)
    pixels = np.argwhere(clear & np.isfinite(reflectance))
    errors = []
    for at in map(tuple, pixels[:: len(pixels) // 12]):
        angles = AngleGrid(*(np.array([angle[at]], float) for angle in (sun, view, azimuth)))
        terms = Adding().solve([((air(388, 1013.25),),)], angles)
        errors.append(terms.reflectance(reflectivity[at]).item() / reflectance[at] - 1)
    # A missing cos(sza) would be 7 to 40 % off here.
    assert np.median(np.abs(errors)) < 0.015, errors
