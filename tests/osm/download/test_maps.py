"""Against a loopback server that answers as Overpass and Nominatim do."""

import socket
from concurrent.futures import ThreadPoolExecutor

import osmnx
import pytest

from subtours.cache import clear_cache, read_entry, write_entry
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError, ServiceError
from subtours.geometry import Point
from subtours.osm.addresses import read_addresses
from subtours.osm.source import open_map
from subtours.progress import SILENT, Progress
from subtours.roads.open import open_router
from tests.osm.loopback import Reply, serving
from tests.osm.services import BOX, MAP, asked_box, fetch
from tests.roads.maps import GOAL, START, at, drive

RING = [at(*corner)[::-1] for corner in ((0, 0), (400, 0), (400, 400), (0, 0))]
PLACE = {
    "display_name": "Mill Town, Testland",
    "importance": 0.5,
    "lat": "47.001",
    "lon": "9.002",
    "boundingbox": ["47.0", "47.004", "9.0", "9.005"],
    "geojson": {"type": "Polygon", "coordinates": [RING]},
}


pytestmark = pytest.mark.usefixtures("clock")


@pytest.mark.parametrize("shape", [PLACE["geojson"], {"type": "Point", "coordinates": RING[0]}])
def test_a_place_is_downloaded_once_with_its_bans_and_addresses(shape):
    replies = {"/search": [PLACE | {"geojson": shape}], "/api/interpreter": MAP}
    with serving(lambda request: Reply(replies[request.path])) as (url, requests):
        extract = fetch(url, place="Mill Town")
    assert requests[0].fields["q"] == "Mill Town"
    assert all(request.headers["User-Agent"].startswith("subtours/") for request in requests)
    assert asked_box(requests[-1]).holds(at(-2900, -2900))
    assert fetch(url, place="Mill Town") == extract

    router = open_router(RoadsConfig(), extract, "van", SILENT)
    assert drive(router, START, GOAL).metres == pytest.approx(1400, abs=1)
    assert [each.tags["addr:street"] for each in read_addresses(extract).features] == ["Mühlweg"]


def test_a_later_day_inside_the_download_needs_no_network():
    with serving(lambda request: Reply(MAP)) as (url, requests):
        first = fetch(url, [at(0, 0), at(500, 0)], around_stops=True)
        assert fetch(url, [at(0, 0), at(2500, 900)], around_stops=True) == first
        assert fetch(url, box=BOX) == first
        assert len(requests) == 1
        fetch(url, [at(0, 0), at(9000, 0)], around_stops=True)
        fetch(url, [at(0, 0), at(500, 0)], around_stops=True, margin_metres=5000)
        fetch(url, [at(0, 2900)], around_stops=True)
        assert len(requests) == 4


@pytest.mark.parametrize("points", [[at(0, 0), Point(9, 47)], [Point(9, 47), at(0, 0), at(9, 9)]])
def test_a_stray_stop_does_not_enlarge_the_download(points):
    with serving(lambda request: Reply(MAP)) as (url, requests):
        fetch(url, points, around_stops=True)
    assert len(requests) == 1
    assert not asked_box(requests[0]).holds(at(0, -4000))


def test_a_large_area_comes_in_tiles_and_a_huge_one_not_at_all():
    with serving(lambda request: Reply(MAP)) as (url, requests):
        with pytest.raises(InputError, match="smaller area"):
            fetch(url, box=(40, 0, 50, 10))
        extract = fetch(url, box=(46.9, 8.9, 47.2, 9.2))
    assert len({asked_box(request) for request in requests}) == 4
    assert len(read_addresses(extract).features) == 1


def test_a_failed_download_is_taken_up_where_it_stopped(empty_cache):
    replies = iter([Reply(MAP), Reply(MAP), Reply(b"", 400), Reply(MAP), Reply(MAP)])
    with serving(lambda request: next(replies)) as (url, requests):
        with pytest.raises(ServiceError):
            fetch(url, box=(46.9, 8.9, 47.2, 9.2))
        assert fetch(url, box=(46.9, 8.9, 47.2, 9.2)).path.exists()
    assert len(requests) == 5
    assert not list(empty_cache.glob("tiles/*.entry"))


