import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from omega0.analysis.validation import statistics
from omega0.analysis.validation.granule import Method, labels
from omega0.analysis.validation.heights import height_matchups
from omega0.matching.pairing import pairs_within, pixel_table, records_within
from omega0.matching.rules import CaliopRules
from omega0.matching.tally import Tally
from tests.unit.analysis.validation.files import KM, NOON, after, points


def test_correlation_worked_by_hand_and_undefined_without_variation():
    rows = pd.DataFrame({"product_ssa": [0.8, 0.9, 1.0], "reference_ssa": [0.8, 1.0, 0.9]})
    assert statistics.scores(rows)["r"] == pytest.approx(0.5)
    assert statistics.scores(rows.assign(reference_ssa=0.9))["r"] is None


def test_bins_have_equal_counts():
    rows = pd.DataFrame({"uvai": np.arange(10) ** 2, "difference": [0.01] * 5 + [0.03] * 5})
    low, high = statistics.binned(rows, "uvai")
    assert low == pytest.approx({"n": 5, "centre": 6, "bias": 0.01, "sd": 0})
    assert high == pytest.approx({"n": 5, "centre": 51, "bias": 0.03, "sd": 0})


def test_height_shares_worked_by_hand():
    track = points(time=NOON, latitude=[0, 30 * KM], longitude=180.0)
    layers = {"base": [[np.nan] * 2, [12, 2]], "top": [[np.nan] * 2, [13, 4]]}
    layers["type"] = [["", ""], ["smoke", "dust"]]
    track = track.assign({f"aerosol_layer_{k}": (("pixel", "layer"), v) for k, v in layers.items()})
    data = points(
        time=after([90, 90, 90, 361]),
        latitude=np.array([0, 0, 131, 0]) * KM,
        longitude=-180.0,
        aerosol_layer_height=[3.5, 9.5, 3, 3],
    )
    rules, tally = CaliopRules(), Tally("pixels")
    rows = height_matchups(data, pixel_table(data), [track], rules, 0.5, tally)
    assert +tally.removed == {"max_distance_km": 1, "max_time_difference_minutes": 1}
    summary = statistics.height_summary(rows, rules)
    # From the bases: 1.5 and 7.5 km for the dust, and 8.5 and 2.5 km for the high smoke.
    base, top = (summary["overall"][edge] for edge in ("base", "top"))
    assert [base[name] for name in statistics.REQUIREMENTS] == [0.5, 0.5, 0]
    assert [top[name] for name in statistics.REQUIREMENTS] == [0.5, 0.25, 0.25]
    assert (base["bias"], summary["overall"]["inside_layer"]) == (-0.5, 0.25)
    assert list(summary["by_distance"]) == ["25 to 50 km"]


def test_a_daily_mean_counts_on_its_own_day_and_yields_to_single_records():
    records = pd.DataFrame({"minutes": [720, 2160, 2000.0], "half_span": [720, 720, 0], "place": 0})
    moments = pd.DataFrame({"minutes": [1430, 1440, 2010.0, 2900], "place": 0})
    assert records_within(moments, records, 180)["minutes"].to_dict() == {0: 720, 1: 2160, 2: 2000}


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_pairs_agree_with_the_haversine_anywhere(latitude, longitude):
    random = np.random.default_rng(0)
    north = np.clip(latitude + random.uniform(-1, 1, 200), -90, 90)
    east = (longitude + random.uniform(-1, 1, 200) + 180) % 360 - 180
    a, b, step = np.radians(latitude), np.radians(north), np.radians(east - longitude)
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(step / 2) ** 2
    distance = 2 * 6371 * np.arcsin(np.sqrt(haversine))
    site = pd.DataFrame({"latitude": [latitude], "longitude": [longitude]})
    pairs = pairs_within(pd.DataFrame({"latitude": north, "longitude": east}), site, 50)
    assert list(pairs["pixel"]) == list(np.flatnonzero(distance <= 50))
    assert list(pairs["distance_km"]) == pytest.approx(distance[distance <= 50], abs=1e-6)


def test_a_plume_that_is_crossed_at_midnight_is_one_plume():
    ssa = [0.8, 0.9, 0.95]
    columns = dict.fromkeys(["product_min", "product_max", "reference_ssa"], ssa)
    rows = pd.DataFrame({"file": "a", "time": after([719, 721, 2160]), **columns})
    spread = statistics.plume_spread(rows)
    assert spread == pytest.approx({"granules": 2, "product": 0.05, "reference": 0.1})


def test_methods_never_share_a_label():
    methods = [Method("svr"), Method("svr", (("model", "builtin"),))]
    assert labels(methods) == dict(zip(["svr", "svr #2"], methods, strict=True))
