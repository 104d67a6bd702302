"""Transposing, reversing, rebasing the time of or subsetting a file changes no value read."""

import gzip

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from structlog.testing import capture_logs

import omega0
from omega0.simulation import layouts
from tests.unit.plugins.readers.resaving import resaved

START = np.datetime64("2020-09-10T21:19:35", "ns")
SIZE = 4  # of every axis, so that a swapped one cannot be told by its length
EPOCHS = ["hours since 2020-09-11 06:00:00", "seconds since 1970-01-01", "days since 2020-9-1"]


def noise(low, high, dims=("scanline", "ground_pixel")):
    return dims, np.random.default_rng(int(abs(high) * 100)).uniform(low, high, [SIZE] * len(dims))


SWATH = xr.Dataset(
    {
        "time": ("scanline", START + np.arange(SIZE) * np.timedelta64(840, "ms")),
        **{"latitude": noise(30, 40), "longitude": noise(-130, -120), "uvai": noise(0, 6)},
        **{"solar_zenith_angle": noise(20, 60), "sensor_zenith_angle": noise(5, 50)},
        **{"solar_azimuth_angle": noise(0, 170), "sensor_azimuth_angle": noise(0, 160)},
        **{"surface_pressure": noise(900, 1000), "aerosol_layer_height": noise(2, 5)},
        **{"reflectance_354": noise(0.2, 0.3), "reflectance_388": noise(0.1, 0.2)},
        **{"ssa_388": noise(0.8, 0.9), "ssa_500": noise(0.9, 0.99), "aod_550": noise(1, 3)},
    }
).assign(sun_glint=lambda data: data["uvai"] > 4, snow_ice=lambda data: data["uvai"] < 1)
HOURS = START.astype("M8[D]") + np.timedelta64(30, "m") + np.arange(SIZE) * np.timedelta64(1, "h")
AXES = {"latitude": 30 + np.arange(SIZE) / 2, "longitude": np.arange(SIZE) * 0.625}


def saved(data, folder):
    data.to_netcdf(folder / "plain.nc")
    return folder / "plain.nc"


def merra2(_, folder):
    axes = {"time": HOURS, "lat": AXES["latitude"], "lon": AXES["longitude"]}
    arrays = {"TOTEXTTAU": noise(1, 2, tuple(axes)), "TOTSCATAU": noise(0.5, 0.9, tuple(axes))}
    return saved(xr.Dataset(arrays, axes), folder)


def omler(_, folder):
    maps = {f"surface_albedo_{nm}": noise(0, nm / 2000, tuple(AXES)) for nm in (354, 388)}
    return layouts.write_omler(xr.Dataset(maps, AXES), folder)


