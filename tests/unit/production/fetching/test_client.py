"""Retries, waits and tokens."""

import threading
import time
from email.utils import formatdate

import pytest

from tests.unit.production.fetching.mocks import (
    DAY,
    Reply,
    configure,
    fetch,
    redirect,
    s5p_name,
    stored,
)

NAME = s5p_name(f"{DAY}T01:00", 1)


@pytest.fixture
def config(space, tmp_path):
    space.publish(NAME)
    return configure(tmp_path, space.archive | {"connections": 1})


def publish_more(space, count):
    for orbit in range(2, count + 2):
        space.publish(s5p_name(f"{DAY}T{2 * orbit:02}:00", orbit))


def test_waits_double_up_to_a_bound_and_then_end(space, config, waits):
    space.mishaps["Products"] = [Reply(status=503)] * 9
    result = fetch(config, "--set", "inputs.primary.archive.longest_wait_seconds=30")
    assert (result.exit_code, len(space.requests)) == (1, 5)
    assert "503 Service Unavailable" in result.stdout
    assert "not published" not in result.stdout
    assert all(low <= wait <= 1.25 * low for low, wait in zip((5, 10, 20), waits[:3], strict=True))
    assert waits[3] == 30


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_obeyed(space, config, waits, as_date):
    when = formatdate(time.time() + 200, usegmt=True) if as_date else "200"
    space.mishaps["$value"] = [Reply(status=429, headers={"Retry-After": when})]
    assert fetch(config).exit_code == 0
    assert waits == [pytest.approx(200, abs=30 if as_date else 0)]


def test_a_server_that_asks_for_a_long_wait_is_left_alone(space, config, waits):
    publish_more(space, 2)
    space.mishaps["$value"] = [Reply(status=429, headers={"Retry-After": "7200"})]
    assert fetch(config).stdout.endswith("3 failed\n")
    assert (len(space.asked("$value")), waits) == (1, [])


def test_a_server_that_is_down_is_not_tried_for_every_file(space, config):
    publish_more(space, 6)
    space.mishaps["$value"] = [Reply(status=502)] * 99
    assert fetch(config).stdout.endswith("7 failed\n")
    assert len(space.asked("$value")) == 3 * 5


@pytest.mark.parametrize(
    ("start", "answer", "ranges"),
    [
        (b"S5P_", None, ["bytes=4-"]),
        (b"junk", None, ["bytes=4-", None]),
        (b"junk", Reply(NAME.encode()), ["bytes=4-"]),
        (b"S5P_", Reply(status=416), ["bytes=4-", None]),
        (b"S5P_", Reply(b"x", 206, {"Content-Range": "bytes 2-2/87"}), ["bytes=4-", None]),
    ],
)
def test_a_broken_transfer_goes_on_if_it_can(space, config, tmp_path, start, answer, ranges):
    broken = Reply(start, headers={"Content-Length": 99})
    space.mishaps["$value"] = [broken, answer] if answer else [broken]
    assert fetch(config).exit_code == 0
    assert [each.headers.get("Range") for each in space.asked("$value")[1:]] == ranges
    assert (tmp_path / "in/2020/254" / NAME).read_text() == NAME


def test_downloads_run_four_at_a_time_with_one_login(space, tmp_path):
    for orbit in range(8):
        space.publish(s5p_name(f"{DAY}T{2 * orbit:02}:10", orbit))
    answer, four, slots = space.answer, threading.Barrier(4), threading.Semaphore(4)

    def in_fours(request):
        if "$value" in request.path:
            if not slots.acquire(blocking=False):
                return Reply(status=400)
            four.wait(20)
            slots.release()
        return answer(request)

    space.answer = in_fours
    assert (fetch(configure(tmp_path, space.archive)).stdout, space.issued) == ("8 downloaded\n", 1)


def test_a_lapsed_token_is_refreshed(space, config):
    publish_more(space, 1)
    space.token_life_s = 0
    assert fetch(config).exit_code == 0
    grants = [request.form["grant_type"] for request in space.asked("token")]
    assert grants == ["password", "refresh_token"]


def test_a_rejected_token_and_refresh_token_lead_to_a_new_login(space, config):
    space.mishaps["token"] = [Reply({"access_token": "stale", "refresh_token": "stale"})]
    assert fetch(config).exit_code == 0
    grants = [request.form["grant_type"] for request in space.asked("token")]
    assert grants == ["password", "refresh_token", "password"]


def test_a_wrong_password_is_sent_once(space, config, monkeypatch):
    publish_more(space, 2)
    monkeypatch.setenv("CDSE_PASSWORD", "hush-wrong")
    result = fetch(config)
    assert (result.exit_code, len(space.asked("token"))) == (1, 1)
    assert result.stdout.count("the login was refused") == 3


@pytest.mark.parametrize(
    ("part", "replies", "message"),
    [
        ("Products", [Reply(b"<html>")], "unexpected form"),
        ("Products", [Reply({"value": [{"Name": 3}]})], "unexpected form"),
        ("Products", [Reply({"value": [], "@odata.nextLink": "Products"})] * 3, "do not end"),
        ("token", [Reply({"hush": "no token"})], "unexpected form"),
        ("token", [Reply({"access_token": "hush\nbroken"})], "cannot be sent"),
        ("$value", [Reply(b"Log in", headers={"Content-Type": "text/html"})], "a web page"),
        ("$value", [Reply(bytes(2**21))], "far more than"),
        ("$value", [redirect("$value")] * 20, "without end"),
        ("$value", [redirect("notes:hush")], "not a plain web address"),
    ],
)
def test_odd_replies_fail_in_one_line(space, config, tmp_path, part, replies, message):
    space.mishaps[part] = list(replies)
    result = fetch(config)
    assert (result.exit_code, stored(tmp_path)) == (1, [])
    assert message in result.stdout.splitlines()[0]
