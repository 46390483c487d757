"""Builds a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are removed from the graph one by one, and shortcuts keep the distances between those that
remain. The search for a witness, a path that makes a shortcut unnecessary, may stop early. That
adds links but never changes a distance.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inner, kernel
from subtours.roads.arrays import Ints, Longs, firsts, spans
from subtours.roads.engine.graph import UNREACHED, Graph, Hierarchy, least_key, pop, push

OUT, IN = 0, 1

# `other` is the far end, and `hops` counts the original links that a shortcut stands for.
LINK = np.dtype([(field, np.int32) for field in ("other", "weight", "middle", "hops")])
_LIST = np.dtype([("start", np.int64), ("size", np.int32), ("room", np.int32)])

Records = NDArray[Any]

# A witness search gives up once it has labelled this many nodes.
_MOST_LABELS = 200
# A node goes back into the queue only if its priority has fallen behind by more than this.
_TOLERANCE = 100
# Between batches Python shows progress, handles Ctrl-C and enlarges the buffers.
_BATCH = 4096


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
def add_link(
    links: Links, node: int, side: int, other: int, weight: int, middle: int, hops: int
) -> None:
    """Add a link, unless the list has one to the same node with no more weight."""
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


class _Search(NamedTuple):
    """Between searches, `distance` is all `UNREACHED` and `via_weight` is all -1."""

    distance: Ints
    via_weight: Ints
    labelled: Ints
    heap: Longs


class _Ordering(NamedTuple):
    """`queue` holds the nodes that remain. `level` is the depth of the hierarchy below each."""

    queue: Longs
    level: Ints
    rank: Ints


def contract(graph: Graph, report: Callable[[float], None]) -> Hierarchy:
    """`report` is told which share of the nodes is done."""
    count = len(graph.first) - 1
    links = links_of(graph)
    search = _Search(
        distance=np.full(count, UNREACHED, np.int32),
        via_weight=np.full(count, -1, np.int32),
        labelled=np.empty(_MOST_LABELS + count, np.int32),
        heap=np.zeros(_MOST_LABELS + count + 2, np.int64),
    )
    ordering = _Ordering(_first_queue(links), np.zeros(count, np.int32), np.empty(count, np.int32))
    shortcuts = np.empty((1024, 4), np.int32)
    while ordering.queue[0]:
        if not _contract_batch(links, ordering, search, shortcuts):
            links, shortcuts = enlarged(links), np.concatenate((shortcuts, shortcuts))
        report(1 - ordering.queue[0] / count)
    up, up_middle = _final_links(links, OUT, ordering.rank)
    down, down_middle = _final_links(links, IN, ordering.rank)
    return Hierarchy(ordering.rank, up, down, up_middle, down_middle)


def _first_queue(links: Links) -> Longs:
    """The priorities are estimates, which are updated lazily when a node is popped."""
    sizes = links.lists["size"].astype(np.int64)
    guess = 1500 * sizes.prod(axis=1) // (1 + sizes.sum(axis=1))
    return np.concatenate(([len(guess)], np.sort(guess << 32 | np.arange(len(guess))), [0]))


def _final_links(links: Links, side: int, rank: Ints) -> tuple[Graph, Ints]:
    """A node's lists have not changed since its removal, so they hold its links to higher nodes."""
    lists = links.lists[np.argsort(rank), side]
    kept = links.pool[spans(lists["start"], lists["size"])]
    graph = Graph(firsts(lists["size"]), rank[kept["other"]], kept["weight"].copy())
    return graph, np.where(kept["middle"] < 0, -1, rank[kept["middle"]])


