"""The road network of one profile, with travel times.

An edge runs from one junction to the next. Its two directions are the arcs `2 * edge` (forward)
and `2 * edge + 1`, so `arc ^ 1` is the opposite arc and `ends.flat[arc]` is where an arc starts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.config.profile import Profile
from subtours.geometry import EARTH_RADIUS
from subtours.osm.ways import Tags, Ways
from subtours.roads.arrays import Flags, Floats, Ints, Longs, firsts, grouped, members, spans
from subtours.roads.conditions.rulebook import NO_CLOSURE, Rulebook, Ruling
from subtours.roads.network.access import Access
from subtours.roads.network.tag_values import crossing_seconds
from subtours.roads.network.way_rules import is_ferry, is_lift, rank, snap_penalty

TICKS_PER_SECOND = 20
_MOST_TICKS = 24 * 3600 * TICKS_PER_SECOND


@dataclass(frozen=True, eq=False, kw_only=True)
class Edges:
    """Edge `e` has the shape `points[first[e]:first[e + 1]]`. The edges are in Z-order.

    Attributes:
        along: By point, the metres driven if one drove all edges one after another.
        way: By edge, the index of the way that it is part of.
        ends: By edge, its two junctions. A closed barrier is a different junction for each side.
        rank, snap_penalty: By edge; see `way_rules`.
        ticks, access: By arc.
        signal: By arc, whether it ends at a traffic signal that faces it.
        lift, junction_lift: By edge and by junction, whether it is a lift.
        node, gate: By junction, its OpenStreetMap id and the access needed to pass it.
        closure, gate_closure: By edge and by junction, what closes it at times; see `Rulebook`.
            An edge that is closed for the whole period is kept only to report the closure.
    """

    first: Longs
    points: Floats
    along: Floats
    way: Longs
    ends: Longs
    rank: Ints
    snap_penalty: Floats
    ticks: Ints
    access: Ints
    signal: Flags
    lift: Flags
    junction_lift: Flags
    node: Longs
    gate: Ints
    closure: Ints
    gate_closure: Ints

    @property
    def metres(self) -> Floats:
        return self.along[self.first[1:] - 1] - self.along[self.first[:-1]]

    def boxes(self) -> Floats:
        """By edge, its (south, west, north, east)."""
        low = np.minimum.reduceat(self.points, self.first[:-1])
        return np.hstack((low, np.maximum.reduceat(self.points, self.first[:-1])))

    def end_points(self, arcs: Longs) -> tuple[Longs, Longs]:
        """The rows of `points` at which each of these arcs starts and ends."""
        edge, backward = arcs >> 1, arcs & 1
        starts = self.first[edge + backward] - backward
        return starts, self.first[edge + 1 - backward] - 1 + backward

    def shape(self, arc: int) -> Floats:
        points = self.points[self.first[arc >> 1] : self.first[(arc >> 1) + 1]]
        return points[::-1] if arc & 1 else points


class Junctions:
    """The open arcs that leave junction `j` are `exits[first[j]:first[j + 1]]`."""

    def __init__(self, edges: Edges) -> None:
        self.tail = edges.ends.ravel()
        self.head = edges.ends[:, ::-1].ravel()
        self.open_arcs = np.flatnonzero(edges.access != Access.CLOSED)
        self.first, order = grouped(self.tail[self.open_arcs], len(edges.node))
        self.exits = self.open_arcs[order]
        self.arms = np.bincount(self.tail, minlength=len(edges.node))
        self._bearing = _starting_bearings(edges)

    def after(self, arc: int) -> list[int]:
        """The arcs that start where this one ends."""
        junction = self.head[arc]
        return list(self.exits[self.first[junction] : self.first[junction + 1]].tolist())

    def angle(self, before: NDArray[Any], after: NDArray[Any]) -> Floats:
        """The change of heading between arcs, in radians from -π to π. Right is positive."""
        change: Floats = self._bearing[after] - self._bearing[before ^ 1]
        return change % (2 * np.pi) - np.pi


def _starting_bearings(edges: Edges) -> Floats:
    starts, lasts = edges.first[:-1], edges.first[1:] - 1
    here = edges.points[np.column_stack((starts, lasts)).ravel()]
    step = edges.points[np.column_stack((starts + 1, lasts - 1)).ravel()] - here
    bearings: Floats = np.arctan2(step[:, 1] * np.cos(np.radians(here[:, 0])), step[:, 0])
    return bearings


def build_edges(ways: Ways, rulebook: Rulebook) -> Edges:
    """Keep the ways that the vehicle may use, cut them at junctions and time them."""
    by_tag_set = [rulebook.way(tags) for tags in ways.tag_sets]
    passages = np.array([each.passages for each in by_tag_set], np.float64).reshape(-1, 2, 2)
    access, speeds = passages[ways.tag_set, :, 0].astype(np.int32), passages[ways.tag_set, :, 1]
    closure = np.array([each.closure for each in by_tag_set], np.int32)[ways.tag_set]

    kept = (access != Access.CLOSED).any(axis=1) | (closure != NO_CLOSURE)
    way, first, rows = _cut(ways, np.flatnonzero(kept))
    points = ways.points[rows]
    along = _metres_along(points, first)
    metres = along[first[1:] - 1] - along[first[:-1]]
    way_metres = np.bincount(way, metres, len(ways.ids)).astype(np.float64)
    _use_given_speeds(speeds, ways, way_metres, rulebook.profile)
    seconds = 3.6 * metres[:, None] / np.maximum(speeds[way], 0.01)

    end_nodes = ways.nodes[rows[np.column_stack((first[:-1], first[1:] - 1))]]
    gates = np.intersect1d(end_nodes, list(ways.node_tags)).astype(np.int64).tolist()
    rulings = {each: rulebook.node(ways.node_tags[each]) for each in gates}
    ends, node, gate, gate_closure = _junctions(end_nodes, rulings)
    tag_set = ways.tag_set[way]
    return Edges(
        first=first,
        points=points,
        along=along,
        way=way,
        ends=ends,
        rank=np.array([rank(tags) for tags in ways.tag_sets], np.int32)[tag_set],
        snap_penalty=np.array([snap_penalty(tags) for tags in ways.tag_sets], float)[tag_set],
        ticks=np.rint(seconds * TICKS_PER_SECOND).clip(1, _MOST_TICKS).astype(np.int32).ravel(),
        access=access[way].ravel(),
        signal=_signals(ways, end_nodes),
        lift=np.array([is_lift(tags) for tags in ways.tag_sets], np.bool_)[tag_set],
        junction_lift=np.isin(node, [each for each in gates if is_lift(ways.node_tags[each])]),
        node=node,
        gate=gate,
        closure=closure[way],
        gate_closure=gate_closure,
    )


def _cut(ways: Ways, kept: Longs) -> tuple[Longs, Longs, Longs]:
    """Each edge's way, and `first` into its rows of `ways.nodes`. No edge spans a missing node."""
    rows, owner = members(ways.first, kept)
    repeated = (np.diff(ways.nodes[rows], prepend=0) == 0) & (np.diff(owner, prepend=-1) == 0)
    rows, owner = rows[~repeated], owner[~repeated]
    nodes, present = ways.nodes[rows], np.isfinite(ways.points[rows]).all(axis=1)

    joined = (owner[1:] == owner[:-1]) & present[1:] & present[:-1]
    goes_on, came = np.append(joined, False)[: len(rows)], np.append(False, joined)[: len(rows)]
    _, node_index, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_junction = (uses[node_index] > 1) | np.isin(nodes, list(ways.node_tags))
    starts = np.flatnonzero(goes_on & (is_junction | ~came))
    lasts = np.flatnonzero(came & (is_junction | ~goes_on))

    order = _z_order(ways.points[rows[starts]])
    starts, sizes = starts[order], (lasts - starts + 1)[order]
    return kept[owner[starts]], firsts(sizes), rows[spans(starts, sizes)]


