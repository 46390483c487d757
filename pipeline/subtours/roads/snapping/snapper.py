"""Puts each door at a kerb from which all the others can be reached."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from subtours.roads.conditions.rulebook import NO_CLOSURE
from subtours.roads.network.turns import NO_COMPONENT
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import ClosedRoad, Door, Kerb, OffRoad, cut_off, too_far
from subtours.roads.snapping.closed_roads import ClosedRoads
from subtours.roads.snapping.nearest import KerbSearch
from subtours.roads.trip_ends import EdgeKerb, with_headings

# How many of the components with the most doors the depot is tried against.
_COMPONENTS_TRIED = 8
_DEPOT = 0


@dataclass(frozen=True)
class Snapper:
    """`reach` is how many metres a door may be from its kerb."""

    roads: PreparedRoads
    closed_roads: ClosedRoads
    profile: str
    reach: float

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        roads, search = self.roads, KerbSearch(self.roads, (depot, *doors))
        rows = range(len(search.doors))
        nearest = search.best(roads.edges.closure == NO_CLOSURE)
        for component in self._components_by_doors(nearest):
            core = roads.turns.component == component
            start = search.best(roads.edges_of(core), self.reach, [_DEPOT]).get(_DEPOT)
            if start and self._is_close(start, nearest[_DEPOT]):
                break
        else:
            closed = self.closed_roads.cutting_off(
                search, np.zeros(len(roads.name), np.bool_), [_DEPOT]
            )
            return _with_closed([self._unserved(nearest.get(row), None) for row in rows], closed)

        kerbs = search.best(roads.edges_of(core), self.reach)
        close = {row: kerb for row, kerb in kerbs.items() if self._is_close(kerb, nearest[row])}
        served = with_headings(roads, start, close, search.doors, core)
        kerbs |= search.best(roads.edges_of(core), rows=[row for row in rows if row not in kerbs])
        found = [served.get(row) or self._unserved(nearest[row], kerbs[row]) for row in rows]
        return _with_closed(found, self.closed_roads.beyond_core(search, start, core))

    def _is_close(self, kerb: Kerb, own: Kerb) -> bool:
        """If a door's own road is cut off, less distance is allowed: a river may lie between."""
        return kerb.metres - own.metres <= self.reach / 2

    def _unserved(self, own: Kerb | None, usable: Kerb | None) -> OffRoad:
        if own and own.metres > self.reach:
            return too_far((usable or own).metres, self.profile)
        return cut_off(self.profile, usable.metres if usable else None)

    def _components_by_doors(self, nearest: Mapping[int, EdgeKerb]) -> list[int]:
        """The components to try: those with the most doors first, then the largest.

        So a depot beside a gated yard is served from the street. A component that holds only the
        depot is not used unless it is connected to some doors at times. Otherwise all doors would
        be reported as unreachable, when it is the depot that is misplaced.
        """
        turns = self.roads.turns
        states = np.flatnonzero(turns.component != NO_COMPONENT)
        if not len(states) or not nearest:
            return []
        near = (kerb for row, kerb in nearest.items() if row != _DEPOT)
        edges = [kerb.edge for kerb in near if kerb.metres <= self.reach]
        doors_on_edge = np.bincount(np.array(edges, np.int64), minlength=len(self.roads.edges.way))
        doors = np.bincount(turns.component[states], doors_on_edge[turns.arc[states] >> 1])
        sizes = np.bincount(turns.component[states])
        ranking = np.lexsort((-sizes, -doors))[:_COMPONENTS_TRIED]

        own = states[turns.arc[states] >> 1 == nearest[_DEPOT].edge]
        at_doors = turns.wider_component[doors_on_edge[turns.arc >> 1] > 0]
        leads_to_doors = np.isin(turns.wider_component[own], at_doors) | (not edges)
        with_doors = ranking[doors[ranking] > 0].tolist()
        return [*with_doors, int(sizes.argmax()), *turns.component[own[leads_to_doors]].tolist()]


def _with_closed(
    found: Sequence[Kerb | OffRoad], closed: Mapping[int, ClosedRoad]
) -> tuple[Kerb | OffRoad, ...]:
    return tuple(
        replace(each, closed=closed[row]) if row in closed else each
        for row, each in enumerate(found)
    )
