import hashlib

import numpy as np
import pytest
import xarray as xr

import omega0
from omega0.errors import ConfigError, InputError
from omega0.simulation import layouts
from omega0.stages.calibrate.storage import load_calibration, save_calibration
from tests.unit.analysis.calibration.swaths import STRIPES, WIDTH, configured, sound_swath, spoilt

OFFSET = STRIPES - 1
INPUTS = ["uvai", "reflectance_354", "reflectance_388"]


def known_calibration(path, error=0.1, **facts):
    """Format 1: January is spoilt by 1.07 and OFFSET, and June is sound."""
    both = ("period", "ground_pixel")
    values = {
        "month": ("period", ["2020-01", "2020-06"]),
        "processor_version": ("period", ["", ""]),
        "gain": ("period", [1.07, 1.0]),
        "gain_short": ("period", [1.07, 1.0]),
        "gain_uncertainty": ("period", [0.107 * error] * 2),
        "offset": (both, [OFFSET, 0 * OFFSET]),
        "offset_uncertainty": (both, np.full((2, WIDTH), error)),
        "pixels": (both, np.full((2, WIDTH), 50, "i4")),
        "sensor_zenith_angle": ("ground_pixel", abs(np.arange(-55.0, 56, 10))),
    }
    usual = {"sensor": "Toy One", "reader": "table", "wavelength_pair": [354, 388]}
    facts = usual | {"swath_width": WIDTH} | facts
    save_calibration(
        xr.Dataset(values, {"ground_pixel": np.arange(WIDTH, dtype="i4")}, facts), path
    )
    return path


@pytest.fixture(scope="module")
def sound():
    return sound_swath(lines=8, smoky=1)


def corrected(folder, swath, **options):
    swath.to_netcdf(folder / "swath.nc")
    path = known_calibration(folder / "calibration.nc")
    return omega0.read(folder / "swath.nc", calibration=path, **options)


def product_of(folder, swath, region=None, **keys):
    report = omega0.run(configured(folder, swath, **keys) | {"region": region})
    return omega0.open_product(report.products[0])


def assert_same_inputs(one, other):
    for name in INPUTS:
        np.testing.assert_allclose(one[name], other[name], atol=2e-6)


