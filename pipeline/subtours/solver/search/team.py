"""Runs one search on each thread, in rounds, and lets those that lag go on from the leader's plan.

Threads meet only between rounds, so the steps of each round fix the result.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from threading import Event

import numpy as np

from subtours.solver.instance import FULL_RATE, Instance, plain_instance
from subtours.solver.plan import Vehicle
from subtours.solver.search.problem import UNLIMITED
from subtours.solver.search.setting import make_setting
from subtours.solver.search.worker import TUNE, Worker

ROUNDS = 200

# A kernel cannot be interrupted, so none runs for long.
_STEPS_AT_ONCE = 20_000


class Team:
    """A search for a plan that serves `items`, from the `start` plan or else from nothing."""

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        start: Sequence[Vehicle] | None,
        seed: int,
        threads: int,
    ) -> None:
        setting = make_setting(instance, items)
        seeds = np.random.SeedSequence(seed % 2**64).spawn(threads)
        self._workers = [Worker(setting, own_seed) for own_seed in seeds]
        self._threads = ThreadPoolExecutor(threads)
        if start is None:
            list(self._threads.map(Worker.start_afresh, self._workers))
        else:
            for worker in self._workers:
                worker.start_from(start)

    def close(self) -> None:
        self._threads.shutdown()

    @property
    def has_plan(self) -> bool:
        return self.unplanned != UNLIMITED

    @property
    def unplanned(self) -> int:
        """How many of the items the best plan leaves out."""
        return self._leader().best[0]

    @property
    def cost(self) -> int:
        return (self._leader().best[1] + FULL_RATE // 2) // FULL_RATE

    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._leader().best_vehicles()

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        """Let each thread take `steps` steps, or fewer if interrupted. Returns how many."""
        if number >= TUNE["sync0"] * ROUNDS and number % TUNE["sync"] == 0:
            self._follow_leader()
        for worker in self._workers:
            worker.prepare(number / (ROUNDS - 1), steps)
        taken = 0
        while taken < steps and not interrupt.is_set():
            batch = min(steps - taken, _STEPS_AT_ONCE)
            list(self._threads.map(Worker.run, self._workers, repeat(batch)))
            taken += batch
        return taken

    def _leader(self) -> Worker:
        return min(self._workers, key=lambda worker: worker.best)

    def _follow_leader(self) -> None:
        prices = max(
            (worker.search.prices for worker in self._workers),
            key=lambda p: (p.lateness, p.overload),
        )
        ranked = sorted(self._workers, key=lambda worker: worker.standing(prices))
        for ahead, behind in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
            behind.adopt(ahead)


def warm_up() -> None:
    """Compile the search, or load it from the cache."""
    instance = plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )
    Worker(make_setting(instance, [1]), np.random.SeedSequence(0)).start_afresh()
