"""Builds a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes leave the graph one by one, and shortcuts keep the distances between those that remain. A
search for a witness, a path that makes a shortcut needless, may give up early: that adds links but
never changes a distance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subtours.compiled import inner, kernel
from subtours.roads.arrays import Ints, Longs, firsts, spans
from subtours.roads.engine.graph import UNREACHED, Graph, Hierarchy
from subtours.roads.engine.heap import least_key, pop, push
from subtours.roads.engine.links import IN, OUT, Links, enlarged, links_of, offer, remove, rows_of

# A witness search gives up once it has labelled this many nodes.
_MOST_LABELS = 200
# A node goes back into the queue only if its priority has fallen behind by more than this.
_TOLERANCE = 100
# Between batches Python shows progress, hears Ctrl-C and makes room.
_BATCH = 4096


class _Search(NamedTuple):
    """Between searches, `distance` is all `UNREACHED` and `to_beat` is all -1."""

    distance: Ints
    to_beat: Ints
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
        to_beat=np.full(count, -1, np.int32),
        labelled=np.empty(_MOST_LABELS + count, np.int32),
        heap=np.zeros(_MOST_LABELS + count + 2, np.int64),
    )
    ordering = _Ordering(_first_queue(links), np.zeros(count, np.int32), np.empty(count, np.int32))
    shortcuts = np.empty((1024, 4), np.int32)
    while ordering.queue[0]:
        if not _contract_batch(links, ordering, search, shortcuts):
            links, shortcuts = enlarged(links), np.concatenate((shortcuts, shortcuts))
        report(1 - ordering.queue[0] / count)
    up, up_middle = _frozen(links, OUT, ordering.rank)
    down, down_middle = _frozen(links, IN, ordering.rank)
    return Hierarchy(ordering.rank, up, down, up_middle, down_middle)


def _first_queue(links: Links) -> Longs:
    """A guess at each priority. It is checked when the node's turn comes."""
    sizes = links.lists["size"].astype(np.int64)
    guess = 1500 * sizes.prod(axis=1) // (1 + sizes.sum(axis=1))
    return np.concatenate(([len(guess)], np.sort(guess << 32 | np.arange(len(guess))), [0]))


def _frozen(links: Links, side: int, rank: Ints) -> tuple[Graph, Ints]:
    """A node's lists have not changed since it left, so they hold its links to higher nodes."""
    lists = links.lists[np.argsort(rank), side]
    kept = links.pool[spans(lists["start"], lists["size"])]
    graph = Graph(firsts(lists["size"]), rank[kept["other"]], kept["weight"].copy())
    return graph, np.where(kept["middle"] < 0, -1, rank[kept["middle"]])


@kernel
def _contract_batch(links: Links, ordering: _Ordering, search: _Search, shortcuts: Ints) -> bool:
    """Contract the next nodes. Returns False, with nothing half done, when it needs more room."""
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
                offer(links, near, side, far, weight, node, hops)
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
        unbeaten = reach = 0
        for row_out in rows_of(links, node, OUT):
            after = links.pool[row_out]
            weight = before["weight"] + after["weight"]
            if after["other"] != before["other"] and weight < UNREACHED:
                search.to_beat[after["other"]] = weight
                unbeaten += 1
                reach = max(reach, weight)
        _seek_witnesses(links, before["other"], node, search, unbeaten, reach)
        for row_out in rows_of(links, node, OUT):
            after = links.pool[row_out]
            if search.to_beat[after["other"]] >= 0:
                shortcuts[count, 0], shortcuts[count, 1] = before["other"], after["other"]
                shortcuts[count, 2] = search.to_beat[after["other"]]
                shortcuts[count, 3] = before["hops"] + after["hops"]
                search.to_beat[after["other"]] = -1
                count += 1
    return count


@inner
def _seek_witnesses(
    links: Links, source: int, avoided: int, search: _Search, unbeaten: int, reach: int
) -> None:
    """Dijkstra's search from `source`. It clears `to_beat` at each node that it reaches as fast."""
    distance, to_beat, labelled, heap = search
    distance[source] = distance[avoided] = 0
    labelled[0], labelled[1] = source, avoided
    labels = 2
    heap[0] = 0
    push(heap, 0, source)
    while heap[0] and unbeaten and labels < _MOST_LABELS:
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
                if weight <= to_beat[head]:
                    to_beat[head] = -1
                    unbeaten -= 1
    for index in range(labels):
        distance[labelled[index]] = UNREACHED