def as_netcdf(aod, flag):
    def write(data, folder):
        seconds = (data["time"] - np.datetime64("1993")) / np.timedelta64(1, "s") + 10
        arrays = {"Latitude": data["latitude"], "Longitude": data["longitude"]}
        arrays |= {"Scan_Start_Time": seconds + 0 * data["uvai"], aod: data["aod_550"]}
        arrays[flag] = (data["uvai"] // 2).astype("i2")
        return saved(xr.Dataset(arrays).rename(scanline="along", ground_pixel="across"), folder)

    return write


COMBINED = "AOD_550_Dark_Target_Deep_Blue_Combined"
BEST = "Aerosol_Optical_Thickness_550_Land_Ocean_Best_Estimate"
ON_SWATH = ("scanline", "ground_pixel")
# How to write each, and its own names for the axes of what is read.
KINDS = {
    "tropomi_aer_ai": (layouts.write_aer_ai, dict(zip(ON_SWATH, ON_SWATH, strict=True))),
    "tropomi_aer_lh": (layouts.write_aer_lh, dict(zip(ON_SWATH, ON_SWATH, strict=True))),
    "omi_omaeruv": (layouts.write_omaeruv, {"scanline": "nTimes", "ground_pixel": "nXtrack"}),
    "modis_aod": (
        as_netcdf(COMBINED, f"{COMBINED}_QA_Flag"),
        {"scanline": "along", "ground_pixel": "across"},
    ),
    "viirs_aod": (as_netcdf(BEST, "other"), {"scanline": "along", "ground_pixel": "across"}),
    "table": (saved, dict(zip(ON_SWATH, ON_SWATH, strict=True))),
    "merra2": (merra2, {"time": "time", "latitude": "lat", "longitude": "lon"}),
    "omi_ler": (omler, {"latitude": "YDim", "longitude": "XDim"}),
}
SLICES = st.sampled_from(
    [slice(None), slice(None, None, -1), slice(1, 3), slice(2, 3), slice(3, 0, -2)]
)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    paths = {
        name: write(SWATH, tmp_path_factory.mktemp(name)) for name, (write, _) in KINDS.items()
    }
    return {name: (path, omega0.read(path, name)) for name, path in paths.items()}


@pytest.mark.parametrize("reader", KINDS)
@settings(max_examples=10)
@given(
    slices=st.tuples(SLICES, SLICES, SLICES),
    seed=st.integers(0, 1000),
    epoch=st.sampled_from([None, *EPOCHS]),
    bands=st.sampled_from([slice(None), slice(None, None, -1)]),
)
def test_no_value_changes(originals, reader, slices, seed, epoch, bands):
    (path, original), axes = originals[reader], KINDS[reader][1]
    chosen = dict(zip(axes, slices, strict=False))
    copy = resaved(
        path,
        path.with_name("copy.nc"),
        order=lambda axis: np.random.default_rng([seed, *axis.encode()]).random(),
        index={"nWavel": bands} | {axes[axis]: part for axis, part in chosen.items()},
        epoch=epoch,
    )
    expected = original.isel(chosen)
    found = omega0.read(copy, reader)
    xr.testing.assert_equal(found, expected.sortby("time") if reader == "merra2" else expected)


@pytest.mark.parametrize(
    ("reader", "changes"),
    [
        ("tropomi_aer_ai", {"place": lambda name: name.replace("/", "_")}),
        ("tropomi_aer_ai", {"place": lambda name: name.removeprefix("PRODUCT/")}),
        ("tropomi_aer_lh", {"place": lambda name: name.rpartition("/")[2]}),
        ("tropomi_aer_ai", {"index": {"time": 0}}),
        ("tropomi_aer_ai", {"renamed": {"scanline": "b", "ground_pixel": "a"}, "order": str}),
        ("omi_omaeruv", {"place": lambda name: name.replace("/", "_").replace(" ", "_")}),
        ("omi_omaeruv", {"place": lambda name: name.rpartition("/")[2]}),
        ("merra2", {"renamed": {"lat": "y", "lon": "x", "time": "t", "TOTEXTTAU": "totexttau"}}),
    ],
)
def test_flattened_squeezed_and_renamed_files_are_known(originals, tmp_path, reader, changes):
    path, original = originals[reader]
    xr.testing.assert_equal(omega0.read(resaved(path, tmp_path / "copy", **changes)), original)


def test_the_product_group_saved_alone_warns_of_what_it_lacks(originals, tmp_path):
    path, original = originals["tropomi_aer_ai"]
    xr.load_dataset(path, group="PRODUCT").to_netcdf(tmp_path / "alone.nc")
    with capture_logs() as logs:
        data = omega0.read(tmp_path / "alone.nc")
    xr.testing.assert_equal(data[["uvai", "time"]], original[["uvai", "time"]])
    assert "absent: surface_pressure" in logs[0]["event"]


@pytest.mark.parametrize(("version", "warnings"), [("020901", 0), ("030000", 1)])
def test_an_unknown_processor_version_draws_a_warning(tmp_path, version, warnings):
    with capture_logs() as logs:
        omega0.read(layouts.write_aer_ai(SWATH, tmp_path, version=version))
    assert ["version 3.0.0 is unknown" in log["event"] for log in logs] == [True] * warnings


def test_heights_follow_their_stated_unit(originals, tmp_path):
    path, original = originals["tropomi_aer_lh"]
    tree = xr.load_datatree(path)
    tree["PRODUCT/aerosol_mid_height"] = (tree["PRODUCT/aerosol_mid_height"] / 1000).assign_attrs(
        units="km"
    )
    tree.to_netcdf(tmp_path / "km.nc")
    xr.testing.assert_allclose(omega0.read(tmp_path / "km.nc"), original)


def test_orbits_joined_along_time_are_refused(originals, tmp_path):
    orbit = xr.load_dataset(originals["tropomi_aer_ai"][0], group="PRODUCT")
    xr.concat([orbit, orbit], "time").to_netcdf(tmp_path / "two.nc")
    with pytest.raises(omega0.InputError, match="joined along time"):
        omega0.read(tmp_path / "two.nc")


@pytest.mark.parametrize("write", [layouts.write_aer_ai, layouts.write_modis])
def test_a_compressed_granule_reads_the_same(tmp_path, write):
    path = write(SWATH, tmp_path)
    (packed := tmp_path / "granule.gz").write_bytes(gzip.compress(path.read_bytes()))
    xr.testing.assert_identical(omega0.read(packed), omega0.read(path))


def test_axes_without_names_are_told_by_their_sizes(tmp_path):
    path = layouts.write_omaeruv(SWATH.isel(ground_pixel=[0, 1]), tmp_path)
    phony = {axis: f"phony_dim_{n}" for n, axis in enumerate(("nWavel", "nXtrack", "nTimes"))}
    copy = resaved(path, tmp_path / "copy", renamed=phony, order=phony.get)
    xr.testing.assert_equal(omega0.read(copy), omega0.read(path))
