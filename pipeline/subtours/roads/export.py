"""Our road network as an osmnx graph."""

import json
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from shapely import LineString

from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.osm.ways import Ways, affects_driving
from subtours.progress import Progress
from subtours.roads.conditions.rulebook import Rulebook
from subtours.roads.graph_ways import BANS_ATTRIBUTE
from subtours.roads.network.edges import TICKS_PER_SECOND, Edges, Junctions
from subtours.roads.network.turns import banned_paths
from subtours.roads.open import way_source


def road_graph(
    settings: RoadsConfig, extract: Extract | None, profile: str, progress: Progress
) -> nx.MultiDiGraph:
    """The roads that the profile may drive, which give the same times when they are read back.

    An edge's `travel_time` is its seconds without turns, signals and the traffic factor. The turn
    bans, for which a plain graph has no place, are in the graph's attribute `banned_paths`.
    The graph is for no one date: its edges keep their conditional tags.
    """
    rulebook = Rulebook(settings.profile_named(profile), ferries=settings.ferries)
    progress.start(f"Reading the map's roads for the profile {profile}")
    ways, edges = way_source(settings, extract, None).network(rulebook, profile)
    junctions = Junctions(edges)
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True, created_with="subtours")
    ids = _add_nodes(graph, ways, edges, junctions)

    metres = edges.metres
    edge_of_arc = {}
    for arc in junctions.open_arcs.tolist():
        tail, head = ids[junctions.tail[arc]], ids[junctions.head[arc]]
        key = graph.add_edge(tail, head)
        graph.edges[tail, head, key].update(_attributes(ways, edges, arc, float(metres[arc >> 1])))
        edge_of_arc[arc] = tail, head, key
    for arc, edge in edge_of_arc.items():
        graph.edges[edge]["oneway"] = arc ^ 1 not in edge_of_arc
    bans = sorted(banned_paths(ways, edges, junctions, rulebook))
    paths = [[edge_of_arc.get(arc) for arc in path] for path in bans]
    graph.graph[BANS_ATTRIBUTE] = json.dumps([path for path in paths if all(path)])
    return graph


def write_graphml(graph: nx.MultiDiGraph, path: Path) -> None:
    """Save a graph so that `roads.file` and `osmnx.load_graphml` read it."""
    import osmnx

    try:
        osmnx.save_graphml(graph, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from error


def _add_nodes(graph: nx.MultiDiGraph, ways: Ways, edges: Edges, junctions: Junctions) -> list[int]:
    """Add the junctions and return their ids. The sides of a closed barrier get new, low ids."""
    ids = edges.node.tolist()
    unused = min(0, *ids) - 1
    used, arcs = np.unique(junctions.tail, return_index=True)
    for junction, arc in zip(used.tolist(), arcs.tolist(), strict=True):
        tags = ways.node_tags.get(ids[junction], {})
        if ids[junction] in graph:
            ids[junction], unused = unused, unused - 1
        lat, lon = edges.shape(arc)[0].tolist()
        graph.add_node(ids[junction], x=lon, y=lat, street_count=int(junctions.arms[junction]))
        graph.nodes[ids[junction]].update({key: tags[key] for key in tags if affects_driving(key)})
    return list(ids)


def _attributes(ways: Ways, edges: Edges, arc: int, metres: float) -> dict[str, Any]:
    way = edges.way[arc >> 1]
    seconds = int(edges.ticks[arc]) / TICKS_PER_SECOND
    return {
        **ways.tag_sets[ways.tag_set[way]],
        **({"name": ways.names[way]} if ways.names[way] else {}),
        "osmid": int(ways.ids[way]),
        "reversed": bool(arc & 1),
        "length": metres,
        "speed_kph": 3.6 * metres / seconds,
        "travel_time": seconds,
        "geometry": LineString(edges.shape(arc)[:, ::-1]),
    }
