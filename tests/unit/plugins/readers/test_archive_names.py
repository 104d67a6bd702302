from datetime import datetime, timedelta

import pytest

from omega0 import Reader
from omega0.registry import create


@pytest.mark.parametrize(
    ("reader", "name", "first", "last"),
    [
        (
            "tropomi_aer_lh",
            "S5P_OFFL_L2__AER_LH_20200303T013547_20200303T031717_12367_01_010302_20200306T053814.nc",
            "2020-03-03T01:35:47",
            "2020-03-03T03:17:17",
        ),
        (
            "modis_aod",
            "MYD04_L2.A2016366.2355.061.NRT.hdf",
            "2016-12-31T23:55",
            "2017-01-01T00:00:02",
        ),
        (
            "omi_omaeruv",
            "OMI-Aura_L2-OMAERUV_2024m1007t1757-o107615_v003-2024m1008t114819.SUB.nc4",
            "2024-10-07T17:57",
            "2024-10-07T19:36",
        ),
        (
            "tropomaer",
            "TROPOMI-Sentinel-5P_L2-TROPOMAER_2025m0105t185802-o37475_v01-2025m0108t000208.nc",
            "2025-01-05T18:58",
            "2025-01-05T20:40",
        ),
        (
            "gome2",
            "S-O3M_GOME_ARP_02_M01_20171015063857Z_20171015073557Z_N_O_20171015134801Z.hdf5",
            "2017-10-15T06:38",
            "2017-10-15T07:36",
        ),
        (
            "caliop_vfm",
            "CAL_LID_L2_VFM-Standard-V4-20.2013-05-06T17-20-01ZD_Subset.hdf",
            "2013-05-06T17:20",
            "2013-05-06T18:13",
        ),
        (
            "pace_oci",
            "PACE_OCI.20240323T052547.L2.AER_UAA.V3_1.nc",
            "2024-03-23T05:25",
            "2024-03-23T05:31",
        ),
        ("merra2", "MERRA2_401.tavg1_2d_aer_Nx.20200901.SUB.nc", "2020-09-01", "2020-09-02"),
        ("merra2", "MERRA2_400.tavgM_2d_aer_Nx.202012.nc4", "2020-12-01", "2021-01-01"),
    ],
)
def test_a_name_tells_a_span_that_holds_the_data(reader, name, first, last):
    period = create(Reader, reader).period_from_name(name)
    first, last = map(datetime.fromisoformat, (first, last))
    assert first - timedelta(minutes=30) < period.start <= first
    assert last <= period.end < last + timedelta(minutes=30)
    assert create(Reader, reader).period_from_name("renamed_2020.nc") is None


def test_an_impossible_date_tells_nothing():
    assert create(Reader, "modis_aod").period_from_name("MOD04_L2.A2017999.9999.061.hdf") is None
