"""Runs one search on each thread, in rounds.

Threads exchange plans only between rounds, so the result depends on the steps of each round and not
on the timing of the threads.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from threading import Event
from typing import Any, Generic, Self, TypeVar

import numpy as np

from subtours.model.instance import whole_cost
from subtours.solver.engine.annealing import cool
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import blank, columns, holder
from subtours.solver.engine.segments import Snapshot
from subtours.solver.engine.state import FORBIDDEN, Penalties, Search

SomeSearch = TypeVar("SomeSearch", bound=Search)
SomeVehicle = TypeVar("SomeVehicle")

ROUNDS = 200


class Worker(ABC, Generic[SomeSearch, SomeVehicle]):
    """One thread's search. It has no plan until `start_from` or `construct` gives it one."""

    def __init__(
        self,
        layout: type[SomeSearch],
        kernel: Callable[[Any, Any, int], None],
        encoding: Encoding,
        seed: np.random.SeedSequence,
    ) -> None:
        self.encoding, self._kernel = encoding, kernel
        self._problems = holder(encoding.problem)
        self.search = search = blank(layout, encoding.problem.items)
        self._infeasible_rounds = 0
        search.random = np.uint64(seed.generate_state(1, np.uint64)[0])
        search.best_unassigned = UNLIMITED
        params, least = encoding.problem.parameters.penalties, search.min_penalties
        least.lateness, least.overload = params.min_for_lateness, params.min_for_overload
        self._forbid_violations()

    @abstractmethod
    def start_from(self, vehicles: Sequence[SomeVehicle]) -> None:
        """Load a plan, which may violate the constraints that have a penalty."""

    @abstractmethod
    def construct(self) -> None: ...

    @abstractmethod
    def best_vehicles(self) -> tuple[SomeVehicle, ...]: ...

    @abstractmethod
    def _vehicles_used(self) -> int: ...

    @abstractmethod
    def _set_penalties(self, fraction: float) -> None:
        """Decide which constraints the next round may violate, and at what price."""

    @abstractmethod
    def _restart_if_stuck(self, fraction: float) -> None:
        """Return to the best plan if the current one has been infeasible for too long."""

    @property
    def best(self) -> tuple[int, int]:
        """The best feasible plan's unassigned weight, and its cost in thousandths."""
        return int(self.search.best_unassigned), int(self.search.best_cost)

    @property
    def has_plan(self) -> bool:
        return self.best[0] != UNLIMITED

    def best_served(self) -> list[int]:
        """The instance's items that the best plan serves."""
        items = slice(1, self.encoding.problem.items + 1)
        is_planned = columns(self.search.best.nodes)["segment"][items] != NONE
        return sorted(self.encoding.places[items][is_planned].tolist())

    def best_unserved(self) -> list[int]:
        """The instance's required items that the best plan leaves out."""
        items = slice(1, self.encoding.problem.items + 1)
        is_required = columns(self.encoding.problem.places)["weight"][items] > 0
        is_missing = columns(self.search.best.nodes)["segment"][items] == NONE
        return sorted(self.encoding.places[items][is_required & is_missing].tolist())

    def return_to_best(self) -> None:
        """Continue from the best feasible plan, and forbid all violations."""
        self._take_plan(self.search.best)
        self.list_unassigned()
        self._forbid_violations()

    def begin_round(self, fraction: float, steps: int) -> None:
        problem, search = self.encoding.problem, self.search
        self._restart_if_stuck(fraction)
        cool(problem, search, fraction, steps, self._vehicles_used())
        self._set_penalties(fraction)
        search.was_feasible = False

    def run(self, steps: int) -> None:
        self._kernel(self._problems, holder(self.search), steps)

    def score(self, penalties: Penalties) -> tuple[int, float]:
        """The current plan's unassigned weight and penalised cost. Lower is better."""
        totals = self.search.plan.totals
        penalty = penalties.lateness * totals.lateness + penalties.overload * totals.overload
        return int(self.search.unassigned_weight), float(totals.cost + penalty)

    def copy_from(self, other: Self) -> None:
        """Continue from the other worker's current plan."""
        search, source = self.search, other.search
        self._take_plan(source.plan)
        search.penalties, search.unassigned_count = source.penalties, source.unassigned_count
        search.unassigned_weight = source.unassigned_weight
        count = source.unassigned_count
        columns(search.unassigned)[:count] = columns(source.unassigned)[:count]

    def list_unassigned(self) -> None:
        items = slice(1, self.encoding.problem.items + 1)
        weights = columns(self.encoding.problem.places)["weight"][items]
        is_unassigned = (columns(self.search.plan.nodes)["segment"][items] == NONE) & (weights > 0)
        is_unassigned &= columns(self.search.is_foreign)[items] == 0
        unassigned = 1 + np.flatnonzero(is_unassigned)
        self.search.unassigned_count = len(unassigned)
        self.search.unassigned_weight = weights[is_unassigned].sum()
        columns(self.search.unassigned)[: len(unassigned)] = unassigned

    def _forbid_violations(self) -> None:
        self.search.penalties.lateness = self.search.penalties.overload = FORBIDDEN

    def _take_plan(self, source: Snapshot) -> None:
        plan = self.search.plan
        nodes, segments = self.encoding.problem.items + 1, source.totals.allocated
        columns(plan.nodes)[:nodes] = columns(source.nodes)[:nodes]
        columns(plan.segments)[:segments] = columns(source.segments)[:segments]
        plan.totals = source.totals


