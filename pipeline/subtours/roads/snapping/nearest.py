"""Finds the best place to stop for each door, by branch and bound in a tree of boxes."""

import math
from typing import NamedTuple

import numpy as np

from subtours.compiled import inner, kernel
from subtours.geometry import METRES_PER_DEGREE
from subtours.roads.arrays import Flags, Floats, Longs

NOT_FOUND = -1
NO_STREET = -1

# Another road must be this much closer than the street of the address to be chosen over it.
_STREET_PREFERENCE = 50.0
# An alley or a driveway counts as three times as far away, but by no more than this.
_MOST_MINOR_HANDICAP = 20.0


class UsableEdges(NamedTuple):
    """The edges that doors may be snapped to.

    Attributes:
        boxes: Rows of (south, west, north, east). Row `k` holds rows `2k` and `2k + 1`, and the
            second half are the edges. The box of an edge that may not be used is empty.
        handicap: By edge, metres added to its distance.
        street: By edge, a number for its name.
    """

    boxes: Floats
    first: Longs
    points: Floats
    handicap: Floats
    is_minor: Flags
    street: Longs


class NearestPlaces(NamedTuple):
    """By door: the edge or `NOT_FOUND`, and how far after which of all points the place lies."""

    edge: Longs
    point: Longs
    fraction: Floats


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
    """For each door, the place within `reach` metres whose distance with handicaps is least."""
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
        narrowing = math.cos(math.radians(lat))
        best = math.inf
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            box = stack[depth]
            gap = _metres_to_box(boxes, box, lat, lon, narrowing)
            if gap >= best or gap > reach:
                continue
            if box < first_leaf:
                left = _metres_to_box(boxes, 2 * box, lat, lon, narrowing)
                right = _metres_to_box(boxes, 2 * box + 1, lat, lon, narrowing)
                nearer = 2 * box + (right < left)
                stack[depth], stack[depth + 1] = nearer ^ 1, nearer
                depth += 2
                continue
            edge = box - first_leaf
            for point in range(edges.first[edge], edges.first[edge + 1] - 1):
                metres, fraction = _project(edges.points, point, lat, lon, narrowing)
                score = _with_handicaps(edges, edge, streets[door], metres)
                if score < best and metres <= reach:
                    best = score
                    found.edge[door], found.point[door] = edge, point
                    found.fraction[door] = fraction


@inner
def _with_handicaps(edges: UsableEdges, edge: int, street: int, metres: float) -> float:
    score: float = metres + edges.handicap[edge]
    if street != NO_STREET:
        if edges.street[edge] == street:
            return score
        score += _STREET_PREFERENCE
    return score + min(2 * metres, _MOST_MINOR_HANDICAP) if edges.is_minor[edge] else score


@inner
def _metres_to_box(boxes: Floats, box: int, lat: float, lon: float, narrowing: float) -> float:
    north = max(boxes[box, 0] - lat, lat - boxes[box, 2], 0.0)
    east = max(boxes[box, 1] - lon, lon - boxes[box, 3], 0.0) * narrowing
    return METRES_PER_DEGREE * math.sqrt(north * north + east * east)


@inner
def _project(
    points: Floats, point: int, lat: float, lon: float, narrowing: float
) -> tuple[float, float]:
    """The distance to the segment after `point`, and how far along it the nearest place is."""
    north, east = lat - points[point, 0], (lon - points[point, 1]) * narrowing
    step_north = points[point + 1, 0] - points[point, 0]
    step_east = (points[point + 1, 1] - points[point, 1]) * narrowing
    square = step_north * step_north + step_east * step_east
    fraction = (north * step_north + east * step_east) / square if square else 0.0
    fraction = min(max(fraction, 0.0), 1.0)
    north, east = north - fraction * step_north, east - fraction * step_east
    return METRES_PER_DEGREE * math.sqrt(north * north + east * east), fraction
