from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from omega0 import Header, Period
from omega0.production.records import InputFile
from omega0.production.versions import best_versions
from omega0.reader_kit.ground import Ground
from omega0.reader_kit.names import version_in_name
from omega0.reader_kit.versions import displacing, outranks, reranked

S5P = "S5P_{}_L2__AER_AI_20200910T211935_20200910T230105_15080_{}T000000.nc"
OMI = "OMI-Aura_L2-OMAERUV_2020m0910t2119-o85950_v{}t030000.he5"
GOME = "S-O3M_GOME_ARP_02_M01_20171015063857Z_20171015073557Z_{}134801Z.hdf5"
WORST_FIRST = [
    [
        S5P.format("NRTI", "03_020900_20250101"),
        S5P.format("OFFL", "01_010302_20240101"),
        S5P.format("RPRO", "01_010202_20230101"),
        S5P.format("OFFL", "03_020400_20220101"),
        "1234_" + S5P.format("OFFL", "03_020400_20220102"),
    ],
    [OMI.format(v) for v in ("883-2025m0101", "003-2020m0912", "003-2021m0101", "004-2020m0101")],
    [
        f"MYD04_L2.A2020254.2120.{version}.hdf"
        for version in ("061.NRT", "051.2023001000000", "006.2022001000000", "061", "007")
    ],
    [
        "AERDB_L2_VIIRS_SNPP_NRT.A2020254.2118.011.nc",
        "AERDB_L2_VIIRS_SNPP.A2020254.2118.021.nrt.nc",
        "AERDB_L2_VIIRS_SNPP.A2020254.2118.011.2024001000000.nc",
        "AERDB_L2_VIIRS_SNPP.A2020254.2118.002.2023001000000.nc",
        "AERDB_L2_VIIRS_SNPP.A2020254.2118.021.2022001000000.nc",
    ],
    [f"MERRA2_{stream}.tavg1_2d_aer_Nx.20200910.SUB.nc" for stream in (400, 401)],
    [f"PACE_OCI.20240323T052547.L2.AER_UAA.{v}.nc" for v in ("V3_1.NRT", "V3_0", "V3_1")],
    [GOME.format(mode) for mode in ("N_O_20190101", "R_O_20180101", "R_O_20180102")],
    [
        f"CAL_LID_L2_VFM-{version}.2013-05-06T17-20-01ZD.hdf"
        for version in ("ValStage1-V3-30", "Standard-V4-20", "Standard-V4-51")
    ],
]


@pytest.mark.parametrize("names", WORST_FIRST)
def test_standard_then_collection_then_production(names):
    orbits, ranks = zip(*map(version_in_name, names), strict=True)
    assert len(set(orbits)) == 1
    assert all(worse < better for worse, better in pairwise(ranks))


def test_a_rank_stored_by_an_earlier_release_is_corrected():
    name = OMI.format("883-2025m0101")
    stored = Header(orbit="OMI-Aura_L2-OMAERUV 85950", preference=(1, 883, 2025, 101, 30000))
    standard = reranked(Header(), OMI.format("003-2020m0912"))
    assert outranks(standard, reranked(stored, name))


def header(rank, start, end, **reach):
    times = (datetime(2020, 1, 1) + timedelta(seconds=seconds) for seconds in (start, end))
    return Header(Period(*times), orbit="7", preference=(rank,), **reach)


@pytest.mark.parametrize(
    ("rivals", "displaced"),
    [
        ([header(2, 0, 3499)], True),
        ([header(2, 100, 106)], False),
        ([header(2, 0, 3000)], False),
        ([header(2, 0, 2000), header(3, 2001, 3500)], True),
        ([header(2, 0, 2000), header(3, 2010, 3500)], False),
        ([header(2, 0, 3500, width=30)], False),
        ([header(2, 0, 3500, box=(5, 0, 15, 10))], False),
        ([header(2, 0, 3500, box=(-1, 0, 15, 10))], True),
        ([header(1, 0, 3500)], False),
    ],
)
def test_better_files_displace_only_what_they_cover(rivals, displaced):
    worse = header(1, 0, 3500, width=450, box=(0, 0, 10, 10))
    assert bool(displacing(dict(enumerate(rivals)), worse)) == displaced


def test_a_fragment_listed_as_a_whole_orbit_is_told_by_its_size():
    whole, better = (InputFile(Path(str(rank)), "", header(rank, 0, 6000)) for rank in (1, 2))
    assert best_versions([whole, better], {whole: 200e6, better: 1e6})[0] == [whole, better]
    assert best_versions([whole, better], {whole: 200e6, better: 190e6})[0] == [better]


def test_shared_ground_is_found_though_a_reprocessing_moved_the_pixels():
    lines, columns = np.mgrid[:10, :6]
    swath = xr.Dataset(
        {
            "latitude": (("y", "x"), 0.05 * lines),
            "longitude": (("y", "x"), (179.9 + 0.04 * columns + 180) % 360 - 180),
            "time": ("y", np.datetime64("2020-01-01", "ms") + 840 * np.arange(10)),
        }
    )
    better = swath.isel(y=slice(2, 5), x=slice(1, 4))
    ground = Ground(same_orbit=True)
    assert not ground.claim(better.assign(latitude=better["latitude"] + 0.005)).any()
    expected = (lines >= 2) & (lines < 5) & (columns >= 1) & (columns < 4)
    assert (ground.claim(swath) == expected.ravel()).all()
