"""Decides which way a vehicle faces at each door, so that turning round there can be timed.

A table of times cannot know how the vehicle came to the door that it leaves. With a heading fixed
for each door it need not: coming or leaving the other way is a turn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from subtours.roads.arrays import Flags, Ints
from subtours.roads.edge_kerb import BACKWARD, FORWARD, EdgeKerb
from subtours.roads.engine.graph import UNREACHED
from subtours.roads.engine.table import lightest_weights
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door
from subtours.roads.trip_ends import TripEnds


def with_headings(
    roads: PreparedRoads,
    depot: EdgeKerb,
    kerbs: Mapping[int, EdgeKerb],
    doors: Sequence[Door],
    states: Flags,
) -> dict[int, EdgeKerb]:
    """Each kerb faces as a vehicle from the depot comes to it, along one of these states.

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
    for _ in lightest_weights(roads.hierarchy, from_depot, ends.arrivals, finish):
        pass
    is_usable = np.zeros(len(roads.edges.ticks), np.bool_)
    is_usable[roads.turns.arc[states]] = True
    arcs = 2 * ends.edge[1:] + np.tile((FORWARD, BACKWARD), len(rows))
    best = np.where(is_usable[arcs], weights[1:], UNREACHED + 1).reshape(-1, 2).argmin(axis=1)
    return {**kerbs, **{row: both[2 * at + best[at]] for at, row in enumerate(rows)}}
