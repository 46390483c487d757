"""The threads of a search for a working day: first the trials, and then one long annealing."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle
from threading import Event

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import Route
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.fairness import EvenShares
from subtours.solver.day.search.starts import Start, Starts
from subtours.solver.day.search.trials import Trials
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import or_unlimited
from subtours.solver.engine.parameters import WORKING_DAYS, SearchParameters
from subtours.solver.engine.team import ROUNDS, Team


class TripTeam(Team[TripWorker]):
    """A search for a plan that serves `items`. The `packings` serve them all, but may be late."""

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        packings: Iterator[Sequence[Route]],
        seed: int,
        threads: int,
        parameters: SearchParameters = WORKING_DAYS,
        *,
        mirrored: bool = False,
    ) -> None:
        super().__init__(parameters, seed, threads)
        own, self._instance = parameters.trials, instance
        self._encoding = encode_day(instance, items, parameters, mirrored=mirrored)
        self._most_steps = round(own.most_steps_an_item * len(items) ** own.growth_of_steps)
        self._steps_taken = 0
        self._even_shares: EvenShares | None = None
        self._trials: Trials | None = None
        # The long annealing begins in this round, and has by then cooled so far.
        self._first_round, self._first_fraction = 0, 0.0

        starts = Starts(instance, items, self._encoding, packings, self._new_seed)
        without_feeders = own.without_feeders if len(instance.vehicle_types) > 1 else 0
        trials = own.with_feeders if starts.may_feed else without_feeders
        turns = min(-(-trials // threads), own.most_in_turn)
        afresh = partial(starts.afresh, threads, self._threads, tries_hubs=turns > 0)
        if earlier := starts.from_earlier_plan(threads):
            self.workers, self._first_fraction = earlier, own.reheated_earlier_plan
        elif turns:
            self._trials = Trials(own, turns, afresh, starts.with_feeders)
            self.workers = [start.worker for start in self._trials.running]
            self._first_fraction = own.reheated
        else:
            self.workers = [start.worker for start in afresh()]

    @property
    def is_on_trial(self) -> bool:
        return self._trials is not None

    @property
    def leader(self) -> TripWorker:
        workers = self._trials.with_real_plans if self._trials else self.workers
        return min(workers, key=lambda worker: worker.best)

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """A small day gains nothing from more steps than these."""
        taken = super().run_round(number, min(steps, self._most_steps), interrupt)
        self._steps_taken += taken
        return taken

    def change_times(self, instance: Instance) -> None:
        """Go on with other drives and limits. The best plans so far are forgotten."""
        self._go_on_from([self.leader] if self._trials else self.workers, instance)

    def even_out(self) -> None:
        """Begin anew from the best plan, with a price on duties beyond its even share."""
        self._even_shares = EvenShares.of(self.leader)
        self._go_on_from([self.leader], self._instance)
        self._first_round, self._first_fraction = 0, self._parameters.trials.reheated

    def shed(self) -> None:
        """Make sure that there is a valid plan."""
        self.workers[0].shed()
        if not self.has_plan:
            self.workers[0] = self._new_worker()
            self.workers[0].start_afresh()
            if self._trials:
                self._trials.running[0] = Start(self.workers[0], None)

    def _new_seed(self) -> np.random.SeedSequence:
        return self._seeds.spawn(1)[0]

    def _new_worker(self) -> TripWorker:
        return TripWorker(self._encoding, self._new_seed())

    def _go_on_from(self, workers: Sequence[TripWorker], instance: Instance) -> None:
        """Encode the day anew, and end any trials."""
        old = self._encoding
        items, mirrored = old.places[1 : old.problem.items + 1].tolist(), old.problem.mirrored
        self._encoding = encode_day(
            instance, items, self._parameters, mirrored=mirrored, places=old.places
        )
        if self._even_shares:
            self._even_shares.impose(self._encoding)
        if old.problem.max_handovers == 0:
            self._encoding.problem.max_handovers = 0
        self._instance, self._trials = instance, None
        self.workers = [self._new_worker() for _ in self.workers]
        for worker, other in zip(self.workers, cycle(workers)):
            worker.go_on_from(other)

    def _prepare_round(self, number: int) -> float:
        if trials := self._trials:
            steps_an_item = self._steps_taken / self._encoding.problem.items
            fraction = trials.prepare_round(number, steps_an_item)
            self.workers = [start.worker for start in trials.running]
            if not trials.are_over:
                return fraction
            self._trials, self._first_round = None, trials.rounds
            self._begin_long_search(trials.finished)
        self._exchange_if_due(number)
        if number >= self._parameters.trials.plain_until:
            self._encoding.problem.max_handovers = or_unlimited(self._instance.max_handovers)
        first, cooled = self._first_round, self._first_fraction
        return cooled + (1 - cooled) * (number - first) / (ROUNDS - 1 - first)

    def _begin_long_search(self, ranked: Sequence[TripWorker]) -> None:
        """Each thread takes one of the best plans, unless that is clearly behind the first.

        Hand-overs that have not paid so far would only slow the search, so they wait till its end.
        """
        own, (absent, cost) = self._parameters.trials, ranked[0].best
        close = absent, cost * (1 + own.close_behind)
        contenders = [worker for worker in ranked if worker.best <= close]
        is_large = self._encoding.problem.items >= own.plain_from_items
        if is_large and not (absent or contenders[0].hands_over):
            contenders = [worker for worker in contenders if not worker.hands_over]
            self._encoding.problem.max_handovers = 0
        for worker in contenders:
            worker.return_to_best()
        copies = [self._new_worker() for _ in self.workers[len(contenders) :]]
        for worker in copies:
            worker.adopt(contenders[0])
        self.workers = [*contenders, *copies]
