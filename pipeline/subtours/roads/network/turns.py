"""The graph that is searched: its nodes are states of a vehicle, and its links are legal turns.

State `a` is "about to drive arc `a`". A ban that runs via ways needs more memory than one arc, so
each partly driven ban adds a state for the same arc, as in the Aho-Corasick automaton.
"""

from dataclasses import dataclass

import numpy as np

from subtours.config.roads import Profile
from subtours.roads.arrays import Flags, Ints, Longs, grouped, members
from subtours.roads.engine.graph import PENALTY, Graph
from subtours.roads.network.access import Access
from subtours.roads.network.bans import ArcPath
from subtours.roads.network.edges import TICKS_PER_SECOND, Edges
from subtours.roads.network.junctions import Junctions

NO_COMPONENT = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class Turns:
    """State `s` leads to the states `heads[first[s]:first[s + 1]]`.

    Attributes:
        costs: By turn, its ticks and one `PENALTY` for each step up the scale of access.
        arc: By state.
        component: By state. States of one component can reach each other; a state that cannot be
            reached again once it is left has `NO_COMPONENT`.
    """

    first: Longs
    heads: Ints
    costs: Ints
    arc: Longs
    component: Ints

    def weighted(self, edges: Edges) -> Graph:
        """Each link weighs the drive along a state's arc and the turn at its end."""
        driving = np.repeat(edges.ticks[self.arc], np.diff(self.first))
        return Graph(self.first, self.heads, self.costs + driving)


def build_turns(
    edges: Edges, junctions: Junctions, banned: set[ArcPath], profile: Profile
) -> Turns:
    rows, owner = members(junctions.first, junctions.head[junctions.open_arcs])
    before, after = junctions.open_arcs[owner], junctions.exits[rows]
    arc_count = len(edges.ticks)
    banned_pairs = [path[0] * arc_count + path[1] for path in banned if len(path) == 2]
    legal = ~np.isin(before * arc_count + after, banned_pairs)
    before, after = before[legal], after[legal]

    needed = np.maximum(edges.access[after], edges.gate[junctions.head[before]])
    steps_up = np.maximum(needed - edges.access[before], 0)
    costs = _turn_ticks(edges, junctions, before, after, profile) + PENALTY * steps_up
    may_turn_round = _may_turn_round(edges, junctions, before[steps_up == 0], after[steps_up == 0])
    possible = (after != before ^ 1) | may_turn_round[before]

    turns = np.column_stack((before, after, costs))[possible]
    turns, arc = _remember_bans(turns, arc_count, banned)
    first, order = grouped(turns[:, 0], len(arc))
    heads, costs = turns[order, 1].astype(np.int32), turns[order, 2].astype(np.int32)
    return Turns(
        first=first, heads=heads, costs=costs, arc=arc, component=_components(first, heads)
    )


def _turn_ticks(
    edges: Edges, junctions: Junctions, before: Longs, after: Longs, profile: Profile
) -> Longs:
    turns_round = after == before ^ 1
    at_crossing = junctions.arms[junctions.head[before]] > 2
    sharpness = (1 - np.cos(junctions.angle(before, after))) / 2
    seconds = (
        profile.turn_seconds * sharpness * (at_crossing | turns_round)
        + profile.u_turn_seconds * turns_round
        + profile.signal_seconds * edges.signal[before]
    )
    ticks: Longs = np.rint(seconds * TICKS_PER_SECOND).astype(np.int64)
    return ticks


def _may_turn_round(edges: Edges, junctions: Junctions, before: Longs, after: Longs) -> Flags:
    """By arc, whether a U-turn may follow it, given the turns that need no further access.

    It may where the two-way road ends, and at a crossing that has no signal and is not on a fast
    road. A one-way road ahead does not count as going on, since it may be a trap.
    """
    is_fast_road = np.repeat(edges.rank == 0, 2)
    is_two_way = edges.access[after ^ 1] != Access.CLOSED
    goes_on = np.zeros(len(edges.ticks), np.bool_)
    goes_on[before[(after != before ^ 1) & (is_two_way | is_fast_road[before])]] = True
    has_room: Flags = (junctions.arms[junctions.head] > 2) & ~edges.signal & ~is_fast_road
    return has_room | ~goes_on


def _remember_bans(turns: Longs, arc_count: int, banned: set[ArcPath]) -> tuple[Longs, Longs]:
    """Add the states for bans of three arcs or more.

    `turns` has rows of (from, to, cost), sorted by the first. Returns them and each state's arc.
    """
    beginnings = sorted({path[:length] for path in banned for length in range(2, len(path))})
    state_of = {path: arc_count + index for index, path in enumerate(beginnings)}
    first = np.searchsorted(turns[:, 0], np.arange(arc_count + 1))
    added = []
    for path, state in state_of.items():
        for _, arc, cost in turns[first[path[-1]] : first[path[-1] + 1]].tolist():
            endings = [(*path[start:], arc) for start in range(len(path))]
            if not banned.intersection(endings):
                known = (state_of[ending] for ending in endings if ending in state_of)
                added.append((state, next(known, arc), cost))
    for path, state in state_of.items():
        if len(path) == 2:
            heads = turns[first[path[0]] : first[path[0] + 1], 1]
            heads[heads == path[1]] = state
    last_arcs = np.array([path[-1] for path in beginnings], np.int64)
    turns = np.concatenate((turns, np.array(added, np.int64).reshape(-1, 3)))
    return turns, np.append(np.arange(arc_count), last_arcs)


def _components(first: Longs, heads: Ints) -> Ints:
    from scipy.sparse import csgraph, csr_array

    count = len(first) - 1
    links = csr_array((np.ones(len(heads)), heads, first), shape=(count, count))
    labels = csgraph.connected_components(links, connection="strong")[1]
    tail_labels = np.repeat(labels, np.diff(first))
    has_cycle = np.isin(labels, tail_labels[tail_labels == labels[heads]])
    return np.where(has_cycle, labels, NO_COMPONENT).astype(np.int32)
