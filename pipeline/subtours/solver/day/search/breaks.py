"""Puts a vehicle's breaks where they cost least, once its other steps are chosen and timed."""

from subtours.compiled import inner
from subtours.solver.day.search.edits import cut, set_action
from subtours.solver.day.search.evaluation import settle
from subtours.solver.day.search.rules import leg
from subtours.solver.day.search.segments import BREAK, CUT, GIVE, LOAD, TAKE, Trips
from subtours.solver.day.search.sourcing import price_duty
from subtours.solver.day.search.spans import Span, end_from, join, within
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.times import (
    leg_after,
    look_ahead,
    onward,
    opening,
    type_of,
    up_to,
)
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import item_after
from subtours.solver.engine.state import FORBIDDEN, chance

MOST_BREAKS = 24


@inner
def _breaks_needed(vehicle_type: TypeData, seconds: int) -> int:
    """At the least, for so long a duty with its breaks."""
    period = max(1, vehicle_type.break_after + vehicle_type.break_duration)
    return (max(0, seconds - vehicle_type.break_after) + period - 1) // period


@inner
def _sets_off(plan: Trips, vehicle: int, duty: Span) -> int:
    """A vehicle that meets others cannot choose."""
    return plan.times[vehicle].sets_off if plan.segments[vehicle].meets else duty.earliest


@inner
def _price_break(
    problem: ProblemData, search: TripSearch, number: int, after: int, is_ahead: bool, rested: int
) -> tuple[float, int]:
    """Of a break on the leg after item `after` of a segment, and when it would end."""
    plan, segment = search.plan, search.plan.segments[number]
    own = type_of(problem, plan, segment)
    pause = within(own.break_duration, own.break_opens, own.break_closes)
    origin, target = leg_after(plan, segment, after)
    seconds = leg(problem, own, origin, target)[0]
    before, behind = (seconds, 0) if is_ahead else (0, seconds)
    resting = join(up_to(problem, plan, number, after), before, pause)
    duty = join(resting, behind, onward(problem, plan, number, after))
    sets_off = _sets_off(plan, segment.vehicle, duty)
    rested, end = max(rested, sets_off - own.since_break), end_from(resting, sets_off)
    # If the vehicle would wait for its next step anyway, the break comes as late as it may.
    latest = min(rested + own.break_after, own.break_closes) + pause.duration
    end = max(end, min(latest, opening(problem, plan, number, after) - behind))
    stretch = end - pause.duration - rested
    further = _breaks_needed(own, end_from(duty, sets_off) - end)
    each = (own.duty_rate + 1) * (own.break_duration + 1)
    price = price_duty(problem, search, own, duty) + each * (further + chance(search) / 4)
    price += search.penalties.lateness * max(0, stretch - own.break_after)
    price -= each * min(1.0, stretch / max(1, own.break_after)) / 2 if further else 0
    return price, end


@inner
def _add_break(
    problem: ProblemData, search: TripSearch, vehicle: int, since: int, rested: int
) -> tuple[int, int]:
    """Add the next break, from segment `since` on. Returns it or NONE, and when it ends."""
    plan = search.plan
    lowest, best, best_after, best_end, best_way = FORBIDDEN * 2**40, NONE, END, 0, 0
    number, after = since, END
    while number != vehicle:
        segment = plan.segments[number]
        look_ahead(problem, plan, number)
        following = item_after(plan, segment, after)
        ways = 2 if problem.mirrored else 1
        if following == END and segment.next == vehicle:
            ways = 0 if problem.mirrored or segment.target == NONE else 1
        if after == END and segment.action == LOAD and segment.depot == NONE:
            ways = 0  # Its day has not begun yet.
        for way in range(ways):
            price, end = _price_break(problem, search, number, after, way > 0, rested)
            if price < lowest:
                lowest, best, best_after, best_end, best_way = price, number, after, end, way
        number, after = (segment.next, END) if following == END else (number, following)
    if best != NONE:
        best = cut(problem, plan, best, best_after)
        set_action(plan, best, BREAK, NONE)
        plan.segments[best].is_ahead = best_way > 0
        settle(problem, plan, vehicle)
    return best if best != NONE and plan.segments[best].live else NONE, best_end


@inner
def _place_breaks(problem: ProblemData, search: TripSearch, vehicle: int) -> None:
    plan, start = search.plan, search.plan.segments[vehicle]
    number = start.next
    while number != vehicle:
        segment, times = plan.segments[number], plan.times[number]
        if segment.action == BREAK:
            set_action(plan, number, CUT, NONE)
        elif segment.action in (TAKE, GIVE):
            times.opens = times.latest
        number = segment.next
    settle(problem, plan, vehicle)
    since, rested = start.next, -UNLIMITED
    for _ in range(MOST_BREAKS):
        duty = look_ahead(problem, plan, vehicle)
        sets_off = _sets_off(plan, vehicle, duty)
        own = problem.types[start.type_index]
        stretch = end_from(duty, sets_off) - max(rested, sets_off - own.since_break)
        if since == NONE or stretch <= own.break_after:
            break
        since, rested = _add_break(problem, search, vehicle, since, rested)


@inner
def _has_spare_break(plan: Trips, vehicle: int, vehicle_type: TypeData) -> bool:
    breaks, number = 0, plan.segments[vehicle].next
    while number != vehicle:
        breaks += 1 if plan.segments[number].action == BREAK else 0
        number = plan.segments[number].next
    times = plan.times[vehicle]
    duty = times.arrival - times.sets_off + vehicle_type.since_break - vehicle_type.break_duration
    return breaks > _breaks_needed(vehicle_type, duty)


@inner
def mend_breaks(problem: ProblemData, search: TripSearch) -> None:
    """After a schedule, place the breaks anew for those who lack one or may spare one."""
    plan = search.plan
    for position in range(plan.scheduled.count):
        vehicle = plan.scheduled.numbers[position]
        start = plan.segments[vehicle]
        vehicle_type = problem.types[start.type_index]
        is_changed = plan.journal.saved_segments.marks[vehicle] == plan.journal.step
        if vehicle_type.break_after == UNLIMITED or not (is_changed or start.meets):
            continue
        if plan.times[vehicle].unrested > 0 or (
            is_changed
            and search.moves_breaks
            and (search.looks_further or _has_spare_break(plan, vehicle, vehicle_type))
        ):
            _place_breaks(problem, search, vehicle)
