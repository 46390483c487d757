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


class FleetTrials:
    def __init__(self, parameters: FleetParameters) -> None:
        self._parameters = parameters
        # The types that have failed, the most recent last.
        self._failed: list[int] = []
        # The running trial: its thread, its first round, and the type that it tries to spare.
        self._thread = self._began = self._type = NONE
        # By recent round and thread. The costs of one round would differ mostly by chance.
        self._costs: deque[list[tuple[float, float]]] = deque(maxlen=parameters.rounds_compared)

    def prepare_round(self, number: int, workers: Sequence[TripWorker]) -> None:
        params, problem = self._parameters, workers[0].encoding.problem
        # The insertion of a shipment does not know the price.
        if problem.items < params.min_items or problem.has_shipments:
            return
        self._costs.append([*map(_current_costs, workers)])
        annealed, full = np.mean(self._costs, axis=0).T
        ranked, has_won = annealed.argsort(kind="stable").tolist(), False
        if self._thread != NONE:
            plan, age = workers[self._thread].search.plan, number - self._began
            start = plan.segments[plan.drained]
            if not (start.live and start.action == START):
                plan.drain_price = 0.0
            if age < (params.draining_rounds if plan.drain_price else params.rounds):
                return
            # Much of the waiting will still disappear, so a lead with or without it counts.
            has_won = self._thread in (ranked[0], full.argmin()) and not plan.drain_price
            ranked.remove(self._thread)
            ranked.insert(0 if has_won else len(ranked), self._thread)
            self._end(workers[self._thread], workers[ranked[0]])
        types_used = {tuple(columns(worker.search.plan.totals.used) > 0) for worker in workers}
        are_rivals = len(types_used) > 1 and number < params.rivals_until and not has_won
        if number + params.rounds <= params.until and not are_rivals:
            self._begin(number, workers, ranked)

    def _begin(self, number: int, workers: Sequence[TripWorker], ranked: Sequence[int]) -> None:
        best, thread = workers[ranked[0]], ranked[-1]
        if best.search.unassigned_count or (vehicle := self._least_needed(best)) == NONE:
            return
        workers[thread].copy_from(best)
        plan = workers[thread].search.plan
        start = plan.segments[vehicle]
        plan.drained = vehicle
        plan.drain_price = self._parameters.price * (start.cost - start.soft_cost) / start.stops
        self._thread, self._began, self._type = thread, number, int(start.type_index)
        self._costs.clear()

    def _end(self, tried: TripWorker, winner: TripWorker) -> None:
        tried.search.plan.drain_price, self._thread = 0.0, NONE
        self._failed = [kind for kind in self._failed if kind != self._type]
        if winner is not tried:
            self._failed.append(self._type)
            tried.copy_from(winner)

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


def _current_costs(worker: TripWorker) -> tuple[float, float]:
    """With the share of the waiting at transfers that this round counts, and with all of it."""
    search = worker.search
    unassigned, cost = worker.score(search.penalties)
    cost += unassigned * worker.encoding.problem.unassigned_penalty
    waiting = search.plan.totals.cost - search.plan.totals.unsynchronised_cost
    return cost - (1 - search.waiting_weight) * waiting, cost
