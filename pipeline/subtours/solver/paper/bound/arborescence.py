"""The cheapest arborescence on a sparse graph (Chu, Liu and Edmonds), with its dual solution."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inner, kernel

NONE = -1

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A group is a place, or a contracted cycle of groups. The arcs that enter it form a linked list.
_LINKS = ("parent", "leader", "next_member", "first_arc", "chosen", "state", "seen_by", "slot")
_GROUP = np.dtype([("dual", np.float64), *((name, np.int64) for name in _LINKS)])
_NEW, _ON_PATH, _ROOTED, _ENTERED = range(4)


class Arborescence(NamedTuple):
    """Groups are the places and then the cycles, each after all its members.

    Attributes:
        arcs: The arc that enters each required place, in the order of the places.
        duals: By group. They sum to the cost, and only a place's can be negative.
        parents: By group: the cycle that it is a member of, or `NONE`.
    """

    arcs: Indices
    duals: Floats
    parents: Indices


def cheapest_arborescence(
    tails: Indices, heads: Indices, costs: Floats, required: Flags
) -> Arborescence:
    """Every place that is not required is a root, and some root must reach each that is."""
    groups = np.zeros(2 * len(required), _GROUP)
    entering = np.empty(len(required), np.int64)
    links = np.empty(len(tails), np.int64)
    count = _contract(tails, heads, costs.copy(), required, groups, links, entering)
    _expand(heads, groups[:count], entering)
    return Arborescence(
        entering[required], groups["dual"][:count].copy(), groups["parent"][:count].copy()
    )


@kernel
def _contract(
    tails: Indices,
    heads: Indices,
    costs: Floats,
    required: Flags,
    groups: NDArray[np.void],
    links: Indices,
    kept: Indices,
) -> int:
    """Walk back along cheapest arcs to a root, contracting each cycle. Count the groups."""
    count = len(required)
    for index in range(len(groups)):
        group = groups[index]
        group["leader"] = index
        group["parent"] = group["first_arc"] = group["chosen"] = group["seen_by"] = NONE
        if index < count and not required[index]:
            group["state"] = _ROOTED
    for arc in range(len(tails)):
        links[arc] = groups[heads[arc]]["first_arc"]
        groups[heads[arc]]["first_arc"] = arc

    for start in range(len(required)):
        current = _leader(groups, start)
        while groups[current]["state"] == _NEW:
            group = groups[current]
            arc = best = group["first_arc"]
            while arc != NONE:
                if costs[arc] < costs[best]:
                    best = arc
                arc = links[arc]
            group["chosen"] = best
            group["dual"] = costs[best]
            group["state"] = _ON_PATH
            current = _leader(groups, tails[best])
            if groups[current]["state"] == _ON_PATH:
                _merge_cycle(tails, costs, groups, links, kept, current, count)
                current = count
                count += 1
        current = _leader(groups, start)
        while groups[current]["state"] == _ON_PATH:
            groups[current]["state"] = _ROOTED
            current = _leader(groups, tails[groups[current]["chosen"]])
    return count


@inner
def _merge_cycle(
    tails: Indices,
    costs: Floats,
    groups: NDArray[np.void],
    links: Indices,
    kept: Indices,
    first: int,
    cycle: int,
) -> None:
    """Make a group of the cycle through `first`. Of parallel arcs it keeps only the cheapest."""
    member = first
    while groups[member]["parent"] == NONE:
        groups[member]["parent"] = cycle
        following = _leader(groups, tails[groups[member]["chosen"]])
        groups[member]["next_member"] = following
        member = following
    while groups[member]["leader"] != cycle:
        groups[member]["leader"] = cycle
        member = groups[member]["next_member"]

    count = 0
    while True:
        arc = groups[member]["first_arc"]
        while arc != NONE:
            source = _leader(groups, tails[arc])
            if source != cycle:
                costs[arc] -= groups[member]["dual"]
                # All that hangs from a root is as good as one root.
                group = groups[-1 if groups[source]["state"] == _ROOTED else source]
                if group["seen_by"] != cycle:
                    group["seen_by"] = cycle
                    group["slot"] = count
                    kept[count] = arc
                    count += 1
                elif costs[arc] < costs[kept[group["slot"]]]:
                    kept[group["slot"]] = arc
            arc = links[arc]
        member = groups[member]["next_member"]
        if member == first:
            break
    for slot in range(count):
        links[kept[slot]] = groups[cycle]["first_arc"]
        groups[cycle]["first_arc"] = kept[slot]


@inner
def _leader(groups: NDArray[np.void], index: int) -> int:
    """The outermost group around this one, found with path halving."""
    while groups[index]["leader"] != index:
        groups[index]["leader"] = groups[groups[index]["leader"]]["leader"]
        index = groups[index]["leader"]
    return index


@kernel
def _expand(heads: Indices, groups: NDArray[np.void], entering: Indices) -> None:
    """From the outside in, a group keeps its arc unless that of a group around it enters it."""
    for index in range(len(groups) - 1, -1, -1):
        arc = groups[index]["chosen"]
        if arc != NONE and groups[index]["state"] != _ENTERED:
            member = heads[arc]
            entering[member] = arc
            while member != index:
                groups[member]["state"] = _ENTERED
                member = groups[member]["parent"]
