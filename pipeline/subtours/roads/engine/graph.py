"""The engine's data structures: graphs, hierarchies, weights and a binary heap.

A weight is `ticks + PENALTY * penalties`. So the shortest path has the fewest penalties and is the
fastest among those, and its travel time is `weight % PENALTY`.

To get distances as well, a weight is extended to `weight << LENGTH_BITS | length`. Addition keeps
the two parts separate, and the smallest sum is still that of a shortest path.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inner
from subtours.roads.arrays import Floats, Ints, Longs

PENALTY = 1 << 23
# Two weights can be added without overflow.
UNREACHED = (1 << 30) - 1

# They have 32 bits, or 64 once lengths have been added to them.
Weights = NDArray[Any]

LENGTH_BITS = 32


class Graph(NamedTuple):
    """Lists of weighted nodes: list `k` is the rows `first[k]:first[k + 1]`.

    In an ordinary graph, list `k` holds the links that leave node `k`. The same form gives the
    nodes at which each of a query's places is left or reached.
    """

    first: Longs
    heads: Ints
    weights: Weights


class Hierarchy(NamedTuple):
    """A contraction hierarchy, whose nodes are numbered by `rank`.

    Between any two nodes, some shortest path first climbs and then descends.

    Attributes:
        rank: By node of the original graph.
        up: The links from each node to higher ones.
        down: The links to each node from higher ones, listed at the lower end.
        up_middle, down_middle: By link, the node that it is a shortcut for, or -1.
    """

    rank: Ints
    up: Graph
    down: Graph
    up_middle: Ints
    down_middle: Ints

    def ranked(self, ends: Graph) -> Graph:
        """A query's places, with the original graph's nodes in this numbering."""
        return ends._replace(heads=self.rank[ends.heads])


def centimetres(metres: Floats) -> Longs:
    """The unit of lengths. 32 bits of it are enough for the circumference of the earth."""
    return np.rint(100 * metres).astype(np.int64)


def whole_metres(weights: Longs) -> Longs:
    return ((weights & (1 << LENGTH_BITS) - 1) + 50) // 100


def with_lengths(weights: NDArray[Any], lengths: Longs) -> Longs:
    return weights.astype(np.int64) << LENGTH_BITS | lengths


def hierarchy_with_lengths(hierarchy: Hierarchy, node_lengths: Longs) -> Hierarchy:
    """A link of the original graph is as long as the node that it leaves."""
    count, up, down = len(hierarchy.rank), hierarchy.up, hierarchy.down
    lower_up, lower_down = (np.repeat(np.arange(count), np.diff(each.first)) for each in (up, down))
    tails = np.append(lower_up, down.heads).astype(np.int64)
    heads = np.append(up.heads, lower_down).astype(np.int64)
    middles = np.append(hierarchy.up_middle, hierarchy.down_middle).astype(np.int64)
    lengths = np.where(middles < 0, node_lengths[np.argsort(hierarchy.rank)[tails]], -1)

    keys = tails * count + heads
    order = np.argsort(keys)
    shortcuts = np.flatnonzero(middles >= 0)
    halves = np.array([tails * count + middles, middles * count + heads])[:, shortcuts]
    halves = order[np.searchsorted(keys[order], halves)]
    # Each round measures the shortcuts whose two halves are known.
    while len(shortcuts):
        ready = (lengths[halves] >= 0).all(axis=0)
        lengths[shortcuts[ready]] = lengths[halves[:, ready]].sum(axis=0)
        shortcuts, halves = shortcuts[~ready], halves[:, ~ready]
    return hierarchy._replace(
        up=links_with_lengths(up, lengths[: len(up.heads)]),
        down=links_with_lengths(down, lengths[len(up.heads) :]),
    )


def links_with_lengths(links: Graph, lengths: Longs) -> Graph:
    return links._replace(weights=with_lengths(links.weights, lengths))


@inner
def push(heap: Longs, key: int, node: int) -> None:
    """The heap is a plain array, whose cell 0 holds the size."""
    entry = np.int64(key) << 32 | node
    heap[0] += 1
    hole = heap[0]
    while hole > 1 and heap[hole >> 1] > entry:
        heap[hole] = heap[hole >> 1]
        hole >>= 1
    heap[hole] = entry


@inner
def least_key(heap: Longs) -> int:
    key: int = heap[1] >> 32
    return key


@inner
def pop(heap: Longs) -> tuple[int, int]:
    """Remove the entry with the least key, and return its key and node."""
    least, entry = heap[1], heap[heap[0]]
    heap[0] -= 1
    hole, child = 1, 2
    while child <= heap[0]:
        child += heap[child + 1] < heap[child]
        if heap[child] >= entry:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child
    heap[hole] = entry
    return least >> 32, least & 0xFFFFFFFF
