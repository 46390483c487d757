"""How many steps each round of the search gets."""

import time
from typing import Protocol

from subtours.solver.options import SolverOptions

_FIRST_STEPS = 50
_FASTEST_GROWTH = 8
_ARREARS = 2

# Measurements of speed fade by this factor in each round.
_MEMORY = 0.7


class Pace(Protocol):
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
        """The clock has no say."""


class TimedPace:
    """Shares the time until `end`, on the monotonic clock, evenly among the rounds to come."""

    def __init__(self, end: float, rounds: int) -> None:
        self.end, self._rounds = end, rounds
        self._steps = self._seconds = self._spent = 0.0
        self._last = _FIRST_STEPS

    def steps_for(self, number: int) -> int | None:
        left = self.end - time.monotonic()
        if left <= 0 or number >= self._rounds:
            return None
        if self._seconds:
            # Rounds are skipped rather than cut off, so that a search in arrears still cools down.
            if number + _ARREARS < self._rounds * self._spent / (self._spent + left):
                return 0
            affordable = self._steps / self._seconds * left / (self._rounds - number)
            self._last = max(_FIRST_STEPS, min(int(affordable), self._last * _FASTEST_GROWTH))
        return self._last

    def record(self, steps: int, seconds: float) -> None:
        if not steps:
            return
        self._spent += seconds
        self._steps = self._steps * _MEMORY + steps
        self._seconds = self._seconds * _MEMORY + seconds


def fixed_pace(options: SolverOptions, rounds: int) -> FixedPace | None:
    """The pace that the options fix, if they do."""
    if options.repeat is not None:
        return FixedPace(options.repeat.steps_by_round)
    if options.steps is None:
        return None
    each, extra = divmod(options.steps, rounds)
    return FixedPace(tuple(each + (number >= rounds - extra) for number in range(rounds)))
