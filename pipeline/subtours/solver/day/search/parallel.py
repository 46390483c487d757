"""The threads of a search for a working day: the trials, and then the main search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, cycle, islice
from threading import Event

import numpy as np

from subtours.model.instance import Instance, whole_cost
from subtours.model.plan import Route
from subtours.solver.day.search.duty_targets import DutyTargets
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.fleet_trials import FleetTrials
from subtours.solver.day.search.partition import can_divide
from subtours.solver.day.search.parts import PartSearches, merge
from subtours.solver.day.search.priorities import serving_more
from subtours.solver.day.search.starts import Start, Starts, Trials
from subtours.solver.day.search.variants import for_day, for_feeders, thorough
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import or_unlimited
from subtours.solver.engine.parallel import ROUNDS, ParallelSearch
from subtours.solver.engine.parameters import (
    FLEET_TRIALS,
    LARGE_DAYS,
    WORKING_DAYS,
    SearchParameters,
)
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import fill


class ParallelDaySearch(ParallelSearch[TripWorker]):
    """A search for a plan that serves `items`. The `packings` serve them all, but may be late.

    Without `is_thorough` it repeats the search of earlier versions, which tried less to serve all,
    and did not divide large days.
    """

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
        is_thorough: bool = True,
    ) -> None:
        is_replan = is_thorough and bool(instance.begun or instance.earlier_plan)
        self._is_large = is_thorough and not is_replan and len(items) >= LARGE_DAYS.min_items
        parameters = for_day(parameters, instance, is_replan=is_replan, is_large=self._is_large)
        super().__init__(parameters, seed, threads)
        self._thread_count = threads
        self._parts = PartSearches(LARGE_DAYS, threads, seed, self._new_worker)
        params, self._instance = parameters.trials, instance
        self._encoding = encode_day(instance, items, parameters, mirrored=mirrored)
        self._max_steps = round(params.max_steps_per_item * len(items) ** params.steps_exponent)
        self._steps_taken = self._meeting_wait = 0
        self._duty_targets: DutyTargets | None = None
        self._trials: Trials | None = None
        self._restarts = list(parameters.priorities.after_rounds if is_thorough else ())
        # Stocks that have changed vehicle could not be used while hand-overs are off.
        self._keeps_handovers = is_replan and instance.begun is not None
        # The round in which the main search begins, and its place in the cooling schedule then.
        self._first_round, self._first_fraction = 0, 0.0

        is_divided = self._is_large and threads > 1 and can_divide(self._encoding.problem)
        self._starts = starts = Starts(
            instance, items, self._encoding, packings, self._new_seed, will_be_divided=is_divided
        )
        may_move = any(parameters.trips.move_shares)
        self._without_feeders = parameters
        is_new_plan = is_thorough and may_move and not is_replan
        if starts.may_feed and is_new_plan:
            shipments = len(instance.jobs.shipments)
            self._use(for_feeders(parameters, len(items), shipments, is_large=self._is_large))
        tries_fleets = is_new_plan and threads > 1 and not self._is_large
        self._fleet_trials = FleetTrials(FLEET_TRIALS) if tries_fleets else None
        params = self._parameters.trials
        has_choices = len(instance.vehicle_types) > 1 or starts.priced_hubs
        without_feeders = params.without_feeders if has_choices else 0
        trials = params.with_feeders if starts.may_feed else without_feeders
        batches = min(-(-trials // threads), params.max_batches)
        construct = partial(starts.construct, threads, self._threads, tries_feeders=batches > 0)
        earlier = starts.from_earlier_plan(threads)
        rivals = starts.with_spare_vehicles() if is_replan and may_move else iter(())
        if (earlier or instance.begun) and (rival := next(rivals, None)):
            plain = (
                [Start(earlier[0], None)]
                if earlier
                else starts.construct(1, self._threads, tries_feeders=False)
            )
            self._begin_replan_trials(chain(plain, [rival], rivals), threads)
        elif earlier:
            self.workers, self._first_fraction = earlier, params.warm_start_fraction
        elif batches:
            self._trials = Trials(params, batches, construct, starts.with_feeders)
            self.workers = [start.worker for start in self._trials.running]
            self._first_fraction = params.restart_fraction
        else:
            self.workers = [start.worker for start in construct()]

    def _begin_replan_trials(self, first_plans: Iterator[Start], threads: int) -> None:
        """They start cool, as they keep earlier routes. New plans fill up the last batch."""
        params, starts = self._parameters.trials, self._starts
        self._first_fraction = params.warm_start_fraction

        def batch() -> list[Start]:
            chosen = list(islice(first_plans, threads))
            missing = threads - len(chosen) if chosen else 0
            return chosen + starts.construct(missing, self._threads, tries_feeders=False)

        batches = min(-(-params.with_feeders // threads), params.max_batches)
        cool = replace(
            params,
            first_fraction=params.warm_start_fraction,
            min_steps_per_item=params.replan_steps_per_item,
        )
        self._trials = Trials(cool, batches, batch, starts.with_feeders)
        self.workers = [start.worker for start in self._trials.running]

    @property
    def is_on_trial(self) -> bool:
        return self._trials is not None

    @property
    def leader(self) -> TripWorker:
        workers = self._trials.with_real_plans if self._trials else self.workers
        return min(workers, key=lambda worker: worker.best)

    @property
    def cost(self) -> int:
        leader = self.leader
        return whole_cost(leader.best[1] - int(leader.search.best.totals.roster_cost))

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """The steps are capped, since a small day gains nothing from more."""
        taken = super().run_round(number, min(steps, self._max_steps), interrupt)
        self._steps_taken += taken
        if taken and self._restarts and number >= self._restarts[0]:
            self._restarts = [later for later in self._restarts if later > number]
            self._serve_more()
        return taken

    def _take_steps(self, workers: Sequence[TripWorker], steps: int, interrupt: Event) -> int:
        """After the trials, the threads share the leader's plan if the day is large enough."""
        if self._trials or not self._is_large:
            return super()._take_steps(workers, steps, interrupt)
        for worker in workers:
            worker.steady_penalties(LARGE_DAYS)
        whole = self.leader
        if parts := self._parts.split(whole, steps):
            taken = super()._take_steps(parts, steps, interrupt)
            merge(parts, whole)
            self.workers = [whole]
            return taken
        copies = [self._new_worker() for _ in range(len(workers), self._thread_count)]
        for worker in copies:
            worker.copy_from(whole)
            worker.copy_settings(whole)
        self.workers = [*workers, *copies]
        return super()._take_steps(self.workers, steps, interrupt)

    def finish(self) -> bool:
        """Make up for the restarts that a short search has missed. True if the plan has changed."""
        is_due, self._restarts = bool(self._restarts), []
        return is_due and self._serve_more()

    def _serve_more(self) -> bool:
        """If items are left out, search more thoroughly, and restart from any plan with more."""
        if not 0 < self.unplanned < UNLIMITED:
            return False
        self._use(thorough(self._parameters))
        better = serving_more(self.leader, self._parameters, self._steps_taken, self._new_seed)
        if better is None:
            return False
        self.workers, self._trials = [better, *(self._new_worker() for _ in self.workers[1:])], None
        for worker in self.workers[1:]:
            worker.copy_from(better)
        return True

    def change_times(self, instance: Instance, meeting_wait: int = 0) -> None:
        """Continue with other travel times and limits. The best plans so far are forgotten."""
        self._meeting_wait = meeting_wait
        self._resume_from([self.leader] if self._trials else self.workers, instance)

    def balance_duties(self) -> None:
        """Restart from the best plan, with a price on duties that exceed their target."""
        self._duty_targets, self._fleet_trials = DutyTargets.of(self.leader), None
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

    def _use(self, parameters: SearchParameters) -> None:
        self._parameters = parameters
        fill(self._encoding.problem.parameters, parameters)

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
        self._encoding.problem.meeting_wait = self._meeting_wait
        if old.problem.max_handovers == 0:
            self._encoding.problem.max_handovers = 0
        self._instance, self._trials = instance, None
        self.workers = [self._new_worker() for _ in self.workers]
        for worker, other in zip(self.workers, cycle(workers)):
            worker.resume_from(other)

    def _prepare_round(self, number: int) -> float:
        if interval := self._parameters.priorities.unordered_interval:
            self._encoding.problem.has_priorities = number % interval > 0
        if trials := self._trials:
            steps_per_item = self._steps_taken / self._encoding.problem.items
            fraction = trials.prepare_round(number, steps_per_item)
            self.workers = [start.worker for start in trials.running]
            if not trials.are_over:
                return fraction
            self._trials, self._first_round = None, trials.rounds
            self._begin_main_search(trials.finished)
        if self._fleet_trials and number >= self._first_round + FLEET_TRIALS.settling_rounds:
            self._fleet_trials.prepare_round(number, self.workers)
        self._exchange_if_due(number)
        if number >= self._parameters.trials.no_handovers_until:
            self._encoding.problem.max_handovers = or_unlimited(self._instance.max_handovers)
        for worker in self.workers:
            worker.search.avoids_transfers = False
            if number >= self._parameters.shipments.trunk_until:
                worker.search.trunk_type = NONE
        first, cooled = self._first_round, self._first_fraction
        return cooled + (1 - cooled) * (number - first) / (ROUNDS - 1 - first)

    def _begin_main_search(self, ranked: Sequence[TripWorker]) -> None:
        """Give each thread one of the best plans, unless it is clearly worse than the first.

        Hand-overs that have not paid so far would only slow the search, so they are off until late.
        """
        params, (unassigned, cost) = self._parameters.trials, ranked[0].prospect
        close = unassigned, cost * (1 + params.max_gap)
        contenders = [worker for worker in ranked if worker.prospect <= close]
        is_large = self._encoding.problem.items >= params.no_handovers_from_items
        if is_large and not (unassigned or contenders[0].hands_over or self._keeps_handovers):
            contenders = [worker for worker in contenders if not worker.hands_over]
            self._encoding.problem.max_handovers = 0
        if contenders[0].fed_share < params.min_fed_share:
            self._use(self._without_feeders)
        for worker in contenders:
            worker.return_to_best()
            self._starts.untie(worker)
        copies = [self._new_worker() for _ in self.workers[len(contenders) :]]
        for worker in copies:
            worker.copy_from(contenders[0])
        self.workers = [*contenders, *copies]
