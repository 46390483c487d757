"""How the threads of a search for a working day begin: with short trials of different starts.

Whether feeders pay, and which, shows only in a plan that has been searched for a while. So each
start gets a short annealing of its own, and the long one goes on from the best of them.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle
from threading import Event

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Route
from subtours.solver.replanning.earlier_routes import usable_routes
from subtours.solver.search.encoding import or_unlimited
from subtours.solver.search.parameters import WORKING_DAYS, SearchParameters
from subtours.solver.search.problem import NONE
from subtours.solver.search.team import ROUNDS, Team
from subtours.solver.search.trips.encoding import encode_day
from subtours.solver.search.trips.fairness import EvenShares
from subtours.solver.search.trips.feeders import add_feeders
from subtours.solver.search.trips.hubs import Hubs, ways_to_feed, with_hubs
from subtours.solver.search.trips.worker import TripWorker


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
        self._instance = instance
        self._encoding = encode_day(instance, items, parameters, mirrored=mirrored)
        self._random = np.random.default_rng(self._new_seed())
        self._hubs = ways_to_feed(instance, items, self._random)
        first = next(self._hubs, None)
        self._starts = self._order_of_starts(first)
        self._plain_types = cycle(_largest_smallest_and_others(instance, self._random))
        own = parameters.trials
        kinds = (
            own.with_feeders if first else own.without_feeders * (len(instance.vehicle_types) > 1)
        )
        self._trials = min(-(-kinds // threads), own.most_in_turn)
        self._most_steps = round(own.most_steps_an_item * len(items) ** own.growth_of_steps)

        # The best plans of the trials so far, and for each thread the hubs that it is trying.
        self._finished: list[TripWorker] = []
        self._trying: list[Hubs | None] = [None] * threads
        self._trial = self._steps_taken = 0
        self._packings = packings
        self._packed: Sequence[Route] = ()
        self._even_shares: EvenShares | None = None
        self._reheated = own.reheated if self._trials else 0.0
        if not self._begin_from_earlier_plan(items):
            self._begin_trial()

    @property
    def leader(self) -> TripWorker:
        pairs = zip(self.workers, self._trying, strict=True)
        real = [worker for worker, hubs in pairs if hubs is None]
        return min((*self._finished, *real), key=lambda worker: worker.best)

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """A small day gains nothing from more steps than these."""
        taken = super().run_round(number, min(steps, self._most_steps), interrupt)
        self._steps_taken += taken
        return taken

    @property
    def is_on_trial(self) -> bool:
        return self._trial < self._trials

    def change_times(self, instance: Instance) -> None:
        """Go on with other drives and limits. The best plans so far are forgotten."""
        old = self._encoding
        items, mirrored = old.places[1 : old.problem.items + 1].tolist(), old.problem.mirrored
        self._encoding = encode_day(
            instance, items, self._parameters, mirrored=mirrored, places=old.places
        )
        self._instance = instance
        if self._even_shares:
            self._even_shares.impose(self._encoding)
        if old.problem.max_handovers == 0:
            self._encoding.problem.max_handovers = 0
        present = [self.leader] if self.is_on_trial else self.workers
        self.workers = [TripWorker(self._encoding, self._new_seed()) for _ in self._trying]
        for worker, other in zip(self.workers, cycle(present)):
            worker.go_on_from(other)
        self._trial, self._finished, self._trying = self._trials, [], [None] * len(self.workers)

    def even_out(self) -> None:
        """Begin anew from the best plan, with a price on duties beyond its even share."""
        self._even_shares = EvenShares.of(self.leader)
        self._finished, self._trials = [self.leader], self._trial + 1
        self.change_times(self._instance)
        self._trial = self._trials = 0
        self._reheated = self._parameters.trials.reheated

    def _begin_from_earlier_plan(self, items: Sequence[int]) -> bool:
        """Only if that has at least half of the items, and the search can go on from it."""
        routes = usable_routes(self._instance, items)
        if 2 * sum(step.action in AT_DOOR for own in routes for step in own.steps) < len(items):
            return False
        self.workers = [TripWorker(self._encoding, self._new_seed()) for _ in self._trying]
        for worker in self.workers:
            worker.start_from(routes)
            if not worker.search.is_sound:
                return False
            worker.mend()
        self._trials, self._reheated = 0, self._parameters.trials.reheated_earlier_plan
        return True

    def shed(self) -> None:
        """Make sure that there is a valid plan."""
        self.workers[0].shed()
        if not self.has_plan:
            self.workers[0] = TripWorker(self._encoding, self._new_seed())
            self.workers[0].start_afresh()

    def _new_seed(self) -> np.random.SeedSequence:
        return self._seeds.spawn(1)[0]

    def _order_of_starts(self, first: Hubs | None) -> Iterator[Hubs | None]:
        """None is a start without feeders. It comes first, to have a plan to fall back on."""
        if first is None:
            return cycle([None])
        feeding = chain([first], self._hubs)
        every = self._parameters.trials.plain_every
        return (next(feeding) if turn else None for turn in cycle(range(every)))

    def _prepare_round(self, number: int) -> float:
        own = self._parameters.trials
        trial, done = divmod(number, own.rounds)
        if self._trial < min(trial, self._trials):
            self._end_trial()
            self._trial = min(trial, self._trials)
            if self._has_tried_enough():
                self._trials = self._trial
            if self.is_on_trial:
                self._begin_trial()
            else:
                self._begin_long_search()
        if self.is_on_trial:
            if done >= own.rounds_with_hubs:
                self._add_feeders()
            return own.first_fraction + (1 - own.first_fraction) * done / (own.rounds - 1)
        self._exchange_if_due(number)
        if number >= own.plain_until:
            self._encoding.problem.max_handovers = or_unlimited(self._instance.max_handovers)
        first = self._trials * own.rounds
        return self._reheated + (1 - self._reheated) * (number - first) / (ROUNDS - 1 - first)

    def _begin_trial(self) -> None:
        self._trying = [next(self._starts) if self._trials else None for _ in self._trying]
        self.workers = [
            TripWorker(
                with_hubs(self._encoding, self._instance, hubs) if hubs else self._encoding,
                self._new_seed(),
            )
            for hubs in self._trying
        ]
        preferred = [self._preferred_type(hubs) for hubs in self._trying]
        list(self._threads.map(TripWorker.start_afresh, self.workers, preferred))
        for index, hubs in enumerate(self._trying):
            if hubs is None and self.workers[index].best[0] and (packed := self._packed_worker()):
                self.workers[index] = packed

    def _packed_worker(self) -> TripWorker | None:
        """One that begins with a packing which breaks no rule, if there is such."""
        for routes in [self._packed] if self._packed else self._packings:
            worker = TripWorker(self._encoding, self._new_seed())
            worker.start_from(routes)
            if not worker.best[0]:
                self._packed = routes
                return worker
        return None

    def _preferred_type(self, hubs: Hubs | None) -> int:
        """The cheapest vehicle for one item is seldom the best for a day."""
        if hubs is None:
            return next(self._plain_types)
        return int(self._random.choice(hubs.takers)) if self._trial else hubs.takers[0]

    def _add_feeders(self) -> None:
        for index, hubs in enumerate(self._trying):
            if hubs is not None:
                worker = TripWorker(self._encoding, self._new_seed())
                worker.start_from(
                    add_feeders(self._instance, hubs, self.workers[index].best_vehicles())
                )
                if not worker.search.is_sound:
                    worker = TripWorker(self._encoding, self._new_seed())
                    worker.start_afresh()
                self.workers[index], self._trying[index] = worker, None

    def _end_trial(self) -> None:
        self._add_feeders()
        ranked = sorted((*self._finished, *self.workers), key=lambda worker: worker.best)
        self._finished = ranked[: len(self.workers)]

    def _has_tried_enough(self) -> bool:
        """Trials that are too short tell nothing, nor do more feeders once several have lost."""
        own, tried = self._parameters.trials, self._trial * len(self.workers)
        steps = self._steps_taken / self._trial / self._encoding.problem.items
        if steps < own.steps_an_item_for_each * tried:
            return tried > 1
        return 2 * tried > own.with_feeders and not self._finished[0].hands_over

    def _begin_long_search(self) -> None:
        """Each thread takes one of the best plans, unless that is clearly behind the first.

        Hand-overs that have not paid so far would only slow the search, so they wait till its end.
        """
        absent, cost = self._finished[0].best
        close = absent, cost * (1 + self._parameters.trials.close_behind)
        contenders = [worker for worker in self._finished if worker.best <= close]
        is_large = self._encoding.problem.items >= self._parameters.trials.plain_from_items
        if is_large and not (absent or contenders[0].hands_over):
            contenders = [worker for worker in contenders if not worker.hands_over]
            self._encoding.problem.max_handovers = 0
        for worker in contenders:
            worker.return_to_best()
        self.workers = contenders.copy()
        while len(self.workers) < len(self._trying):
            self.workers.append(TripWorker(self._encoding, self._new_seed()))
            self.workers[-1].adopt(contenders[0])
        self._finished = []


def _largest_smallest_and_others(instance: Instance, random: np.random.Generator) -> list[int]:
    types = instance.vehicle_types
    mixed = [index for index in random.permutation(len(types)).tolist() if types[index].count != 0]
    by_size = sorted(mixed, key=lambda index: or_unlimited(types[index].capacity))
    return list(dict.fromkeys([*by_size[-1:], *by_size[:1], *mixed])) if mixed[1:] else [NONE]
