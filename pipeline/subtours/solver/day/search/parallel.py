"""The threads of a search for a working day: first plans, short trials, and the main search.

Whether feeders pay, and which ones, shows only after a plan has been improved for a while. So each
first plan gets a short annealing, its *trial*, and the main search continues from the best.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain, cycle
from statistics import fmean
from threading import Event
from typing import NamedTuple

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Route
from subtours.solver.day.replanning.earlier_routes import usable_routes
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.hubs import Hubs, add_feeders, hub_layouts, with_hubs
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding, or_unlimited
from subtours.solver.engine.parallel import ROUNDS, ParallelSearch
from subtours.solver.engine.parameters import WORKING_DAYS, SearchParameters, TrialParameters
from subtours.solver.engine.problem import NONE
from subtours.solver.engine.records import columns


class Start(NamedTuple):
    """A first plan. With `hubs`, it treats them as depots and is not yet a real plan."""

    worker: TripWorker
    hubs: Hubs | None


class Starts:
    """Creates workers with a first plan. The `packings` serve all `items`, but may be late."""

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        encoding: Encoding,
        packings: Iterator[Sequence[Route]],
        new_seed: Callable[[], np.random.SeedSequence],
    ) -> None:
        self._instance, self._items, self._encoding = instance, items, encoding
        self._packings, self._new_seed = packings, new_seed
        self._packed: Sequence[Route] = ()
        self._random = np.random.default_rng(new_seed())
        ways = hub_layouts(instance, items, encoding.problem.parameters.hubs, self._random)
        first = next(ways, None)
        self.may_feed = first is not None
        # A start without feeders comes first, to have a plan to fall back on.
        turns = cycle(range(encoding.problem.parameters.trials.no_feeder_interval if first else 1))
        feeding = chain([first], ways)
        self._hubs = (next(feeding) if turn else None for turn in turns)
        self._types_without_hubs = cycle(_largest_smallest_and_others(instance, self._random))
        self._is_first = True

    def from_earlier_plan(self, count: int) -> list[TripWorker]:
        """Warm starts. There are none if the earlier plan is inconsistent or lacks most items."""
        routes = usable_routes(self._instance, self._items)
        stops = sum(step.action in AT_DOOR for route in routes for step in route.steps)
        if 2 * stops < len(self._items):
            return []
        workers = [self._new_worker() for _ in range(count)]
        for worker in workers:
            worker.start_from(routes)
            if not worker.search.is_consistent:
                return []
            worker.repair()
        return workers

    def construct(self, count: int, threads: Executor, *, tries_hubs: bool) -> list[Start]:
        """Construct new plans. Each call uses different hubs and vehicle types."""
        chosen = [next(self._hubs) if tries_hubs else None for _ in range(count)]
        workers = [self._new_worker(hubs) for hubs in chosen]
        preferred = [self._preferred_type(hubs) for hubs in chosen]
        list(threads.map(TripWorker.construct, workers, preferred))
        self._is_first = False
        return [
            Start(worker if hubs or not worker.best[0] else self._from_packing() or worker, hubs)
            for worker, hubs in zip(workers, chosen, strict=True)
        ]

    def with_feeders(self, start: Start) -> Start:
        """A real plan, in which feeders bring the parcels to any hubs."""
        if start.hubs is None:
            return start
        worker = self._new_worker()
        worker.start_from(add_feeders(self._instance, start.hubs, start.worker.best_vehicles()))
        if not worker.search.is_consistent:
            worker = self._new_worker()
            worker.construct()
        return Start(worker, None)

    def _new_worker(self, hubs: Hubs | None = None) -> TripWorker:
        encoding = with_hubs(self._encoding, self._instance, hubs) if hubs else self._encoding
        return TripWorker(encoding, self._new_seed())

    def _from_packing(self) -> TripWorker | None:
        """A worker that starts from a feasible packing, if there is one."""
        for routes in [self._packed] if self._packed else self._packings:
            worker = self._new_worker()
            worker.start_from(routes)
            if not worker.best[0]:
                self._packed = routes
                return worker
        return None

    def _preferred_type(self, hubs: Hubs | None) -> int:
        """The type to use first. The cheapest for one item is seldom the best for a day."""
        if hubs is None:
            return next(self._types_without_hubs)
        return hubs.takers[0] if self._is_first else int(self._random.choice(hubs.takers))


def _largest_smallest_and_others(instance: Instance, random: np.random.Generator) -> list[int]:
    types = instance.vehicle_types
    mixed = [index for index in random.permutation(len(types)).tolist() if types[index].count != 0]
    by_size = sorted(mixed, key=lambda index: or_unlimited(types[index].capacity))
    return list(dict.fromkeys([*by_size[-1:], *by_size[:1], *mixed])) if mixed[1:] else [NONE]


class Trials:
    """Runs batches of trials, one on each thread. `finished` has the best workers, in order."""

    def __init__(
        self,
        parameters: TrialParameters,
        batches: int,
        new_starts: Callable[[], list[Start]],
        with_feeders: Callable[[Start], Start],
    ) -> None:
        self._parameters, self._batches, self._batch = parameters, batches, 0
        self._new_starts, self._with_feeders = new_starts, with_feeders
        self.running = new_starts()
        self.finished: list[TripWorker] = []

    @property
    def are_over(self) -> bool:
        return self._batch >= self._batches

    @property
    def rounds(self) -> int:
        """The number of rounds that the trials take, unless they end early."""
        return self._batches * self._parameters.rounds

    @property
    def with_real_plans(self) -> list[TripWorker]:
        return [*self.finished, *(worker for worker, hubs in self.running if hubs is None)]

    def prepare_round(self, number: int, steps_per_item: float) -> float:
        """Returns the position in the cooling schedule. The steps are those of all trials."""
        params = self._parameters
        batch, done = divmod(number, params.rounds)
        if batch > self._batch:
            self._add_feeders()
            ranked = sorted(self.with_real_plans, key=lambda worker: worker.best)
            self.finished, self._batch = ranked[: len(self.running)], min(batch, self._batches)
            if self._has_tried_enough(steps_per_item):
                self._batches = self._batch
            if not self.are_over:
                self.running = self._new_starts()
        if done >= params.rounds_with_hubs:
            self._add_feeders()
        return params.first_fraction + (1 - params.first_fraction) * done / (params.rounds - 1)

    def _add_feeders(self) -> None:
        self.running = [self._with_feeders(start) for start in self.running]

    def _has_tried_enough(self, steps_per_item: float) -> bool:
        """Stop if the trials are too short to compare, or if several with feeders have lost."""
        params, tried = self._parameters, self._batch * len(self.running)
        if steps_per_item / self._batch < params.min_steps_per_item * tried:
            return tried > 1
        return 2 * tried > params.with_feeders and not self.finished[0].hands_over


@dataclass(frozen=True)
class DutyTargets:
    """The targets of the second search, which balances duties but keeps the vehicles and items.

    `duties` and `counts` are by vehicle type. `served` uses the search's item numbers.
    """

    duties: list[int]
    counts: list[int]
    served: list[int]

    @classmethod
    def of(cls, worker: TripWorker) -> "DutyTargets":
        """Each vehicle of the worker's best plan should work the same share of its type's hours."""
        problem, duties = worker.encoding.problem, worker.best_duties()
        hours = columns(problem.types)["available_time"][: problem.type_count].tolist()
        share = sum(duty for _, duty in duties) / max(1, sum(hours[kind] for kind, _ in duties))
        used = Counter(kind for kind, _ in duties)
        return cls(
            [round(share * available) for available in hours],
            [used[kind] for kind in range(len(hours))],
            worker.encoding.numbers[worker.best_served()].tolist(),
        )

    def apply(self, encoding: Encoding) -> None:
        """Fix the fleet and the served items, so that balancing cannot change them."""
        problem = encoding.problem
        types = columns(problem.types)[: problem.type_count]
        types["target_duty"], types["count"] = self.duties, self.counts
        weights = columns(problem.places)["weight"]
        weights[self.served] = weights[self.served].clip(min=1)
        doubling = max(1.0, fmean(self.duties)) * problem.parameters.trips.imbalance_share
        price = encoding.instance.fairness * problem.cost_per_second
        problem.imbalance_price = price / (2 * doubling)


class ParallelDaySearch(ParallelSearch[TripWorker]):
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
        params, self._instance = parameters.trials, instance
        self._encoding = encode_day(instance, items, parameters, mirrored=mirrored)
        self._max_steps = round(params.max_steps_per_item * len(items) ** params.steps_exponent)
        self._steps_taken = 0
        self._duty_targets: DutyTargets | None = None
        self._trials: Trials | None = None
        # The round in which the main search begins, and its place in the cooling schedule then.
        self._first_round, self._first_fraction = 0, 0.0

        starts = Starts(instance, items, self._encoding, packings, self._new_seed)
        without_feeders = params.without_feeders if len(instance.vehicle_types) > 1 else 0
        trials = params.with_feeders if starts.may_feed else without_feeders
        batches = min(-(-trials // threads), params.max_batches)
        construct = partial(starts.construct, threads, self._threads, tries_hubs=batches > 0)
        if earlier := starts.from_earlier_plan(threads):
            self.workers, self._first_fraction = earlier, params.warm_start_fraction
        elif batches:
            self._trials = Trials(params, batches, construct, starts.with_feeders)
            self.workers = [start.worker for start in self._trials.running]
            self._first_fraction = params.restart_fraction
        else:
            self.workers = [start.worker for start in construct()]

    @property
    def is_on_trial(self) -> bool:
        return self._trials is not None

    @property
    def leader(self) -> TripWorker:
        workers = self._trials.with_real_plans if self._trials else self.workers
        return min(workers, key=lambda worker: worker.best)

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """The steps are capped, since a small day gains nothing from more."""
        taken = super().run_round(number, min(steps, self._max_steps), interrupt)
        self._steps_taken += taken
        return taken

    def change_times(self, instance: Instance) -> None:
        """Continue with other travel times and limits. The best plans so far are forgotten."""
        self._resume_from([self.leader] if self._trials else self.workers, instance)

    def balance_duties(self) -> None:
        """Restart from the best plan, with a price on duties that exceed their target."""
        self._duty_targets = DutyTargets.of(self.leader)
        self._resume_from([self.leader], self._instance)
        self._first_round, self._first_fraction = 0, self._parameters.trials.restart_fraction

    def eject(self) -> None:
        """Make sure that there is a feasible plan, by ejecting items if necessary."""
        self.workers[0].eject()
        if not self.has_plan:
            self.workers[0] = self._new_worker()
            self.workers[0].construct()
            if self._trials:
                self._trials.running[0] = Start(self.workers[0], None)

    def _new_seed(self) -> np.random.SeedSequence:
        return self._seeds.spawn(1)[0]

    def _new_worker(self) -> TripWorker:
        return TripWorker(self._encoding, self._new_seed())

    def _resume_from(self, workers: Sequence[TripWorker], instance: Instance) -> None:
        """Encode the day again, and end any trials."""
        old = self._encoding
        items, mirrored = old.places[1 : old.problem.items + 1].tolist(), old.problem.mirrored
        self._encoding = encode_day(
            instance, items, self._parameters, mirrored=mirrored, places=old.places
        )
        if self._duty_targets:
            self._duty_targets.apply(self._encoding)
        if old.problem.max_handovers == 0:
            self._encoding.problem.max_handovers = 0
        self._instance, self._trials = instance, None
        self.workers = [self._new_worker() for _ in self.workers]
        for worker, other in zip(self.workers, cycle(workers)):
            worker.resume_from(other)

    def _prepare_round(self, number: int) -> float:
        if trials := self._trials:
            steps_per_item = self._steps_taken / self._encoding.problem.items
            fraction = trials.prepare_round(number, steps_per_item)
            self.workers = [start.worker for start in trials.running]
            if not trials.are_over:
                return fraction
            self._trials, self._first_round = None, trials.rounds
            self._begin_main_search(trials.finished)
        self._exchange_if_due(number)
        if number >= self._parameters.trials.no_handovers_until:
            self._encoding.problem.max_handovers = or_unlimited(self._instance.max_handovers)
        first, cooled = self._first_round, self._first_fraction
        return cooled + (1 - cooled) * (number - first) / (ROUNDS - 1 - first)

    def _begin_main_search(self, ranked: Sequence[TripWorker]) -> None:
        """Give each thread one of the best plans, except those that are clearly worse than the
        first.

        Hand-overs that have not paid so far would only slow the search, so they are off until late.
        """
        params, (unassigned, cost) = self._parameters.trials, ranked[0].best
        close = unassigned, cost * (1 + params.max_gap)
        contenders = [worker for worker in ranked if worker.best <= close]
        is_large = self._encoding.problem.items >= params.no_handovers_from_items
        if is_large and not (unassigned or contenders[0].hands_over):
            contenders = [worker for worker in contenders if not worker.hands_over]
            self._encoding.problem.max_handovers = 0
        for worker in contenders:
            worker.return_to_best()
        copies = [self._new_worker() for _ in self.workers[len(contenders) :]]
        for worker in copies:
            worker.copy_from(contenders[0])
        self.workers = [*contenders, *copies]
