"""Adapts the padding to the lowest level that gives the margin without leaving more items out."""

import math
from dataclasses import dataclass

from subtours.model.plan import Plan
from subtours.model.timetable import Timetable
from subtours.solver.day.draft import Draft

# In levels. It aims a little above the margin, so that the last plan is seldom just short of it.
_ABOVE = 0.12
_LARGEST_STEP = 1.0
_SMALLEST_STEP = 0.1
# Mean costs that differ by less than this share count as equal.
_NOISE = 0.001


@dataclass(frozen=True, kw_only=True)
class LevelAttempt:
    """The search's best routes at one level, under true times.

    Attributes:
        plan, timetable: `None` if the true times break a rule.
        soft_cost: What the search pays beyond the plan's cost, such as penalties and changes.
        extra_cost: By how much the mean cost of simulated days is higher than the plan's.
        shortfall: The share of days by which it misses the margin.
        excess: By how many levels it misses the margin; negative if it has them to spare.
    """

    level: float
    draft: Draft
    left_out: int
    soft_cost: int
    plan: Plan | None = None
    timetable: Timetable | None = None
    extra_cost: int = 0
    shortfall: float = 1.0
    excess: float = _LARGEST_STEP / 2

    @property
    def rank(self) -> tuple[float, float, int]:
        """The lower the better. No row is given up for a margin."""
        if self.plan is None:
            return math.inf, 0, 0
        return self.left_out, self.shortfall, self.plan.cost + self.extra_cost + self.soft_cost

    def is_about_as_good_as(self, other: "LevelAttempt") -> bool:
        """For the same routes with their ties broken, where only the waiting can differ much."""
        waits_longer = self.rank[2] > other.rank[2] * (1 + _NOISE) and self.extra_cost
        return self.rank[:2] <= other.rank[:2] and not waits_longer


class Levels:
    def __init__(self, first: float, ceiling: float) -> None:
        self.level, self._floor, self._ceiling = first, -math.inf, ceiling
        self.best: LevelAttempt | None = None
        self._has_tried_zero = first == 0

    def record(self, attempt: LevelAttempt) -> None:
        if self.best is None or attempt.rank <= self.best.rank:
            self.best = attempt

    def steer(self, attempt: LevelAttempt) -> bool:
        """Returns whether the level has changed."""
        self.record(attempt)
        level, wanted = self.level, self._wanted(attempt)
        if wanted >= self._ceiling:
            wanted = (level + self._ceiling) / 2
        if wanted <= self._floor:
            wanted = (level + self._floor) / 2
        self._has_tried_zero |= wanted <= 0
        if abs(wanted - level) >= _SMALLEST_STEP or (wanted <= 0 < level) or not attempt.plan:
            self.level = max(0.0, wanted)
        return self.level != level

    def _wanted(self, attempt: LevelAttempt) -> float:
        assert self.best is not None
        # First find out whether it is the padding that leaves items out.
        if self.best.left_out and not self._has_tried_zero:
            return 0.0
        if attempt.left_out > self.best.left_out and self.best.plan:
            self._ceiling = self.level
            return (self.level + self.best.level) / 2
        if attempt.plan is None:
            self._floor = self.level
        if attempt.excess < -self.level - _LARGEST_STEP:
            return self.level  # No limit is near, so the padding does not bind.
        return self.level + min(max(attempt.excess + _ABOVE, -_LARGEST_STEP), _LARGEST_STEP)