@kernel
def _contract_batch(links: Links, ordering: _Ordering, search: _Search, shortcuts: Ints) -> bool:
    """Contract the next nodes. Returns False, in a consistent state, when a buffer is full."""
    queue = ordering.queue
    for _ in range(_BATCH):
        if queue[0] == 0:
            break
        node = queue[1] & 0xFFFFFFFF
        if not _has_room(links, node, len(shortcuts)):
            return False
        pop(queue)
        count = _find_shortcuts(links, node, search, shortcuts)
        priority = _priority(links, node, ordering.level[node], shortcuts, count)
        if queue[0] and priority > least_key(queue) + _TOLERANCE:
            push(queue, priority, node)
            continue
        ordering.rank[node] = len(ordering.rank) - queue[0] - 1
        for side in range(2):
            for row in rows_of(links, node, side):
                other = links.pool[row]["other"]
                remove(links, other, 1 - side, node)
                ordering.level[other] = max(ordering.level[other], ordering.level[node] + 1)
        for index in range(count):
            weight, hops = shortcuts[index, 2], shortcuts[index, 3]
            for side in range(2):
                near, far = shortcuts[index, side], shortcuts[index, 1 - side]
                add_link(links, near, side, far, weight, node, hops)
    return True


@inner
def _has_room(links: Links, node: int, most_shortcuts: int) -> bool:
    """Whether the buffers hold whatever contracting this node may add."""
    pairs = links.lists[node, IN]["size"] * links.lists[node, OUT]["size"]
    # A list that doubles again and again takes less than four times its final size in all.
    growth = 8 * pairs
    for side in range(2):
        for row in rows_of(links, node, side):
            growth += 4 * links.lists[links.pool[row]["other"], 1 - side]["size"]
    return bool(pairs <= most_shortcuts and links.used[0] + growth <= len(links.pool))


@inner
def _priority(links: Links, node: int, level: int, shortcuts: Ints, count: int) -> int:
    """Low for a node that adds little for what it removes, and that keeps the hierarchy flat."""
    removed = removed_hops = added_hops = 1
    for side in range(2):
        for row in rows_of(links, node, side):
            removed += 1
            removed_hops += links.pool[row]["hops"]
    for index in range(count):
        added_hops += shortcuts[index, 3]
    return 100 * level + 1000 * count // removed + 500 * added_hops // removed_hops


@inner
def _find_shortcuts(links: Links, node: int, search: _Search, shortcuts: Ints) -> int:
    """Fill rows of (tail, head, weight, hops) for the paths via `node` that have no witness."""
    count = 0
    for row_in in rows_of(links, node, IN):
        before = links.pool[row_in]
        open_targets = reach = 0
        for row_out in rows_of(links, node, OUT):
            after = links.pool[row_out]
            weight = before["weight"] + after["weight"]
            if after["other"] != before["other"] and weight < UNREACHED:
                search.via_weight[after["other"]] = weight
                open_targets += 1
                reach = max(reach, weight)
        _witness_search(links, before["other"], node, search, open_targets, reach)
        for row_out in rows_of(links, node, OUT):
            after = links.pool[row_out]
            if search.via_weight[after["other"]] >= 0:
                shortcuts[count, 0], shortcuts[count, 1] = before["other"], after["other"]
                shortcuts[count, 2] = search.via_weight[after["other"]]
                shortcuts[count, 3] = before["hops"] + after["hops"]
                search.via_weight[after["other"]] = -1
                count += 1
    return count


@inner
def _witness_search(
    links: Links, source: int, avoided: int, search: _Search, open_targets: int, reach: int
) -> None:
    """Dijkstra's search from `source`. It clears `via_weight` wherever it finds a witness."""
    distance, via_weight, labelled, heap = search
    distance[source] = distance[avoided] = 0
    labelled[0], labelled[1] = source, avoided
    labels = 2
    heap[0] = 0
    push(heap, 0, source)
    while heap[0] and open_targets and labels < _MOST_LABELS:
        so_far, node = pop(heap)
        if so_far > distance[node]:
            continue
        for row in rows_of(links, node, OUT):
            head, weight = links.pool[row]["other"], so_far + links.pool[row]["weight"]
            if weight <= reach and weight < distance[head]:
                distance[head] = weight
                labelled[labels] = head
                labels += 1
                push(heap, weight, head)
                if weight <= via_weight[head]:
                    via_weight[head] = -1
                    open_targets -= 1
    for index in range(labels):
        distance[labelled[index]] = UNREACHED
