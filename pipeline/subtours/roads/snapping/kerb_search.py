"""Finds kerbs for one day's doors, on whichever edges it is given."""

import math
import re
from collections.abc import Sequence

import numpy as np

from subtours.geometry import Point, metres_between
from subtours.roads.arrays import Flags, Longs
from subtours.roads.edge_kerb import EdgeKerb
from subtours.roads.network.access import Access
from subtours.roads.network.way_rules import SERVICE_RANK
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door
from subtours.roads.snapping.nearest import NO_STREET, NOT_FOUND, UsableEdges, best_places, box_tree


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
        # At a junction, where all roads are equally near, the public one is to win.
        tie_break = 0.5 * (np.minimum(edges.access[::2], edges.access[1::2]) != Access.PUBLIC)
        return UsableEdges(
            boxes=box_tree(self._edge_boxes, usable & np.isfinite(edges.handicap)),
            first=edges.first,
            points=edges.points,
            handicap=edges.handicap + tie_break,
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
