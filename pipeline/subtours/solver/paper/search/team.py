"""How the threads of a search for a tree begin."""

from collections.abc import Iterator, Sequence

import numpy as np

from subtours.model.instance import FULL_RATE, Instance, plain_instance
from subtours.model.tree import TreePlan, Vehicle
from subtours.solver.engine.encoding import encode, with_own_problem
from subtours.solver.engine.parameters import PAPER_MODEL, SearchParameters
from subtours.solver.engine.team import ROUNDS, Team
from subtours.solver.paper.search.worker import TreeWorker


class TreeTeam(Team[TreeWorker]):
    """A search for a plan that serves `items`.

    Each thread builds a first plan, and starts from the `fallback` if that is better. The fallback
    serves all items, but may be late. Where no first plan serves all, the first thread starts from
    one of the `packings`, which do so on time.
    """

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        fallback: TreePlan | None,
        packings: Iterator[Sequence[Vehicle]],
        seed: int,
        threads: int,
        parameters: SearchParameters = PAPER_MODEL,
    ) -> None:
        super().__init__(parameters, seed, threads)
        encoding = encode(instance, items, parameters)
        seeds = self._seeds.spawn(threads)
        problem = encoding.problem
        self._max_handovers = int(problem.max_handovers)
        may_drive_plain = problem.has_windows and problem.preloaded and self._max_handovers > 0
        self._on_trial = threads > 1 and may_drive_plain
        self.workers = [TreeWorker(encoding, own) for own in seeds]
        for worker in self.workers[1::2] if self._on_trial else ():
            worker.encoding = with_own_problem(encoding)
            worker.encoding.problem.max_handovers = 0
        list(self._threads.map(TreeWorker.start_afresh, self.workers))
        if fallback is not None:
            on_time = fallback.delay <= instance.deadline
            to_beat = (0, fallback.cost * FULL_RATE) if on_time else (1, 0)
            for index, worker in enumerate(self.workers):
                if worker.best >= to_beat:
                    self.workers[index] = TreeWorker(encoding, seeds[index])
                    self.workers[index].start_from(fallback.vehicles)
        if self.unplanned and (packed := next(packings, None)):
            self.workers[0] = TreeWorker(encoding, seeds[0])
            self.workers[0].start_from(packed)

    def _prepare_round(self, number: int) -> float:
        if self._on_trial and number >= self._parameters.team.alone_until:
            self._end_trial()
        else:
            self._exchange_if_due(number)
        if number >= self._parameters.tree.plain_until:
            self._limit_handovers(self._max_handovers)
        return number / (ROUNDS - 1)

    def _end_trial(self) -> None:
        """All go on from the best plan with hand-overs if it leads clearly, else without."""
        standings = self._standings()
        free, plain = (min(self.workers[side::2], key=standings.__getitem__) for side in (0, 1))
        absent, cost = standings[plain]
        handovers_pay = standings[free] < (absent, cost * (1 - self._parameters.tree.clear_lead))
        winner = free if handovers_pay else plain
        for worker in self.workers:
            if worker is not winner:
                worker.adopt(winner)
        self._limit_handovers(self._max_handovers if handovers_pay else 0)
        self._on_trial = False

    def _limit_handovers(self, limit: int) -> None:
        for worker in self.workers:
            worker.encoding.problem.max_handovers = limit


def warm_up() -> None:
    """Compile the search, or load it from the cache."""
    instance = plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )
    TreeWorker(encode(instance, [1], PAPER_MODEL), np.random.SeedSequence(0)).start_afresh()
