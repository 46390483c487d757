"""A search with padded times that checks its best plan now and then, and adjusts the padding."""

import math
from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from subtours.model.instance import Instance, whole_cost
from subtours.model.plan import Action, Plan, Route
from subtours.model.scatter import Margin
from subtours.model.timetable import Timetable, make_plan, make_timetable
from subtours.simulation.reliability import DAYS, simulate, under_drives_alone
from subtours.solver.day.feasibility import unservable_in_day
from subtours.solver.day.margin.departures import best_shifts
from subtours.solver.day.margin.levels import LevelAttempt, Levels
from subtours.solver.day.margin.padding import SLOWEST, Padding
from subtours.solver.day.margin.true_times import shifted_plan, true_plan
from subtours.solver.day.replanning.whole_day import whole_day
from subtours.solver.day.search.parallel import ParallelDaySearch
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parameters import REPAIR_ONLY, WORKING_DAYS
from subtours.solver.engine.problem import UNLIMITED
from subtours.solver.mirror import as_collection, as_delivery
from subtours.solver.options import THOROUGH_METHOD, SolverOptions
from subtours.solver.paper.packing import packed_routes
from subtours.solver.ties import reorder_routes

_CHECKED_AT_ROUNDS = (75, 100, 125, 145, 160, 172, 182, 190)
# A check takes about as long as ten steps for each item, so a search with few steps makes few.
_STEPS_PER_ITEM_BETWEEN_CHECKS = 50
# How often the first level is halved while it puts an item out of reach. After that it is 0.
_HALVINGS = 4

# Plans are compared on other simulated days than those whose share is stated in the end. So a plan
# needs, and its departures aim for, this many standard errors more than the share that is asked.
_SEED, _ERRORS_NEEDED, _ERRORS_AIM = 1, 1.5, 2.5


