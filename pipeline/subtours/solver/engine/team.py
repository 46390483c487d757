"""Runs one search on each thread, in rounds, and lets those that lag go on from the leader's plan.

Threads exchange plans only between rounds, so the steps of each round fix the result.
"""

from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from threading import Event
from typing import Any, Generic, TypeVar

import numpy as np

from subtours.model.instance import whole_cost
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.problem import UNLIMITED
from subtours.solver.engine.worker import Worker

ROUNDS = 200

SomeWorker = TypeVar("SomeWorker", bound=Worker[Any, Any])


class Team(ABC, Generic[SomeWorker]):
    """A layout's team decides how its `workers` begin, and what each round is for."""

    workers: list[SomeWorker]

    def __init__(self, parameters: SearchParameters, seed: int, threads: int) -> None:
        self._parameters = parameters
        self._seeds = np.random.SeedSequence(seed % 2**64)
        self._threads = ThreadPoolExecutor(threads)

    @abstractmethod
    def _prepare_round(self, number: int) -> float:
        """Returns how far the workers have cooled by then, from 0 to 1."""

    def close(self) -> None:
        self._threads.shutdown()

    @property
    def leader(self) -> SomeWorker:
        """The worker with the best valid plan so far."""
        return min(self.workers, key=lambda worker: worker.best)

    @property
    def has_plan(self) -> bool:
        return self.unplanned != UNLIMITED

    @property
    def unplanned(self) -> int:
        """How many items the best plan lacks. With priorities, some count for more than one."""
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
        taken = 0
        while taken < steps and not interrupt.is_set():
            batch = min(steps - taken, self._parameters.team.steps_at_once)
            list(self._threads.map(Worker.run, self.workers, repeat(batch)))
            taken += batch
        return taken

    def _standings(self) -> dict[SomeWorker, tuple[int, float]]:
        """All present plans, judged at the highest penalties."""
        penalties = max(
            (worker.search.penalties for worker in self.workers),
            key=lambda own: (own.lateness, own.overload),
        )
        return {worker: worker.standing(penalties) for worker in self.workers}

    def _exchange_if_due(self, number: int) -> None:
        """The worse half adopts the plans of the better half."""
        own = self._parameters.team
        if number < own.alone_until or number % own.between_exchanges:
            return
        ranked = sorted(self.workers, key=self._standings().__getitem__)
        for ahead, behind in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            behind.adopt(ahead)
