import numpy as np
import pytest

from omega0 import InputError
from omega0.io.arrays import open_arrays
from tests.unit.plugins.readers.archive_files import array, write_hdf4, write_hdf5


@pytest.mark.parametrize(
    ("write", "attributes", "expected"),
    [
        (write_hdf5, {"scale_factor": 0.5, "add_offset": 4.0, "_FillValue": -1}, 9),
        (write_hdf5, {"ScaleFactor": 0.5, "Offset": 4.0, "MissingValue": -1}, 9),
        (write_hdf4, {"scale_factor": 0.5, "add_offset": 4.0, "_FillValue": -1}, 3),
        (write_hdf4, {"fillvalue": -1, "valid_range": "0...7"}, 10),
    ],
)
def test_each_format_unpacks_by_its_own_rule(tmp_path, write, attributes, expected):
    with open_arrays(write(tmp_path / "f", {"x": array([10, -1], "i2", **attributes)})) as file:
        np.testing.assert_array_equal(file.values("x"), np.float32([expected, np.nan]), strict=True)
        np.testing.assert_array_equal(file.flags("x", missing=0), [10, 0])


def test_a_missing_array_is_told_with_what_its_nearest_group_holds(tmp_path):
    path = write_hdf5(tmp_path / "f", {"a/x": array([1]), "a/y": array([1])})
    with open_arrays(path) as file, pytest.raises(InputError) as caught:
        file.values("a/b/z")
    assert caught.value.cause == "expected a/b/z, found x, y in /a"


@pytest.mark.parametrize("write", [write_hdf4, write_hdf5])
@pytest.mark.parametrize("kept", [0.02, 0.5, 0.98])
def test_a_file_downloaded_again_opens_after_a_failure(tmp_path, write, kept):
    whole = write(tmp_path / "whole", {"x": array(range(5000))})
    content = whole.read_bytes()
    (path := tmp_path / "f").write_bytes(content[: int(kept * len(content))])
    with pytest.raises(InputError, match="truncated"), open_arrays(path) as file:
        file.values("x")
    whole.replace(path)
    with open_arrays(path) as file:
        assert file.values("x")[-1] == 4999
