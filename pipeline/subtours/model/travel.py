"""Travel times and distances between places. All stages get them from here."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.model.rules import Day, Static

Matrix = NDArray[np.int32]

# Factors count in thousandths.
UNCHANGED = 1000


@dataclass(frozen=True)
class Congestion:
    """In the period that begins at `starts[i]`, drives take `factors[i]` times as long.

    The first period also holds before its start, and the last one has no end. A drive that runs
    into the next period goes on at that period's speed, so leaving later never arrives sooner
    (Ichoua, Gendreau and Potvin 2003).
    """

    starts: tuple[int, ...] = (0,)
    factors: tuple[int, ...] = (UNCHANGED,)

    def arrival(self, departure: int, seconds: int) -> int:
        """When a drive of `seconds` in the matrix ends, rounded up."""
        period = max(0, bisect_right(self.starts, departure) - 1)
        # What remains of `seconds` is the exact fraction `left / scale`.
        clock, left, scale = departure, seconds, 1
        while period + 1 < len(self.starts):
            end, factor = self.starts[period + 1], self.factors[period]
            beyond = left * factor - (end - clock) * UNCHANGED * scale
            if beyond <= 0:
                break
            clock, left, scale, period = end, beyond, scale * factor, period + 1
        return clock + _divided_up(left * self.factors[period], scale * UNCHANGED)

    def departure(self, arrival: int, seconds: int) -> int:
        """The latest time to set off on such a drive, for it to end by `arrival`."""
        period = max(0, bisect_left(self.starts, arrival) - 1)
        clock, left, scale = arrival, seconds, 1
        while period:
            start, factor = self.starts[period], self.factors[period]
            beyond = left * factor - (clock - start) * UNCHANGED * scale
            if beyond <= 0:
                break
            clock, left, scale, period = start, beyond, scale * factor, period - 1
        return clock - _divided_up(left * self.factors[period], scale * UNCHANGED)

    def mean_factor(self, start: int, end: int) -> float:
        """The mean factor between these times, where 1 means no congestion."""
        edges = [start, *(edge for edge in self.starts[1:] if start < edge < end), end]
        first = max(0, bisect_right(self.starts, start) - 1)
        if end <= start:
            return self.factors[first] / UNCHANGED
        spans = zip(edges, edges[1:], self.factors[first:], strict=False)
        return sum((to - since) * factor for since, to, factor in spans) / (end - start) / UNCHANGED

    def extremes(self, start: float = -math.inf, end: float = math.inf) -> tuple[float, float]:
        """The lowest and the highest factor between these times, where 1 means no congestion."""
        first, last = (max(0, bisect_right(self.starts, time) - 1) for time in (start, end))
        factors = self.factors[first : last + 1]
        return min(factors) / UNCHANGED, max(factors) / UNCHANGED


def _divided_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


@dataclass(frozen=True, eq=False)
class Travel:
    """How the vehicles of one road profile get from place to place.

    Attributes:
        durations: Seconds, before congestion. The time from a place to itself is 0. Only code that
            works on whole arrays reads this directly.
        distances: Metres. Only the rules on distance need them.
        congestion: Factors on the durations, by the time of day.
        costs: What a type's `driving_rate` is paid for, in place of the seconds of each drive.
    """

    durations: Matrix
    distances: Day[Matrix | None] = None
    congestion: Day[Congestion | None] = None
    costs: Static[Matrix | None] = None

    def seconds(self, origin: int, target: int) -> int:
        """The travel time without congestion."""
        seconds: int = self.durations.item(origin, target)
        return seconds

    def metres(self, places: Iterable[int]) -> int:
        """The length of the route through these places. It is 0 without `distances`."""
        return 0 if self.distances is None else sum(map(self.distances.item, pairwise(places)))

    @property
    def factors(self) -> Congestion:
        """The congestion, or a factor of 1 all day."""
        return self.congestion or Congestion()

    def arrival(self, origin: int, target: int, departure: int) -> int:
        seconds = self.seconds(origin, target)
        if self.congestion is None:
            return departure + seconds
        return self.congestion.arrival(departure, seconds)

    def departure(self, origin: int, target: int, arrival: int) -> int:
        """The latest time to set off, to be there by `arrival`."""
        return self.factors.departure(arrival, self.seconds(origin, target))

    def scaled(self, factor: float) -> "Travel":
        """With this one factor all day, in place of the congestion. Times are rounded up."""
        durations = self.durations
        if factor != 1:
            durations = np.empty_like(durations)
            # Row by row, because a whole matrix of floats would need twice the memory.
            for row, target in zip(self.durations, durations, strict=True):
                target[:] = np.minimum(np.ceil(row * factor - 1e-6), limits.FIGURE)
        return replace(self, durations=durations, congestion=None)

    def transposed(self) -> "Travel":
        """With every drive in the opposite direction."""
        distances = None if self.distances is None else self.distances.T
        return replace(self, durations=np.ascontiguousarray(self.durations.T), distances=distances)

    def between(self, places: list[int]) -> "Travel":
        """With `places[i]` as place i. A place may be listed more than once."""
        cells = np.ix_(places, places)
        distances, costs = (m if m is None else m[cells] for m in (self.distances, self.costs))
        return replace(self, durations=self.durations[cells], distances=distances, costs=costs)
