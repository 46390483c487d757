"""The edge-based graph that is searched: its nodes are states, and its links are legal turns.

State `a` is "about to drive arc `a`". A turn restriction is a sequence of arcs that must not be
driven. One that runs via ways depends on more than the last arc, so each of its prefixes adds a
state for the same arc, as in the Aho-Corasick automaton.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subtours.config.profile import Profile
from subtours.osm.ways import Restriction, Ways
from subtours.roads.arrays import Flags, Ints, Longs, grouped, members
from subtours.roads.conditions.rulebook import NO_CLOSURE, Rulebook
from subtours.roads.engine.graph import PENALTY, Graph
from subtours.roads.network.access import Access
from subtours.roads.network.edges import TICKS_PER_SECOND, Edges, Junctions
from subtours.roads.network.way_rules import FAST_RANK, MAIN_RANK

NO_COMPONENT = -1
NO_ROOM = -1
# For entering what is closed at times. It is larger than the access penalties of any detour.
CLOSURE_PENALTY = 8 * PENALTY

ArcPath = tuple[int, ...]

_NAMED_ANGLES = {
    "straight_on": 0,
    "right_turn": math.pi / 2,
    "left_turn": -math.pi / 2,
    "u_turn": math.pi,
}
# Bounds the search along via ways that are badly mapped.
_MOST_STEPS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Turns:
    """State `s` leads to the states `heads[first[s]:first[s + 1]]`.

    Attributes:
        costs: By turn, its ticks, one `PENALTY` for each level by which access gets stricter, and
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
        """A link's weight is the drive along the state's arc plus the turn at its end."""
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
    u_turn_allowed = _u_turn_allowed(edges, junctions, before[free], after[free], profile)

    turns = np.column_stack((before, after, costs))[passes | u_turn_allowed[before]]
    turns, arc = _add_ban_states(turns, arc_count, banned)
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
    is_u_turn = after == before ^ 1
    at_crossing = junctions.arms[junctions.head[before]] > 2
    # A lift may be mapped as a node, as ways or as both, and is waited for once.
    passes_lift = edges.junction_lift[junctions.head[before]] & ~is_u_turn
    enters_lift = (passes_lift | edges.lift[after >> 1]) & ~edges.lift[before >> 1]
    sharpness = (1 - np.cos(junctions.angle(before, after))) / 2
    seconds = (
        profile.turn_seconds * sharpness * (at_crossing | is_u_turn)
        + profile.u_turn_seconds * is_u_turn
        + profile.signal_seconds * edges.signal[before]
        + profile.lift_seconds * enters_lift
    )
    ticks: Longs = np.rint(seconds * TICKS_PER_SECOND).astype(np.int64)
    return ticks


def _u_turn_allowed(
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


def _add_ban_states(turns: Longs, arc_count: int, banned: set[ArcPath]) -> tuple[Longs, Longs]:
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


def banned_paths(
    ways: Ways, edges: Edges, junctions: Junctions, rulebook: Rulebook
) -> set[ArcPath]:
    """A restriction whose ways are missing, closed or do not meet bans nothing."""
    resolver = _Resolver(ways, edges, junctions)
    banned = set(_graph_bans(ways, edges))
    for restriction in ways.restrictions:
        for rule in rulebook.turn(restriction.tags):
            kind, _, turn = rule.partition("_")
            paths = resolver.paths(restriction, turn)
            banned.update(paths if kind == "no" else _deviations(paths, junctions))
    return banned


def _deviations(paths: list[ArcPath], junctions: Junctions) -> Iterator[ArcPath]:
    """Every way of leaving these paths once their first arc is driven."""
    allowed = {path[:length] for path in paths for length in range(2, len(path) + 1)}
    for path in paths:
        for length in range(1, len(path)):
            steps = ((*path[:length], arc) for arc in junctions.after(path[length - 1]))
            yield from (step for step in steps if step not in allowed)


def _graph_bans(ways: Ways, edges: Edges) -> Iterator[ArcPath]:
    if not ways.banned_paths:
        return
    # A graph's ways already end at junctions, so each is one edge.
    edge_of = dict(zip(edges.way.tolist(), range(len(edges.way)), strict=True))
    for path in ways.banned_paths:
        if all(way in edge_of for way, _ in path):
            yield tuple(2 * edge_of[way] + backward for way, backward in path)


class _Resolver:
    """Finds the arcs of a restriction's member ways."""

    def __init__(self, ways: Ways, edges: Edges, junctions: Junctions) -> None:
        self._junctions = junctions
        self._node = edges.node
        self._way_id = np.repeat(ways.ids[edges.way], 2)
        self._arcs: dict[int, list[int]] = defaultdict(list)
        needed = [way for each in ways.restrictions for way in each.from_ways]
        for arc in np.flatnonzero(np.isin(self._way_id, needed) & (edges.access != Access.CLOSED)):
            self._arcs[int(self._way_id[arc])].append(int(arc))

    def paths(self, restriction: Restriction, turn: str) -> list[ArcPath]:
        paths: list[ArcPath] = []
        for from_way in restriction.from_ways:
            for to_way in restriction.to_ways:
                arcs = self._arcs[from_way]
                if restriction.via_ways:
                    paths += self._via_ways(arcs, set(restriction.via_ways), to_way)
                elif restriction.via_node is not None:
                    paths += self._via_node(arcs, restriction.via_node, to_way, turn)
        return paths

    def _via_node(self, arcs: list[int], node: int, to_way: int, turn: str) -> list[ArcPath]:
        pairs: list[ArcPath] = [
            (before, after)
            for before in arcs
            if self._node[self._junctions.head[before]] == node
            for after in self._junctions.after(before)
            if self._way_id[after] == to_way
        ]
        if len(pairs) < 2 or turn not in _NAMED_ANGLES:
            return pairs
        # If a way continues through the node, the turn's name decides which arcs are meant.
        fit = np.cos(self._junctions.angle(*np.array(pairs).T) - _NAMED_ANGLES[turn])
        return [pair for pair, score in zip(pairs, fit, strict=True) if score > fit.max() - 0.3]

    def _via_ways(self, arcs: list[int], via: set[int], to_way: int) -> Iterator[ArcPath]:
        unfinished: list[ArcPath] = [(arc,) for arc in arcs]
        for _ in range(_MOST_STEPS):
            if not unfinished:
                return
            path = unfinished.pop()
            is_through = {self._way_id[arc] for arc in path[1:]} == via
            for arc in self._junctions.after(path[-1]):
                if is_through and self._way_id[arc] == to_way:
                    yield (*path, arc)
                elif self._way_id[arc] in via and arc not in path and arc ^ 1 not in path:
                    unfinished.append((*path, arc))
