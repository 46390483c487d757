"""Overpass is asked by its rules: one request at a time, with pauses, in tiles that it manages."""

import re
import threading
from email.utils import formatdate
from itertools import pairwise

import pytest

from subtours.errors import ServiceError
from subtours.geometry import Point
from subtours.osm.addresses import read_addresses
from subtours.osm.http import RateLimiter
from subtours.progress import SILENT
from subtours.run.log import RunLog
from tests.osm.loopback import Reply, serving
from tests.osm.services import (
    BOX,
    FOUR_TILES,
    MAP,
    add_boundary,
    asked_box,
    banned_short_cut,
    fetch,
)

pytestmark = pytest.mark.usefixtures("clock")

TIMED_OUT = Reply(MAP | {"remark": 'runtime error: Query timed out in "query" after 181 seconds.'})


def error_page(text, status=200):
    return Reply(f"<p><strong>Error</strong>: runtime error: {text} </p>".encode(), status)


BUSY = error_page("open64: 0 Success ::timeout. The server is probably too busy.", 504)


def in_turn(clock, *replies, seconds=0):
    """Gives the replies in turn and then the map, each after `seconds`. Also yields the gaps."""
    remaining, gaps, ended = list(replies), [], []

    def answer(request):
        gaps.extend(clock.now - last for last in ended[-1:])
        clock.now += seconds
        ended.append(clock.now)
        return remaining.pop(0) if remaining else Reply(MAP)

    return answer, gaps


@pytest.mark.parametrize(
    ("refusal", "wait"),
    [
        (Reply(b"", 429), 30),
        (Reply(b"", 429, {"Retry-After": 5}), 30),
        (Reply(b"", 429, {"Retry-After": 90}), 90),
        (Reply(b"", 429, {"Retry-After": "soon"}), 30),
        (Reply(b"", 503, {"Retry-After": formatdate(1.8e9 + 75, usegmt=True)}), 75),
        (BUSY, 30),
        (Reply(BUSY.body), 30),
    ],
)
def test_a_busy_server_is_left_alone_and_then_asked_the_same(clock, refusal, wait):
    answer, gaps = in_turn(clock, refusal)
    with serving(answer) as (url, requests):
        fetch(url, box=BOX)
    assert gaps == [wait]
    assert requests[0].fields == requests[1].fields


def test_the_next_run_keeps_the_pause_after_the_last_refusal(clock):
    answer, gaps = in_turn(clock, *[Reply(b"", 429)] * 4)
    with serving(answer) as (url, _):
        with pytest.raises(ServiceError, match="429"):
            fetch(url, box=BOX)
        fetch(url, box=FOUR_TILES)
    assert gaps == [30, 30, 30, 30, 2, 2, 2]


def test_a_long_pause_is_neither_waited_for_nor_cut_short(clock):
    answer, gaps = in_turn(clock, Reply(b"", 429, {"Retry-After": 3600}))
    with serving(answer) as (url, _):
        for minutes in (60, 30):
            with pytest.raises(ServiceError, match=f"a pause of {minutes} min"):
                fetch(url, box=BOX)
            clock.now += 1800
        fetch(url, box=BOX)
    assert (gaps, clock.pauses) == ([3600], [])


@pytest.mark.parametrize(("seconds", "pause"), [(0, 2), (25, 25), (170, 60)])
def test_the_pause_between_tiles_grows_with_the_work_they_make(clock, seconds, pause):
    answer, gaps = in_turn(clock, seconds=seconds)
    with serving(answer) as (url, _):
        fetch(url, box=FOUR_TILES)
    assert gaps == [pause] * 3


def test_a_clock_that_is_set_back_does_not_lengthen_the_pause(clock):
    for _ in range(2):
        with RateLimiter("http://127.0.0.1:1", 2).turn():
            pass
        clock.now -= 3600
    assert clock.pauses == [2]


def test_the_pace_holds_where_the_cache_cannot_be_written(clock, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "file"))
    pace = RateLimiter("http://127.0.0.1:1", 2)
    for _ in range(2):
        with pace.turn():
            pass
    assert clock.pauses == [2]


def area(box):
    return (box.north - box.south) * (box.east - box.west)


@pytest.mark.parametrize(
    "refusal",
    [
        TIMED_OUT,
        Reply(MAP | {"remark": "runtime error: Query run out of memory using about 2048 MB."}),
        Reply(b"<h1>Gateway Time-out</h1>", 504),
    ],
)
def test_a_tile_that_is_too_much_for_the_server_is_split(refusal):
    def answer(request):
        box = asked_box(request)
        return refusal if box.holds(Point(47.01, 9.01)) and area(box) > 0.005 else Reply(MAP)

    with serving(answer) as (url, requests):
        fetch(url, box=(47, 9, 47.19, 9.19))
    asked = [asked_box(request) for request in requests]
    assert len(set(asked)) == len(asked) == 9
    assert sum(map(area, asked[2:])) == pytest.approx(area(asked[0]), rel=1e-3)


def test_a_tile_without_an_answer_in_time_is_split(monkeypatch):
    monkeypatch.setattr("subtours.osm.download.servers._TIMEOUTS", (15, 0.5))
    released = threading.Event()

    def answer(request):
        if len(requests) == 1:
            released.wait(10)
        released.set()
        return Reply(MAP)

    with serving(answer) as (url, requests):
        fetch(url, box=BOX)
    assert area(asked_box(requests[-1])) < area(asked_box(requests[0])) / 3


def test_splitting_has_an_end_and_the_next_run_goes_on_from_there(clock):
    answer, _ = in_turn(clock, *[TIMED_OUT] * 4)
    with serving(answer) as (url, requests):
        with pytest.raises(ServiceError, match="Query timed out"):
            fetch(url, box=BOX)
        sizes = [area(asked_box(request)) for request in requests]
        fetch(url, box=BOX)
    assert [round(one / other) for one, other in pairwise(sizes)] == [4, 4, 4]
    assert asked_box(requests[4]) == asked_box(requests[3])


@pytest.mark.parametrize("level", ["6", "8"])
def test_a_box_inside_one_town_gets_that_towns_boundary(level):
    def answer(request):
        town, query = banned_short_cut(), request.fields["data"]
        lat, lon = map(float, re.search(r"is_in\((.*?)\)->\.towns;", query)[1].split(","))
        levels = re.search(r'relation\(pivot\.towns\)[^;]*"admin_level"~"(.*?)"', query)[1]
        if re.search(levels, level) and abs(lat - 47) + abs(lon - 9) < 0.01:
            add_boundary(town, "Millton", level, -5000, -5000, 5000, 5000)
        return Reply(MAP | {"elements": town.elements()})

    with serving(answer) as (url, _):
        features = read_addresses(fetch(url, box=BOX)).features
    assert "Millton" in [each.tags.get("name") for each in features]


@pytest.mark.parametrize(
    "error",
    [
        "open64: 2 No such file or directory /osm3s_areas Dispatcher_Client::1",
        "The dispatcher (i.e. the database management system) is turned off.",
    ],
)
def test_a_server_without_areas_still_gives_the_map(error):
    def answer(request):
        return error_page(error) if "is_in" in request.fields["data"] else Reply(MAP)

    log = RunLog(SILENT)
    with serving(answer) as (url, requests):
        fetch(url, box=FOUR_TILES, progress=log)
    assert len(requests) == 5
    assert "has no areas" in log.notes[0]
