"""The cost that the annealing sees: with penalties, refunds, and a part of the waiting."""

from subtours.compiled import inner
from subtours.solver.day.search.breaks import mend_breaks
from subtours.solver.day.search.evaluation import settle_changes
from subtours.solver.day.search.schedule import schedule
from subtours.solver.day.search.segments import START
from subtours.solver.day.search.state import TripSearch
from subtours.solver.engine.problem import ProblemData
from subtours.solver.engine.state import FORBIDDEN, chance

# Beyond any sum of penalties, so that no relief elsewhere can make up for it.
UNSOUND = FORBIDDEN**2


@inner
def lone_change(search: TripSearch) -> float:
    """By how much this step has made the settled vehicles dearer, each by itself."""
    new, old, penalties = search.plan.totals, search.plan.journal.totals, search.penalties
    change = new.lone_cost - old.lone_cost - (new.refund - old.refund)
    change += penalties.lateness * (new.lone_lateness - old.lone_lateness)
    return change + penalties.overload * (new.overload - old.overload)


@inner
def pool_prizes(problem: ProblemData, search: TripSearch) -> float:
    prizes = 0.0
    for position in range(search.pool_size if problem.has_prizes else 0):
        prizes += problem.doors[search.pool[position]].prize
    return prizes


@inner
def _update_totals(problem: ProblemData, search: TripSearch) -> bool:
    plan = search.plan
    totals, old = plan.totals, plan.journal.totals
    for is_last in (not problem.has_breaks, True):
        if not settle_changes(problem, plan) or totals.faults:
            return False
        if not plan.needs_schedule:
            if plan.scheduled_in_step != plan.journal.step:
                totals.cost = totals.lone_cost + old.cost - old.lone_cost
                totals.lateness = totals.lone_lateness + old.lateness - old.lone_lateness
            break
        if not schedule(problem, plan):
            return False
        if is_last:
            break
        mend_breaks(problem, search)
    return True


@inner
def assess(problem: ProblemData, search: TripSearch) -> float:
    # Later changes to lone vehicles would else be missed.
    search.plan.needs_schedule |= search.plan.scheduled_in_step == search.plan.journal.step
    search.is_sound = _update_totals(problem, search)
    if not search.is_sound:
        return UNSOUND
    new, old = search.plan.totals, search.plan.journal.totals
    waiting = new.cost - new.lone_cost - (old.cost - old.lone_cost)
    lateness = new.lateness - old.lateness
    change = new.lone_cost - old.lone_cost - (new.refund - old.refund)
    change += search.waiting_weight * waiting + search.penalties.lateness * lateness
    return change + search.penalties.overload * (new.overload - old.overload)


@inner
def estimate(problem: ProblemData, search: TripSearch) -> float:
    """Counts the pool's time at the doors in advance, so that a bad step is given up sooner."""
    plan, own = search.plan, problem.parameters.trips
    if not settle_changes(problem, plan):
        return UNSOUND
    search.idle_credit = 1 - (1 - own.least_idle_credit) * chance(search)
    doors = idle = 0
    for position in range(search.pool_size):
        doors += problem.places[search.pool[position]].least_cost
    touched = plan.journal.saved_segments
    for entry in range(touched.count):
        start = plan.segments[touched.numbers[entry]]
        if start.live and start.action == START:
            idle += problem.types[start.type_index].duty_rate * start.idle
    search.reserved = max(0, doors - idle) / max(1, doors)
    # The step may also end some of the waiting and the lateness that the schedule adds.
    old = plan.journal.totals
    relief = (
        min(old.cost - old.lone_cost, own.most_relief * problem.spacing_price)
        * search.waiting_weight
    )
    relief += search.penalties.lateness * max(0, old.lateness - old.lone_lateness)
    search.pool_prizes, search.venture = pool_prizes(problem, search), 0.0
    if problem.has_prizes and chance(search) < own.venturing:
        search.venture = chance(search)
    return lone_change(search) + search.reserved * doors - relief - search.pool_prizes
