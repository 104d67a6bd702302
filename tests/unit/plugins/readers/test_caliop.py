import numpy as np
import pytest
from numpy import nan
from pyhdf.SD import SD

from omega0 import InputError
from omega0_plugins.readers.caliop import CaliopFeatureMask
from tests.unit.plugins.readers.archive_files import (
    array,
    assert_times,
    assert_values,
    sample,
    write_hdf4,
)

CLEAR, CLOUD = 1, 2
MARINE, DUST, SMOKE, SEVENTH = (3 | 3 << 3 | subtype << 9 for subtype in (1, 2, 6, 7))


def record(*features):
    """Features are (base, top, code) in km, drawn into the last profile of each block."""
    blocks = []
    for profiles, bins, depth, top in (
        (3, 55, 0.18, 30.1),
        (5, 200, 0.06, 20.2),
        (15, 290, 0.03, 8.2),
    ):
        block, centres = np.full((profiles, bins), CLEAR), top - depth * (np.arange(bins) + 0.5)
        for low, high, code in features:
            block[-1, (centres > low) & (centres < high)] = code
        blocks.append(block.ravel())
    return np.concatenate(blocks)


def track(folder, *records, name="track"):
    column = np.ones((len(records), 1))
    arrays = {
        "Latitude": array(column),
        "Longitude": array(column),
        "Profile_Time": array(642_015_482 * column, "f8"),
        "Feature_Classification_Flags": array(records, "u2"),
    }
    return write_hdf4(folder / name, arrays)


def test_layers_under_200_m_apart_merge_even_across_blocks(tmp_path):
    merged = record((7.0, 7.3, DUST), (7.48, 8.8, SMOKE), (4, 5, CLOUD))
    apart = record((1.0, 1.3, DUST), (1.51, 1.6, SMOKE))
    data = CaliopFeatureMask().read(track(tmp_path, merged, record(), apart))
    assert_values(data, aerosol_layer_base=[[7.0, nan], [nan, nan], [1.51, 1.0]])
    assert_values(data, aerosol_layer_top=[[8.8, nan], [nan, nan], [1.6, 1.3]])
    assert_values(data, aerosol_layer_height=[7.9, nan, 1.15])
    assert data["aerosol_layer_type"].values.tolist() == [
        ["smoke", ""],
        ["", ""],
        ["smoke", "dust"],
    ]
    assert_times(data["time"][0], "2013-05-06T17:37:54")


def test_the_height_is_that_of_a_layer_that_absorbs(tmp_path):
    sea_salt = (0.1, 1.9, MARINE)
    path = track(tmp_path, record(sea_salt, (4.0, 4.3, SMOKE)), record(sea_salt))
    assert_values(CaliopFeatureMask().read(path), aerosol_layer_height=[4.15, nan])


@pytest.mark.parametrize(
    ("version", "types"),
    [("V3-30", ["stratospheric feature", "other"]), ("V4-20", ["smoke", "dusty marine"])],
)
def test_subtypes_depend_on_the_version(tmp_path, version, types):
    features = record((21, 23, 4 | 4 << 9), (1, 2, SEVENTH))
    data = CaliopFeatureMask().read(track(tmp_path, features, name=f"VFM-Standard-{version}.hdf"))
    assert data["aerosol_layer_type"].values.tolist() == [types]


def test_doubtful_features_can_be_dropped_leaving_a_valid_empty_track(tmp_path):
    path = track(tmp_path, record((1, 2, 3 | 1 << 3 | 6 << 9)))
    assert CaliopFeatureMask().read(path)["aerosol_layer_top"].count() == 1
    assert_values(CaliopFeatureMask(min_confidence=2).read(path), aerosol_layer_top=nan)


def test_a_mask_of_another_width_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"shape \(1, 5515\), found \(1, 8\)"):
        CaliopFeatureMask().read(track(tmp_path, [1] * 8))


def test_the_measured_track_matches_a_direct_read(sample_data):
    path = sample(sample_data, "real/caliop/*.hdf")
    file = SD(str(path))
    kind = file.select("Feature_Classification_Flags").get() & 7
    day_fraction = file.select("Profile_UTC_Time").get().ravel() - 130506
    file.end()
    data = CaliopFeatureMask().read(path)
    since_midnight = (data["time"] - np.datetime64("2013-05-06")) / np.timedelta64(1, "s")
    np.testing.assert_allclose(since_midnight, day_fraction * 86400, atol=0.01, rtol=0)
    aerosol = np.isin(kind, (3, 4))
    np.testing.assert_array_equal(data["aerosol_layer_top"].count("layer") > 0, aerosol.any(axis=1))
    low = aerosol[:, 1165:].reshape(-1, 15, 290).any(axis=1)
    lowest_centre = np.linspace(8.19594, -0.45619, 290)[289 - low[:, ::-1].argmax(axis=1)]
    base = data["aerosol_layer_base"].min("layer").values
    seen = low.any(axis=1)
    np.testing.assert_allclose(base[seen], lowest_centre[seen] - 0.015, atol=0.001)
    assert set(data["aerosol_layer_type"].values.flat) >= {"dust", "polluted dust"}
