"""Finds the doors that lie behind a closure, and the time windows in which they can be reached.

The core is the part of the network that is connected to the depot at all times. A drive to a kerb
outside it leaves the core at one of the places from which it enters the fewest closures. Which
place that is depends on where the vehicle comes from. So the kerb's time windows allow for the
closures and the longest drive from any of those places, and likewise on the way out.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subtours.roads.arrays import Flags, Longs
from subtours.roads.conditions.rulebook import NO_CLOSURE, Closure
from subtours.roads.engine.graph import PENALTY, Graph
from subtours.roads.network.turns import CLOSURE_PENALTY
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import ClosedRoad
from subtours.roads.snapping.nearest import KerbSearch
from subtours.roads.trip_ends import EdgeKerb, TripEnds, with_headings
from subtours.units import MINUTE

_MOST_SIGNS = 3


class Approach(NamedTuple):
    """The closures between a kerb and the core, and the most ticks on the way in and out."""

    closures: set[int]
    ticks_in: int
    ticks_out: int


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
        ends = TripEnds(self.roads, list(kerbs.values()))
        found = {}
        for row, way in zip(kerbs, approaches(self.roads, ends, core, wider & ~core), strict=True):
            if way.closures:
                is_open = np.all([self.closures[each].is_open for each in way.closures], axis=0)
                drives = (
                    math.ceil(self.tick_seconds * ticks) for ticks in (way.ticks_in, way.ticks_out)
                )
                found[row] = ClosedRoad(
                    self._sign(way.closures), kerbs[row], time_windows(is_open, *drives)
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


def approaches(roads: PreparedRoads, ends: TripEnds, core: Flags, beyond: Flags) -> list[Approach]:
    """`core` and `beyond` are by state. The kerbs of `ends` lie on edges beyond the core."""
    edges, turns = roads.edges, roads.turns
    tails = np.repeat(np.arange(len(turns.arc)), np.diff(turns.first))
    heads = turns.heads.astype(np.int64)
    # One tick more, because a sparse matrix drops a weight of 0.
    weights = turns.costs + edges.ticks[turns.arc[tails]] * beyond[tails] + 1
    inward = beyond[heads] & (core | beyond)[tails]
    outward = beyond[tails] & (core | beyond)[heads]
    ways_in = _shortest_paths(tails[inward], heads[inward], weights[inward], core, ends.arrivals)
    ways_out = _shortest_paths(
        heads[outward], tails[outward], weights[outward], core, ends.departures
    )

    def closures(states: Longs) -> set[int]:
        arcs = turns.arc[states]
        gates = edges.gate_closure[edges.ends.ravel()[arcs]]
        return {*edges.closure[arcs >> 1].tolist(), *gates.tolist()}

    found = []
    for edge, (states_in, ticks_in), (states_out, ticks_out) in zip(
        ends.edge, ways_in, ways_out, strict=True
    ):
        passed = closures(states_in[beyond[states_in]]) | closures(states_out)
        passed.add(int(edges.closure[edge]))
        found.append(Approach(passed - {NO_CLOSURE}, ticks_in, ticks_out))
    return found


def time_windows(is_open: Flags, seconds_in: int, seconds_out: int) -> tuple[tuple[int, int], ...]:
    """The open intervals in seconds, shortened by the drives in and out.

    The drives count as whole minutes, so that a driver can be told the exact ends.
    """
    minutes_in, minutes_out = math.ceil(seconds_in / MINUTE), math.ceil(seconds_out / MINUTE)
    changes = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
    runs = (
        (opens + minutes_in * (opens > 0), closes - minutes_out * (closes < len(is_open)))
        for opens, closes in changes.tolist()
    )
    return tuple((start * MINUTE, end * MINUTE) for start, end in runs if start < end)


def _shortest_paths(
    tails: Longs, heads: Longs, weights: Longs, core: Flags, kerbs: Graph
) -> Iterator[tuple[Longs, int]]:
    """For each kerb, the states on its paths from the core, and the most ticks that one takes."""
    from scipy.sparse import csgraph, csr_array

    named: Longs = np.concatenate((tails, heads, kerbs.heads))
    states, numbered = np.unique(named, return_inverse=True)
    tails, heads, targets = np.split(numbered, [len(tails), 2 * len(tails)])
    links = csr_array((weights.astype(np.float64), (tails, heads)), shape=(len(states),) * 2)
    component = csgraph.connected_components(links, connection="weak")[1]
    sources = np.flatnonzero(core[states] & np.isin(component, component[targets]))
    searches = [csgraph.dijkstra(links, indices=each, return_predecessors=True) for each in sources]

    for first, last in zip(kerbs.first[:-1], kerbs.first[1:], strict=True):
        own = targets[first:last]
        paths = []
        for source in np.flatnonzero(np.isin(component[sources], component[own])):
            distance, parents = searches[source]
            totals = distance[own] + kerbs.weights[first:last]
            if np.isfinite(totals.min()):
                paths.append((int(totals.min()), _path(parents, own[totals.argmin()])))
        fewest = min(weight for weight, _ in paths) // CLOSURE_PENALTY
        taken = [each for each in paths if each[0] // CLOSURE_PENALTY == fewest]
        passed = np.unique(np.concatenate([path for _, path in taken]))
        yield states[passed], max(weight % PENALTY for weight, _ in taken)


def _path(parents: Sequence[int], state: int) -> list[int]:
    path = [state]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return path
