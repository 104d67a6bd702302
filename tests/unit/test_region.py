import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from omega0 import Region

FIJI = Region.parse([170, -25, -170, -10])


@pytest.mark.parametrize(
    ("given", "edges"),
    [
        ("-125, 32,-114.5,45", [-125, 32, -114.5, 45]),
        ([170, -25, 190.1, -10], [170, -25, -169.9, -10]),
        ([235, 32, 246, 45], [-125, 32, -114, 45]),
        ([0, 60, 360, 90], [-180, 60, 180, 90]),
        ([180, 0, -170, 1], [-180, 0, -170, 1]),
        ([170, 0, -180, 1], [170, 0, 180, 1]),
    ],
)
def test_spellings(given, edges):
    assert Region.parse(given).edges() == edges
    assert Region.parse(str(Region.parse(given))).edges() == edges


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ([32, -125, 45, -114], "order is west, south"),
        ([0, 10, 5, 5], "below north"),
        ([0, "nan", 5, 5], "below north"),
        (["nan", 0, 5, 5], "-180 to 180"),
        ([-200, 0, 5, 5], "-180 to 180"),
        ([5, 0, 5, 5], "same meridian"),
        ("1,2,3", "four numbers"),
        ("125W,32N,114W,45N", "four numbers"),
        ([0, True, 5, 5], "four numbers"),
        (5, "four numbers"),
    ],
)
def test_mistakes(given, told):
    with pytest.raises(ValueError, match=told):
        Region.parse(given)


def test_contains_across_the_date_line():
    longitude = np.array([169.9, 170, 180, -180, 185, -170, -169.9, 0, np.nan])
    assert FIJI.contains(np.full(9, -20), longitude).tolist() == [0, 1, 1, 1, 1, 1, 0, 0, 0]
    assert not FIJI.contains(np.array([-9, np.nan]), np.full(2, 175)).any()
    assert Region.parse([170, 0, 180, 1]).contains(np.zeros(1), np.array([-180])).all()


def test_a_stored_point_on_an_edge_is_inside():
    corners = np.float32([[32.1, 45.7], [-125.3, -114.1]])
    assert Region.parse([-125.3, 32.1, -114.1, 45.7]).contains(*corners).all()


@pytest.mark.parametrize(
    ("other", "expected"),
    [("-175,-12,-160,0", 1), ("160,-30,171,0", 1), ("-169,-20,169,0", 0), ("175,-5,176,0", 0)],
)
def test_overlap(other, expected):
    assert FIJI.overlaps(Region.parse(other)) == Region.parse(other).overlaps(FIJI) == expected


@given(st.floats(-180, 170), st.floats(-90, 80), st.floats(1, 3000))
def test_a_widened_box_holds_all_within_the_distance(west, south, km):
    box, arc, bearing = Region.parse([west, south, west + 9, south + 9]), km / 6371, np.arange(63)
    for east, north in box.ring():
        start = np.radians(north)
        sine = np.sin(start) * np.cos(arc) + np.cos(start) * np.sin(arc) * np.cos(bearing)
        turn = np.arctan2(
            np.sin(bearing) * np.sin(arc) * np.cos(start), np.cos(arc) - np.sin(start) * sine
        )
        reached = np.degrees(np.arcsin(sine.clip(-1, 1))), east + np.degrees(turn)
        assert box.widened(km).contains(*reached).all()
