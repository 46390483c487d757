"""One thread's search for a working day."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from subtours.compiled import kernel
from subtours.model.plan import Route
from subtours.solver.day.draft import Draft
from subtours.solver.day.search import layout  # noqa: F401 - It registers its implementations.
from subtours.solver.day.search.further_rules import as_plain
from subtours.solver.day.search.planting import plant
from subtours.solver.day.search.reading import draft_of
from subtours.solver.day.search.segments import STALE, START, TAKE
from subtours.solver.day.search.state import TripSearch
from subtours.solver.engine.anneal import anneal
from subtours.solver.engine.cooling import first_overload_penalty, shaped
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns
from subtours.solver.engine.state import FORBIDDEN
from subtours.solver.engine.worker import Worker

anneal_plain_day = kernel(anneal, name="anneal_plain_day")
anneal_further_rules = kernel(anneal, name="anneal_further_rules")


def kernel_for(has_further_rules: bool) -> Callable[[Any, Any, int], None]:
    return anneal_further_rules if has_further_rules else anneal_plain_day


class TripWorker(Worker[TripSearch, Route]):
    def __init__(self, encoding: Encoding, seed: np.random.SeedSequence) -> None:
        super().__init__(TripSearch, kernel_for(encoding.problem.has_further_rules), encoding, seed)
        if not encoding.problem.has_further_rules:
            self._problems = as_plain(self._problems)
        self.search.preferred_type, self.search.waiting_weight = NONE, 1.0
        self._strayed_at, self._strict_rounds = self._first_penalties(), 0

    @property
    def hands_over(self) -> bool:
        """Whether its best plan does."""
        segments = columns(self.search.best.segments)[: self.search.best.totals.allocated]
        return bool((segments["action"][segments["live"]] >= TAKE).any())

    @property
    def best_wishes(self) -> int:
        """What its best plan pays beyond its routes' cost, in thousandths."""
        return int(self.search.best.totals.wishes)

    def best_duties(self) -> list[tuple[int, int]]:
        """Each vehicle's type and duty, as though nobody kept it waiting."""
        segments = columns(self.search.best.segments)[: self.search.best.totals.allocated]
        starts = segments[segments["live"] & (segments["action"] == START)]
        return list(zip(starts["type_index"].tolist(), starts["duty"].tolist(), strict=True))

    def best_vehicles(self) -> tuple[Route, ...]:
        return self.best_draft().routes

    def best_draft(self) -> Draft:
        return draft_of(self.encoding, self.search.best)

    def start_from(self, vehicles: Sequence[Route]) -> None:
        """`search.is_sound` then says whether the search can go on from them."""
        plant(self.encoding, vehicles, self.search.plan)
        self._list_absent()
        self.run(0)

    def start_afresh(self, preferred_type: int = NONE) -> None:
        search = self.search
        plant(self.encoding, (), search.plan)
        # An optional item is served if it can be, since a route may pay only with many of them.
        search.preferred_type, search.venture = preferred_type, 1.0
        self._plan_newcomers()

    def mend(self) -> None:
        """After `start_from`: shed what breaks a rule, and insert all that is not planned."""
        self.search.absent_count = 0
        self._forbid_violations()
        self.search.sheds = True
        self._plan_newcomers()

    def _plan_newcomers(self) -> None:
        """The most important first, and else by their numbers, which follow a short tour."""
        problem, search = self.encoding.problem, self.search
        items = 1 + np.flatnonzero(
            columns(search.plan.nodes)["segment"][1 : problem.items + 1] == NONE
        )
        weights = columns(problem.places)["weight"][items]
        search.newcomer_count = len(items)
        columns(search.newcomers)[: len(items)] = items[np.argsort(-weights, kind="stable")]
        self.run(0)
        search.sheds, search.venture = False, 0.0

    def go_on_from(self, other: Self) -> None:
        """Take the best plan of a worker with other times, and work out its figures anew."""
        if other.best[0] < UNLIMITED:
            other.return_to_best()
        self.adopt(other)
        plan = self.search.plan
        segments = columns(plan.segments)[: plan.totals.allocated]
        segments["measured_for"] = segments["target"] = STALE
        penalties = self.search.penalties
        self._strayed_at = penalties.lateness, penalties.overload = other._strayed_at
        self.run(0)

    def shed(self) -> None:
        """Make the plan valid, with as many of its items as still fit."""
        self._forbid_violations()
        self.search.sheds, self.search.venture = True, 0.0
        self.run(0)
        self.search.sheds = False
        self._strict_rounds = int(self.encoding.problem.parameters.penalties.strict_after_shedding)

    def _vehicles_used(self) -> int:
        return int(self.search.plan.totals.vehicles)

    def _first_penalties(self) -> tuple[float, float]:
        problem = self.encoding.problem
        lateness = problem.parameters.trips.first_lateness_penalty * problem.second_price
        return lateness, first_overload_penalty(problem)

    def _give_up_if_stuck(self, fraction: float) -> None:
        """The penalty that let it stray so far was too low, and never falls that low again."""
        search, own = self.search, self.encoding.problem.parameters.penalties
        penalties, least, totals = search.penalties, search.least_penalties, search.plan.totals
        self._invalid_rounds = 0 if search.was_valid else self._invalid_rounds + 1
        if self._invalid_rounds >= own.patience and search.best_absent <= search.absent_weight:
            lateness, overload = (own.rise_when_stuck * penalty for penalty in self._strayed_at)
            least.lateness = lateness if totals.lateness else least.lateness
            least.overload = overload if totals.overload else least.overload
            self.return_to_best()
            penalties.lateness, penalties.overload = lateness, overload
            self._invalid_rounds = 0
        elif self._invalid_rounds >= own.patience + own.patience_with_more_items:
            self.shed()
            self._invalid_rounds = 0
        if search.was_valid and penalties.overload < FORBIDDEN:
            self._strayed_at = penalties.lateness, penalties.overload

    def _set_penalties(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        penalties, own = search.penalties, problem.parameters.trips
        progress = shaped(problem, fraction)
        search.waiting_weight = own.first_waiting_weight ** (1 - progress)
        self._strict_rounds = max(0, self._strict_rounds - 1) if search.absent_count else 0
        if progress < 1:
            if penalties.overload >= FORBIDDEN and not self._strict_rounds:
                self._strayed_at = penalties.lateness, penalties.overload = self._first_penalties()
        elif 0 < search.best_absent < UNLIMITED and penalties.overload < FORBIDDEN:
            # Any penalty is worth paying for one more item, so it would never be done with them.
            self.shed()
            self.return_to_best()