class PaddedSearch(ParallelDaySearch):
    """On a day with fixed times and no margin, nothing is padded or checked."""

    def __init__(self, day: Instance, items: Sequence[int], options: SolverOptions) -> None:
        self._day, self._items, self._rounding = day, items, options.rounding
        self._only_repairs = options.only_repair
        self._padding = Padding(day)
        self._is_padded = bool("congestion" in day.rules or day.margin)
        self._wait, self._may_wait = 0, True
        self._levels = self._first_levels(options.padding_level)
        self._plan_checks()
        first = self._searched(self._levels.level)
        packed = packed_routes(first, [item for item in items if day.jobs[item].penalty is None])
        parameters = REPAIR_ONLY if options.only_repair else WORKING_DAYS
        super().__init__(
            first,
            items,
            packed,
            options.seed,
            options.threads,
            parameters,
            mirrored=day.collect,
            is_thorough=options.method >= THOROUGH_METHOD,
        )

    @property
    def padding_level(self) -> float | None:
        """The level of `best_routes`, if a later search can start from it."""
        best = self._levels.best
        return best.level if best and self._is_padded and best.level != SLOWEST else None

    def balance_duties(self) -> None:
        super().balance_duties()
        self._levels = Levels(self._levels.level, math.inf)
        self._plan_checks()

    def _plan_checks(self) -> None:
        self._checks = list(
            _CHECKED_AT_ROUNDS if self._is_padded and not self._only_repairs else ()
        )
        self._steps_since_check = math.inf

    def run_round(self, number: int, steps: int, interrupt: Event) -> int:
        if self._only_repairs and not self.unplanned:
            return 0
        is_due = steps and self._checks and number >= self._checks[0]
        if is_due and self._steps_since_check >= _STEPS_PER_ITEM_BETWEEN_CHECKS * len(self._items):
            self._checks = [later for later in self._checks if later > number]
            self._steps_since_check = 0
            if not self.is_on_trial and self._steer(self._leading_attempt()):
                self.change_times(self._searched(self._levels.level))
        taken = super().run_round(number, steps, interrupt)
        self._steps_since_check += taken
        return taken

    def _steer(self, attempt: LevelAttempt) -> bool:
        """Returns whether the padding has changed."""
        has_new_level = self._levels.steer(attempt)
        meets = any(s.action is Action.TAKE for own in attempt.draft.routes for s in own.steps)
        self._may_wait &= not (attempt.left_out or (self._wait and attempt.plan is None))
        self._wait = self._padding.wait if self._may_wait and (meets or self._wait) else 0
        return has_new_level or self._wait != attempt.wait

    def best_routes(self) -> Sequence[Route] | None:
        """The best routes at any level of padding, with true times and with their ties broken."""
        levels = self._levels
        levels.record(self._leading_attempt())
        if self.finish():
            levels.record(self._leading_attempt())
        max_left_out = UNLIMITED if self._day.may_leave_out else 0
        if self._is_padded and levels.best and levels.best.rank[0] > max_left_out:
            levels.level = SLOWEST
            self.change_times(self._searched(levels.level))
            levels.record(self._leading_attempt())
        if not (best := levels.best) or not best.plan:
            return None
        if self._day.begun or self._only_repairs:
            return best.plan.vehicles
        padded = self._padding.at(best.level, best.wait)
        routes = best_times(padded, best.draft) if self._is_padded else best.plan.vehicles
        if routes and (reordered := reorder_routes(padded, routes, self._rounding)) != routes:
            candidate = self._timed(replace(best, draft=replace(best.draft, routes=reordered)))
            best = candidate if candidate.is_about_as_good_as(best) else best
        return best.plan.vehicles if best.plan else None

    def _first_levels(self, wanted: float | None) -> Levels:
        """The padding must not put any item out of reach."""
        level, ceiling = self._padding.initial if wanted is None else wanted, math.inf
        for _ in range(_HALVINGS if self._is_padded else 0):
            out_of_reach = unservable_in_day(self._searched(level), mirrored=self._day.collect)
            if out_of_reach.keys().isdisjoint(self._items):
                return Levels(level, ceiling)
            level, ceiling = level / 2, level
        return Levels(0.0, ceiling)

    def _searched(self, level: float) -> Instance:
        return as_delivery(self._padding.at(level, self._wait))

    def _leading_attempt(self) -> LevelAttempt:
        if not self.has_plan:
            self.eject()
        level, draft = self._levels.level, whole_day(self._day, self.leader.best_draft())
        if self._day.collect:
            draft = as_collection(self._padding.at(level, self._wait), draft)
        soft_cost = whole_cost(self.leader.best_soft_cost)
        return self._timed(
            LevelAttempt(
                level=level,
                wait=self._wait,
                draft=draft,
                left_out=self.unplanned,
                soft_cost=soft_cost,
            )
        )

    def _timed(self, attempt: LevelAttempt) -> LevelAttempt:
        day, padding, level, draft = self._day, self._padding, attempt.level, attempt.draft
        if self._is_padded:
            plan = true_plan(
                day, padding.at(level, attempt.wait), padding.with_limits_at(level), draft
            )
        else:
            routes = best_times(day, draft)
            plan = None if routes is None else make_plan(day, routes)
        attempt = replace(attempt, plan=plan)
        if plan is None:
            return attempt
        if day.margin and day.margin.covers_service_times and plan.vehicles:
            attempt = _with_best_departures(day, day.margin, attempt, plan)
        elif day.margin and not self._only_repairs:
            days = under_drives_alone(day, make_timetable(day, plan), day.margin.scatter)
            shortfall = max(0.0, day.margin.share - days.on_time)
            excess = float(np.quantile(days.worst, day.margin.share))
            attempt = replace(attempt, shortfall=shortfall, excess=excess)
        if day.margin is None or self._only_repairs:
            # No margin is to be reached and these routes are feasible, so less padding may do.
            return replace(attempt, shortfall=0.0, excess=-level - 0.5)
        return attempt


def _with_best_departures(
    day: Instance, margin: Margin, attempt: LevelAttempt, plan: Plan
) -> LevelAttempt:
    """The departures use up any spare margin, so the padding is steered by the plan as it was."""
    error = math.sqrt(margin.share * (1 - margin.share) / DAYS)
    needed, aim = (
        min(1, margin.share + errors * error) for errors in (_ERRORS_NEEDED, _ERRORS_AIM)
    )

    def tested(plan: Plan, timetable: Timetable) -> LevelAttempt:
        days = simulate(day, timetable, margin.scatter, _SEED)
        return replace(
            attempt,
            plan=plan,
            extra_cost=days.expected_cost - plan.cost,
            shortfall=max(0.0, needed - days.on_time),
            excess=float(np.quantile(days.worst, aim)),
        )

    timetable = make_timetable(day, plan)
    first, shifts = tested(plan, timetable), best_shifts(day, timetable, aim)
    if not any(shifts) or (moved := shifted_plan(day, plan, shifts)) is None:
        return first
    second = replace(tested(moved, make_timetable(day, moved)), excess=first.excess)
    return min(first, second, key=lambda each: each.rank)
