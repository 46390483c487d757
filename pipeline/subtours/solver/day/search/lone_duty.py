"""Times and prices a vehicle's day as though nobody ever kept it waiting."""

from subtours.compiled import inner
from subtours.solver.day.search.depots import depot_on_the_way
from subtours.solver.day.search.further_rules import has_inbound
from subtours.solver.day.search.rules import (
    being_done,
    end_place,
    excess,
    lateness_of,
    leg,
    metres,
    transfer_duration,
    unevenness,
)
from subtours.solver.day.search.segments import (
    BREAK,
    DROP,
    GIVE,
    LOAD,
    STALE,
    START,
    TAKE,
    Trips,
    TripSegment,
    last_place,
)
from subtours.solver.day.search.spans import any_time, join, read, within, write
from subtours.solver.day.search.weighing import left_at_the_end
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import edit


@inner
def _action_times(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, segment: TripSegment
) -> tuple[int, int, int]:
    """Its duration and its window."""
    if segment.action == START:
        return 0, vehicle_type.shift_start, vehicle_type.sets_off_by
    if segment.action == BREAK:
        return vehicle_type.break_duration, vehicle_type.break_opens, vehicle_type.break_closes
    moved, returned = segment.moved.parcels, 0
    if has_inbound(problem) and segment.action != DROP:
        returned = (
            plan.segments[segment.taker].returned.parcels
            if segment.action == GIVE
            else segment.returned.parcels
        )
    if segment.action != LOAD:
        duration = transfer_duration(problem, moved) + transfer_duration(problem, returned)
        return duration, 0, UNLIMITED
    if segment.depot == NONE:
        return 0, -UNLIMITED, UNLIMITED
    depot = problem.depots[segment.depot]
    duration = depot.seconds * (min(1, moved) + min(1, returned))
    opens = max(depot.opens, segment.moved.ready)
    return duration + depot.seconds_a_parcel * (moved + returned), opens, max(opens, depot.closes)


@inner
def _time_run(
    problem: ProblemData, vehicle_type: TypeData, segment: TripSegment, target: int, closing: int
) -> None:
    """`closing` is the time from the target until the vehicle is done, if it only unloads there."""
    span = any_time()
    work, cost = leg(problem, vehicle_type, last_place(segment), target)
    closing = work = work + closing
    distance = metres(problem, vehicle_type, last_place(segment), target)
    if segment.first != END:
        opening, opening_cost = leg(problem, vehicle_type, segment.place, segment.first)
        span = join(span, opening, read(segment.items_span))
        work += opening + segment.items_work
        cost += opening_cost + segment.items_cost
        distance += (
            metres(problem, vehicle_type, segment.place, segment.first) + segment.items_metres
        )
    write(segment.run, join(span, closing, any_time()))
    segment.target, segment.run_cost, segment.run_work = target, cost, work
    segment.run_metres = distance


@inner
def _close_day(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, start: TripSegment
) -> tuple[int, int]:
    """The place that it heads for after its last trip, and the cost of any drive on from there."""
    end = end_place(vehicle_type, start.place)
    start.last_depot, start.closing, start.metres = NONE, 0, 0
    if not has_inbound(problem):
        return end, 0
    last = edit(plan, start.previous)
    last.target = STALE
    if not left_at_the_end(problem, plan):
        return end, 0
    depot = depot_on_the_way(problem, vehicle_type, plan.tally.inbound, last_place(last), end)
    start.faults += 1 if depot == NONE else 0
    start.last_depot, place = depot, problem.depots[max(0, depot)].place
    seconds, cost = leg(problem, vehicle_type, place, end)
    start.closing = problem.depots[0].seconds + seconds
    start.metres = metres(problem, vehicle_type, place, end)
    return place, cost


@inner
def _resting_place(plan: Trips, pause: TripSegment) -> int:
    following = plan.segments[pause.next]
    if pause.is_ahead and (pause.first != END or following.action > BREAK):
        return pause.first or following.place
    return last_place(plan.segments[pause.previous])


@inner
def time_vehicle(problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData) -> None:
    start = plan.segments[vehicle]
    home = vehicle_type.base_place
    start.place = plan.segments[start.next].place if home == NONE else home
    start.target, start.meets = STALE, False
    start.scheduled = vehicle_type.break_after < UNLIMITED
    duty, cost, work, distance, number = any_time(), vehicle_type.setup, 0, 0, vehicle
    while True:
        segment = plan.segments[number]
        following = plan.segments[segment.next]
        if following.action == BREAK and following.place != _resting_place(plan, following):
            edit(plan, segment.next)
            following.place, following.target = _resting_place(plan, following), STALE
        target, closing = following.place, 0
        if segment.next == vehicle:
            target, closing_cost = _close_day(problem, plan, vehicle_type, start)
            closing, cost = start.closing, cost + closing_cost
        if segment.target != target or segment.is_closing:
            _time_run(problem, vehicle_type, edit(plan, number), target, closing)
            # It may be followed by a load at the same depot next time.
            segment.is_closing = closing > 0
        duration, opens, closes = _action_times(problem, plan, vehicle_type, segment)
        if (segment.duration, segment.opens, segment.closes) != (duration, opens, closes):
            edit(plan, number)
            segment.duration, segment.opens, segment.closes = duration, opens, closes
        duty = join(join(duty, 0, within(duration, opens, closes)), 0, read(segment.run))
        cost, distance = cost + segment.run_cost, distance + segment.run_metres
        work += duration + segment.run_work
        start.scheduled |= segment.action >= TAKE
        start.meets |= segment.action in (TAKE, GIVE)
        number = segment.next
        if number == vehicle:
            break
    duty = join(duty, 0, being_done(vehicle_type))
    start.duty, start.idle = duty.duration, duty.duration - work
    start.metres += distance
    start.overload += excess(problem, vehicle_type, start.stops, start.metres)
    start.wishes += unevenness(problem, vehicle_type, duty.duration)
    start.cost = cost + vehicle_type.duty_rate * duty.duration + start.wishes
    start.lateness = lateness_of(vehicle_type, duty)
