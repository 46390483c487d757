"""When a vehicle may stand at a kerb that it reaches only through something closed at times.

The roads that are joined to the depot at all times are the core. A drive to such a kerb leaves the
core at one of the places from which it enters the fewest closures, and which one depends on where
it comes from. So the kerb is bound by the closures and the longest drive from any of those places,
and likewise on the way out.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from subtours.roads.arrays import Flags, Longs
from subtours.roads.conditions.rulebook import NO_CLOSURE
from subtours.roads.engine.graph import PENALTY, Graph
from subtours.roads.network.turns import CLOSURE_PENALTY
from subtours.roads.prepared import PreparedRoads
from subtours.roads.trip_ends import TripEnds
from subtours.units import MINUTE


class Crossing(NamedTuple):
    """The closures between a kerb and the core, and the most ticks on the way in and out."""

    closures: set[int]
    ticks_in: int
    ticks_out: int


def crossings(roads: PreparedRoads, ends: TripEnds, core: Flags, beyond: Flags) -> list[Crossing]:
    """`core` and `beyond` are by state. The kerbs of `ends` lie on edges beyond the core."""
    edges, turns = roads.edges, roads.turns
    tails = np.repeat(np.arange(len(turns.arc)), np.diff(turns.first))
    heads = turns.heads.astype(np.int64)
    # One tick more, because a sparse matrix drops a weight of 0.
    weights = turns.costs + edges.ticks[turns.arc[tails]] * beyond[tails] + 1
    inward = beyond[heads] & (core | beyond)[tails]
    outward = beyond[tails] & (core | beyond)[heads]
    ways_in = _lightest_paths(tails[inward], heads[inward], weights[inward], core, ends.arrivals)
    ways_out = _lightest_paths(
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
        found.append(Crossing(passed - {NO_CLOSURE}, ticks_in, ticks_out))
    return found


def stays(is_open: Flags, seconds_in: int, seconds_out: int) -> tuple[tuple[int, int], ...]:
    """The runs of open minutes as seconds, less the drives that must fall within them.

    The drives count as whole minutes, so that a driver can be told the exact ends.
    """
    minutes_in, minutes_out = math.ceil(seconds_in / MINUTE), math.ceil(seconds_out / MINUTE)
    changes = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
    runs = (
        (opens + minutes_in * (opens > 0), closes - minutes_out * (closes < len(is_open)))
        for opens, closes in changes.tolist()
    )
    return tuple((start * MINUTE, end * MINUTE) for start, end in runs if start < end)


def _lightest_paths(
    tails: Longs, heads: Longs, weights: Longs, core: Flags, kerbs: Graph
) -> Iterator[tuple[Longs, int]]:
    """For each kerb, the states on its paths from the core, and the most ticks that one takes."""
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
