"""The minimum spanning tree of the depot and the items, and the path along its double."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subtours.model.instance import DEPOT
from subtours.model.travel import Matrix

# Given a place and each place's distance to the tree so far, returns the distances from that place.
# They need only be right where they are the shorter.
Distances = Callable[[int, Matrix], Matrix]

_IN_TREE = -1


class SpanningTree(NamedTuple):
    """Rooted at the depot. `order` has each item after its parent; the other lists are by place."""

    order: list[int]
    parents: list[int]
    edges: list[int]

    @property
    def length(self) -> int:
        """The paper's MST."""
        return sum(self.edges)


def minimum_spanning_tree(places: int, distances_from: Distances) -> SpanningTree:
    """Prim's algorithm, in O(n²) time and O(n) space."""
    to_tree = np.full(places, np.iinfo(np.int32).max, dtype=np.int32)
    parents = np.full(places, DEPOT)
    order, edges = [], [0] * places
    place = DEPOT
    for _ in range(places - 1):
        to_tree[place] = _IN_TREE
        distances = distances_from(place, to_tree)
        nearer = np.flatnonzero(distances < to_tree)
        to_tree[nearer], parents[nearer] = distances[nearer], place
        # Without its sign, `_IN_TREE` is larger than any distance.
        place = int(to_tree.view(np.uint32).argmin())
        order.append(place)
        edges[place] = to_tree.item(place)
    return SpanningTree(order, parents.tolist(), edges)


def two_way_tree(matrix: Matrix, items: int) -> SpanningTree:
    """The tree for max(c(a, b), c(b, a)), which is a metric also with one-way streets."""

    def slower_way(place: int, to_tree: Matrix) -> Matrix:
        distances = matrix[place, : items + 1].copy()
        # A column is slow to read, so read only the cells that can matter.
        nearer = np.flatnonzero(distances < to_tree)
        distances[nearer] = np.maximum(distances[nearer], matrix[nearer, place])
        return distances

    return minimum_spanning_tree(items + 1, slower_way)


def path_along(tree: SpanningTree, last: int) -> list[int]:
    """The items in the order of the r-s-path of Lemma 11, where s is `last`.

    This is the Eulerian walk of the tree with all edges doubled but those from r to s, shortcut.
    """
    height = [0] * len(tree.parents)
    children: list[list[int]] = [[] for _ in tree.parents]
    for place in reversed(tree.order):
        parent = tree.parents[place]
        height[parent] = max(height[parent], height[place] + tree.edges[place])
        children[parent].append(place)
    towards_last, place = set(), last
    while place != DEPOT:
        towards_last.add(place)
        place = tree.parents[place]

    def visit_order(child: int) -> tuple[bool, int]:
        # Any order keeps the lemma. With shallow branches first, the shortcuts save the most.
        return child in towards_last, height[child] + tree.edges[child]

    path, stack = [], [DEPOT]
    while stack:
        place = stack.pop()
        if place not in (DEPOT, last):
            path.append(place)
        stack += sorted(children[place], key=visit_order, reverse=True)
    return [*path, last]
