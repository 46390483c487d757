"""Against a loopback server that answers as OSRM's HTTP API does, for one straight road."""

import time

import numpy as np
import pytest

from subtours.config.roads import RoadsConfig
from subtours.errors import ServiceError
from subtours.progress import SILENT
from subtours.roads.router import Kerb, OffRoad
from tests.osm.loopback import Reply, serving
from tests.roads.maps import at, drive, position, router_for, snap

TABLE_LIMIT = 4
ISLAND = 5000


def seconds(start, goal):
    if (start >= ISLAND) != (goal >= ISLAND):
        return None
    return (goal - start) / 10 if goal >= start else (start - goal) / 5


def osrm(request):
    _, service, version, _, coordinates = request.path.split("/")
    assert version == "v1"
    assert request.headers["User-Agent"].startswith("subtours/")
    pairs = [tuple(map(float, pair.split(","))) for pair in coordinates.split(";")]
    easts = [position((lat, lon))[0] for lon, lat in pairs]
    if service == "route":
        assert request.fields["overview"] == "full"
        line = {"type": "LineString", "coordinates": [at(east, 0)[::-1] for east in easts]}
        route = {"geometry": line, "distance": abs(easts[0] - easts[1])}
        return Reply({"code": "Ok", "routes": [route]})
    sources, goals = (
        [easts[int(index)] for index in request.fields[key].split(";")]
        for key in ("sources", "destinations")
    )
    if len(sources) * len(goals) > TABLE_LIMIT**2:
        return Reply({"code": "TooBig", "message": "Too many table coordinates"}, 400)
    places = [{"location": at(east, 0)[::-1]} for east in goals]
    durations = [[seconds(start, goal) for goal in goals] for start in sources]
    if request.fields.get("annotations") == "distance":
        distances = [
            [abs(start - goal) + 0.4 * (goal < start) for goal in goals] for start in sources
        ]
        return Reply({"code": "Ok", "distances": distances, "destinations": places})
    return Reply({"code": "Ok", "durations": durations, "destinations": places})


@pytest.mark.parametrize("limit", [TABLE_LIMIT, 100])
def test_the_table_comes_in_blocks_that_the_server_takes(limit):
    easts = [0, *range(35, 1000, 97)]
    with serving(osrm) as (url, _):
        router = router_for(RoadsConfig(osrm=url, osrm_table_limit=limit, traffic=2))
        table = router.table(snap(router, *((east, 9) for east in easts)), SILENT)
    assert np.array_equal(table, np.ceil([[2 * seconds(a, b) for b in easts] for a in easts]))


def test_distances_are_the_servers_and_ignore_traffic():
    easts = [0, *range(35, 1000, 97)]
    with serving(osrm) as (url, _):
        router = router_for(RoadsConfig(osrm=url, traffic=2))
        metres = router.distances(snap(router, *((east, 9) for east in easts)), SILENT)
    assert metres.tolist() == [[abs(a - b) for b in easts] for a in easts]


def test_a_leg_has_the_server_s_shape():
    with serving(osrm) as (url, _):
        trip = drive(router_for(RoadsConfig(osrm={"truck": url}), "truck"), (700, 9), (100, 9))
    assert (trip.seconds, trip.metres, trip.path) == (120, 600, [(700, 0), (100, 0)])


def test_far_and_unreachable_stops_are_left_out():
    with serving(osrm) as (url, _):
        router = router_for(RoadsConfig(osrm=url))
        depot, good, far, island = snap(router, (0, 0), (100, 0), (100, 6000), (ISLAND, 0))
        stranded, *_ = snap(router, (ISLAND, 0), (100, 0), (200, 0))
    assert all(isinstance(kerb, Kerb) for kerb in (depot, good))
    assert "6.0 km" in far.reason
    assert "cannot get both to and from" in island.reason
    assert isinstance(stranded, OffRoad)


def osrm_with_a_radius(request):
    """Its message names a point that may not be the one, as that of some releases does."""
    pairs = (pair.split(",") for pair in request.path.rpartition("/")[2].split(";"))
    if any(position((float(lat), float(lon)))[1] > 500 for lon, lat in pairs):
        message = "Could not find a matching segment for coordinate 1"
        return Reply({"code": "NoSegment", "message": message}, 400)
    return osrm(request)


@pytest.mark.parametrize("roadless", [{1}, {11}, {2, 3, 7}, set(range(1, 12))])
def test_a_row_that_the_server_finds_no_road_for_is_left_out_alone(roadless):
    doors = [(50 * number, 900 * (number in roadless)) for number in range(12)]
    with serving(osrm_with_a_radius) as (url, _):
        kerbs = snap(router_for(RoadsConfig(osrm=url)), *doors)
    for (east, north), kerb in zip(doors, kerbs, strict=True):
        assert "--default-radius" in kerb.reason if north else position(kerb.point) == (east, 0)


def test_a_depot_that_the_server_finds_no_road_for_is_off_the_road():
    with serving(osrm_with_a_radius) as (url, _):
        depot, _ = snap(router_for(RoadsConfig(osrm=url)), (0, 900), (100, 0))
    assert "finds no road" in depot.reason


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (Reply(b"", 503), "status 503"),
        (Reply(b"<html>"), "not JSON"),
        (Reply({"code": "InvalidService", "message": "Service name is invalid"}, 400), "Invalid"),
        (Reply({"code": "TooBig"}, 400), "TooBig"),
        (Reply({"code": "Ok", "durations": [[0, 1, 2]]}), "not in OSRM's format"),
    ],
)
def test_a_failing_server_is_a_service_error(monkeypatch, reply, message):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with (
        serving(lambda request: reply) as (url, requests),
        pytest.raises(ServiceError, match=message),
    ):
        snap(router_for(RoadsConfig(osrm=url)), (0, 0), (100, 0))
    assert len(requests) < 12
