"""Every built-in component passes the checks that plugins are held to."""

import numpy as np
import pytest
import xarray as xr

from omega0 import Algorithm, ConfigError, Reader, Writer
from omega0.registry import installed
from omega0.simulation import layouts
from omega0.testing import check_algorithm, check_reader, check_writer
from tests.unit.plugins.readers import (
    test_aeronet,
    test_caliop,
    test_gome2,
    test_merra2,
    test_modis,
    test_omi,
    test_pace,
    test_skynet,
    test_table,
    test_tropomaer,
    test_tropomi,
    test_tropomi_cloud,
    test_tropomi_dler,
    test_viirs,
)
from tests.unit.plugins.readers.archive_files import row, write_hdf5
from tests.unit.plugins.readers.text_files import saved


def albedo_map(folder):
    axes = {"latitude": [0.25, 0.75], "longitude": [0.25, 0.75]}
    albedo = xr.DataArray(np.full((2, 2), 0.05), axes)
    return layouts.write_omler(xr.Dataset({"surface_albedo_354": albedo}), folder)


FILES = {
    "aeronet": lambda folder: saved(folder, test_aeronet.SSA),
    "caliop_vfm": lambda folder: test_caliop.track(
        folder, test_caliop.record((2, 3, test_caliop.SMOKE))
    ),
    "gome2": test_gome2.orbit,
    "merra2": lambda folder: test_merra2.grid(folder, [0, 60]),
    "modis_aod": lambda folder: test_modis.granule(
        folder,
        {
            test_modis.COMBINED: test_modis.packed([1000, 500, -9999, 20]),
            f"{test_modis.COMBINED}_QA_Flag": row(3, "i2"),
        },
    ),
    "omi_ler": albedo_map,
    "omi_omaero": lambda folder: test_omi.orbit(
        folder, "ColumnAmountAerosol", {"AerosolIndexUV": row(2)}
    ),
    "omi_omaeruv": test_omi.omaeruv,
    "pace_oci": lambda folder: test_pace.granule(folder, test_pace.COVERAGE),
    "skynet": lambda folder: saved(folder, test_skynet.PAR),
    "table": lambda folder: saved(folder, test_table.CSV),
    "tropomaer": lambda folder: write_hdf5(folder / "orbit", test_tropomaer.ARRAYS),
    "tropomi_aer_ai": test_tropomi.index_file,
    "tropomi_aer_lh": lambda folder: test_tropomi.granule(
        folder, "L2__AER_LH", {"aerosol_mid_height": test_tropomi.pixels(3000)}
    ),
    "tropomi_cloud": test_tropomi_cloud.npp,
    "tropomi_dler": test_tropomi_dler.climatology,
    "viirs_aod": test_viirs.granule,
}
OPTIONS = {"skynet": {"time_zone": "+09:00"}}
BUILT_IN = [
    entry.component
    for kind in (Reader, Algorithm, Writer)
    for entry in installed().of_kind(kind)
    if entry.package == "omega0"
]


def test_no_built_in_failed_to_load():
    assert installed().broken == []


@pytest.mark.parametrize("entry", installed().of_kind(Algorithm), ids=lambda e: e.component.name)
def test_fingerprints_are_those_of_prepare_and_build_nothing(entry, tmp_path, monkeypatch):
    algorithm, pair = entry.component(), (354, 388)
    prepared = algorithm.prepare(pair)
    assert algorithm.fingerprints(pair) == prepared
    monkeypatch.setenv("OMEGA0_CACHE", str(tmp_path))
    assert algorithm.fingerprints(pair) == (None if algorithm.name == "svr" else prepared)
    assert not list(tmp_path.glob("*.nc"))


@pytest.mark.parametrize("built_in", BUILT_IN, ids=lambda built_in: built_in.name)
def test_conforms(tmp_path, built_in):
    component = built_in(**OPTIONS.get(built_in.name, {}))
    if isinstance(component, Reader):
        assert component.name in FILES, "a new reader needs a sample file in FILES"
        check_reader(component, FILES[component.name](tmp_path))
    elif isinstance(component, Algorithm):
        check_algorithm(component)
    else:
        try:
            component.prepare()
        except ConfigError as missing_extra:
            pytest.skip(str(missing_extra))
        check_writer(component)