def _z_order(points: Floats) -> Longs:
    """An order along a space-filling curve, for the spatial index and the CPU's caches."""
    cells = ((points + 180) * 2**15).astype(np.int64)
    code = np.zeros(len(points), np.int64)
    for bit in range(24):
        code |= (cells[:, 0] >> bit & 1) << 2 * bit | (cells[:, 1] >> bit & 1) << 2 * bit + 1
    return np.argsort(code, kind="stable")


def _metres_along(points: Floats, first: Longs) -> Floats:
    lat, lon = np.radians(points).T
    east = (np.diff(lon) + np.pi) % (2 * np.pi) - np.pi
    steps = np.zeros(len(points))
    steps[1:] = EARTH_RADIUS * np.hypot(np.diff(lat), east * np.cos((lat[1:] + lat[:-1]) / 2))
    steps[first[:-1]] = 0
    return np.cumsum(steps)


def _use_given_speeds(speeds: Floats, ways: Ways, way_metres: Floats, profile: Profile) -> None:
    """A ferry's timetable and a graph's own times win over the profile's speeds."""
    for index, tags in enumerate(ways.tag_sets):
        if is_ferry(tags) and (seconds := crossing_seconds(tags.get("duration", ""))):
            crossings = ways.tag_set == index
            speeds[crossings] = 3.6 * way_metres[crossings, None] / seconds
    if ways.given_seconds is not None:
        given = 3.6 * way_metres[:, None] / np.maximum(ways.given_seconds, 1e-3)
        np.copyto(speeds, np.minimum(given, profile.top_speed), where=ways.given_seconds >= 0)


def _junctions(end_nodes: Longs, gates: dict[int, Ruling]) -> tuple[Longs, Longs, Ints, Ints]:
    """Number the edges' ends. Each end at a closed barrier becomes a dead end of its own."""
    node, ends = np.unique(end_nodes.ravel(), return_inverse=True)
    gate, closure = np.zeros(len(node), np.int32), np.full(len(node), NO_CLOSURE, np.int32)
    gated = np.flatnonzero(np.isin(node, list(gates)))
    gate[gated] = [gates[each].passages[0].access for each in node[gated].tolist()]
    closure[gated] = [gates[each].closure for each in node[gated].tolist()]
    blocked = np.flatnonzero(gate[ends] == Access.CLOSED)
    split = ends[blocked]
    ends[blocked] = len(node) + np.arange(len(blocked))
    gate, closure = np.pad(gate, (0, len(blocked))), np.append(closure, closure[split])
    return ends.reshape(-1, 2), np.append(node, node[split]), gate, closure


def _signals(ways: Ways, end_nodes: Longs) -> Flags:
    def facing(tags: Tags, opposite: str) -> bool:
        direction = tags.get("traffic_signals:direction") or tags.get("direction")
        return tags.get("highway") == "traffic_signals" and direction != opposite

    forward = [node for node, tags in ways.node_tags.items() if facing(tags, "backward")]
    backward = [node for node, tags in ways.node_tags.items() if facing(tags, "forward")]
    stops = np.isin(end_nodes[:, 1], forward), np.isin(end_nodes[:, 0], backward)
    return np.column_stack(stops).ravel()
