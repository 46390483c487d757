"""One lightest path at a time: both ends climb the hierarchy, and shortcuts are then unpacked."""

import numpy as np

from subtours.compiled import inner, kernel
from subtours.roads.arrays import Ints, Longs
from subtours.roads.engine.graph import UNREACHED, Graph, Hierarchy
from subtours.roads.engine.heap import least_key, pop, push

_FORWARD, _BACKWARD = 0, 1


class PathFinder:
    """Finds paths from the places in `sources` to those in `targets`."""

    def __init__(self, hierarchy: Hierarchy, sources: Graph, targets: Graph) -> None:
        self._hierarchy = hierarchy
        self._ends = tuple(
            ends._replace(heads=hierarchy.rank[ends.heads]) for ends in (sources, targets)
        )
        self._node_of_rank = np.argsort(hierarchy.rank)
        count = len(hierarchy.rank)
        # The system hands over only the few pages of these that a search touches.
        most_labels = sum(len(graph.heads) for graph in (hierarchy.up, hierarchy.down, *self._ends))
        self._heaps = np.zeros((2, most_labels + 2), np.int64)
        self._nodes = np.empty((3, 2 * count + 2), np.int32)
        self._distance = np.full((2, count), UNREACHED, np.int32)
        self._parent = np.empty((2, count), np.int32)

    def find(self, source: int, target: int) -> tuple[int, Longs]:
        """The path's weight and nodes, or `UNREACHED` and none."""
        weight, length = _find(
            *self._hierarchy[1:],
            *self._ends,
            source,
            target,
            self._distance,
            self._parent,
            self._heaps,
            self._nodes,
        )
        return weight, self._node_of_rank[self._nodes[2, :length]]


@kernel
def _find(
    up: Graph,
    down: Graph,
    up_middle: Ints,
    down_middle: Ints,
    sources: Graph,
    targets: Graph,
    source: int,
    target: int,
    distance: Ints,
    parent: Ints,
    heaps: Longs,
    nodes: Ints,
) -> tuple[int, int]:
    """Leaves the path in `nodes[2]`, and `distance` all `UNREACHED` as it found it."""
    labelled, stack, path = nodes[0], nodes[1], nodes[2]
    labels, best, summit = 0, UNREACHED, -1
    for side in range(2):
        ends, place = (sources, source) if side == _FORWARD else (targets, target)
        heaps[side, 0] = 0
        for link in range(ends.first[place], ends.first[place + 1]):
            node, weight = ends.heads[link], ends.weights[link]
            if weight < distance[side, node]:
                labelled[labels] = node
                labels += distance[side, node] == UNREACHED
                distance[side, node], parent[side, node] = weight, -1
                push(heaps[side], weight, node)
    while True:
        forward = least_key(heaps[_FORWARD]) if heaps[_FORWARD, 0] else UNREACHED
        backward = least_key(heaps[_BACKWARD]) if heaps[_BACKWARD, 0] else UNREACHED
        if min(forward, backward) >= best:
            break
        side = _FORWARD if forward <= backward else _BACKWARD
        so_far, node = pop(heaps[side])
        if so_far > distance[side, node]:
            continue
        if so_far + distance[1 - side, node] < best:
            best, summit = so_far + distance[1 - side, node], node
        links = up if side == _FORWARD else down
        for link in range(links.first[node], links.first[node + 1]):
            head, weight = links.heads[link], so_far + links.weights[link]
            if weight < distance[side, head]:
                labelled[labels] = head
                labels += distance[side, head] == UNREACHED
                distance[side, head], parent[side, head] = weight, node
                push(heaps[side], weight, head)
    for index in range(labels):
        distance[_FORWARD, labelled[index]] = distance[_BACKWARD, labelled[index]] = UNREACHED
    if summit < 0:
        return best, 0
    depth = _stack_path(parent, summit, stack)
    return best, _unpack(up, down, up_middle, down_middle, stack, depth, path)


@inner
def _stack_path(parent: Ints, summit: int, stack: Ints) -> int:
    """Stack the path through `summit`, shortcuts and all, with its first node on top."""
    depth, node = 0, parent[_BACKWARD, summit]
    while node >= 0:
        stack[depth] = node
        depth, node = depth + 1, parent[_BACKWARD, node]
    for index in range(depth // 2):
        stack[index], stack[depth - 1 - index] = stack[depth - 1 - index], stack[index]
    node = summit
    while node >= 0:
        stack[depth] = node
        depth, node = depth + 1, parent[_FORWARD, node]
    return depth


@inner
def _unpack(
    up: Graph, down: Graph, up_middle: Ints, down_middle: Ints, stack: Ints, depth: int, path: Ints
) -> int:
    """Move the stack to `path`, with each shortcut's middle put in. Returns the path's length."""
    depth -= 1
    path[0], length = stack[depth], 1
    while depth:
        tail, head = path[length - 1], stack[depth - 1]
        links, middles = (up, up_middle) if tail < head else (down, down_middle)
        link = links.first[min(tail, head)]
        while links.heads[link] != max(tail, head):
            link += 1
        if middles[link] < 0:
            path[length] = head
            length, depth = length + 1, depth - 1
        else:
            stack[depth] = middles[link]
            depth += 1
    return length
