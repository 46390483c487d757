"""How arcs meet: which ones leave a junction, and at what angle."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.roads.arrays import Floats, grouped
from subtours.roads.network.access import Access
from subtours.roads.network.edges import Edges


class Junctions:
    """The open arcs that leave junction `j` are `exits[first[j]:first[j + 1]]`."""

    def __init__(self, edges: Edges) -> None:
        self.tail = edges.ends.ravel()
        self.head = edges.ends[:, ::-1].ravel()
        self.open_arcs = np.flatnonzero(edges.access != Access.CLOSED)
        self.first, order = grouped(self.tail[self.open_arcs], len(edges.node))
        self.exits = self.open_arcs[order]
        self.arms = np.bincount(self.tail, minlength=len(edges.node))
        self._bearing = _starting_bearings(edges)

    def after(self, arc: int) -> list[int]:
        """The arcs that start where this one ends."""
        junction = self.head[arc]
        return list(self.exits[self.first[junction] : self.first[junction + 1]].tolist())

    def angle(self, before: NDArray[Any], after: NDArray[Any]) -> Floats:
        """The change of heading between arcs, in radians from -π to π. Right is positive."""
        change: Floats = self._bearing[after] - self._bearing[before ^ 1]
        return change % (2 * np.pi) - np.pi


def _starting_bearings(edges: Edges) -> Floats:
    starts, lasts = edges.first[:-1], edges.first[1:] - 1
    here = edges.points[np.column_stack((starts, lasts)).ravel()]
    step = edges.points[np.column_stack((starts + 1, lasts - 1)).ravel()] - here
    bearings: Floats = np.arctan2(step[:, 1] * np.cos(np.radians(here[:, 0])), step[:, 0])
    return bearings
