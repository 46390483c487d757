"""The rounds in which the threads improve different parts of one large plan."""

from collections.abc import Callable, Sequence

import numpy as np

from subtours.solver.day.search.partition import Part, can_divide, divide, join, reserved_vehicles
from subtours.solver.day.search.state import TripSnapshot
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import LargeDayParameters
from subtours.solver.engine.problem import UNLIMITED
from subtours.solver.engine.records import columns


class PartSearches:
    """Each round runs the workers that `split` returns, and then passes them to `merge`."""

    def __init__(
        self,
        parameters: LargeDayParameters,
        threads: int,
        seed: int,
        new_worker: Callable[[], TripWorker],
    ) -> None:
        self._parameters, self._threads, self._new_worker = parameters, threads, new_worker
        self._random = np.random.default_rng(seed % 2**64)
        # They are used again, since a new worker's memory is slow at first.
        self._workers: list[TripWorker] = []

    def split(self, whole: TripWorker, steps: int) -> list[TripWorker]:
        """A worker for each part of the current plan, or none if that is not worth the time."""
        params, encoding, problem = self._parameters, whole.encoding, whole.encoding.problem
        count = min(self._threads, problem.items // params.min_part_items)
        is_worthwhile = count > 1 and steps >= params.min_steps_per_item * problem.items
        is_consistent = whole.search.plan.totals.lateness < UNLIMITED
        if not (is_worthwhile and is_consistent and can_divide(problem)):
            return []
        parts = divide(encoding, whole.search.plan, count, self._random)
        if max(len(part.items) for part in parts) > params.max_part_share * problem.items:
            return []
        self._workers = [worker for worker in self._workers if worker.encoding is encoding]
        self._workers += [self._new_worker() for _ in parts[len(self._workers) :]]
        reserved = reserved_vehicles(problem, parts, self._random)
        for worker, part, of_others in zip(self._workers, parts, reserved, strict=False):
            _load(worker, part, whole)
            totals = worker.search.plan.totals
            columns(totals.used)[: problem.type_count] = of_others
            # The size of a ruin depends on the mean length of all routes.
            totals.vehicles = whole.search.plan.totals.vehicles - part.vehicles(problem).sum()
        return self._workers[: len(parts)]


def _load(worker: TripWorker, part: Part, whole: TripWorker) -> None:
    search, problem = worker.search, whole.encoding.problem
    join(problem, [part], search.plan)
    search.own_items.count, search.best_unassigned = len(part.items), UNLIMITED
    columns(search.own_items.numbers)[: len(part.items)] = part.items
    is_foreign = columns(search.is_foreign)[: problem.items + 1]
    is_foreign[:], is_foreign[part.items] = True, False
    worker.list_unassigned()
    worker.copy_settings(whole)


def merge(workers: Sequence[TripWorker], whole: TripWorker) -> None:
    """Offer the parts' best plans of this round as the best, and continue from their last ones."""
    searches = [worker.search for worker in workers]
    items = [columns(each.own_items.numbers)[: each.own_items.count] for each in searches]
    choices: list[list[TripSnapshot]] = [[each.plan for each in searches]]
    if all(worker.has_plan for worker in workers):
        choices.insert(0, [each.best for each in searches])
    for plans in choices:
        join(whole.encoding.problem, [*map(Part.with_all_routes, plans, items)], whole.search.plan)
        whole.list_unassigned()
        whole.run(0)
    whole.search.penalties.lateness = max(each.penalties.lateness for each in searches)
    whole.search.penalties.overload = max(each.penalties.overload for each in searches)
