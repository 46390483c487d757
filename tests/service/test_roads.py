"""Requests with coordinates, on a small map and on a loopback server that answers as OSRM."""

import numpy as np
import pytest
from openrouteservice.convert import decode_polyline

from subtours.formats.vroom.answer import encoded_polyline
from subtours.service.roads import Roads
from tests.osm.loopback import serving
from tests.roads.maps import Map, at, position
from tests.roads.test_osrm import osrm
from tests.service.odd_requests import answered, line


def lon_lat(east, north=0):
    return [*at(east, north)[::-1]]


def trip(*goal, profile="car", **vehicle):
    return {
        "vehicles": [{"id": 1, "start": lon_lat(100), "profile": profile, **vehicle}],
        "jobs": [{"id": 5, "location": lon_lat(*goal)}],
    }


def corners(route):
    return [position(point[::-1]) for point in decode_polyline(route["geometry"])["coordinates"]]


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    """A road round a corner, a cycle path that cuts it, and an island."""
    town = Map()
    town.way((0, 0), (200, 0), (1000, 0), (1000, 800), (1000, 1000))
    town.way((200, 0), (1000, 800), highway="cycleway")
    town.way((5000, 5000), (5100, 5000))
    return Roads(town.write(tmp_path_factory.mktemp("map")))


def test_each_profile_drives_its_own_roads(roads):
    def route(profile):
        return answered(trip(1000, 900, profile=profile), roads=roads, geometry=True)["routes"][0]

    car, bike = route("driving-car"), route("cycling-regular")
    assert (car["distance"], bike["distance"]) == pytest.approx((1800, 1331), abs=2)
    way = [(100, 0), (200, 0), (1000, 0), (1000, 800), (1000, 900)]
    assert np.allclose(corners(car), way, atol=1)
    assert np.allclose(corners(bike), way[:2] + way[3:], atol=1)
    assert car["steps"][1]["location"] == lon_lat(1000, 900)
    assert car == route("car")
    assert car["duration"] < bike["duration"] < route("foot")["duration"]


def test_the_map_adds_only_what_the_matrices_lack(roads):
    request = trip(900, start_index=1, costs={"per_km": 1000})
    request["jobs"][0]["location_index"] = 0
    answer = answered(request | {"matrix": line(0, 7)}, roads=roads)
    assert [answer["summary"][key] for key in ("duration", "distance", "cost")] == [7, 800, 807]
    assert "geometry" not in answer["routes"][0]


@pytest.mark.parametrize(
    ("location", "words"),
    [
        (lon_lat(3000, 0), "is 2.0 km away"),
        (lon_lat(5050, 5000), "cannot get both to and from"),
        (lon_lat(500)[::-1], "[longitude, latitude]"),
        ([9, 91], "is not on the earth"),
    ],
)
def test_a_point_that_cannot_be_reached_is_a_routing_error_that_names_it(roads, location, words):
    request = trip(900)
    request["jobs"] += [{"id": 6, "location": lon_lat(800)}, {"id": 7, "location": location}]
    answer = answered(request, roads=roads)
    assert answer["code"] == 3
    assert answer["error"].startswith(f"Job 7, at [{float(location[0])}, {float(location[1])}]")
    assert words in answer["error"]


def test_plan_mode_needs_roads_even_to_a_task_for_which_the_vehicle_lacks_the_skills(roads):
    request = trip(3000, steps=[{"type": "job", "id": 5}])
    request["jobs"][0]["skills"] = [1]
    assert answered(request, roads=roads, plan_mode=True)["error"].startswith("Job 5, at")


def test_an_unknown_profile_is_an_input_error_and_no_map_a_routing_error(roads):
    unknown, without = answered(trip(900, profile="boat"), roads=roads), answered(trip(900))
    assert (unknown["code"], without["code"]) == (2, 3)
    assert '"boat"' in unknown["error"]
    assert "--map" in without["error"]


def test_a_driver_walks_on_the_maps_footways(roads):
    request = trip(900)
    request["jobs"].append({"id": 6, "location": lon_lat(930)})
    request["subtours"] = {"drivers": [{"wage": 3600, "parking": 600, "walks": {}}]}
    [route] = answered(request, roads=roads, geometry=True, steps=2000)["routes"]
    assert 40 <= route["walking_time"] <= 60
    assert route["distance"] == 800
    assert np.allclose(corners(route)[-1], (900, 0), atol=1)


def test_an_osrm_server_takes_the_place_of_a_map():
    with serving(osrm) as (url, _):
        answer = answered(trip(600), roads=Roads(servers={"car": url}), geometry=True)
    assert (answer["summary"]["duration"], answer["summary"]["distance"]) == (50, 500)
    assert np.allclose(corners(answer["routes"][0]), [(100, 0), (600, 0)], atol=1)


@pytest.mark.parametrize("seed", range(5))
def test_a_client_decodes_any_line(seed):
    points = np.random.default_rng(seed).uniform((-90, -180), (90, 180), (9, 2)).round(5)
    decoded = decode_polyline(encoded_polyline(points.repeat(2, axis=0)))["coordinates"]
    assert np.allclose(decoded, points[:, ::-1], atol=1e-6, rtol=0)
    assert len(decode_polyline(encoded_polyline(points[[0, 0, 0]]))["coordinates"]) == 2
