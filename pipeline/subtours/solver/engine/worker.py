"""One thread's search, as Python drives it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, Self, TypeVar

import numpy as np

from subtours.solver.engine.cooling import cool
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import blank, columns, holder
from subtours.solver.engine.segments import Snapshot
from subtours.solver.engine.state import FORBIDDEN, Penalties, Search

SomeSearch = TypeVar("SomeSearch", bound=Search)
SomeVehicle = TypeVar("SomeVehicle")


class Worker(ABC, Generic[SomeSearch, SomeVehicle]):
    """A search that has no plan until `start_from` or `start_afresh` gives it one."""

    def __init__(
        self,
        layout: type[SomeSearch],
        kernel: Callable[[Any, Any, int], None],
        encoding: Encoding,
        seed: np.random.SeedSequence,
    ) -> None:
        self.encoding, self._kernel = encoding, kernel
        self._problems = holder(encoding.problem)
        self.search = search = blank(layout)
        self._invalid_rounds = 0
        search.random = np.uint64(seed.generate_state(1, np.uint64)[0])
        search.best_absent = UNLIMITED
        own, least = encoding.problem.parameters.penalties, search.least_penalties
        least.lateness, least.overload = own.least_for_lateness, own.least_for_overload
        self._forbid_violations()

    @abstractmethod
    def start_from(self, vehicles: Sequence[SomeVehicle]) -> None:
        """The plan may break rules that have a penalty."""

    @abstractmethod
    def start_afresh(self) -> None: ...

    @abstractmethod
    def best_vehicles(self) -> tuple[SomeVehicle, ...]: ...

    @abstractmethod
    def _vehicles_used(self) -> int: ...

    @abstractmethod
    def _set_penalties(self, fraction: float) -> None:
        """Decide which rules the coming round may break, and at what price."""

    @abstractmethod
    def _give_up_if_stuck(self, fraction: float) -> None:
        """Return to the best plan if the present one has broken a rule for too long."""

    @property
    def best(self) -> tuple[int, int]:
        """The weight of the items that the best valid plan lacks, and its cost in thousandths."""
        return int(self.search.best_absent), int(self.search.best_cost)

    def best_served(self) -> list[int]:
        """The instance's items that the best plan serves."""
        items = slice(1, self.encoding.problem.items + 1)
        is_planned = columns(self.search.best.nodes)["segment"][items] != NONE
        return sorted(self.encoding.places[items][is_planned].tolist())

    def return_to_best(self) -> None:
        """Go on from the best valid plan, and break no rule."""
        self._take_plan(self.search.best)
        self._list_absent()
        self._forbid_violations()

    def begin_round(self, fraction: float, steps: int) -> None:
        problem, search = self.encoding.problem, self.search
        self._give_up_if_stuck(fraction)
        cool(problem, search, fraction, steps, self._vehicles_used())
        self._set_penalties(fraction)
        search.was_valid = False

    def run(self, steps: int) -> None:
        self._kernel(self._problems, holder(self.search), steps)

    def standing(self, penalties: Penalties) -> tuple[int, float]:
        """How good the present plan is at these penalties; the lower the better."""
        totals = self.search.plan.totals
        penalty = penalties.lateness * totals.lateness + penalties.overload * totals.overload
        return int(self.search.absent_weight), float(totals.cost + penalty)

    def adopt(self, other: Self) -> None:
        """Go on from the other's present plan."""
        own, source = self.search, other.search
        self._take_plan(source.plan)
        own.penalties, own.absent_count = source.penalties, source.absent_count
        own.absent_weight = source.absent_weight
        columns(own.absent)[: own.absent_count] = columns(source.absent)[: own.absent_count]

    def _list_absent(self) -> None:
        items = slice(1, self.encoding.problem.items + 1)
        weights = columns(self.encoding.problem.places)["weight"][items]
        is_absent = (columns(self.search.plan.nodes)["segment"][items] == NONE) & (weights > 0)
        absent = 1 + np.flatnonzero(is_absent)
        self.search.absent_count, self.search.absent_weight = len(absent), weights[is_absent].sum()
        columns(self.search.absent)[: len(absent)] = absent

    def _forbid_violations(self) -> None:
        self.search.penalties.lateness = self.search.penalties.overload = FORBIDDEN

    def _take_plan(self, source: Snapshot) -> None:
        plan = self.search.plan
        nodes, segments = self.encoding.problem.items + 1, source.totals.allocated
        columns(plan.nodes)[:nodes] = columns(source.nodes)[:nodes]
        columns(plan.segments)[:segments] = columns(source.segments)[:segments]
        plan.totals = source.totals
