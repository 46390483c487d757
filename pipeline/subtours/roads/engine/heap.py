"""A binary heap of nodes in a plain array, whose cell 0 holds the size."""

import numpy as np

from subtours.compiled import inner
from subtours.roads.arrays import Longs


@inner
def push(heap: Longs, key: int, node: int) -> None:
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
