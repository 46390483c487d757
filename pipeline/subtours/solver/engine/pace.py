"""How many steps each round of a search gets: a fixed number, or as many as the time allows."""

import time
from typing import Protocol

from subtours.solver.engine.parameters import PACE, PaceParameters
from subtours.solver.options import SolverOptions


class RoundPace(Protocol):
    def steps_for(self, number: int) -> int | None:
        """The steps of the round with this number, or None if the search is over."""
        ...

    def record(self, steps: int, seconds: float) -> None: ...


class FixedPace:
    def __init__(self, steps_by_round: tuple[int, ...]) -> None:
        self._steps_by_round = steps_by_round

    def steps_for(self, number: int) -> int | None:
        return self._steps_by_round[number] if number < len(self._steps_by_round) else None

    def record(self, steps: int, seconds: float) -> None:
        """A fixed pace ignores the clock."""


class TimedPace:
    """Shares the time until `end`, on the monotonic clock, evenly among the rounds to come."""

    def __init__(self, end: float, rounds: int, parameters: PaceParameters = PACE) -> None:
        self.end, self._rounds, self._parameters = end, rounds, parameters
        self._steps = self._seconds = self._spent = 0.0
        self._last = parameters.min_steps

    def steps_for(self, number: int) -> int | None:
        left = self.end - time.monotonic()
        if left <= 0 or number >= self._rounds:
            return None
        if self._seconds:
            # Rounds are skipped rather than cut off, so that a late search still cools down.
            due = self._rounds * self._spent / (self._spent + left)
            if number + self._parameters.max_rounds_behind < due:
                return 0
            affordable = self._steps / self._seconds * left / (self._rounds - number)
            most = self._last * self._parameters.max_growth
            self._last = max(self._parameters.min_steps, min(int(affordable), most))
        return self._last

    def record(self, steps: int, seconds: float) -> None:
        if not steps:
            return
        self._spent += seconds
        self._steps = self._steps * self._parameters.speed_decay + steps
        self._seconds = self._seconds * self._parameters.speed_decay + seconds


def fixed_pace(options: SolverOptions, rounds: int) -> FixedPace | None:
    """The pace that the options fix, if they do."""
    if options.repeat is not None:
        return FixedPace(options.repeat.steps_by_round)
    if options.steps is None:
        return None
    each, extra = divmod(options.steps, rounds)
    return FixedPace(tuple(each + (number >= rounds - extra) for number in range(rounds)))
