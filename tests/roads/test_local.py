import gzip
import json
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

from subtours.config.roads import RoadsConfig
from subtours.geometry import Box, Point, metres_between
from subtours.progress import SILENT
from subtours.roads.router import Door, Kerb
from tests.roads.maps import (
    GOAL,
    START,
    Map,
    at,
    position,
    random_doors,
    random_town,
    router_for,
    short_cut_map,
    snap,
    tangled_town,
)

# With one speed and no delays, the time of a line can be told from the line alone.
STEADY = {
    "turn_seconds": 0,
    "u_turn_seconds": 0,
    "speeds": dict.fromkeys(("residential", "primary", "service"), 3.6),
}


def test_two_stops_on_one_edge(tmp_path):
    town = Map()
    town.way((0, 0), (500, 0), (500, 500), (0, 500), (0, 0), oneway="yes")
    ahead, behind = (
        town.drive(tmp_path, (100, 0), (200, 0)),
        town.drive(tmp_path, (200, 0), (100, 0)),
    )
    assert (ahead.seconds, ahead.path) == (15, [(100, 0), (200, 0)])
    assert behind.path == [(200, 0), (500, 0), (500, 500), (0, 500), (0, 0), (100, 0)]
    assert behind.seconds == 274
    same = town.drive(tmp_path, (100, 0), (100, 0))
    assert (same.seconds, same.metres, same.path) == (0, 0, [(100, 0), (100, 0)])


def test_a_leg_follows_the_bends_against_the_way(tmp_path):
    town = Map()
    town.way((0, 0), (100, 0), (100, 100), (200, 100))
    trip = town.drive(tmp_path, (150, 100), (50, 0))
    assert trip.path == [(150, 100), (100, 100), (100, 0), (50, 0)]


@pytest.mark.parametrize("seed", range(3))
def test_each_leg_is_the_legal_path_that_was_timed(tmp_path, seed):
    town = random_town(seed)
    router = town.router(tmp_path, profiles={"van": STEADY})
    kerbs = [kerb for kerb in snap(router, *random_doors(seed, 30)) if isinstance(kerb, Kerb)]
    assert len(kerbs) > 25
    table, legs = router.table(kerbs, SILENT), router.legs(list(product(kerbs, kerbs)))
    way_at_bend = {nodes[1]: way for way, (nodes, _) in enumerate(town.ways, 1)}
    bans = [[ref for kind, ref, _ in members if kind == "way"] for members, _ in town.relations]
    for (start, goal), seconds, leg in zip(product(kerbs, kerbs), table.flat, legs, strict=True):
        line = [Point(*point) for point in leg.line]
        assert (line[0], line[-1]) == (start.point, goal.point)
        assert sum(metres_between(*step) for step in pairwise(line)) == pytest.approx(
            leg.metres, abs=0.01
        )
        assert -0.5 < seconds - leg.metres < 1.5
        nodes = [town.nodes.get(place) for place in halves(line)]
        ways = [way_at_bend[node] for node in nodes if node in way_at_bend]
        assert not any(ways[at : at + len(ban)] == ban for ban in bans for at in range(len(ways)))


@pytest.mark.parametrize("seed", range(3))
def test_distances_are_the_lengths_of_the_fastest_paths(tmp_path, seed):
    router = random_town(seed).router(tmp_path)
    kerbs = [kerb for kerb in snap(router, *random_doors(seed, 40)) if isinstance(kerb, Kerb)]
    assert len(kerbs) > 32
    legs = router.legs(list(product(kerbs, kerbs)))
    errors = router.distances(kerbs, SILENT).ravel() - np.array([leg.metres for leg in legs])
    assert np.abs(errors).max() < 0.7


def test_a_distance_follows_a_fast_detour_and_not_the_short_way(tmp_path):
    router = short_cut_map(highway="living_street", detour="primary").router(tmp_path)
    assert router.distances(snap(router, START, GOAL), SILENT).tolist() == [[0, 1400], [1400, 0]]


