"""Tries the best plan with one vehicle fewer, on one thread, while the others carry on.

A vehicle is saved only with its last stop, and all steps before that make the plan worse. So the
annealing seldom gets there by itself. Here each stop on one vehicle has a price until that vehicle
is empty. The smaller fleet then has some rounds to settle before the plans are compared.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from subtours.solver.day.search.state import GIVE, START
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import FleetParameters
from subtours.solver.engine.problem import NONE
from subtours.solver.engine.records import columns

Score = tuple[int, float]


class FleetTrials:
    def __init__(self, parameters: FleetParameters) -> None:
        self._parameters = parameters
        # The types that have failed, the most recent last.
        self._failed: list[int] = []
        # The running trial: its thread, its first round, and the type that it tries to spare.
        self._thread = self._began = self._type = NONE
        self._scores: deque[list[Score]] = deque(maxlen=parameters.rounds_compared)

    def prepare_round(self, number: int, workers: Sequence[TripWorker]) -> None:
        params = self._parameters
        problem = workers[0].encoding.problem
        # The insertion of a shipment does not know the price.
        if problem.items < params.min_items or problem.has_shipments:
            return
        self._scores.append([worker.annealed_score for worker in workers])
        if self._thread != NONE:
            plan, age = workers[self._thread].search.plan, number - self._began
            start = plan.segments[plan.drained]
            if not (start.live and start.action == START):
                plan.drain_price = 0.0
            if age < (params.draining_rounds if plan.drain_price else params.rounds):
                return
            self._end(workers)
        types_used = {tuple(columns(worker.search.plan.totals.used) > 0) for worker in workers}
        are_rivals = len(types_used) > 1 and number < params.rivals_until
        if number + params.rounds <= params.until and not are_rivals:
            self._begin(number, workers)

    def _ranked(self) -> list[int]:
        """The threads, best first. One round's scores would differ mostly by chance."""
        means = np.mean(self._scores, axis=0).tolist()
        return sorted(range(len(means)), key=means.__getitem__)

    def _begin(self, number: int, workers: Sequence[TripWorker]) -> None:
        best, *_, worst = self._ranked()
        vehicle = self._least_needed(workers[best])
        if vehicle == NONE or workers[best].search.unassigned_count:
            return
        workers[worst].copy_from(workers[best])
        plan = workers[worst].search.plan
        start = plan.segments[vehicle]
        plan.drained = vehicle
        plan.drain_price = self._parameters.price * (start.cost - start.soft_cost) / start.stops
        self._thread, self._began, self._type = worst, number, int(start.type_index)
        self._scores.clear()

    def _end(self, workers: Sequence[TripWorker]) -> None:
        tried, best = workers[self._thread], self._ranked()[0]
        self._failed = [kind for kind in self._failed if kind != self._type]
        if best != self._thread or tried.search.plan.drain_price:
            self._failed.append(self._type)
        tried.search.plan.drain_price, self._thread = 0.0, NONE
        if workers[best] is not tried:
            tried.copy_from(workers[best])

    def _least_needed(self, worker: TripWorker) -> int:
        """A vehicle that supplies no other, or NONE. Each type gets its turn."""
        plan, types = worker.search.plan, worker.encoding.problem.types
        segments = columns(plan.segments)[: plan.totals.allocated]
        live = segments[segments["live"]]
        starts = live[(live["action"] == START) & (live["stops"] > 0)]
        starts = starts[~np.isin(starts["vehicle"], live["vehicle"][live["action"] >= GIVE])]
        choices = [
            (self._failed.index(kind) if kind in self._failed else -1, stops / setup, vehicle)
            for kind, stops, vehicle in starts[["type_index", "stops", "vehicle"]].tolist()
            if (setup := types[kind].setup) > 0
        ]
        return int(min(choices)[2]) if choices and plan.totals.vehicles > 1 else NONE