def test_a_damaged_or_cleared_download_is_fetched_again():
    with serving(lambda request: Reply(MAP)) as (url, requests):
        extract = fetch(url, box=BOX)
        extract.path.write_bytes(b"damaged")
        assert fetch(url, box=BOX) == extract
        clear_cache(["downloads"])
        assert not extract.path.exists()
        fetch(url, box=BOX)
    assert len(requests) == 3


@pytest.mark.parametrize(
    ("reply", "attempts", "message"),
    [
        (Reply(b"busy", 429), 4, "status 429"),
        (Reply(b"busy", 504), 4, "status 504"),
        (Reply(b"blocked", 406), 1, "status 406"),
        (Reply(MAP | {"remark": "runtime error: open64"}), 4, "cut its reply short"),
        (Reply(b"bad query", 400), 1, "status 400"),
        (Reply(MAP | {"remark": "runtime error: Query timed out"}), 4, "Query timed out"),
        (Reply(b'{"elements": [{"type"'), 4, "cut short"),
        (Reply(b"{", headers={"Content-Length": 99}), 4, "cut short"),
        (Reply({"welcome": "to the hotel"}), 1, "not in Overpass's format"),
        (Reply({"elements": [{"type": "node", "id": 1}]}), 1, "not map data"),
    ],
)
def test_a_bad_reply_is_never_used_or_kept(empty_cache, reply, attempts, message):
    with (
        serving(lambda request: reply) as (url, requests),
        pytest.raises(ServiceError, match=message),
    ):
        fetch(url, box=BOX)
    assert len(requests) == attempts
    assert not list(empty_cache.glob("downloads/*.entry*"))


def test_a_server_that_is_down_leaves_osmnx_as_it_was():
    before = dict(vars(osmnx.settings)), socket.getaddrinfo
    with serving(lambda request: Reply(MAP)) as (url, _):
        pass
    with pytest.raises(ServiceError, match=r"Overpass server at 127\.0\.0\.1:\d+ failed"):
        fetch(url, box=BOX)
    with pytest.raises(ServiceError, match="Nominatim"):
        fetch(url, place="Mill Town")
    assert (vars(osmnx.settings), socket.getaddrinfo) == before


@pytest.mark.parametrize(
    ("area", "reply", "message"),
    [
        ({"place": "Atlantis"}, [], "no place is called 'Atlantis'"),
        ({"box": BOX}, {"elements": []}, "has no roads"),
        ({"around_stops": True}, MAP, "needs coordinates"),
    ],
)
def test_an_area_that_gives_no_map_is_a_config_error(area, reply, message):
    with (
        serving(lambda request: Reply(reply)) as (url, _),
        pytest.raises(InputError, match=message),
    ):
        fetch(url, **area)


def test_days_at_the_same_time_share_a_download_that_serves_both():
    with serving(lambda request: Reply(MAP)) as (url, requests), ThreadPoolExecutor(2) as days:
        stops = [[at(0, 0), at(east, 0)] for east in (400, 500)]
        extracts = set(days.map(lambda points: fetch(url, points, around_stops=True), stops))
    assert (len(extracts), len(requests)) == (1, 1)


def test_squares_are_asked_for_and_an_older_download_without_them_is_used_with_a_note():
    with serving(lambda request: Reply(MAP)) as (url, requests):
        first = fetch(url, box=BOX)
    assert 'relation["highway"]["type"="multipolygon"]' in requests[0].fields["data"]
    progress, notes = Progress(), []
    progress.note = notes.append
    settings = RoadsConfig(box=BOX, overpass_url=f"{url}/api")
    assert (open_map(settings, [], progress), notes) == (first, [])

    [entry] = first.path.parent.glob("*.entry")
    write_entry(entry, read_entry(entry).replace(b', "has_squares": true', b""))
    assert open_map(settings, [], progress) == first
    assert ["lacks some public squares" in note for note in notes] == [True]