def test_all_kerbs_of_a_tangled_map_reach_each_other(tmp_path):
    served = 0
    for seed in range(30):
        town = tangled_town(seed)
        router = town.router(tmp_path)
        snapped = snap(router, *town.nodes, *random_doors(seed, 4, size=3))
        kerbs = [kerb for kerb in snapped if isinstance(kerb, Kerb)]
        served += len(kerbs)
        table, legs = router.table(kerbs, SILENT), router.legs(list(product(kerbs, kerbs)))
        assert not table.diagonal().any()
        for seconds, leg in zip(table.flat, legs, strict=True):
            length = sum(metres_between(Point(*a), Point(*b)) for a, b in pairwise(leg.line))
            assert length == pytest.approx(leg.metres, abs=0.1)
            assert length / 31 - 1 <= seconds < 3600
    assert served > 200


def halves(line):
    """Positions to the nearest half metre, on which the bends of a random town lie."""
    doubled = [position((2 * lat - 47, 2 * lon - 9)) for lat, lon in line]
    return [(east / 2, north / 2) for east, north in doubled]


@pytest.mark.parametrize("seed", range(3))
def test_times_are_those_of_dijkstra_on_the_plain_map(tmp_path, seed):
    town = random_town(seed)
    town.relations.clear()
    places = {number: place for place, number in town.nodes.items()}
    oracle = nx.DiGraph()
    for nodes, tags in town.ways:
        for one, other in pairwise(nodes):
            metres = metres_between(at(*places[one]), at(*places[other]))
            if tags["oneway"] != "-1":
                oracle.add_edge(one, other, weight=metres)
            if tags["oneway"] != "yes":
                oracle.add_edge(other, one, weight=metres)
    connected = max(nx.strongly_connected_components(oracle), key=len)
    bends = [nodes[1] for nodes, _ in town.ways if set(nodes) <= connected]
    router = town.router(tmp_path, profiles={"van": STEADY})
    table = router.table(snap(router, *(places[bend] for bend in bends)), SILENT)
    far = dict(nx.all_pairs_dijkstra_path_length(oracle))
    assert np.allclose(table - 0.5, [[far[one][other] for other in bends] for one in bends], atol=1)


def test_streets_are_those_that_meet_the_box(tmp_path):
    town = Map()
    town.way((0, 0), (1000, 0), highway="primary", name="Rue d'Été, 100% = x")
    town.way((1000, 0), (1000, 900))
    (street,) = town.router(tmp_path).streets(Box(*at(400, -50), *at(500, 50)))
    assert (street.name, street.rank) == ("Rue d'Été, 100% = x", 1)
    assert [position(point) for point in street.line] == [(0, 0), (1000, 0)]


@pytest.mark.parametrize("name", ["aachen", "liechtenstein"])
def test_van_times_agree_with_osrm(shared_data, name):
    """On a city and on a rural map. `benchmarks.roads` compares the others."""
    reference = json.loads(
        gzip.decompress((shared_data / f"osrm/{name}-osrm.json.gz").read_bytes())
    )
    router = router_for(RoadsConfig(file=shared_data / f"osm/{name}.osm.pbf"))
    depot, *points = (Point(*point) for point in reference["points"])
    kerbs = router.snap(Door(depot), [Door(point, turns_freely=False) for point in points])
    kept = [index for index, kerb in enumerate(kerbs) if isinstance(kerb, Kerb)]
    theirs = np.array(reference["seconds"])[np.ix_(kept, kept)]
    ratios = (
        router.table([kerbs[index] for index in kept], SILENT)[theirs > 120] / theirs[theirs > 120]
    )
    assert len(kept) >= 96
    assert 0.9 <= np.median(ratios) <= 1.15
    assert np.mean(np.abs(ratios / np.median(ratios) - 1) <= 0.15) >= 0.93
