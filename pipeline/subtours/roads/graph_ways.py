"""Reads an osmnx graph as ways, so that the same rules and engine serve it as a map file."""

import json
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from subtours.errors import InputError
from subtours.messages import cause_of
from subtours.osm.ways import Tags, Ways, affects_driving
from subtours.roads.arrays import Floats, firsts

# The graph attribute with the turn bans: a JSON list of paths, each a list of [u, v, key].
BANS_ATTRIBUTE = "banned_paths"

_NEXT_STEP = "Give a graph as osmnx builds and saves it."

Shape = tuple[tuple[float, float], ...]


@dataclass
class _Road:
    """An edge, and its reverse edge if it has one. `shape` has rows of (x, y)."""

    ends: tuple[Hashable, Hashable]
    shape: Shape
    tags: tuple[tuple[str, str], ...]
    name: str
    seconds: dict[bool, float]


def read_graphml(path: Path) -> nx.MultiDiGraph:
    import osmnx

    try:
        with path.open("rb") as file:
            start = file.read(4096)
        if b"<graphml" not in start or b"<!DOCTYPE" in start:
            raise InputError(f"The map {path} is not a plain GraphML file. {_NEXT_STEP}")
        return osmnx.load_graphml(path)
    except InputError:
        raise
    except Exception as error:
        # The XML parser, networkx, shapely and osmnx each fail in several ways of their own.
        cause = cause_of(error)
        raise InputError(f"The map {path} is cut off or damaged ({cause}). {_NEXT_STEP}") from error


def ways_of_graph(graph: nx.MultiDiGraph, name: str) -> Ways:
    """`name` is what messages call the graph."""
    if not isinstance(graph, nx.MultiDiGraph):
        raise InputError(f"{name} is a {type(graph).__name__}, not a MultiDiGraph. {_NEXT_STEP}")
    try:
        return _ways(graph)
    except (AttributeError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} cannot be used: {str(error)[:200]}. {_NEXT_STEP}") from error


def _ways(graph: nx.MultiDiGraph) -> Ways:
    roads, steps = _paired_edges(graph)
    number = {node: index for index, node in enumerate(graph)}
    unused = count(len(number))
    nodes: list[int] = []
    tag_sets: dict[tuple[tuple[str, str], ...], int] = {}
    tag_set = []
    for road in roads:
        between = [next(unused) for _ in road.shape[2:]]
        nodes += (number[road.ends[0]], *between, number[road.ends[1]])
        oneway = "no" if len(road.seconds) == 2 else "-1" if True in road.seconds else "yes"
        tag_set.append(tag_sets.setdefault((*road.tags, ("oneway", oneway)), len(tag_sets)))
    node_tags = {number[node]: _tags(data) for node, data in graph.nodes(data=True)}
    seconds = [[road.seconds.get(back, math.nan) for back in (False, True)] for road in roads]
    bans = json.loads(graph.graph.get(BANS_ATTRIBUTE, "[]"))
    paths = ([steps.get(tuple(map(str, edge))) for edge in path] for path in bans)
    return Ways(
        ids=np.arange(len(roads)),
        names=[road.name for road in roads],
        tag_set=np.array(tag_set, np.int64),
        tag_sets=[{"highway": "road", **dict(tags)} for tags in tag_sets],
        first=firsts(np.array([len(road.shape) for road in roads], np.int64)),
        nodes=np.array(nodes, np.int64),
        points=_in_degrees([point for road in roads for point in road.shape], graph),
        node_tags={node: tags for node, tags in node_tags.items() if tags},
        given_seconds=np.array(seconds, np.float64).reshape(-1, 2),
        banned_paths=tuple(tuple(filter(None, path)) for path in paths if path and all(path)),
    )


def _paired_edges(
    graph: nx.MultiDiGraph,
) -> tuple[list[_Road], dict[tuple[str, ...], tuple[int, bool]]]:
    """The roads, and for each edge (u, v, key) its road and whether it runs backward along it."""
    roads: list[_Road] = []
    steps: dict[tuple[str, ...], tuple[int, bool]] = {}
    known: dict[Hashable, int] = {}
    for tail, head, key, data in graph.edges(keys=True, data=True):
        shape = _shape(graph, tail, head, data)
        tags = tuple(tag for tag in _tags(data).items() if not _gives_direction(*tag))
        ways_round = (((tail, head), shape, tags), ((head, tail), shape[::-1], tags))
        for backward in (True, False):
            index = known.get(ways_round[backward], -1)
            if index >= 0 and backward not in roads[index].seconds:
                break
        else:
            backward, index = data.get("reversed") is True, len(roads)
            known[ways_round[backward]] = index
            name = min(_values(data.get("name")), default="")
            roads.append(_Road(*ways_round[backward], name, {}))
        roads[index].seconds[backward] = _seconds(data)
        steps[str(tail), str(head), str(key)] = index, backward
    return roads, steps


def _gives_direction(key: str, value: str) -> bool:
    """The graph's edges already give a road's directions, except for conditional ones."""
    if key.startswith("cycleway"):
        return key.endswith(":oneway") or "opposite" in value
    return key.startswith(("oneway", "junction")) and not key.endswith(":conditional")


def _shape(
    graph: nx.MultiDiGraph, tail: Hashable, head: Hashable, data: Mapping[str, Any]
) -> Shape:
    start, end = _position(graph, tail), _position(graph, head)
    line = [point[:2] for point in data["geometry"].coords] if data.get("geometry") else [start]
    if math.dist(line[0], start) > math.dist(line[-1], start):
        line.reverse()
    return (start, *line[1:-1], end)


def _position(graph: nx.MultiDiGraph, node: Hashable) -> tuple[float, float]:
    data = graph.nodes[node]
    if "x" not in data or "y" not in data:
        raise ValueError(f"node {node!r} has no x and y")
    return float(data["x"]), float(data["y"])


def _seconds(data: Mapping[str, Any]) -> float:
    if "travel_time" in data:
        seconds = float(data["travel_time"])
        if not 0 <= seconds < math.inf and not math.isnan(seconds):
            raise ValueError(f"an edge has the travel_time {seconds}")
        return seconds
    speed = float(data.get("speed_kph", 0))
    return 3.6 * float(data.get("length", math.nan)) / speed if speed > 0 else math.nan


def _tags(data: Mapping[str, Any]) -> Tags:
    """Simplifying leaves lists of values. The rules take the lowest of speeds and sizes."""
    tags = {}
    for key in sorted(key for key in data if isinstance(key, str) and affects_driving(key)):
        if values := _values(data[key]):
            strictest = [value for value in ("no", "private", "destination") if value in values]
            tags[key] = strictest[0] if strictest else ";".join(values)
    return tags


def _values(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple | set) else [value]
    return sorted({str(each) for each in values} - {"None", "nan"})


def _in_degrees(positions: list[tuple[float, float]], graph: nx.MultiDiGraph) -> Floats:
    east, north = np.array(positions, np.float64).reshape(-1, 2).T
    crs = graph.graph.get("crs", "epsg:4326")
    if str(crs).lower() != "epsg:4326":
        from pyproj import Transformer

        to_degrees = Transformer.from_crs(crs, "epsg:4326", always_xy=True)
        east, north = to_degrees.transform(east, north)
    if not ((np.abs(north) <= 90) & (np.abs(east) <= 180)).all():
        raise ValueError(f"some x and y are not positions in its crs, {crs}")
    return np.column_stack((north, east))
