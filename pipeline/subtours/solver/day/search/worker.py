"""One thread's search for a working day, and the kernels that it can run."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Self

import numpy as np

from subtours.compiled import kernel
from subtours.model.plan import Route
from subtours.solver.day.draft import Draft
from subtours.solver.day.search import operators  # noqa: F401 - It registers its implementations.
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.kernel_kinds import KernelKind, select_kernel, without_unset_flags
from subtours.solver.day.search.load_solution import load_solution
from subtours.solver.day.search.state import FETCH, STALE, START, TAKE, TripSearch, TripSnapshot
from subtours.solver.engine.annealing import anneal, exploration_progress, first_overload_penalty
from subtours.solver.engine.encoding import Encoding, tiny_instance
from subtours.solver.engine.parallel import Worker
from subtours.solver.engine.parameters import WORKING_DAYS, LargeDayParameters
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns
from subtours.solver.engine.state import FORBIDDEN

KERNELS = {kind: kernel(anneal, name=f"anneal_{kind.name.lower()}_day") for kind in KernelKind}


class TripWorker(Worker[TripSearch, Route]):
    def __init__(self, encoding: Encoding, seed: np.random.SeedSequence) -> None:
        problem = encoding.problem
        kind = KernelKind(int(problem.has_extended_constraints) + int(problem.has_full_rules))
        super().__init__(TripSearch, KERNELS[kind], encoding, seed)
        self._problems = without_unset_flags(self._problems)
        self.search.preferred_type = self.search.trunk_type = NONE
        self.search.waiting_weight = 1.0
        self._raise_min_penalties()
        # The penalties at which the plan was last feasible, and the rounds that must stay feasible.
        self._safe_penalties, self._strict_rounds = self._first_penalties(), 0

    @property
    def hands_over(self) -> bool:
        """Whether its best plan has any transfer."""
        return _has_transfers(self.search.best)

    @property
    def fed_share(self) -> float:
        """The share of the items that its best plan serves on trips which begin with a transfer."""
        best = self.search.best
        segments = columns(best.segments)[: best.totals.allocated]
        own = segments[segments["live"] & (segments["action"] != START)]
        is_fed = np.isin(segments["action"][own["trip"]], (TAKE, FETCH))
        return float(own["length"][is_fed].sum() / self.encoding.problem.items)

    @property
    def prospect(self) -> tuple[int, int]:
        """Like `best`, but to compare trials.

        A vehicle that walks gives a good plan within a short trial, while a feeder's meetings take
        much longer to fit together. So on a day with walking, their waiting counts only in part.
        """
        (unassigned, cost), totals = self.best, self.search.best.totals
        problem = self.encoding.problem
        is_large = problem.items >= problem.parameters.trials.no_handovers_from_items
        if is_large and self.search.trunk_type != NONE:
            return unassigned, int(cost * (1 - problem.parameters.shipments.trunk_lag))
        if not (self.has_plan and problem.has_walking):
            return unassigned, cost
        waiting = totals.cost - totals.unsynchronised_cost
        share = problem.parameters.loops.trial_waiting_share
        return unassigned, int(totals.unsynchronised_cost + share * waiting)

    @property
    def best_soft_cost(self) -> int:
        """The soft cost of its best plan, in thousandths."""
        return int(self.search.best.totals.soft_cost)

    def best_duties(self) -> list[tuple[int, int]]:
        """Each vehicle's type and duty, ignoring any waiting for other vehicles."""
        segments = columns(self.search.best.segments)[: self.search.best.totals.allocated]
        starts = segments[segments["live"] & (segments["action"] == START)]
        return list(zip(starts["type_index"].tolist(), starts["duty"].tolist(), strict=True))

    def best_vehicles(self) -> tuple[Route, ...]:
        return self.best_draft().routes

    def best_draft(self) -> Draft:
        return decode(self.encoding, self.search.best)

    def start_from(self, vehicles: Sequence[Route]) -> None:
        """Load the routes. `search.is_consistent` then says whether they are usable."""
        load_solution(self.encoding, vehicles, self.search.plan)
        self.list_unassigned()
        self.run(0)

    def construct(self, preferred_type: int = NONE) -> None:
        search = self.search
        load_solution(self.encoding, (), search.plan)
        # Optional items are inserted wherever possible, since a route may pay only with many.
        search.preferred_type, search.prize_credit = preferred_type, 1.0
        self._insert_pending()

    def repair(self) -> None:
        """After `start_from`: eject items until the plan is feasible, then insert all unplanned."""
        self.search.unassigned_count = 0
        self._forbid_violations()
        self.search.must_eject = True
        self._insert_pending()

    def _insert_pending(self) -> None:
        """Insert by falling priority, and then by item number, which follows a short tour."""
        problem, search = self.encoding.problem, self.search
        segments = columns(search.plan.nodes)["segment"][1 : problem.items + 1]
        items = 1 + np.flatnonzero(segments == NONE)
        # A shipment is inserted whole, for its goods.
        items = items[np.isin(items, columns(problem.jobs)["pickup"][items], invert=True)]
        weights = columns(problem.places)["weight"][items]
        search.pending_count = len(items)
        columns(search.pending)[: len(items)] = items[np.argsort(-weights, kind="stable")]
        self.run(0)
        search.must_eject, search.prize_credit = False, 0.0

    def copy_from(self, other: Self) -> None:
        super().copy_from(other)
        self.search.trunk_type = other.search.trunk_type

    def copy_settings(self, other: Self) -> None:
        """Take the temperature and the prices of the other worker's round."""
        search, source = self.search, other.search
        search.cooling, search.waiting_weight = source.cooling, source.waiting_weight
        search.penalties, search.min_penalties = source.penalties, source.min_penalties
        search.trunk_type, search.avoids_transfers = source.trunk_type, source.avoids_transfers

    def steady_penalties(self, params: LargeDayParameters) -> None:
        """Keep the penalties of a large day from swinging widely.

        While its penalty is low, overload spreads to many routes. Random steps take so long to find
        them all that the penalty soars, and the search then repairs them at any cost. Transfers and
        loops need a low penalty in order to change, so they get no minimum.
        """
        problem, plan, cooling = self.encoding.problem, self.search.plan, self.search.cooling
        price = (plan.totals.cost - plan.totals.soft_cost) / (problem.items * problem.typical_load)
        factor = 0 if problem.has_walking or _has_transfers(plan) else params.min_overload_factor
        cooling.repair_share, cooling.min_overload_penalty = params.repair_share, factor * price

    def resume_from(self, other: Self) -> None:
        """Take the best plan of a worker with other travel times, and evaluate it again."""
        if other.has_plan:
            other.return_to_best()
        self.copy_from(other)
        plan = self.search.plan
        segments = columns(plan.segments)[: plan.totals.allocated]
        segments["evaluated_for"] = segments["target"] = STALE
        penalties = self.search.penalties
        self._safe_penalties = penalties.lateness, penalties.overload = other._safe_penalties
        self.run(0)

    def eject(self) -> None:
        """Eject items until the plan is feasible, and reinsert those that still fit."""
        self._forbid_violations()
        self.search.must_eject, self.search.prize_credit = True, 0.0
        self.run(0)
        self.search.must_eject = False
        params = self.encoding.problem.parameters.penalties
        self._strict_rounds = int(params.feasible_rounds_after_ejection)

    def _vehicles_used(self) -> int:
        return int(self.search.plan.totals.vehicles)

    def _raise_min_penalties(self) -> None:
        problem, least = self.encoding.problem, self.search.min_penalties
        params, second = problem.parameters.penalties, problem.cost_per_second
        stop = second * problem.stop_time / problem.typical_load
        least.lateness = max(least.lateness, params.min_lateness_factor * second)
        least.overload = max(least.overload, params.min_overload_factor * stop)

    def _first_penalties(self) -> tuple[float, float]:
        problem = self.encoding.problem
        lateness = problem.parameters.trips.first_lateness_penalty * problem.cost_per_second
        return lateness, first_overload_penalty(problem)

    def _restart_if_stuck(self, fraction: float) -> None:
        """The penalty that allowed the long violation was too low, so its minimum is raised."""
        search, params = self.search, self.encoding.problem.parameters.penalties
        penalties, least, totals = search.penalties, search.min_penalties, search.plan.totals
        self._infeasible_rounds = 0 if search.was_feasible else self._infeasible_rounds + 1
        if (
            self._infeasible_rounds >= params.patience
            and search.best_unassigned <= search.unassigned_weight
        ):
            lateness, overload = (
                params.rise_when_stuck * penalty for penalty in self._safe_penalties
            )
            least.lateness = lateness if totals.lateness else least.lateness
            least.overload = overload if totals.overload else least.overload
            self.return_to_best()
            penalties.lateness, penalties.overload = lateness, overload
            self._infeasible_rounds = 0
        elif self._infeasible_rounds >= params.patience + params.patience_with_more_items:
            self.eject()
            self._infeasible_rounds = 0
        if search.was_feasible and penalties.overload < FORBIDDEN:
            self._safe_penalties = penalties.lateness, penalties.overload

    def _set_penalties(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        penalties, params = search.penalties, problem.parameters.trips
        progress = exploration_progress(problem, fraction)
        search.waiting_weight = params.first_waiting_weight ** (1 - progress)
        self._strict_rounds = max(0, self._strict_rounds - 1) if search.unassigned_count else 0
        if search.unassigned_count > problem.parameters.priorities.max_forced:
            self._strict_rounds = max(1, self._strict_rounds)
        if progress < 1:
            if penalties.overload >= FORBIDDEN and not self._strict_rounds:
                self._safe_penalties = penalties.lateness, penalties.overload = (
                    self._first_penalties()
                )
        elif 0 < search.best_unassigned < UNLIMITED and penalties.overload < FORBIDDEN:
            # Serving one more item outweighs any penalty, so the plan would never become feasible.
            self.eject()
            self.return_to_best()
        self._allow_losses(fraction)

    def _allow_losses(self, fraction: float) -> None:
        """Routes that are full can hardly change, unless they may drop their most costly items."""
        problem, search, cooling = self.encoding.problem, self.search, self.search.cooling
        params = problem.parameters.priorities
        if fraction >= params.losses_until and cooling.max_loss and self.has_plan:
            self.return_to_best()
        cooling.max_loss = 0
        is_strict = search.penalties.overload >= FORBIDDEN
        if fraction < params.losses_until and is_strict and search.unassigned_count:
            missing = columns(search.unassigned)[: search.unassigned_count]
            lightest = columns(problem.places)["weight"][missing].min()
            price = params.loss_price * (0.5 + fraction) * problem.typical_drive_cost
            cooling.max_loss, cooling.loss_price = 2 * lightest, price / lightest


def _has_transfers(plan: TripSnapshot) -> bool:
    segments = columns(plan.segments)[: plan.totals.allocated]
    return bool((segments["action"][segments["live"]] >= TAKE).any())


def warm_up_plain_day() -> None:
    _plan_one_item(KernelKind.PLAIN)


def warm_up_extended_day() -> None:
    _plan_one_item(KernelKind.EXTENDED)


def warm_up_full_day() -> None:
    _plan_one_item(KernelKind.FULL)


WARM_UPS: dict[KernelKind, Callable[[], None]] = {
    KernelKind.PLAIN: warm_up_plain_day,
    KernelKind.EXTENDED: warm_up_extended_day,
    KernelKind.FULL: warm_up_full_day,
}


@cache
def _plan_one_item(kind: KernelKind) -> None:
    encoding = encode_day(tiny_instance(), [1], WORKING_DAYS, mirrored=False)
    select_kernel(encoding.problem, kind)
    TripWorker(encoding, np.random.SeedSequence(0)).construct()