SomeWorker = TypeVar("SomeWorker", bound=Worker[Any, Any])


class ParallelSearch(ABC, Generic[SomeWorker]):
    """One worker for each thread. A subclass builds their first plans and prepares each round."""

    workers: list[SomeWorker]

    def __init__(self, parameters: SearchParameters, seed: int, threads: int) -> None:
        self._parameters = parameters
        self._seeds = np.random.SeedSequence(seed % 2**64)
        self._threads = ThreadPoolExecutor(threads)

    @abstractmethod
    def _prepare_round(self, number: int) -> float:
        """Returns the round's position in the cooling schedule, from 0 to 1."""

    def close(self) -> None:
        self._threads.shutdown()

    @property
    def leader(self) -> SomeWorker:
        """The worker with the best feasible plan so far."""
        return min(self.workers, key=lambda worker: worker.best)

    @property
    def has_plan(self) -> bool:
        return self.leader.has_plan

    @property
    def unplanned(self) -> int:
        """The total priority weight of the required items that the best plan leaves out."""
        return self.leader.best[0]

    @property
    def cost(self) -> int:
        return whole_cost(self.leader.best[1])

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """Let each thread take `steps` steps, or fewer if interrupted. Returns how many."""
        if not steps:
            return 0
        fraction = self._prepare_round(number)
        for worker in self.workers:
            worker.begin_round(fraction, steps)
        return self._take_steps(self.workers, steps, interrupt)

    def _take_steps(self, workers: Sequence[SomeWorker], steps: int, interrupt: Event) -> int:
        taken = 0
        while taken < steps and not interrupt.is_set():
            batch = min(steps - taken, self._parameters.parallel.steps_per_call)
            run_each = self._threads.map if len(workers) > 1 else map
            list(run_each(Worker.run, workers, repeat(batch)))
            taken += batch
        return taken

    def _scores(self) -> dict[SomeWorker, tuple[int, float]]:
        """The scores of all current plans, at the highest penalties of any worker."""
        penalties = max(
            (worker.search.penalties for worker in self.workers),
            key=lambda each: (each.lateness, each.overload),
        )
        return {worker: worker.score(penalties) for worker in self.workers}

    def _exchange_if_due(self, number: int) -> None:
        """The worse half of the workers copies the plans of the better half."""
        params = self._parameters.parallel
        if number < params.independent_until or number % params.exchange_interval:
            return
        ranked = sorted(self.workers, key=self._scores().__getitem__)
        for ahead, behind in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            behind.copy_from(ahead)
