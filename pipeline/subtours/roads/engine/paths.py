"""One shortest path at a time: both ends climb the hierarchy, and shortcuts are then unpacked."""

from typing import NamedTuple

import numpy as np

from subtours.compiled import inner, kernel
from subtours.roads.arrays import Ints, Longs
from subtours.roads.engine.graph import UNREACHED, Graph, Hierarchy, least_key, pop, push

_FORWARD, _BACKWARD = 0, 1
_NO_PARENT = -1


class _Search(NamedTuple):
    """The first four have a row for each side. Between searches, `distance` is all `UNREACHED`."""

    distance: Ints
    parent: Ints
    heaps: Longs
    labelled: Ints
    stack: Ints
    path: Ints


class PathFinder:
    """Finds paths from the places in `sources` to those in `targets`."""

    def __init__(self, hierarchy: Hierarchy, sources: Graph, targets: Graph) -> None:
        self._hierarchy = hierarchy
        self._ends = hierarchy.ranked(sources), hierarchy.ranked(targets)
        self._node_of_rank = np.argsort(hierarchy.rank)
        count = len(hierarchy.rank)
        # The system allocates only the few pages of these arrays that a search touches.
        most_labels = sum(len(graph.heads) for graph in (hierarchy.up, hierarchy.down, *self._ends))
        self._search = _Search(
            distance=np.full((2, count), UNREACHED, np.int32),
            parent=np.empty((2, count), np.int32),
            heaps=np.zeros((2, most_labels + 2), np.int64),
            labelled=np.zeros((2, most_labels + 1), np.int32),
            stack=np.empty(2 * count, np.int32),
            path=np.empty(2 * count, np.int32),
        )

    def find(self, source: int, target: int) -> tuple[int, Longs]:
        """The path's weight and nodes, or `UNREACHED` and none."""
        weight, length = _find_path(self._hierarchy, self._ends, (source, target), self._search)
        return weight, self._node_of_rank[self._search.path[:length]]


@kernel
def _find_path(
    hierarchy: Hierarchy, ends: tuple[Graph, Graph], places: tuple[int, int], search: _Search
) -> tuple[int, int]:
    """The weight and the length of the path, which is left in `search.path`."""
    distance, heaps = search.distance, search.heaps
    for side in range(2):
        heaps[side, 0] = search.labelled[side, 0] = 0
        _label_neighbours(search, side, ends[side], places[side], 0, _NO_PARENT)
    best, meeting_node = UNREACHED, _NO_PARENT
    while True:
        forward = least_key(heaps[_FORWARD]) if heaps[_FORWARD, 0] else UNREACHED
        backward = least_key(heaps[_BACKWARD]) if heaps[_BACKWARD, 0] else UNREACHED
        if min(forward, backward) >= best:
            break
        side = _FORWARD if forward <= backward else _BACKWARD
        so_far, node = pop(heaps[side])
        if so_far == distance[side, node]:
            if so_far + distance[1 - side, node] < best:
                best, meeting_node = so_far + distance[1 - side, node], node
            links = hierarchy.up if side == _FORWARD else hierarchy.down
            _label_neighbours(search, side, links, node, so_far, node)
    for side in range(2):
        for index in range(search.labelled[side, 0]):
            distance[side, search.labelled[side, index + 1]] = UNREACHED
    if best == UNREACHED:
        return best, 0
    depth = _stack_path(search.parent, meeting_node, search.stack)
    return best, _unpack(hierarchy, search.stack, depth, search.path)


@inner
def _label_neighbours(
    search: _Search, side: int, links: Graph, node: int, so_far: int, parent: int
) -> None:
    """Cell 0 of `labelled` counts the nodes after it."""
    for link in range(links.first[node], links.first[node + 1]):
        head, weight = links.heads[link], so_far + links.weights[link]
        if weight < search.distance[side, head]:
            search.distance[side, head], search.parent[side, head] = weight, parent
            search.labelled[side, 0] += 1
            search.labelled[side, search.labelled[side, 0]] = head
            push(search.heaps[side], weight, head)


@inner
def _stack_path(parent: Ints, meeting_node: int, stack: Ints) -> int:
    """Push the path through `meeting_node`, with its shortcuts, so that its start is on top."""
    depth, node = 0, parent[_BACKWARD, meeting_node]
    while node != _NO_PARENT:
        stack[depth] = node
        depth, node = depth + 1, parent[_BACKWARD, node]
    for index in range(depth // 2):
        stack[index], stack[depth - 1 - index] = stack[depth - 1 - index], stack[index]
    node = meeting_node
    while node != _NO_PARENT:
        stack[depth] = node
        depth, node = depth + 1, parent[_FORWARD, node]
    return depth


@inner
def _unpack(hierarchy: Hierarchy, stack: Ints, depth: int, path: Ints) -> int:
    """Move the stack to `path`, and expand each shortcut. Returns the path's length."""
    depth -= 1
    path[0], length = stack[depth], 1
    while depth:
        tail, head = path[length - 1], stack[depth - 1]
        links = hierarchy.up if tail < head else hierarchy.down
        link = links.first[min(tail, head)]
        while links.heads[link] != max(tail, head):
            link += 1
        middle = hierarchy.up_middle[link] if tail < head else hierarchy.down_middle[link]
        if middle < 0:
            path[length] = head
            length, depth = length + 1, depth - 1
        else:
            stack[depth] = middle
            depth += 1
    return length
