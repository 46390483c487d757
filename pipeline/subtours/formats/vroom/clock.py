"""Fits a request's times, which may be Unix times, into the model's whole numbers.

The model's time begins when the first vehicle may. A span in which no window opens or closes, and
which is longer than any route, is shortened. Times are rounded so that a valid plan stays valid.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

import numpy as np

from subtours import limits
from subtours.formats.vroom.request import SECOND, Request, Table
from subtours.formats.vroom.route import Tables
from subtours.model.job import Window
from subtours.model.travel import Matrix

# In seconds. With ticks this long, all of VROOM's times fit.
_LONGEST_TICK = 5


class Clock:
    """A second has `ticks` of the model's units of time, and the model's day ends at `deadline`.

    With a `speed_factor`, a tick is so short that travel times stay whole. A tick is only longer
    than a second if the routes could last for decades, and there is no window to miss by rounding.
    """

    def __init__(self, request: Request, tables: Tables) -> None:
        opens, closes = zip(*(vehicle.time_window for vehicle in request.vehicles), strict=True)
        self._first, self._last = min(opens), max(closes)
        self._real = sorted({self._within(end) for own in request.windows() for end in own})
        gaps = np.diff(self._real)
        usual, longest = _route_seconds(request, tables)

        def fits(ticks: Fraction, longest_gap: int) -> bool:
            return int(gaps.clip(max=longest_gap).sum()) * ticks < limits.FIGURE

        exact = Fraction(SECOND, math.gcd(SECOND, *(own.pace for own in request.vehicles)))
        choices = [exact, *(Fraction(1, seconds) for seconds in range(1, _LONGEST_TICK + 1))]
        choices = choices[:2] if request.is_timed else choices
        self.ticks = next((ticks for ticks in choices if fits(ticks, usual)), choices[-1])
        while not fits(self.ticks, longest):
            longest = max(usual, longest // 2) if longest > usual else longest // 2
        self._kept = [0, *accumulate(gaps.clip(max=longest).tolist())]
        self.deadline = math.ceil(self._kept[-1] * self.ticks)

    def _within(self, time: int) -> int:
        return min(max(time, self._first), self._last)

    def windows(self, windows: Iterable[Window]) -> tuple[Window, ...]:
        """Without those that lie outside the hours of all vehicles."""

        def ticks(time: int) -> int:
            return self.time(self._within(time) * SECOND)

        inside = (own for own in windows if own[0] <= self._last and own[1] >= self._first)
        return tuple((ticks(opens), ticks(closes)) for opens, closes in inside)

    def duration(self, seconds: int) -> int:
        """Whatever lasts beyond the deadline is impossible, however long it is."""
        return min(math.ceil(seconds * self.ticks), self.deadline + 1)

    def limit(self, seconds: int | None) -> int | None:
        ticks = None if seconds is None else math.floor(seconds * self.ticks)
        return None if ticks is None or ticks >= self.deadline else ticks

    def durations(self, table: Table, pace: int) -> Matrix:
        factor = self.ticks * pace / SECOND
        ticks = -(table * factor.numerator // -factor.denominator)
        return ticks.clip(max=self.deadline + 1).astype(np.int32)

    def hundredths(self, ticks: int) -> int:
        """The real time. What was cut out of a span is put back in its middle."""
        return round(_moved(ticks / self.ticks, self._kept, self._real) * SECOND)

    def time(self, hundredths: int) -> int:
        """The reverse, for a time that a route can have."""
        return math.ceil(_moved(Fraction(hundredths, SECOND), self._real, self._kept) * self.ticks)


def _moved(time: Fraction, marks: list[int], targets: list[int]) -> Fraction:
    """It keeps its distance from the nearest of the marks, each of which moves to its target."""
    after = bisect_right(marks, time, hi=len(marks) - 1)
    nearest = min(after, max(0, after - 1), key=lambda at: abs(marks[at] - time))
    return targets[nearest] + time - marks[nearest]


def _route_seconds(request: Request, tables: Tables) -> tuple[int, int]:
    """Twice the time for all tasks: with a trip of its own for each, and on the longest legs.

    Only the second is a proven bound, but it is huge where a matrix marks a leg as impossible.
    """
    vehicles, places = request.vehicles, [request.place(task.location) for task in request.tasks]
    work = sum(
        max((task.setup, *task.setup_per_type.values()))
        + max((task.service, *task.service_per_type.values()))
        for task in request.tasks
    )
    work += max(sum(pause.service for pause in own.breaks) for own in vehicles)
    work += len(places) * max(own.driver.parking for own in vehicles)
    if rules := request.handovers:
        work += len(places) * (rules.service + rules.service_per_task)
    usual = longest = 0
    for profile in {own.profile for own in vehicles}:
        table, fleet = tables[profile].durations, [v for v in vehicles if v.profile == profile]
        assert table is not None
        homes = [*{request.place(end) for own in fleet for end in (own.start, own.end) if end}]
        trips = table[np.ix_(homes, places)].min(axis=0) + table[np.ix_(places, homes)].min(axis=1)
        legs = int(table.max(axis=0)[places].sum() + table.max())
        pace = Fraction(max(own.pace for own in fleet), SECOND)
        usual = max(usual, math.ceil(int(trips.sum()) * pace))
        longest = max(longest, math.ceil(legs * pace))
    return 2 * (work + min(usual, longest) + 1), 2 * (work + longest + 1)
