import numpy as np
import xarray as xr
from numpy.testing import assert_array_equal

from omega0.stations import join_records

NAN = np.nan


def records(hours, site="A", **variables):
    time = np.datetime64("2020-01-01", "ns") + np.array(hours, "m8[h]")
    columns = {"site": site, "time": time, "latitude": 10.0, "longitude": 20.0} | variables
    return xr.Dataset({k: ("pixel", np.broadcast_to(v, len(time))) for k, v in columns.items()})


def test_products_and_overlapping_downloads_merge():
    joined = join_records(
        [
            records([2, 1], ssa_440=[0.92, 0.91]),
            records([1, 3], "a", aod_440=[1.0, 3.0], ssa_440=[0.5, 0.93]),
            records([1], "Other", ssa_440=0.8),
        ]
    )
    assert list(joined["site"].values) == ["A", "A", "a", "Other"]
    assert_array_equal(joined["ssa_440"], [0.92, 0.91, 0.93, 0.8])
    assert_array_equal(joined["aod_440"], [NAN, 1, 3, NAN])


def test_the_higher_level_wins_and_a_borrowed_value_lowers_the_level():
    low = records([1, 2], data_level=1.5, aod_440=[1.1, 0.2], ssa_440=[0.8, 0.7])
    high = records([1, 2], data_level=2.0, aod_440=[1.0, 0.1], ssa_440=[0.9, NAN])
    for joined in (join_records([low, high]), join_records([high, low])):
        assert_array_equal(joined["aod_440"], [1.0, 0.1])
        assert_array_equal(joined["ssa_440"], [0.9, 0.7])
        assert_array_equal(joined["data_level"], [2.0, 1.5])


def test_means_and_records_without_a_time_of_day_stay_apart():
    days = records([12, 12], time_start=np.datetime64("2020-01-01", "ns"), aod_440=[1.0, 2.0])
    joined = join_records([days, records([12], aod_440=3.0), days])
    assert_array_equal(joined["aod_440"], [1, 2, 3])
    assert list(np.isnat(joined["time_start"].values)) == [False, False, True]


def test_coordinates_come_from_the_same_site_only():
    unplaced = records([5, 5], ["A", "B"], latitude=NAN, longitude=NAN)
    joined = join_records([unplaced, records([9])])
    assert_array_equal(joined["latitude"], [10, NAN, 10])
    assert_array_equal(joined["longitude"], [20, NAN, 20])


def test_unnamed_stations_are_told_apart_by_position():
    data = records([1, 1], latitude=[10.0, 11.0]).drop_vars("site")
    assert_array_equal(join_records([data, data])["latitude"], [10, 11])


def test_flags_sizes_and_the_simulated_label_survive():
    def sized(hour, radii):
        volumes = xr.DataArray([[1.0, 2.0]], {"radius": radii}, ("pixel", "radius"))
        return records([hour]).assign(volume_size_distribution=volumes)

    flagged = records([1], input_quality=True).assign_attrs(simulated="Simulated.")
    joined = join_records([flagged, sized(1, [0.1, 1.0]), sized(2, [0.5, 1.0])])
    assert list(joined["input_quality"].values) == [True, False]
    assert_array_equal(joined["radius"], [0.1, 0.5, 1])
    assert_array_equal(joined["volume_size_distribution"], [[1, NAN, 2], [NAN, 1, 2]])
    assert joined.attrs["simulated"] == "Simulated."
