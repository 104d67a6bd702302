"""Made-up climatologies, in the layout that other readers' source describes."""

import tracemalloc
from datetime import datetime

import netCDF4
import numpy as np
import pytest

from omega0 import InputError, Period
from omega0_plugins.readers.tropomi_dler import TropomiSurfaceReflectance

AXES = ("month", "wavelength", "longitude", "latitude")
BANDS = [328, 335, 340, 354, 367, 380, 388, 402, 416, 425, 440, 463, 494, 670, 685, 697, 712]
BANDS += [747, 758, 772, 2314]


def climatology(folder, step=30.0, order=AXES, months=12, written=True):
    axes = {"month": np.arange(months), "wavelength": np.array(BANDS)}
    axes["longitude"] = np.arange(-180 + step / 2, 180, step)
    axes["latitude"] = np.arange(-90 + step / 2, 90, step)
    with netCDF4.Dataset(folder / "dler.nc", "w") as root:
        root.title = "Surface Lambertian-equivalent reflectivity (LER) observed by TROPOMI"
        for name, values in axes.items():
            root.createDimension(name, values.size)
            if name != "month":
                root.createVariable(name, "f4", [name])[:] = values
        albedo = root.createVariable("minimum_LER_clear", "f4", order)
        error = root.createVariable("uncertainty_clear", "f4", order)
        if written:
            month, nm, east, north = np.meshgrid(*axes.values(), indexing="ij")
            values = month / 100 + nm / 1e4 + 0.1 * (east > 0) + 0.2 * (north > 0)
            values[:, :, 0, 0] = -999
            albedo[:], error[:] = values.transpose([AXES.index(each) for each in order]), 0.02
    return folder / "dler.nc"


@pytest.mark.parametrize("order", [AXES, ("wavelength", "month", "latitude", "longitude")])
def test_months_bands_and_axes(tmp_path, order):
    new_year = Period(datetime(2020, 12, 31, 23), datetime(2021, 1, 1, 1))
    data = TropomiSurfaceReflectance().read_period(climatology(tmp_path, order=order), new_year)
    assert data["month"].values.tolist() == [1, 12]
    place = data.sel(month=12, latitude=45, longitude=-135)
    assert place["surface_albedo_354"] == pytest.approx(0.11 + 0.0354 + 0.2)
    assert place["surface_albedo_388_uncertainty"] == pytest.approx(0.02)
    assert data["surface_albedo_388"].sel(month=1, latitude=-45, longitude=135) == pytest.approx(
        0.0388 + 0.1
    )
    assert data["surface_albedo_354"][:, 0, 0].isnull().all()


def test_of_a_file_of_full_size_only_four_maps_are_held(tmp_path):
    path, day = climatology(tmp_path, 0.125, written=False), datetime(2020, 9, 10)
    tracemalloc.start()
    data = TropomiSurfaceReflectance().read_period(path, Period(day, day))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data["surface_albedo_354"].shape == (1, 1440, 2880)
    assert peak_bytes < 8 * data["surface_albedo_354"].nbytes


def test_an_absent_band_and_unknown_months_are_refused(tmp_path):
    with pytest.raises(InputError, match="a band at 360 nm"):
        TropomiSurfaceReflectance(wavelengths_nm=[360]).read(climatology(tmp_path))
    with pytest.raises(InputError, match="for 12 months, found 3"):
        TropomiSurfaceReflectance().read(climatology(tmp_path, months=3))
