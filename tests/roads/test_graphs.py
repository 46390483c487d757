"""osmnx graphs in and out."""

import random

import networkx as nx
import numpy as np
import osmnx
import pytest

from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.export import road_graph, write_graphml
from subtours.roads.router import Kerb
from tests.roads.maps import (
    GOAL,
    MIDDLE,
    START,
    at,
    drive,
    random_doors,
    random_town,
    router_for,
    short_cut_map,
    snap,
)


def exported(town, folder):
    settings = RoadsConfig(file=town.write(folder))
    return road_graph(settings, open_map(settings, [], SILENT), "van", SILENT)


def table_of(router, doors):
    return router.table([kerb for kerb in snap(router, *doors) if isinstance(kerb, Kerb)], SILENT)


def two_nodes(**edge):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for name, east in (("a", 0), ("b", 1000)):
        graph.add_node(name, x=at(east, 0).lon, y=at(east, 0).lat)
    graph.add_edges_from([("a", "b"), ("b", "a")], **edge)
    return graph


@pytest.mark.parametrize("seed", range(2))
def test_an_exported_network_gives_the_same_times(tmp_path, seed):
    town, doors = random_town(seed), random_doors(seed, 40)
    places = list(town.nodes)
    town.node(places[31], barrier="bollard")
    town.node(places[40], highway="traffic_signals", direction="forward")
    town.ways[20][1]["access"] = "private"
    graph = exported(town, tmp_path)
    write_graphml(graph, tmp_path / "roads.graphml")
    expected = table_of(town.router(tmp_path), doors)
    from_file = router_for(RoadsConfig(file=tmp_path / "roads.graphml"))
    assert np.array_equal(table_of(from_file, doors), expected)
    assert np.array_equal(table_of(router_for(RoadsConfig(), graph=graph), doors), expected)


def test_osmnx_can_work_with_the_export(tmp_path):
    town = short_cut_map(name="Mill Lane")
    town.node(MIDDLE, barrier="bollard")
    graph = exported(town, tmp_path)
    route = osmnx.shortest_path(graph, town.node((-200, 0)), town.node((600, 0)), weight="length")
    assert osmnx.routing.route_to_gdf(graph, route)["length"].sum() == pytest.approx(1600, abs=1)
    assert "Mill Lane" in set(osmnx.graph_to_gdfs(graph, nodes=False)["name"])


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize(
    ("tags", "metres"),
    [({}, 600), ({"highway": "steps"}, 1400), ({"oneway": "-1"}, 1400), ({"access": "no"}, 1400)],
    ids=str,
)
def test_a_graph_from_osmnx_is_driven_by_our_rules(tmp_path, tags, metres, projected):
    town = short_cut_map(**tags)
    graph = osmnx.graph_from_xml(town.write(tmp_path))
    graph = osmnx.project_graph(graph) if projected else graph
    trip = drive(router_for(RoadsConfig(), graph=graph), START, GOAL)
    assert trip.metres == pytest.approx(metres, abs=1)
    assert trip.seconds == town.drive(tmp_path, START, GOAL).seconds


@pytest.mark.parametrize(
    ("edge", "profile", "seconds"),
    [
        ({"travel_time": 300}, "van", 300),
        ({"speed_kph": 36, "length": 1000}, "van", 100),
        ({"travel_time": 60}, "cargo_bike", 180),
        ({"highway": ["primary", "residential"]}, "van", 144),
    ],
    ids=str,
)
def test_the_times_of_a_graph(edge, profile, seconds):
    router = router_for(RoadsConfig(), profile, two_nodes(**edge))
    assert drive(router, (0, 0), (1000, 0)).seconds == seconds


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.path_graph(3), "is a Graph, not a MultiDiGraph"),
        (nx.MultiDiGraph([(1, 2)]), "node 1 has no x and y"),
        (nx.MultiDiGraph(), "has no road"),
        (two_nodes(travel_time=-5), "travel_time -5"),
        (two_nodes(geometry="straight"), "cannot be used"),
        (nx.MultiDiGraph(two_nodes(), crs="moon"), "cannot be used"),
    ],
)
def test_a_faulty_graph_is_named(graph, message):
    with pytest.raises(InputError, match=message):
        router_for(RoadsConfig(), graph=graph)


def test_damaged_graphml_gives_no_traceback(tmp_path):
    path, chance = tmp_path / "roads.graphml", random.Random(0)
    write_graphml(exported(short_cut_map(), tmp_path), path)
    whole, refused = path.read_bytes(), 0
    for _ in range(60):
        cut = chance.randrange(len(whole))
        path.write_bytes(whole[:cut] + chance.choice([b"", b"9" + whole[cut + 1 :]]))
        try:
            router_for(RoadsConfig(file=path))
        except InputError:
            refused += 1
    assert refused > 30
