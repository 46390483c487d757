"""Lists of links that grow and shrink while a graph is contracted, all in one pool."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inner
from subtours.roads.arrays import Longs, firsts, spans
from subtours.roads.engine.graph import Graph

OUT, IN = 0, 1

# `other` is the far end, and `hops` counts the original links that a shortcut stands for.
LINK = np.dtype([(field, np.int32) for field in ("other", "weight", "middle", "hops")])
_LIST = np.dtype([("start", np.int64), ("size", np.int32), ("room", np.int32)])

Records = NDArray[Any]


class Links(NamedTuple):
    """`lists[node, OUT]` and `lists[node, IN]` point into `pool`, which is free from `used[0]`."""

    lists: Records
    pool: Records
    used: Longs


def links_of(graph: Graph) -> Links:
    """Both directions of a graph that has no parallel links. Loops are dropped."""
    count = len(graph.first) - 1
    tails = np.repeat(np.arange(count), np.diff(graph.first))
    proper = tails != graph.heads
    tails, heads, weights = tails[proper], graph.heads[proper], graph.weights[proper]
    owners = np.concatenate((2 * tails + OUT, 2 * heads + IN))
    order = np.argsort(owners, kind="stable")
    sizes = np.bincount(owners, minlength=2 * count)

    lists = np.zeros(2 * count, _LIST)
    first = firsts(sizes + 2)
    lists["start"], lists["size"], lists["room"] = first[:-1], sizes, sizes + 2
    pool = np.zeros(2 * first[-1], LINK)
    rows = spans(first[:-1], sizes)
    pool["other"][rows] = np.concatenate((heads, tails))[order]
    pool["weight"][rows] = np.tile(weights, 2)[order]
    pool["middle"][rows], pool["hops"][rows] = -1, 1
    return Links(lists.reshape(count, 2), pool, first[-1:].copy())


def enlarged(links: Links) -> Links:
    pool = np.zeros(2 * len(links.pool), LINK)
    pool[: len(links.pool)] = links.pool
    return links._replace(pool=pool)


@inner
def rows_of(links: Links, node: int, side: int) -> range:
    entry = links.lists[node, side]
    return range(entry["start"], entry["start"] + entry["size"])


@inner
def offer(
    links: Links, node: int, side: int, other: int, weight: int, middle: int, hops: int
) -> None:
    """Add a link, unless the list has one to the same node that is no heavier."""
    entry = links.lists[node, side]
    row, end = entry["start"], entry["start"] + entry["size"]
    while row < end and links.pool[row]["other"] != other:
        row += 1
    if row == end:
        if entry["size"] == entry["room"]:
            for offset in range(entry["size"]):
                links.pool[links.used[0] + offset] = links.pool[entry["start"] + offset]
            entry["start"] = links.used[0]
            entry["room"] *= 2
            links.used[0] += entry["room"]
        row = entry["start"] + entry["size"]
        entry["size"] += 1
    elif links.pool[row]["weight"] <= weight:
        return
    link = links.pool[row]
    link["other"], link["weight"], link["middle"], link["hops"] = other, weight, middle, hops


@inner
def remove(links: Links, node: int, side: int, other: int) -> None:
    entry = links.lists[node, side]
    for row in rows_of(links, node, side):
        if links.pool[row]["other"] == other:
            entry["size"] -= 1
            links.pool[row] = links.pool[entry["start"] + entry["size"]]
            return
