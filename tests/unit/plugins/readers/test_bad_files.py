"""What every reader of a binary format owes a file that it cannot use."""

import pytest

from omega0 import InputError
from omega0.reader_kit.array_reader import ArrayReader
from omega0.reader_kit.identify import describe_file
from omega0_plugins.readers import omega0_readers
from tests.unit.plugins.readers.archive_files import array, sample, write_hdf4, write_hdf5

READERS = {cls.name: cls() for cls in omega0_readers() if issubclass(cls, ArrayReader)}
ARRAYS = {"ozone": array(range(2000))}


def truncated(path):
    path.write_bytes(path.read_bytes()[:4000])


BAD_FILES = {
    "no readable file": lambda path: None,
    "a folder": lambda path: path.mkdir(),
    "an empty file": lambda path: path.touch(),
    "a text file": lambda path: path.write_text("a,b\n1,2\n"),
    "a web page": lambda path: path.write_text("\n<!DOCTYPE html><title>Log in</title>"),
    "a gzip-compressed file": lambda path: path.write_bytes(b"\x1f\x8b\x08\0"),
    "a binary file": lambda path: path.write_bytes(bytes(100)),
    "a truncated or damaged HDF5 file": lambda path: truncated(write_hdf5(path, ARRAYS)),
    "a truncated or damaged HDF4 file": lambda path: truncated(write_hdf4(path, ARRAYS)),
    "a truncated or damaged netCDF file": lambda path: truncated(
        write_hdf5(path, ARRAYS, format="NETCDF3_CLASSIC")
    ),
    "a netCDF or HDF5 file holding ozone": lambda path: write_hdf5(path, ARRAYS),
    "an HDF4 file holding ozone": lambda path: write_hdf4(path, ARRAYS),
    "the subsetter's empty reply: the granule had no data": lambda path: write_hdf5(
        path, {}, {"": {"errors": "File /data/x.nc had no data. Subset parameters: {}"}}
    ),
}


@pytest.mark.parametrize("description", BAD_FILES)
def test_every_reader_says_what_it_found(tmp_path, description):
    BAD_FILES[description](path := tmp_path / "bad.nc")
    assert describe_file(path).startswith(description)
    for reader in READERS.values():
        assert not reader.recognises(path)
        for method in (reader.read, reader.header):
            with pytest.raises(InputError) as caught:
                method(path)
            assert str(caught.value).startswith(
                f"{path}: expected {reader.product}, found {description}"
            )


@pytest.mark.parametrize(
    ("pattern", "reader", "found"),
    [
        ("tropomi/*CH4*", "tropomi_aer_ai", "a Sentinel-5P L2__CH4___ product"),
        ("tropomi/*AER_LH*.nc", "tropomi_aer_ai", "a Sentinel-5P L2__AER_LH product"),
        ("tropomi/*AER_AI_20190826*", "tropomi_aer_ai", "the subsetter's empty reply"),
        ("tropomi/*AER_AI*.nc", "tropomi_aer_ai", "a granule stripped"),
        ("tropomi/*AER_LH*.nc", "tropomi_aer_lh", "a granule stripped"),
        ("omi/*OMSO2*o107615*", "omi_omaeruv", "an OMI OMSO2 product"),
        ("omi/*OMSO2*o107629*", "omi_omaeruv", "the subsetter's empty reply"),
        ("omi/*OMAERUVd*", "omi_omaeruv", "an OMI OMAERUVd product"),
        ("modis/*3K*", "caliop_vfm", "a MOD04_3K product"),
    ],
)
def test_real_files_that_cannot_be_used(sample_data, pattern, reader, found):
    with pytest.raises(InputError, match=f"expected .*, found {found}"):
        READERS[reader].read(sample(sample_data, f"real/{pattern}"))


@pytest.mark.parametrize(
    ("pattern", "reader"),
    [
        ("real/tropomi/*AER_AI_20191102*", "tropomi_aer_ai"),
        ("reference/scene/*AER_LH*", "tropomi_aer_lh"),
        ("reference/scene/*OMAERUV*", "omi_omaeruv"),
        ("reference/scene/*OMLER*", "omi_ler"),
        ("real/modis/*051*", "modis_aod"),
        ("real/pace/*", "pace_oci"),
        ("real/caliop/*", "caliop_vfm"),
        ("real/merra2/*", "merra2"),
    ],
)
def test_one_reader_recognises_a_renamed_file(sample_data, tmp_path, pattern, reader):
    (path := tmp_path / "données 1.dat").symlink_to(sample(sample_data, pattern))
    assert [cls.name for cls in omega0_readers() if cls().recognises(path)] == [reader]
