"""A search with padded times that checks its best plan now and then, and adjusts the padding."""

import math
from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from subtours.model.instance import Instance, whole_cost
from subtours.model.plan import Action, Plan, Route
from subtours.model.rules import Tier
from subtours.model.scatter import Margin
from subtours.model.timetable import TimedPlan, make_timed_plan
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
from subtours.solver.packing import packed_routes
from subtours.solver.ties import reorder_routes

_CHECKED_AT_ROUNDS = (75, 100, 125, 145, 160, 172, 182, 190)
# A check takes about as long as ten steps for each item, so a search with few steps makes few.
_STEPS_PER_ITEM_BETWEEN_CHECKS = 50
# How often the first level is halved while it puts an item out of reach. After that it is 0.
_HALVINGS = 4
# The share of a missing margin for which a large day's first check adds padding.
_FIRST_GAIN = 0.5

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
        self._waits, self._may_wait = False, self._padding.wait > 0
        self._levels = self._first_levels(options.padding_level)
        self._plan_checks()
        self._last_check: tuple[LevelAttempt, LevelAttempt] | None = None
        first = self._searched(self._levels.level)
        required = (item for item in items if day.jobs[item].penalty is None)
        packed = packed_routes(first, [item for item in required if len(day.jobs.ends(item)) == 1])
        if day.tier is Tier.STATIC and (day.collected or "windows" in day.rules):
            packed = iter(())  # A packing ignores these rules, so trying it would only take time.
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
                level = self._levels.level
                self.change_times(self._searched(level), self._padding.wait_at(level) * self._waits)
        taken = super().run_round(number, steps, interrupt)
        self._steps_since_check += taken
        return taken

    def _steer(self, attempt: LevelAttempt) -> bool:
        """Returns whether the padding has changed.

        Meetings get their expected wait once a plan has margin to spare. From the start, the wait
        would make the trials choose more feeders than pay.

        A large day takes long to recover from more padding, and its first check overstates the
        need. So that check counts only in part, and the waits begin then or never.
        """
        if self._is_large and self._levels.best is None:
            attempt = replace(attempt, excess=min(attempt.excess, _FIRST_GAIN * attempt.excess))
        if self._waits and attempt.left_out:
            self._levels.record(attempt)
            self._waits = self._may_wait = False
            return True
        has_new_level = self._levels.steer(attempt)
        steps = (step for route in attempt.draft.routes for step in route.steps)
        meets = any(step.action is Action.TAKE for step in steps)
        has_room = not attempt.left_out and attempt.excess <= 0
        begins = self._may_wait and not self._waits and meets and has_room
        self._waits |= begins
        self._may_wait &= self._waits or not self._is_large
        return has_new_level or begins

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
        if not (self._day.begun or self._only_repairs or self._day.tier is Tier.STATIC):
            best = self._with_ties_broken(best, best.plan)
        plan = _with_best_departures(self._day, best).plan
        return plan.vehicles if plan else None

    def _with_ties_broken(self, best: LevelAttempt, plan: Plan) -> LevelAttempt:
        padded = self._padding.at(best.level)
        routes = best_times(padded, best.draft) if self._is_padded else plan.vehicles
        if not routes or (reordered := reorder_routes(padded, routes, self._rounding)) == routes:
            return best
        candidate = self._timed(replace(best, draft=replace(best.draft, routes=reordered)))
        return candidate if candidate.is_about_as_good_as(best) else best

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
        return as_delivery(self._padding.at(level))

    def _leading_attempt(self) -> LevelAttempt:
        if not self.has_plan:
            self.eject()
        level, draft = self._levels.level, whole_day(self._day, self.leader.best_draft())
        if self._day.collect:
            draft = as_collection(self._padding.at(level), draft)
        soft_cost = whole_cost(self.leader.best_soft_cost)
        found = LevelAttempt(level=level, draft=draft, left_out=self.unplanned, soft_cost=soft_cost)
        # The search has often found nothing better since the last check.
        if self._last_check is None or self._last_check[0] != found:
            self._last_check = found, self._timed(found)
        return self._last_check[1]

    def _timed(self, attempt: LevelAttempt) -> LevelAttempt:
        day, padding, level, draft = self._day, self._padding, attempt.level, attempt.draft
        if self._is_padded:
            timed = true_plan(day, padding.at(level), padding.with_limits_at(level), draft)
        else:
            routes = best_times(day, draft)
            timed = None if routes is None else make_timed_plan(day, routes)
        if timed is None:
            return replace(attempt, plan=None, timetable=None)
        attempt = replace(attempt, plan=timed.plan, timetable=timed.timetable)
        if day.margin is None or self._only_repairs:
            # No margin is to be reached and these routes are feasible, so less padding may do.
            return replace(attempt, shortfall=0.0, excess=-level - 0.5)
        if day.margin.covers_service_times:
            return _simulated(day, day.margin, attempt, timed)
        days = under_drives_alone(day, timed.timetable, day.margin.scatter)
        return replace(
            attempt,
            shortfall=max(0.0, day.margin.share - days.on_time),
            excess=float(np.quantile(days.worst, day.margin.share)),
        )


def _raised_share(margin: Margin, errors: float) -> float:
    return min(1, margin.share + errors * math.sqrt(margin.share * (1 - margin.share) / DAYS))


def _simulated(
    day: Instance, margin: Margin, attempt: LevelAttempt, timed: TimedPlan
) -> LevelAttempt:
    plan, timetable = timed
    days = simulate(day, timetable, margin.scatter, _SEED)
    excess = float(np.quantile(days.worst, _raised_share(margin, _ERRORS_AIM)))
    if "break_rule" in day.rules:
        # Even where no limit is near, the padding has to fall, or it would add needless breaks.
        excess = max(excess, -attempt.level - 0.5)
    return replace(
        attempt,
        plan=plan,
        timetable=timetable,
        extra_cost=days.expected_cost - plan.cost,
        shortfall=max(0.0, _raised_share(margin, _ERRORS_NEEDED) - days.on_time),
        excess=excess,
    )


def _with_best_departures(day: Instance, attempt: LevelAttempt) -> LevelAttempt:
    """The new departures are kept only if they are also better on other days than their own."""
    margin, plan, timetable = day.margin, attempt.plan, attempt.timetable
    if not (margin and margin.covers_service_times and plan and timetable and plan.vehicles):
        return attempt
    shifts = best_shifts(day, timetable, _raised_share(margin, _ERRORS_AIM))
    if not any(shifts) or (moved := shifted_plan(day, plan, shifts)) is None:
        return attempt
    if not attempt.extra_cost:
        attempt = _simulated(day, margin, attempt, TimedPlan(plan, timetable))
    return min(attempt, _simulated(day, margin, attempt, moved), key=lambda each: each.rank)
