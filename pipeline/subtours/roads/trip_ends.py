"""How trips begin and end at a kerb, in the middle of an edge.

A table of times cannot know from which side a vehicle came to the stop that it leaves. So each kerb
gets a fixed heading. To arrive or leave against that heading is a U-turn, which takes time and
needs room.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from subtours.roads.arrays import Flags, Ints, Longs, firsts, grouped, members
from subtours.roads.engine.graph import (
    UNREACHED,
    Graph,
    centimetres,
    links_with_lengths,
    with_lengths,
)
from subtours.roads.engine.table import shortest_weights
from subtours.roads.network.access import Access
from subtours.roads.network.turns import NO_ROOM
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door, Kerb

FORWARD, BACKWARD = 0, 1


@dataclass(frozen=True)
class EdgeKerb(Kerb):
    """A place on `edge`, just after the point `after` and `along` metres along all edges.

    A vehicle stands there facing `FORWARD` or `BACKWARD` along the edge or, without a `heading`,
    in either direction.
    """

    edge: int
    after: int
    along: float
    heading: int | None = None


class TripEnds:
    """The links between some kerbs and the states of the search graph.

    Attributes:
        departures: By kerb, the states after the next junction, and the weight of getting there.
        arrivals: By kerb, the states that pass it, and the ticks from their start to the kerb.
    """

    def __init__(self, roads: PreparedRoads, kerbs: Sequence[EdgeKerb]) -> None:
        edges, turns = roads.edges, roads.turns
        self.edge = np.array([kerb.edge for kerb in kerbs], np.int64)
        driven = np.array([kerb.along for kerb in kerbs]) - edges.along[edges.first[self.edge]]
        fraction = (driven / np.maximum(edges.metres[self.edge], 1e-9)).clip(0, 1)

        # Kerb `k` has the rows `2k` and `2k + 1`, one for each direction of its edge.
        arcs = np.column_stack((2 * self.edge, 2 * self.edge + 1)).ravel()
        shares = np.column_stack((fraction, 1 - fraction)).ravel()
        before = np.rint(shares * edges.ticks[arcs]).astype(np.int32)
        self._before = before.reshape(-1, 2)
        self._along = driven
        against = [kerb.heading == other for kerb in kerbs for other in (BACKWARD, FORWARD)]
        turning = turns.turning_ticks[arcs >> 1] * np.array(against, np.bool_)
        self._turning = turning.reshape(-1, 2)
        is_open = (edges.access[arcs] != Access.CLOSED) & (turning != NO_ROOM)
        self._is_open = is_open.reshape(-1, 2)
        usable = np.flatnonzero(self._is_open)

        rows, owner = members(turns.first, arcs[usable])
        owner = usable[owner]
        onwards = (turning + edges.ticks[arcs] - before)[owner] + turns.costs[rows]
        self.departures = self._by_kerb(owner, turns.heads[rows], onwards)
        self._leaving_arc = arcs[owner]
        metres = edges.metres[arcs >> 1]
        self._metres_onwards = ((1 - shares) * metres)[owner]

        first_state, states = grouped(turns.arc, len(edges.ticks))
        rows, owner = members(first_state, arcs[usable])
        owner = usable[owner]
        standing = (before + turning)[owner]
        self.arrivals = self._by_kerb(owner, states[rows].astype(np.int32), standing)
        self._metres_before = (shares * metres)[owner]
        self._first_on_edge, self._on_edge = grouped(self.edge, len(edges.way))

    def with_lengths(self) -> tuple[Graph, Graph]:
        """`departures` and `arrivals` with their lengths."""
        return (
            links_with_lengths(self.departures, centimetres(self._metres_onwards)),
            links_with_lengths(self.arrivals, centimetres(self._metres_before)),
        )

    def direct_with_lengths(self, origins: Longs, goals: Longs) -> Longs:
        metres = np.abs(self._along[goals] - self._along[origins])
        return with_lengths(self.direct_ticks(origins, goals), centimetres(metres))

    def sharing_an_edge(self, origins: Longs) -> tuple[Longs, Longs]:
        """All pairs of one of these kerbs and a kerb on the same edge."""
        rows, owner = members(self._first_on_edge, self.edge[origins])
        return origins[owner], self._on_edge[rows]

    def direct_ticks(self, origins: Longs, goals: Longs) -> Ints:
        """The ticks along a shared edge, or `UNREACHED` if there is none or it is one-way."""
        ahead = self._along[goals] - self._along[origins]
        side = (ahead < 0).astype(np.int64)
        ticks = self._before[goals, side] - self._before[origins, side]
        is_open = self._is_open[origins, side] & self._is_open[goals, side]
        possible = (self.edge[origins] == self.edge[goals]) & (is_open | (ticks == 0))
        turning = self._turning[origins, side] + self._turning[goals, side]
        return np.where(possible, ticks + turning * (ticks > 0), UNREACHED)

    def leaving_arc(self, kerb: int, state: int) -> int:
        """The arc by which this state is best reached from the kerb."""
        first, heads, weights = self.departures
        rows = [row for row in range(first[kerb], first[kerb + 1]) if heads[row] == state]
        return int(self._leaving_arc[min(rows, key=weights.__getitem__)])

    def _by_kerb(self, owner: Longs, states: Ints, weights: Ints) -> Graph:
        return Graph(firsts(np.bincount(owner >> 1, minlength=len(self.edge))), states, weights)


def with_headings(
    roads: PreparedRoads,
    depot: EdgeKerb,
    kerbs: Mapping[int, EdgeKerb],
    doors: Sequence[Door],
    states: Flags,
) -> dict[int, EdgeKerb]:
    """Gives each kerb the heading in which a vehicle from the depot arrives, using these states.

    `kerbs` is by row of `doors`. Those where the vehicle turns freely stay as they are.
    """
    rows = [row for row in kerbs if not doors[row].turns_freely]
    if not rows:
        return dict(kerbs)
    both = [replace(kerbs[row], heading=each) for row in rows for each in (FORWARD, BACKWARD)]
    ends = TripEnds(roads, [depot, *both])
    goals = np.arange(len(both) + 1)
    weights = ends.direct_ticks(np.zeros_like(goals), goals)

    def finish(_: int, swept: Ints) -> None:
        np.minimum(weights, swept[0], out=weights)

    from_depot = TripEnds(roads, [depot]).departures
    for _ in shortest_weights(roads.hierarchy, from_depot, ends.arrivals, finish):
        pass
    is_usable = np.zeros(len(roads.edges.ticks), np.bool_)
    is_usable[roads.turns.arc[states]] = True
    arcs = 2 * ends.edge[1:] + np.tile((FORWARD, BACKWARD), len(rows))
    best = np.where(is_usable[arcs], weights[1:], UNREACHED + 1).reshape(-1, 2).argmin(axis=1)
    return {**kerbs, **{row: both[2 * at + best[at]] for at, row in enumerate(rows)}}
