"""Runs one search on each thread, in rounds, and lets those that lag go on from the leader's plan.

Threads meet only between rounds, so the steps of each round fix the result.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from threading import Event

import numpy as np

from subtours.solver.instance import FULL_RATE, Instance, plain_instance
from subtours.solver.plan import Plan, Vehicle
from subtours.solver.search.problem import UNLIMITED
from subtours.solver.search.setting import make_setting, without_handovers
from subtours.solver.search.worker import Worker

ROUNDS = 200

# Early on a plan's cost says little about where it will end, so the threads keep their own.
_ALONE_UNTIL_ROUND = 60
_ROUNDS_BETWEEN_MEETINGS = 10

# Under windows, hand-overs that are made in the heat leave too many vehicles behind. So every other
# thread first shapes plain routes from the depot, and hand-overs have to beat those.
_PLAIN_UNTIL_ROUND = 100
_ALONE_UNTIL_ROUND_IF_PLAIN = 130

# A kernel cannot be interrupted, so none runs for long.
_STEPS_AT_ONCE = 20_000


class Team:
    """A search for a plan that serves `items`.

    Each thread builds a first plan, and starts from the `fallback` if that is better. The fallback
    serves all items, but may be late.
    """

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        fallback: Plan | None,
        seed: int,
        threads: int,
    ) -> None:
        setting = make_setting(instance, items)
        seeds = np.random.SeedSequence(seed % 2**64).spawn(threads)
        self._problem = problem = setting.problem
        some_plain = threads > 1 and problem.has_windows and problem.preloaded
        some_plain = some_plain and problem.max_handovers > 0
        self._alone_until = _ALONE_UNTIL_ROUND_IF_PLAIN if some_plain else _ALONE_UNTIL_ROUND
        self._workers = [
            Worker(without_handovers(setting) if some_plain and index % 2 else setting, own_seed)
            for index, own_seed in enumerate(seeds)
        ]
        self._threads = ThreadPoolExecutor(threads)
        list(self._threads.map(Worker.start_afresh, self._workers))
        if fallback is not None:
            on_time = fallback.delay <= instance.deadline
            to_beat = (0, fallback.cost * FULL_RATE) if on_time else (1, 0)
            for index, worker in enumerate(self._workers):
                if worker.best >= to_beat:
                    self._workers[index] = Worker(setting, seeds[index])
                    self._workers[index].start_from(fallback.vehicles)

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
        if not steps:
            return 0
        if number >= self._alone_until and number % _ROUNDS_BETWEEN_MEETINGS == 0:
            self._follow_leaders()
        for worker in self._workers:
            if number >= _PLAIN_UNTIL_ROUND:
                worker.setting.problem.max_handovers = self._problem.max_handovers
            worker.begin_round(number / (ROUNDS - 1), steps)
        taken = 0
        while taken < steps and not interrupt.is_set():
            batch = min(steps - taken, _STEPS_AT_ONCE)
            list(self._threads.map(Worker.run, self._workers, repeat(batch)))
            taken += batch
        return taken

    def _leader(self) -> Worker:
        return min(self._workers, key=lambda worker: worker.best)

    def _follow_leaders(self) -> None:
        """The worse half adopts the plans of the better half, judged at the highest prices."""
        prices = max(
            (worker.search.prices for worker in self._workers),
            key=lambda own: (own.lateness, own.overload),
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
