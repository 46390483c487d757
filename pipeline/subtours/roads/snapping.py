"""Puts each door at a kerb from which all the others can be reached."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subtours.geometry import Point, metres_between
from subtours.roads import off_road
from subtours.roads.arrays import Flags, Floats, Longs
from subtours.roads.nearest import NO_STREET, NOT_FOUND, Candidates, best_places, box_tree
from subtours.roads.network.access import Access
from subtours.roads.network.rules import SERVICE_RANK
from subtours.roads.network.turns import NO_COMPONENT
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door, Kerb, OffRoad

# How many of the components with the most doors the depot is tried against.
_COMPONENTS_TRIED = 8


@dataclass(frozen=True)
class EdgeKerb(Kerb):
    """A place on `edge`, just after the point `after` and `along` metres along all edges."""

    edge: int
    after: int
    along: float


class Snapper:
    """`reach` is how many metres a door may be from its kerb."""

    def __init__(self, roads: PreparedRoads, profile: str, reach: float) -> None:
        self._roads, self._profile, self._reach = roads, profile, reach
        self._edge_boxes = roads.edges.boxes()

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        doors = (depot, *doors)
        points = np.array([door.point for door in doors], np.float64)
        edge_streets, streets = self._street_numbers(doors)

        anywhere = self._candidates(np.ones(len(edge_streets), np.bool_), edge_streets)
        nearest = self._kerbs(anywhere, points, streets, math.inf)
        for component in self._components_by_doors(nearest):
            connected = self._candidates(self._edges_in(component), edge_streets)
            (start,) = self._kerbs(connected, points[:1], streets[:1], self._reach)
            if start and self._is_close(start, nearest[0]):
                break
        else:
            return tuple(self._unserved(kerb, None) for kerb in nearest)

        kerbs = self._kerbs(connected, points, streets, self._reach)
        missed = [row for row, kerb in enumerate(kerbs) if kerb is None]
        far_kerbs = self._kerbs(connected, points[missed], streets[missed], math.inf)
        far = dict(zip(missed, far_kerbs, strict=True))
        return tuple(
            kerb if kerb and self._is_close(kerb, own) else self._unserved(own, kerb or far[row])
            for row, (kerb, own) in enumerate(zip(kerbs, nearest, strict=True))
        )

    def _is_close(self, kerb: Kerb, own: Kerb | None) -> bool:
        """A door whose own road is cut off gets less leeway, as a river may lie between."""
        return own is None or kerb.metres - own.metres <= self._reach / 2

    def _unserved(self, own: Kerb | None, usable: Kerb | None) -> OffRoad:
        if own and own.metres > self._reach:
            return off_road.too_far((usable or own).metres, self._profile)
        return off_road.cut_off(self._profile, usable.metres if usable else None)

    def _components_by_doors(self, nearest: Sequence[EdgeKerb | None]) -> list[int]:
        """Where the day may be driven: the components with most doors first, then the largest.

        So a depot beside a gated yard is served from the street. A scrap of road that holds only
        the depot is no choice, because then it is the depot that is wrong and not all the doors.
        """
        turns = self._roads.turns
        states = np.flatnonzero(turns.component != NO_COMPONENT)
        if not len(states):
            return []
        edges = [kerb.edge for kerb in nearest[1:] if kerb and kerb.metres <= self._reach]
        doors_on_edge = np.bincount(np.array(edges, np.int64), minlength=len(self._roads.edges.way))
        doors = np.bincount(turns.component[states], doors_on_edge[turns.arc[states] >> 1])
        sizes = np.bincount(turns.component[states])
        ranking = np.lexsort((-sizes, -doors))[:_COMPONENTS_TRIED]
        choices = [*ranking[doors[ranking] > 0].tolist(), int(sizes.argmax())]
        if not edges and nearest[0]:
            own = turns.component[states[turns.arc[states] >> 1 == nearest[0].edge]]
            choices += own.tolist()
        return choices

    def _edges_in(self, component: int) -> Flags:
        turns = self._roads.turns
        inside = np.zeros(len(self._roads.edges.way), np.bool_)
        inside[turns.arc[turns.component == component] >> 1] = True
        return inside

    def _street_numbers(self, doors: Sequence[Door]) -> tuple[Longs, Longs]:
        """A number for each edge's street and each door's, equal where the names are."""
        names = self._roads.names if any(door.street for door in doors) else ()
        numbers = {"": NO_STREET}
        by_name = [numbers.setdefault(_plain(name), len(numbers)) for name in names]
        by_edge = np.array(by_name)[self._roads.name] if names else self._roads.name
        return by_edge, np.array([numbers.get(_plain(door.street), NO_STREET) for door in doors])

    def _candidates(self, usable: Flags, streets: Longs) -> Candidates:
        edges = self._roads.edges
        # At a junction, where all roads are equally near, the public one is to win.
        tie_break = 0.5 * (np.minimum(edges.access[::2], edges.access[1::2]) != Access.PUBLIC)
        return Candidates(
            boxes=box_tree(self._edge_boxes, usable & np.isfinite(edges.handicap)),
            first=edges.first,
            points=edges.points,
            handicap=edges.handicap + tie_break,
            is_minor=edges.rank == SERVICE_RANK,
            street=streets,
        )

    def _kerbs(
        self, candidates: Candidates, points: Floats, streets: Longs, reach: float
    ) -> list[EdgeKerb | None]:
        edges = self._roads.edges
        edge, after, fraction = best_places(candidates, points, streets, reach)
        step = edges.points[after + 1] - edges.points[after]
        places = edges.points[after] + fraction[:, None] * step
        along = edges.along[after] + fraction * (edges.along[after + 1] - edges.along[after])
        rows = zip(*(each.tolist() for each in (points, places, edge, after, along)), strict=True)
        return [
            EdgeKerb(Point(*place), metres_between(Point(*door), Point(*place)), *position)
            if position[0] != NOT_FOUND
            else None
            for door, place, *position in rows
        ]


def _plain(name: str) -> str:
    return re.sub(r"\W+", "", name.casefold())