@pytest.mark.parametrize(
    "algorithm",
    [
        {"name": "rtm_lut"},
        {"name": "plume_fit"},
        {"name": "svr", "model": "builtin"},
        {"name": "optimal_estimation", "aerosol_model": "world"},
    ],
    ids=lambda algorithm: algorithm["name"],
)
def test_the_product_holds_the_corrected_inputs_and_a_wider_budget(tmp_path, sound, algorithm):
    path = known_calibration(tmp_path / "calibration.nc", error=0.2)
    plain = product_of(tmp_path / "a", sound, algorithm=algorithm)
    swath = spoilt(sound, 1.07, OFFSET)
    product = product_of(tmp_path / "b", swath, algorithm=algorithm, calibration=str(path))
    assert_same_inputs(product, sound)
    assert product.attrs["calibration_fingerprint"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert "calibration_warning" not in product.attrs
    assert (product.ssa_uncertainty_uvai / plain.ssa_uncertainty_uvai).median() > 1.1
    assert (product.ssa_uncertainty - plain.ssa_uncertainty).median() > 0


def test_a_new_calibration_remakes_the_product_which_is_not_calibrated_twice(tmp_path, sound):
    path = known_calibration(tmp_path / "calibration.nc")
    config = configured(tmp_path, sound, calibration=str(path))
    assert [omega0.run(config).counts["done"] for _ in range(2)] == [1, 0]
    known_calibration(path, error=0.2)
    (product,) = (report := omega0.run(config)).products
    assert report.counts["done"] == 1
    with pytest.raises(InputError, match="calibrated already"):
        omega0.read(product, "table", calibration=path)


def test_subsets_and_regions_keep_their_ground_pixels(tmp_path, sound):
    swath = spoilt(sound, 1.07, OFFSET).assign_coords(ground_pixel=range(WIDTH))
    for part in ({"ground_pixel": slice(5, 9)}, {"ground_pixel": slice(None, None, -1)}):
        assert_same_inputs(corrected(tmp_path, swath.isel(part)), sound.isel(part))
    path = str(tmp_path / "calibration.nc")
    product = product_of(tmp_path, swath, region=[0.22, 0, 0.42, 20], calibration=path)
    assert_same_inputs(product, sound.isel(ground_pixel=slice(5, 9)))


def test_a_tropomi_subset_keeps_its_ground_pixels(tmp_path, sound):
    part = {"ground_pixel": slice(7, 10)}
    granule = layouts.write_aer_ai(spoilt(sound, 1.07, OFFSET).isel(part), tmp_path)
    numbers = xr.Dataset(coords={"ground_pixel": [7, 8, 9]})
    numbers.to_netcdf(granule, mode="a", group="PRODUCT")
    facts = {"sensor": "Sentinel-5P TROPOMI", "reader": "tropomi_aer_ai"}
    data = omega0.read(granule, calibration=known_calibration(tmp_path / "c.nc", **facts))
    assert_same_inputs(data, sound.isel(part))
    assert data.attrs["calibration_warning"] == "it is for processor version unknown, not 2.9.1"


def test_the_measured_subsets_state_their_ground_pixels(sample_data):
    (path,) = sample_data.glob("real/tropomi/*AER_AI_20201212*")
    assert omega0.read(path).attrs["ground_pixels"] == tuple(range(442, 450))


def test_each_pixel_takes_the_nearest_month_and_another_is_warned_of(tmp_path, sound):
    days = np.repeat(np.array(["2020-01-31", "2020-08-01"], "M8[ns]"), 4)
    swath = xr.concat(
        [spoilt(sound, 1.07, OFFSET).head(scanline=4), sound.tail(scanline=4)], "scanline"
    )
    data = corrected(tmp_path, swath.assign_coords(time=("scanline", days)), uvai_offset=1)
    assert_same_inputs(data, sound)
    assert data.attrs["calibration_warning"] == "its period lacks 2020-08, so 2020-06 stands in"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s.assign_attrs(instrument="Two"), "from Toy Two, and .* for Toy One"),
        (lambda s: s.assign_attrs(wavelength_pair=[340, 380]), "pair is 340/380 nm"),
        (lambda s: s.head(ground_pixel=6), "width is 6, .* is 12; a subset must keep"),
        (lambda s: s.tail(ground_pixel=6).assign_coords(ground_pixel=range(6)), "other angles"),
        (lambda s: s.isel(ground_pixel=[0] * 13).assign_coords(ground_pixel=range(13)), "0 to 11"),
        (lambda s: s.isel(ground_pixel=0), "width is 1,"),
    ],
)
def test_another_instrument_is_refused(tmp_path, sound, change, words):
    with pytest.raises(InputError, match=rf"swath\.nc: does not fit .*calibration\.nc: .*{words}"):
        corrected(tmp_path, change(sound))


def test_only_the_primary_takes_a_calibration(tmp_path):
    config = configured(tmp_path)
    config["inputs"]["auxiliary"] = [{"reader": "table", "files": "*", "calibration": "c.nc"}]
    with pytest.raises(ConfigError, match=r"set this on inputs\.primary"):
        omega0.run(config)


def test_format_1_is_frozen(tmp_path):
    found = load_calibration(known_calibration(tmp_path / "c.nc")).isel(ground_pixel=[0])
    save_calibration(found, tmp_path / "c.nc")
    stored = load_calibration(tmp_path / "c.nc").attrs
    assert (stored["format_version"], stored["checksum"][:12]) == (1, "8f21a9b1c653")


def test_a_bad_file_is_refused_in_one_line(tmp_path, sound):
    content = known_calibration(path := tmp_path / "c.nc").read_bytes()
    newer = xr.load_dataset(path).assign_attrs(format_version=2).to_netcdf(engine="scipy")
    gain, other = (np.array(each, ">f8").tobytes() for each in (1.07, 1.7))
    for words, damaged in {
        "cut short": content[:-200],
        "does not match its checksum": content.replace(gain, other),
        "format 2.*upgrade": bytes(newer),
        "expected a file from omega0 calibrate": bytes(sound.to_netcdf(engine="scipy")),
        "found an empty file": b"",
    }.items():
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=words):
            load_calibration(path)
    with pytest.raises(InputError, match="no such file"):
        load_calibration(tmp_path / "absent.nc")
