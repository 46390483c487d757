"""Inserts a route's breaks at their cheapest positions, after its other steps have been timed."""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import leg
from subtours.solver.day.search.durations import DurationSegment, end_from, in_window, merge
from subtours.solver.day.search.edits import cut, set_action
from subtours.solver.day.search.evaluation import update_route
from subtours.solver.day.search.sources import price_duty
from subtours.solver.day.search.state import (
    BREAK,
    CUT,
    GIVE,
    LOAD,
    NEW_LOOP,
    TAKE,
    Trips,
    TripSearch,
    action_kind,
    is_on_foot,
)
from subtours.solver.day.search.timing import (
    leg_after,
    next_opening,
    prefix,
    route_timing,
    suffix,
    type_of,
)
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import item_after
from subtours.solver.engine.state import FORBIDDEN, rand

MAX_BREAKS = 24


@inner
def _breaks_needed(vehicle_type: TypeData, seconds: int) -> int:
    """The minimum number of breaks in a duty of this length, which includes the breaks."""
    period = max(1, vehicle_type.break_after + vehicle_type.break_duration)
    return (max(0, seconds - vehicle_type.break_after) + period - 1) // period


@inner
def _departure(plan: Trips, vehicle: int, duty: DurationSegment) -> int:
    """The vehicle's departure time. If it has meetings, the schedule fixes it."""
    return plan.times[vehicle].departure if plan.segments[vehicle].meets else duty.earliest


@inner
def _price_break(
    problem: ProblemData,
    search: TripSearch,
    number: int,
    after: int,
    is_after_drive: bool,
    last_break: int,
) -> tuple[float, int]:
    """The price and the end time of a break on the leg after item `after` of a segment."""
    plan, segment = search.plan, search.plan.segments[number]
    vehicle_type = type_of(problem, plan, segment)
    pause = in_window(
        vehicle_type.break_duration, vehicle_type.break_opens, vehicle_type.break_closes
    )
    origin, target = leg_after(plan, segment, after)
    seconds = leg(problem, vehicle_type, origin, target)[0]
    before, behind = (seconds, 0) if is_after_drive else (0, seconds)
    until_break = merge(prefix(problem, plan, number, after), before, pause)
    duty = merge(until_break, behind, suffix(problem, plan, number, after))
    departure = _departure(plan, segment.vehicle, duty)
    last_break = max(last_break, departure - vehicle_type.since_break)
    end = end_from(until_break, departure)
    # If the vehicle would wait for its next step anyway, the break comes as late as it may.
    latest = min(last_break + vehicle_type.break_after, vehicle_type.break_closes) + pause.duration
    end = max(end, min(latest, next_opening(problem, plan, number, after) - behind))
    stretch = end - pause.duration - last_break
    further = _breaks_needed(vehicle_type, end_from(duty, departure) - end)
    each = (vehicle_type.duty_rate + 1) * (vehicle_type.break_duration + 1)
    price = price_duty(problem, search, vehicle_type, duty) + each * (further + rand(search) / 4)
    price += search.penalties.lateness * max(0, stretch - vehicle_type.break_after)
    price -= each * min(1.0, stretch / max(1, vehicle_type.break_after)) / 2 if further else 0
    return price, end


@inner
def _add_break(
    problem: ProblemData, search: TripSearch, vehicle: int, since: int, last_break: int
) -> tuple[int, int]:
    """Insert the next break, in segment `since` or later. Returns it or NONE, and its end time."""
    plan = search.plan
    lowest, best, best_after, best_end, best_way = FORBIDDEN * 2**40, NONE, END, 0, 0
    number, after = since, END
    while number != vehicle:
        segment = plan.segments[number]
        route_timing(problem, plan, number)
        following = item_after(plan, segment, after)
        ways = 2 if problem.mirrored or problem.parameters.trips.breaks_on_arrival else 1
        if following == END and segment.next == vehicle:
            ways = 0 if problem.mirrored or segment.target == NONE else 1
        if after == END and segment.action == LOAD and segment.depot == NONE:
            ways = 0  # The route has not started yet.
        if is_on_foot(plan, following):
            # A break is taken at the vehicle, so it can come between loops but not within one.
            may_rest = plan.nodes[following].mode == NEW_LOOP and not problem.mirrored
            ways = min(ways, 1 if may_rest else 0)
        for way in range(ways):
            price, end = _price_break(problem, search, number, after, way > 0, last_break)
            if price < lowest:
                lowest, best, best_after, best_end, best_way = price, number, after, end, way
        number, after = (segment.next, END) if following == END else (number, following)
    if best != NONE:
        best = cut(problem, plan, best, best_after)
        set_action(plan, best, BREAK, NONE)
        plan.segments[best].is_after_drive = best_way > 0
        update_route(problem, plan, vehicle)
    return best if best != NONE and plan.segments[best].live else NONE, best_end


@inner
def _place_breaks(problem: ProblemData, search: TripSearch, vehicle: int) -> None:
    plan, start = search.plan, search.plan.segments[vehicle]
    number = start.next
    while number != vehicle:
        segment, times = plan.segments[number], plan.times[number]
        if segment.action == BREAK:
            set_action(plan, number, CUT, NONE)
        elif action_kind(segment) in (TAKE, GIVE):
            times.opens = times.latest
        number = segment.next
    update_route(problem, plan, vehicle)
    since, last_break = start.next, -UNLIMITED
    for _ in range(MAX_BREAKS):
        duty = route_timing(problem, plan, vehicle)
        departure = _departure(plan, vehicle, duty)
        vehicle_type = problem.types[start.type_index]
        stretch = end_from(duty, departure) - max(last_break, departure - vehicle_type.since_break)
        if since == NONE or stretch <= vehicle_type.break_after:
            break
        since, last_break = _add_break(problem, search, vehicle, since, last_break)


@inner
def _has_spare_break(plan: Trips, vehicle: int, vehicle_type: TypeData) -> bool:
    breaks, number = 0, plan.segments[vehicle].next
    while number != vehicle:
        breaks += 1 if plan.segments[number].action == BREAK else 0
        number = plan.segments[number].next
    times = plan.times[vehicle]
    duty = times.arrival - times.departure + vehicle_type.since_break - vehicle_type.break_duration
    return breaks > _breaks_needed(vehicle_type, duty)


@inner
def repair_breaks(problem: ProblemData, search: TripSearch) -> None:
    """After `schedule`, reinsert the breaks of routes that lack one or may have one too many."""
    plan = search.plan
    for position in range(plan.scheduled.count):
        vehicle = plan.scheduled.numbers[position]
        start = plan.segments[vehicle]
        vehicle_type = problem.types[start.type_index]
        is_changed = plan.journal.saved_segments.marks[vehicle] == plan.journal.step
        if vehicle_type.break_after == UNLIMITED or not (is_changed or start.meets):
            continue
        if plan.times[vehicle].break_excess > 0 or (
            is_changed
            and search.moves_breaks
            and (search.is_wide_step or _has_spare_break(plan, vehicle, vehicle_type))
        ):
            _place_breaks(problem, search, vehicle)
