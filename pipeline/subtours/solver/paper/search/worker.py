"""One thread's search for a tree."""

from collections.abc import Sequence

import numpy as np

from subtours.compiled import kernel
from subtours.model.instance import DEPOT
from subtours.model.tree import Vehicle
from subtours.solver.engine.anneal import anneal
from subtours.solver.engine.cooling import first_overload_penalty, shaped
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.records import columns
from subtours.solver.engine.state import FORBIDDEN
from subtours.solver.engine.worker import Worker
from subtours.solver.paper.search import layout  # noqa: F401 - It registers its implementations.
from subtours.solver.paper.search.convert import plant, vehicles_of
from subtours.solver.paper.search.state import TreeSearch

anneal_tree = kernel(anneal, name="anneal_tree")


class TreeWorker(Worker[TreeSearch, Vehicle]):
    def __init__(self, encoding: Encoding, seed: np.random.SeedSequence) -> None:
        super().__init__(TreeSearch, anneal_tree, encoding, seed)

    def best_vehicles(self) -> tuple[Vehicle, ...]:
        return vehicles_of(self.encoding, self.search.best)

    def start_from(self, vehicles: Sequence[Vehicle]) -> None:
        """The plan serves every item, but may be late."""
        plant(self.encoding, vehicles, self.search.plan)
        self.run(0)

    def start_afresh(self) -> None:
        """Insert the items in the order of their numbers, which follow a short tour."""
        problem, search = self.encoding.problem, self.search
        plant(self.encoding, (), search.plan)
        items = np.arange(1, problem.items + 1)
        search.newcomer_count = problem.items
        columns(search.newcomers)[: problem.items] = items
        if not problem.preloaded:
            # A route that is filled to the deadline would bar every later hand-over above it.
            doors = columns(problem.places)[items]
            to_come = problem.handover_time * (doors["parcels"].sum() - doors["parcels"].cumsum())
            last_start = np.minimum(doors["closes"], problem.deadline - doors["service"])
            spare = np.maximum(last_start - self.encoding.matrices[:, DEPOT, items].min(axis=0), 0)
            columns(search.reserves)[: problem.items] = np.minimum(to_come, spare // 2)
        self.run(0)

    def _vehicles_used(self) -> int:
        return int(columns(self.search.plan.totals.used).sum())

    def _give_up_if_stuck(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        may_be_invalid = search.was_valid or shaped(problem, fraction) < 1
        self._invalid_rounds = 0 if may_be_invalid else self._invalid_rounds + 1
        if self._invalid_rounds >= problem.parameters.penalties.patience and not search.best_absent:
            self.return_to_best()

    def _set_penalties(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        penalties, own = search.penalties, problem.parameters.tree
        is_early = fraction < problem.parameters.cooling.strict_until and search.was_valid
        # While items are absent, any penalty for breaking a rule would be worth paying.
        if search.absent_count or shaped(problem, fraction) >= 1 or is_early:
            return
        if penalties.overload == FORBIDDEN:
            penalties.overload = first_overload_penalty(problem)
        if not problem.has_windows:
            rise = own.last_lateness_limit / own.first_lateness_limit
            limit = own.first_lateness_limit * rise ** shaped(problem, fraction)
            penalties.lateness = min(penalties.lateness, limit * problem.second_price)
