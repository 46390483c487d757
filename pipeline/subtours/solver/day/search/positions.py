"""Lays a route out as a list of positions, each with the timing and the load before and after it.

A shipment needs two positions, which may lie in different segments and trips. The list hides those
borders. It is a cache, which holds until the route is next updated.
"""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import units
from subtours.solver.day.search.constraints import leg, lists_breaks
from subtours.solver.day.search.durations import merge, read, write
from subtours.solver.day.search.full_state import Position
from subtours.solver.day.search.loads import action_load_change, evaluate_items, stop_load_change
from subtours.solver.day.search.loops import planned_step
from subtours.solver.day.search.shipments import position_after, transfer_of
from subtours.solver.day.search.state import (
    BREAK,
    LAID_OUT,
    LOAD,
    Trips,
    TripSegment,
    first_place,
    is_on_foot,
    is_source,
)
from subtours.solver.day.search.timing import action_step, place_after_breaks, route_timing
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import item_after


@inner
def first_position(plan: Trips, vehicle: int) -> int:
    return position_after(plan.segments[vehicle].next, END)


@inner
def last_position(plan: Trips, vehicle: int) -> int:
    number = plan.segments[vehicle].previous
    return position_after(number, plan.segments[number].last)


@inner
def _link_onwards(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, segment: TripSegment, at: Position
) -> None:
    """Describe the way from the position to whatever follows it."""
    following = item_after(plan, segment, at.after)
    at.target, at.is_drive = following or segment.target, not is_on_foot(plan, following)
    # A break has no place of its own, so the vehicle drives on only after it.
    at.may_park = following != END or plan.segments[segment.next].action != BREAK
    at.deferred = 0
    if following == END:
        at.link, at.cost = leg(problem, vehicle_type, at.origin, at.target)
        if lists_breaks(problem, vehicle_type) and not at.may_park:
            at.target = place_after_breaks(plan, segment)
            at.deferred, at.cost = leg(problem, vehicle_type, at.origin, at.target)
        at.next = NONE if segment.next == segment.vehicle else position_after(segment.next, END)
        return
    at.next = following
    if at.after == END:
        at.link, at.cost = leg(problem, vehicle_type, at.origin, first_place(plan, segment))
    else:
        at.link, at.cost = plan.item_timings[following].seconds, plan.item_timings[following].cost


@inner
def _set_room(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, segment: TripSegment, at: Position
) -> None:
    """A trip's overload is that of its peak, so load up to the peak is free."""
    for unit in range(units(problem)):
        if at.after != END:
            room = plan.positions[at.previous].room[unit]
            at.room[unit] = room - stop_load_change(problem, at.after, unit)
        elif is_source(segment):
            most = max(vehicle_type.capacities[unit], segment.peak_load[unit])
            at.room[unit] = most - segment.start_load[unit]
        else:
            room = plan.positions[at.previous].room[unit]
            at.room[unit] = room - action_load_change(plan, segment, unit)


@inner
def _limit_detours(problem: ProblemData, plan: Trips, goods: int) -> None:
    """Tell the positions between the ends of a direct shipment how much longer it may ride."""
    job, delivery = problem.jobs[goods], plan.positions[goods]
    if job.max_ride == UNLIMITED or job.pickup == END or transfer_of(plan, goods, 1) != NONE:
        return
    ride = delivery.elapsed - delivery.step.duration - plan.positions[job.pickup].elapsed
    slack, index = max(0, job.max_ride - ride), goods
    while index not in (job.pickup, NONE):
        index = plan.positions[index].previous
        if index != NONE and slack < plan.positions[index].ride_slack:
            plan.positions[index].ride_slack, plan.positions[index].ride_ends = slack, delivery.rank


@inner
def lay_out(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """Bring the route's `plan.positions` up to date. The route must have been updated."""
    if plan.timed[vehicle] == LAID_OUT:
        return
    route_timing(problem, plan, vehicle)
    start = plan.segments[vehicle]
    vehicle_type, source = problem.types[start.type_index], plan.segments[start.next]
    index, previous, rank, elapsed, link = first_position(plan, vehicle), NONE, 0, 0, 0
    number, after, parked = start.next, END, NONE
    before = read(plan.partial_timings[number].through)
    while index != NONE:
        segment, at = plan.segments[number], plan.positions[index]
        if after == END:
            if segment.first != END and not plan.timed[number]:
                evaluate_items(problem, plan, number, start.type_index)
            step, parked = action_step(plan, number), segment.place
            before = read(plan.partial_timings[number].through)
        else:
            step = planned_step(problem, plan, vehicle_type, after)
            before, parked = merge(before, link, step), parked if is_on_foot(plan, after) else after
        write(at.step, step)
        write(at.before, before)
        elapsed += link + step.duration
        at.segment, at.after, at.origin, at.previous = number, after, parked, previous
        at.rank, at.elapsed, at.ride_slack = rank, elapsed, UNLIMITED
        _link_onwards(problem, plan, vehicle_type, segment, at)
        _set_room(problem, plan, vehicle_type, segment, at)
        if problem.has_rides and after != END:
            _limit_detours(problem, plan, after)
        previous, index, rank, link = index, at.next, rank + 1, at.link
        after = item_after(plan, segment, after)
        number = segment.next if after == END else number
    while previous != NONE:
        at = plan.positions[previous]
        if at.after == plan.segments[at.segment].last:
            write(at.rest, read(plan.partial_timings[at.segment].behind))
        else:
            ahead = plan.positions[at.next]
            write(at.rest, merge(read(ahead.step), ahead.link, read(ahead.rest)))
        previous = at.previous
    if source.action == LOAD and source.depot == NONE and vehicle_type.base_place == NONE:
        # Without a base or anything to load, the vehicle starts wherever its first step is.
        plan.positions[first_position(plan, vehicle)].origin = NONE
    plan.timed[vehicle] = LAID_OUT
