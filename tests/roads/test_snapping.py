import numpy as np
import pytest
import shapely

from subtours.progress import SILENT
from subtours.roads.router import Door, Kerb, OffRoad
from tests.roads.maps import Map, at, position, random_doors, random_town, snap

DEPOT = (10, 0)


def high_street():
    town = Map()
    town.way((0, 0), (1000, 0), name="High Street")
    return town


def kerb_of(town, folder, door, street=""):
    return town.router(folder).snap(Door(at(*DEPOT)), [Door(at(*door), street)])[1]


def test_a_house_halfway_along_a_road_stops_there(tmp_path):
    kerb = kerb_of(high_street(), tmp_path, (500, 12))
    assert position(kerb.point) == (500, 0)
    assert kerb.metres == pytest.approx(12, abs=0.1)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway_link"},
        {"tunnel": "yes"},
        {"bridge": "viaduct"},
    ],
    ids=str,
)
def test_the_street_wins_over_a_nearer_motorway_or_tunnel(tmp_path, tags):
    town = high_street()
    town.way((0, 0), (0, 30), (1000, 30), (1000, 0), **tags)
    assert position(kerb_of(town, tmp_path, (500, 25)).point) == (500, 0)


@pytest.mark.parametrize("street", ["High Street", ""])
def test_the_street_wins_over_a_nearer_alley(tmp_path, street):
    town = high_street()
    town.way((0, 0), (0, 28), (1000, 28), highway="service", service="alley")
    assert position(kerb_of(town, tmp_path, (500, 20), street).point) == (500, 0)
    assert position(kerb_of(town, tmp_path, (500, 27)).point) == (500, 28)


def test_the_street_of_the_address_wins_unless_it_is_far(tmp_path):
    town = high_street()
    town.way((0, 0), (0, 28), (500, 28), (500, 300), name="Back Lane")
    assert position(kerb_of(town, tmp_path, (300, 20)).point) == (300, 28)
    assert position(kerb_of(town, tmp_path, (300, 20), "high street").point) == (300, 0)
    assert position(kerb_of(town, tmp_path, (490, 200), "High Street").point) == (500, 200)


def test_a_stop_outside_the_map_is_left_out_with_the_distance(tmp_path):
    depot, far, near = snap(high_street().router(tmp_path), DEPOT, (500, 6000), (700, 5))
    assert "6.0 km" in far.reason
    assert isinstance(depot, Kerb)
    assert isinstance(near, Kerb)


@pytest.mark.parametrize("oneway", ["yes", "-1"])
def test_a_stop_in_a_one_way_trap_moves_if_a_road_is_close(tmp_path, oneway):
    town = high_street()
    town.way((1000, 0), (1000, 900), oneway=oneway)
    _, close, deep = snap(town.router(tmp_path), DEPOT, (1000, 60), (1000, 800))
    assert position(close.point) == (1000, 0)
    assert "The nearest usable road is 800 m away" in deep.reason


def with_island(north):
    town = high_street()
    town.way((1000, 0), (1000, -100))
    town.way((400, north), (600, north))
    return town


def test_a_stop_on_an_island_is_not_served_from_the_other_bank(tmp_path):
    router = with_island(400).router(tmp_path)
    depot, island, mainland = snap(router, DEPOT, (500, 400), (800, 0))
    assert "400 m" in island.reason
    assert router.table([depot, mainland], SILENT).max() == 114


def test_a_depot_beside_a_scrap_of_road_is_served_from_the_street(tmp_path):
    kerbs = snap(with_island(80).router(tmp_path), (500, 80), (100, 0), (900, 0))
    assert [position(kerb.point) for kerb in kerbs] == [(500, 0), (100, 0), (900, 0)]


def test_a_depot_on_an_empty_island_is_the_fault(tmp_path):
    depot, *_ = snap(with_island(3000).router(tmp_path), (500, 3000), (100, 0), (900, 0))
    assert isinstance(depot, OffRoad)


def test_a_day_on_an_island_is_planned_there(tmp_path):
    router = with_island(3000).router(tmp_path)
    kerbs = snap(router, (500, 3000), (450, 3000), (100, 0), (900, 0))
    assert [isinstance(kerb, Kerb) for kerb in kerbs] == [True, True, False, False]


def test_a_map_with_no_round_trip_serves_nobody(tmp_path):
    town = Map()
    town.way((0, 0), (1000, 0), oneway="yes")
    assert all(isinstance(kerb, OffRoad) for kerb in snap(town.router(tmp_path), DEPOT, (500, 0)))


def test_the_nearest_point_is_the_one_that_shapely_finds(tmp_path):
    town = random_town(1)
    town.relations.clear()
    town.ways = [(nodes, {"highway": "residential"}) for nodes, _ in town.ways]
    places = {number: place for place, number in town.nodes.items()}
    roads = shapely.MultiLineString([[places[node] for node in nodes] for nodes, _ in town.ways])
    doors = random_doors(1, 200)
    found = [kerb.metres for kerb in snap(town.router(tmp_path), *doors)]
    assert np.allclose(found, shapely.distance(roads, shapely.points(doors)), atol=0.2)
