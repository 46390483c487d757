"""Finds the doors that a closure keeps the vehicle from, and when it may drive up all the same."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from subtours.roads.arrays import Flags, Longs
from subtours.roads.conditions.rulebook import NO_CLOSURE, Closure
from subtours.roads.edge_kerb import EdgeKerb
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import ClosedRoad
from subtours.roads.snapping.kerb_headings import with_headings
from subtours.roads.snapping.kerb_search import KerbSearch
from subtours.roads.trip_ends import TripEnds

_MOST_SIGNS = 3


@dataclass(frozen=True)
class ClosedRoads:
    """`tick_seconds` is how long a tick takes at the slowest hour. Results are by door."""

    roads: PreparedRoads
    closures: Sequence[Closure]
    tick_seconds: float
    reach: float

    def beyond_core(
        self, search: KerbSearch, depot: EdgeKerb, core: Flags
    ) -> dict[int, ClosedRoad]:
        """For the doors whose best road is not joined to the `core` states at all times."""
        if not self.closures:
            return {}
        components = self.roads.turns.wider_component
        wider = components == components[core.argmax()]
        in_core, is_joined = self.roads.edges_of(core), self.roads.edges_of(wider)
        best = search.best(is_joined, self.reach)
        kerbs = {row: kerb for row, kerb in best.items() if not in_core[kerb.edge]}
        kerbs = with_headings(self.roads, depot, kerbs, search.doors, wider)
        others = [row for row in range(len(search.doors)) if row not in kerbs]
        return self.cutting_off(search, is_joined, others) | self._open_at_times(kerbs, core, wider)

    def cutting_off(
        self, search: KerbSearch, is_joined: Flags, rows: list[int]
    ) -> dict[int, ClosedRoad]:
        """For doors whose best edge is never joined: the closures that cut it off."""
        best = search.best(np.ones_like(is_joined), self.reach, rows) if self.closures else {}
        cut_off = {row: kerb.edge for row, kerb in best.items() if not is_joined[kerb.edge]}
        if not cut_off:
            return {}
        edges = self.roads.edges
        component = _edge_components(edges.node[edges.ends], ~is_joined)
        closures = np.column_stack((edges.closure, edges.gate_closure[edges.ends]))
        signed = np.flatnonzero(~is_joined & (closures != NO_CLOSURE).any(axis=1))

        def around(edge: int) -> Iterable[int]:
            if edges.closure[edge] != NO_CLOSURE:
                return [edges.closure[edge]]
            return set(closures[signed[component[signed] == component[edge]]].flat) - {NO_CLOSURE}

        signs = {row: self._sign(around(edge)) for row, edge in cut_off.items()}
        return {row: ClosedRoad(sign) for row, sign in signs.items() if sign}

    def _open_at_times(
        self, kerbs: Mapping[int, EdgeKerb], core: Flags, wider: Flags
    ) -> dict[int, ClosedRoad]:
        if not kerbs:
            return {}
        from subtours.roads.snapping.stays import crossings, stays

        ends = TripEnds(self.roads, list(kerbs.values()))
        found = {}
        for row, way in zip(kerbs, crossings(self.roads, ends, core, wider & ~core), strict=True):
            if way.closures:
                is_open = np.all([self.closures[each].is_open for each in way.closures], axis=0)
                drives = (
                    math.ceil(self.tick_seconds * ticks) for ticks in (way.ticks_in, way.ticks_out)
                )
                found[row] = ClosedRoad(
                    self._sign(way.closures), kerbs[row], stays(is_open, *drives)
                )
        return found

    def _sign(self, closures: Iterable[int]) -> str:
        return "; ".join(sorted({self.closures[each].sign for each in closures})[:_MOST_SIGNS])


def _edge_components(end_nodes: Longs, among: Flags) -> Longs:
    """By edge, the number of its connected component within the edges that are `among`."""
    from scipy.sparse import csgraph, csr_array

    nodes, ends = np.unique(end_nodes.ravel(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    links = csr_array((np.ones(among.sum()), tuple(ends[among].T)), shape=(len(nodes),) * 2)
    labels: Longs = csgraph.connected_components(links, directed=False)[1]
    return labels[ends[:, 0]]
