from collections import defaultdict, deque
from types import SimpleNamespace

import pytest

import omega0
from omega0_plugins.archives import pacing
from tests.unit.production.fetching.mocks import Reply, configure, fetch, stored

SITES = b"Site_List,Num=2\nSite_Name,Longitude,Latitude\nMonterey,-121.9,36.6\nFresno,-119.8,36.8\n"
HEAD = (
    b"AERONET Version 3\nSimulated\nVersion 3: Almucantar Level 1.5 Inversion\n"
    b"AERONET_Site,Date(dd:mm:yyyy),Time(hh:mm:ss),Single_Scattering_Albedo[440nm],"
    b"Latitude(Degrees),Longitude(Degrees)\n"
)
ROW = b"Monterey,10:09:2020,21:00:00,0.91,36.6,-121.9\n"
MIDNIGHT = ROW.replace(b"10:09:2020,21", b"11:09:2020,00")
NAME = "aeronet_20200910_Monterey_ALM15_ALL.txt"


@pytest.fixture
def run(other, tmp_path):
    def run(reply, **options):
        other.answer = lambda request: Reply(SITES if "locations" in request.path else reply)
        archive = {"name": "aeronet", "url": other.url, "sites": ["Monterey"], **options}
        return fetch(configure(tmp_path, archive, "*.txt", "aeronet"))

    return run


def test_a_day_is_readable_and_replaced_only_when_it_grows(run, other, tmp_path):
    assert run(HEAD + ROW).stdout == "1 downloaded\n"
    assert omega0.read(tmp_path / NAME)["ssa_440"].values == pytest.approx([0.91])
    assert other.asked("print_web_data_inv_v3")[0].query == {
        **{"year": "2020", "month": "9", "day": "10", "year2": "2020", "month2": "9", "day2": "11"},
        **{"hour": "0", "hour2": "0"},
        **{"site": "Monterey", "product": "ALL", "ALM15": "1", "AVG": "10", "if_no_html": "1"},
    }
    before = (tmp_path / NAME).stat().st_mtime_ns
    assert run(HEAD + ROW).stdout == "1 present\n"
    assert (tmp_path / NAME).stat().st_mtime_ns == before
    assert run(HEAD + ROW + ROW).stdout == "1 downloaded\n"
    assert stored(tmp_path) == [NAME]


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        (b"AERONET Data Download\n", 3),
        (HEAD, 3),
        (HEAD + MIDNIGHT, 3),
        (b"<html>Help</html>", 1),
        (HEAD + b"<html>Gateway timeout</html>", 1),
        (b"Too many requests from your address", 1),
        (b"AERONET Data Download\nError: no connection to the database", 1),
        (b"", 1),
        (HEAD + ROW[:25], 1),
    ],
)
def test_replies_without_whole_records(run, tmp_path, reply, status):
    assert (run(reply).exit_code, stored(tmp_path)) == (status, [])


def test_the_next_days_first_record_is_left_to_that_day(run, tmp_path):
    run(HEAD + ROW + MIDNIGHT)
    assert (tmp_path / NAME).read_bytes() == HEAD + ROW


def test_no_minute_holds_more_than_ten_requests(other, tmp_path, monkeypatch):
    waited, arrivals = [], []
    clock = SimpleNamespace(sleep=waited.append, monotonic=lambda: sum(waited))
    monkeypatch.setattr(pacing, "time", clock)
    monkeypatch.setattr(pacing, "_sent", defaultdict(deque))
    other.answer = lambda _: arrivals.append(clock.monotonic()) or Reply(HEAD + ROW)
    config = configure(tmp_path, {"name": "aeronet", "url": other.url}, "*.txt", "aeronet")
    fetch(config, "--look-back", 24)
    assert len(arrivals) == 25 and arrivals[-1] < 150
    assert all(late - early >= 60 for early, late in zip(arrivals, arrivals[10:], strict=False))


def test_a_misspelt_site_is_refused(run, other):
    result = run(HEAD + ROW, sites=["Monterrey"])
    assert (result.exit_code, other.asked("cgi-bin")) == (2, [])
    assert "did you mean 'Monterey'?" in result.stderr


def test_direct_sun_in_a_box(run, other):
    run(HEAD + ROW, sites=[], scan="direct_sun", level=2.0, bounding_box=[-125, 30, -110, 45])
    (request,) = other.asked("print_web_data_v3")
    corners = [float(request.query[key]) for key in ("lat1", "lon1", "lat2", "lon2")]
    assert (corners, request.query["AOD20"]) == ([30, -125, 45, -110], "1")


@pytest.mark.parametrize("name", ["aeronet-AOD15-example.txt", "aeronet-inv-ALM15-SIZ-example.txt"])
def test_stored_replies_of_the_service_pass(run, sample_data, name):
    assert run((sample_data / "real/aeronet" / name).read_bytes()).exit_code == 0
