"""The graph that is searched: its nodes are states of a vehicle, and its links are legal turns.

State `a` is "about to drive arc `a`". A ban that runs via ways needs more memory than one arc, so
each partly driven ban adds a state for the same arc, as in the Aho-Corasick automaton.
"""

from dataclasses import dataclass

import numpy as np

from subtours.config.profile import Profile
from subtours.roads.arrays import Flags, Ints, Longs, grouped, members
from subtours.roads.conditions.rulebook import NO_CLOSURE
from subtours.roads.engine.graph import PENALTY, Graph
from subtours.roads.network.access import Access
from subtours.roads.network.bans import ArcPath
from subtours.roads.network.edges import TICKS_PER_SECOND, Edges
from subtours.roads.network.junctions import Junctions
from subtours.roads.network.way_rules import FAST_RANK, MAIN_RANK

NO_COMPONENT = -1
NO_ROOM = -1
# For entering what is closed at times. It outweighs the steps of access on any other way round.
CLOSURE_PENALTY = 8 * PENALTY


@dataclass(frozen=True, eq=False, kw_only=True)
class Turns:
    """State `s` leads to the states `heads[first[s]:first[s + 1]]`.

    Attributes:
        costs: By turn, its ticks, one `PENALTY` for each step up the scale of access, and
            `CLOSURE_PENALTY` if it enters a road or passes a gate that is closed at times.
        arc: By state.
        component: By state. States of one component can reach each other at any time; a state
            that cannot be reached again once it is left has `NO_COMPONENT`.
        wider_component: The same, with what is open only at times.
        turning_ticks: By edge, for turning round at a door, or `NO_ROOM`.
    """

    first: Longs
    heads: Ints
    costs: Ints
    arc: Longs
    component: Ints
    wider_component: Ints
    turning_ticks: Ints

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

    # Turning round in front of a gate does not pass it.
    junction, passes = junctions.head[before], after != before ^ 1
    needed = np.maximum(edges.access[after], edges.gate[junction] * passes)
    steps_up = np.maximum(needed - edges.access[before], 0)
    behind, ahead = edges.closure[before >> 1], edges.closure[after >> 1]
    enters = (ahead != NO_CLOSURE) & (ahead != behind)
    enters |= passes & (edges.gate_closure[junction] != NO_CLOSURE)
    penalties = PENALTY * steps_up + CLOSURE_PENALTY * enters
    costs = _turn_ticks(edges, junctions, before, after, profile) + penalties
    free = penalties == 0
    may_turn_round = _may_turn_round(edges, junctions, before[free], after[free], profile)

    turns = np.column_stack((before, after, costs))[passes | may_turn_round[before]]
    turns, arc = _remember_bans(turns, arc_count, banned)
    first, order = grouped(turns[:, 0], len(arc))
    tails, heads, costs = turns[order].T.astype(np.int32, order="C")
    always = (costs < CLOSURE_PENALTY) & (edges.closure[arc[tails] >> 1] == NO_CLOSURE)
    component = _components(tails[always], heads[always], len(arc))
    wider = component if always.all() else _components(tails, heads, len(arc))
    turning = round((profile.turn_seconds + profile.u_turn_seconds) * TICKS_PER_SECOND)
    return Turns(
        first=first,
        heads=heads,
        costs=costs,
        arc=arc,
        component=component,
        wider_component=wider,
        turning_ticks=np.where(_has_room(edges, profile), turning, NO_ROOM).astype(np.int32),
    )


def _has_room(edges: Edges, profile: Profile) -> Flags:
    """By edge, whether its class lets the vehicle turn round other than where it ends."""
    last_without = FAST_RANK if profile.turns_on_main_roads else MAIN_RANK
    return (edges.rank > last_without) | (not profile.is_motorised)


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


def _may_turn_round(
    edges: Edges, junctions: Junctions, before: Longs, after: Longs, profile: Profile
) -> Flags:
    """By arc, whether a U-turn may follow it, given the turns that need no further access.

    It may where the two-way road ends, and at a crossing that has no signal and has room.
    A one-way road ahead does not count as going on, since it may be a trap.
    """
    is_fast_road = np.repeat(edges.rank == FAST_RANK, 2)
    is_two_way = edges.access[after ^ 1] != Access.CLOSED
    goes_on = np.zeros(len(edges.ticks), np.bool_)
    goes_on[before[(after != before ^ 1) & (is_two_way | is_fast_road[before])]] = True
    at_crossing: Flags = (junctions.arms[junctions.head] > 2) & ~edges.signal
    return at_crossing & np.repeat(_has_room(edges, profile), 2) | ~goes_on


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


def _components(tails: Ints, heads: Ints, count: int) -> Ints:
    from scipy.sparse import csgraph, csr_array

    links = csr_array((np.ones(len(heads)), (tails, heads)), shape=(count, count))
    labels = csgraph.connected_components(links, connection="strong")[1]
    has_cycle = np.isin(labels, labels[tails][labels[tails] == labels[heads]])
    return np.where(has_cycle, labels, NO_COMPONENT).astype(np.int32)
