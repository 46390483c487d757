"""Works out each changed vehicle by itself: its trips' loads, its cost and its lateness.

That takes time in its segments and in the items of those that have changed. What vehicles lose by
waiting for each other is left to `schedule.py`, so these figures are never too high.
"""

from subtours.compiled import inner
from subtours.solver.day.search.further_rules import has_inbound
from subtours.solver.day.search.lone_duty import time_vehicle
from subtours.solver.day.search.measuring import measure_if_changed
from subtours.solver.day.search.segments import (
    START,
    Trips,
    TripSegment,
    ends_trip,
)
from subtours.solver.day.search.supply import LONGEST_CHAIN
from subtours.solver.day.search.tidying import drop_idle_sources, tidy
from subtours.solver.day.search.weighing import begin_day, weigh_trip
from subtours.solver.engine.problem import NONE, ProblemData, TypeData
from subtours.solver.engine.segments import edit, free


@inner
def _weigh_trips(problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData) -> float:
    """Returns the share of the capacity that the fullest trip uses."""
    start = plan.segments[vehicle]
    start.trips = start.loadings = start.overload = start.faults = start.stops = start.wishes = 0
    begin_day(problem, plan, vehicle_type)
    fullest = 0.0
    number = source = start.next
    while number != vehicle:
        measure_if_changed(problem, plan, number, start.type_index)
        segment = plan.segments[number]
        if segment.trip != source:
            edit(plan, number).trip = source
        start.faults += segment.barred
        start.stops += segment.length
        start.wishes += segment.items_wishes
        number = segment.next
        if ends_trip(plan, segment):
            fullest, source = max(fullest, weigh_trip(problem, plan, vehicle_type, source)), number
    start.faults += max(0, start.loadings - vehicle_type.most_loadings)
    return fullest


@inner
def _refund(plan: Trips, vehicle_type: TypeData, start: TripSegment, fullest: float) -> float:
    """It is convex in the room that is left, so work flows from emptier vehicles to fuller ones."""
    by_time = (start.duty - start.idle) / vehicle_type.longest_day
    by_load = fullest * start.trips / max(1, vehicle_type.most_loadings)
    room = max(0.0, 1 - max(by_time, by_load))
    return (
        max(0, vehicle_type.setup)
        * room
        * (plan.spare_time_refund + plan.short_route_refund * room)
    )


@inner
def _count(problem: ProblemData, plan: Trips, start: TripSegment, sign: int) -> None:
    """Add the vehicle to the totals, or take it off them."""
    totals = plan.totals
    used, count = int(totals.used[start.counted]), problem.types[start.counted].count
    totals.faults += sign * start.faults + max(0, used + sign - count) - max(0, used - count)
    totals.used[start.counted] += sign
    totals.vehicles += sign
    totals.lone_cost += sign * start.cost
    totals.wishes += sign * start.wishes
    totals.lone_lateness += sign * start.lateness
    totals.overload += sign * start.overload
    totals.refund += sign * start.refund
    if start.scheduled:
        totals.scheduled += sign
        plan.needs_schedule = True


@inner
def settle(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """Bring one vehicle's figures up to date, or free it if it has nothing left to do."""
    start = edit(plan, vehicle)
    vehicle_type = problem.types[start.type_index]
    if start.counted != NONE:
        _count(problem, plan, start, -1)
    tidy(problem, plan, vehicle, vehicle_type)
    plan.timed[vehicle], plan.is_unsettled[vehicle] = 0, False
    if has_inbound(problem):
        # It is then due again, since a source that goes may have drawn on the vehicle itself.
        drop_idle_sources(problem, plan, vehicle)
    if start.next == vehicle:
        free(plan, vehicle)
        return
    fullest = _weigh_trips(problem, plan, vehicle, vehicle_type)
    time_vehicle(problem, plan, vehicle, vehicle_type)
    start.refund = _refund(plan, vehicle_type, start, fullest)
    start.counted = start.type_index
    _count(problem, plan, start, 1)


@inner
def settle_changes(problem: ProblemData, plan: Trips) -> bool:
    """Settle every unsettled vehicle. False if trips supply each other in a circle."""
    stack = plan.unsettled
    for _ in range(LONGEST_CHAIN * (1 + stack.count)):
        if stack.count == 0:
            break
        stack.count -= 1
        vehicle = stack.numbers[stack.count]
        is_due, plan.is_unsettled[vehicle] = plan.is_unsettled[vehicle], False
        # A step that was taken back leaves its entries behind.
        segment = plan.segments[vehicle]
        if is_due and vehicle < plan.totals.allocated and segment.live and segment.action == START:
            settle(problem, plan, vehicle)
    return stack.count == 0
