"""All times between many places, by sweeps over a hierarchy (RPHAST; Delling and others, 2011).

Only the nodes above the places matter. A batch of sources climbs them in order of rank, and one
pass downwards then finishes every target. Each source is a lane of a short array, so the CPU's
vector units serve the whole batch at once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import local

import numpy as np

from subtours.compiled import inner, kernel
from subtours.config.solver import usable_cores
from subtours.roads.arrays import Flags, Ints, Longs, firsts, members
from subtours.roads.engine.graph import LENGTH_BITS, UNREACHED, Graph, Hierarchy, Weights

_LANES = 32
# Each thread has its own distances, and beyond this many they only compete for memory.
_MOST_THREADS = 16


def shortest_weights(
    hierarchy: Hierarchy, sources: Graph, targets: Graph, finish: Callable[[int, Weights], None]
) -> Iterator[float]:
    """Find the weight from each source to each target, yielding the share that is done.

    `finish(row, weights)` is called, from several threads, with the rows from `row` onwards.
    """
    sources, targets = hierarchy.ranked(sources), hierarchy.ranked(targets)
    climbed, descended = _above(hierarchy.up, sources), _above(hierarchy.down, targets)
    nodes = np.flatnonzero(climbed | descended)
    index = (np.cumsum(climbed | descended) - 1).astype(np.int32)
    up = _restricted(hierarchy.up, nodes, climbed, index)
    down = _restricted(hierarchy.down, nodes, descended, index)
    sources, targets = (ends._replace(heads=index[ends.heads]) for ends in (sources, targets))
    count, own = len(sources.first) - 1, local()
    width = up.weights.dtype
    unreached = UNREACHED << LENGTH_BITS if width == np.int64 else UNREACHED

    def run_batch(row: int) -> float:
        if not hasattr(own, "distance"):
            own.distance = np.empty((len(nodes) + 1, _LANES), width)
        weights = np.empty((min(_LANES, count - row), len(targets.first) - 1), width)
        _sweep(up, down, sources, targets, row, unreached, own.distance, weights)
        finish(row, weights)
        return (row + len(weights)) / count

    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as threads:
        yield from threads.map(run_batch, range(0, count, _LANES))


def _above(links: Graph, ends: Graph) -> Flags:
    """The nodes that can be climbed to from these."""
    marked = np.zeros(len(links.first) - 1, np.bool_)
    frontier = ends.heads
    while len(frontier):
        marked[frontier] = True
        heads = links.heads[members(links.first, frontier)[0]]
        frontier = np.unique(heads[~marked[heads]])
    return marked


def _restricted(links: Graph, nodes: Longs, marked: Flags, index: Ints) -> Graph:
    rows, _ = members(links.first, np.flatnonzero(marked))
    sizes = (np.diff(links.first) * marked)[nodes]
    return Graph(firsts(sizes), index[links.heads[rows]], links.weights[rows])


@kernel
def _sweep(
    up: Graph,
    down: Graph,
    sources: Graph,
    targets: Graph,
    row: int,
    unreached: int,
    distance: Weights,
    weights: Weights,
) -> None:
    """Fill `weights` for the sources from `row` on. The last row of `distance` is spare."""
    count = len(distance) - 1
    distance.fill(unreached)
    reached = np.zeros(count, np.bool_)
    for lane in range(len(weights)):
        for link in range(sources.first[row + lane], sources.first[row + lane + 1]):
            node = sources.heads[link]
            distance[node, lane] = min(distance[node, lane], sources.weights[link])
            reached[node] = True
    for node in range(count):
        if reached[node]:
            for link in range(up.first[node], up.first[node + 1]):
                _relax(distance, up.heads[link], node, up.weights[link])
                reached[up.heads[link]] = True
    for node in range(count - 1, -1, -1):
        for link in range(down.first[node], down.first[node + 1]):
            _relax(distance, node, down.heads[link], down.weights[link])
    for target in range(weights.shape[1]):
        for lane in range(distance.shape[1]):
            distance[count, lane] = unreached
        for link in range(targets.first[target], targets.first[target + 1]):
            _relax(distance, count, targets.heads[link], targets.weights[link])
        for lane in range(len(weights)):
            weights[lane, target] = distance[count, lane]


@inner
def _relax(distance: Weights, node: int, from_node: int, weight: int) -> None:
    lanes, from_lanes = distance[node], distance[from_node]
    for lane in range(len(lanes)):
        # Without the cast the sum is 64 bits wide, and half as many lanes fit a register.
        lanes[lane] = min(lanes[lane], lanes.dtype.type(from_lanes[lane] + weight))
