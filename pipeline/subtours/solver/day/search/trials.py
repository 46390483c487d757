"""Short searches from different starts, one on each thread at a time.

Whether feeders pay, and which, shows only in a plan that has been searched for a while. So each
start gets a short annealing of its own, and the long one goes on from the best of them.
"""

from collections.abc import Callable

from subtours.solver.day.search.starts import Start
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import TrialParameters


class Trials:
    """Up to `turns` sets of `new_starts`. `finished` has the best workers so far, best first."""

    def __init__(
        self,
        parameters: TrialParameters,
        turns: int,
        new_starts: Callable[[], list[Start]],
        with_feeders: Callable[[Start], Start],
    ) -> None:
        self._parameters, self._turns, self._turn = parameters, turns, 0
        self._new_starts, self._with_feeders = new_starts, with_feeders
        self.running = new_starts()
        self.finished: list[TripWorker] = []

    @property
    def are_over(self) -> bool:
        return self._turn >= self._turns

    @property
    def rounds(self) -> int:
        """How many they take, as far as is known."""
        return self._turns * self._parameters.rounds

    @property
    def with_real_plans(self) -> list[TripWorker]:
        return [*self.finished, *(worker for worker, hubs in self.running if hubs is None)]

    def prepare_round(self, number: int, steps_an_item: float) -> float:
        """Returns how far the present trials have cooled. The steps are those of all so far."""
        own = self._parameters
        turn, done = divmod(number, own.rounds)
        if turn > self._turn:
            self._add_feeders()
            ranked = sorted(self.with_real_plans, key=lambda worker: worker.best)
            self.finished, self._turn = ranked[: len(self.running)], min(turn, self._turns)
            if self._has_tried_enough(steps_an_item):
                self._turns = self._turn
            if not self.are_over:
                self.running = self._new_starts()
        if done >= own.rounds_with_hubs:
            self._add_feeders()
        return own.first_fraction + (1 - own.first_fraction) * done / (own.rounds - 1)

    def _add_feeders(self) -> None:
        self.running = [self._with_feeders(start) for start in self.running]

    def _has_tried_enough(self, steps_an_item: float) -> bool:
        """Trials that are too short tell nothing, nor do more feeders once several have lost."""
        own, tried = self._parameters, self._turn * len(self.running)
        if steps_an_item / self._turn < own.steps_an_item_for_each * tried:
            return tried > 1
        return 2 * tried > own.with_feeders and not self.finished[0].hands_over
