"""Finds the best kerb for each door, by branch and bound in a tree of bounding boxes."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subtours.compiled import inner, kernel
from subtours.geometry import METRES_PER_DEGREE, Point, metres_between
from subtours.roads.arrays import Flags, Floats, Longs
from subtours.roads.network.access import Access
from subtours.roads.network.way_rules import SERVICE_RANK
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door
from subtours.roads.trip_ends import EdgeKerb

NOT_FOUND = -1
NO_STREET = -1

# Another road must be this much closer than the street of the address to be chosen over it.
_STREET_PREFERENCE = 50.0
# An alley or a driveway counts as three times as far away, but by no more than this.
_MAX_MINOR_ROAD_PENALTY = 20.0


class UsableEdges(NamedTuple):
    """The edges that doors may be snapped to.

    Attributes:
        boxes: Rows of (south, west, north, east). Row `k` holds rows `2k` and `2k + 1`, and the
            second half are the edges. The box of an edge that may not be used is empty.
        snap_penalty: By edge, metres added to its distance.
        street: By edge, a number for its name.
    """

    boxes: Floats
    first: Longs
    points: Floats
    snap_penalty: Floats
    is_minor: Flags
    street: Longs


class NearestPlaces(NamedTuple):
    """By door: the edge or `NOT_FOUND`, and how far after which of all points the place lies."""

    edge: Longs
    point: Longs
    fraction: Floats


class KerbSearch:
    """Doors are named by their row in `doors`."""

    def __init__(self, roads: PreparedRoads, doors: Sequence[Door]) -> None:
        self.doors, self._edges = doors, roads.edges
        self._edge_boxes = roads.edges.boxes()
        self._points = np.array([door.point for door in doors], np.float64)
        self._edge_streets, self._streets = _street_numbers(roads, doors)

    def best(
        self, usable: Flags, reach: float = math.inf, rows: Sequence[int] | None = None
    ) -> dict[int, EdgeKerb]:
        """By row, the best kerb on the `usable` edges, for the doors that have one in reach."""
        edges = self._edges
        asked = np.arange(len(self.doors)) if rows is None else np.array(rows, np.int64)
        edge, after, fraction = best_places(
            self._usable_edges(usable), self._points[asked], self._streets[asked], reach
        )
        step = edges.points[after + 1] - edges.points[after]
        places = edges.points[after] + fraction[:, None] * step
        along = edges.along[after] + fraction * (edges.along[after + 1] - edges.along[after])
        found = zip(*(each.tolist() for each in (asked, places, edge, after, along)), strict=True)
        return {
            row: EdgeKerb(Point(*at), metres_between(self.doors[row].point, Point(*at)), *position)
            for row, at, *position in found
            if position[0] != NOT_FOUND
        }

    def _usable_edges(self, usable: Flags) -> UsableEdges:
        edges = self._edges
        # At a junction, where all roads are equally near, the public one is preferred.
        tie_break = 0.5 * (np.minimum(edges.access[::2], edges.access[1::2]) != Access.PUBLIC)
        return UsableEdges(
            boxes=box_tree(self._edge_boxes, usable & np.isfinite(edges.snap_penalty)),
            first=edges.first,
            points=edges.points,
            snap_penalty=edges.snap_penalty + tie_break,
            is_minor=edges.rank == SERVICE_RANK,
            street=self._edge_streets,
        )


def _street_numbers(roads: PreparedRoads, doors: Sequence[Door]) -> tuple[Longs, Longs]:
    """A number for each edge's street and each door's, equal where the names are."""
    names = roads.names if any(door.street for door in doors) else ()
    numbers = {"": NO_STREET}
    by_name = [numbers.setdefault(_plain(name), len(numbers)) for name in names]
    by_edge = np.array(by_name)[roads.name] if names else roads.name
    return by_edge, np.array([numbers.get(_plain(door.street), NO_STREET) for door in doors])


def _plain(name: str) -> str:
    return re.sub(r"\W+", "", name.casefold())


def box_tree(edge_boxes: Floats, usable: Flags) -> Floats:
    """The `boxes` of the usable edges, whose order keeps neighbours together."""
    size = 1 << (len(usable) - 1).bit_length()
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * size, 1))
    boxes[size + np.flatnonzero(usable)] = edge_boxes[usable]
    while size := size // 2:
        left, right = boxes[2 * size : 4 * size : 2], boxes[2 * size + 1 : 4 * size : 2]
        boxes[size : 2 * size, :2] = np.minimum(left[:, :2], right[:, :2])
        boxes[size : 2 * size, 2:] = np.maximum(left[:, 2:], right[:, 2:])
    return boxes


def best_places(edges: UsableEdges, doors: Floats, streets: Longs, reach: float) -> NearestPlaces:
    """For each door, the place within `reach` metres whose distance with penalties is least."""
    count = len(doors)
    found = NearestPlaces(np.full(count, NOT_FOUND), np.zeros(count, np.int64), np.zeros(count))
    search_boxes(edges, doors, streets, float(reach), np.empty(128, np.int64), found)
    return found


@kernel
def search_boxes(
    edges: UsableEdges,
    doors: Floats,
    streets: Longs,
    reach: float,
    stack: Longs,
    found: NearestPlaces,
) -> None:
    boxes, first_leaf = edges.boxes, len(edges.boxes) // 2
    for door in range(len(doors)):
        lat, lon = doors[door, 0], doors[door, 1]
        lon_scale = math.cos(math.radians(lat))
        best = math.inf
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            box = stack[depth]
            gap = _metres_to_box(boxes, box, lat, lon, lon_scale)
            if gap >= best or gap > reach:
                continue
            if box < first_leaf:
                left = _metres_to_box(boxes, 2 * box, lat, lon, lon_scale)
                right = _metres_to_box(boxes, 2 * box + 1, lat, lon, lon_scale)
                nearer = 2 * box + (right < left)
                stack[depth], stack[depth + 1] = nearer ^ 1, nearer
                depth += 2
                continue
            edge = box - first_leaf
            for point in range(edges.first[edge], edges.first[edge + 1] - 1):
                metres, fraction = _project(edges.points, point, lat, lon, lon_scale)
                score = _with_penalties(edges, edge, streets[door], metres)
                if score < best and metres <= reach:
                    best = score
                    found.edge[door], found.point[door] = edge, point
                    found.fraction[door] = fraction


@inner
def _with_penalties(edges: UsableEdges, edge: int, street: int, metres: float) -> float:
    score: float = metres + edges.snap_penalty[edge]
    if street != NO_STREET:
        if edges.street[edge] == street:
            return score
        score += _STREET_PREFERENCE
    return score + min(2 * metres, _MAX_MINOR_ROAD_PENALTY) if edges.is_minor[edge] else score


@inner
def _metres_to_box(boxes: Floats, box: int, lat: float, lon: float, lon_scale: float) -> float:
    north = max(boxes[box, 0] - lat, lat - boxes[box, 2], 0.0)
    east = max(boxes[box, 1] - lon, lon - boxes[box, 3], 0.0) * lon_scale
    return METRES_PER_DEGREE * math.sqrt(north * north + east * east)


@inner
def _project(
    points: Floats, point: int, lat: float, lon: float, lon_scale: float
) -> tuple[float, float]:
    """The distance to the segment after `point`, and how far along it the nearest place is."""
    north, east = lat - points[point, 0], (lon - points[point, 1]) * lon_scale
    step_north = points[point + 1, 0] - points[point, 0]
    step_east = (points[point + 1, 1] - points[point, 1]) * lon_scale
    square = step_north * step_north + step_east * step_east
    fraction = (north * step_north + east * step_east) / square if square else 0.0
    fraction = min(max(fraction, 0.0), 1.0)
    north, east = north - fraction * step_north, east - fraction * step_east
    return METRES_PER_DEGREE * math.sqrt(north * north + east * east), fraction
