"""What a change would do to one vehicle's duty, in constant time. The moves get their times here.

A transfer counts as a step with the window that its partners had in the last accepted plan. So the
answers are exact for a vehicle on its own, and estimates for others.
"""

from subtours.compiled import inner
from subtours.solver.day.search.measuring import measure
from subtours.solver.day.search.rules import being_done, delivery, leg
from subtours.solver.day.search.segments import TAKE, TIMED_BOTH_WAYS, Trips, TripSegment
from subtours.solver.day.search.spans import Span, any_time, join, read, within, write
from subtours.solver.engine.problem import END, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import item_after


@inner
def type_of(problem: ProblemData, plan: Trips, segment: TripSegment) -> TypeData:
    return problem.types[plan.segments[segment.vehicle].type_index]


@inner
def _action(plan: Trips, number: int) -> Span:
    segment = plan.segments[number]
    opens, closes = segment.opens, segment.closes
    if segment.action >= TAKE:
        opens = max(opens, plan.times[number].opens)
        closes = max(opens, plan.times[number].closes)
    return within(segment.duration, opens, closes)


@inner
def _look_along(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    start = plan.segments[vehicle]
    span, number = any_time(), vehicle
    while True:
        segment, ahead = plan.segments[number], plan.lookaheads[number]
        write(ahead.before, span)
        span = join(span, 0, _action(plan, number))
        write(ahead.through, span)
        span, number = join(span, 0, read(segment.run)), segment.next
        if number == vehicle:
            break
    done = being_done(problem.types[start.type_index])
    write(plan.lookaheads[vehicle].before, join(span, 0, done))
    behind = join(any_time(), start.closing, done)
    while True:
        number = plan.segments[number].previous
        write(plan.lookaheads[number].behind, behind)
        if number == vehicle:
            break
        if number == start.previous:
            behind = done  # Its run has the closing.
        behind = join(join(_action(plan, number), 0, read(plan.segments[number].run)), 0, behind)
    plan.timed[vehicle] = TIMED_BOTH_WAYS


@inner
def _time_items(problem: ProblemData, plan: Trips, number: int) -> None:
    segment = plan.segments[number]
    if not plan.timed[number]:
        measure(problem, plan, number, segment.measured_for)
    vehicle_type = problem.types[segment.measured_for]
    span, seconds, item = any_time(), 0, segment.last
    while item != END:
        span = join(delivery(problem, vehicle_type, item, plan.nodes[item].window), seconds, span)
        write(plan.item_spans[item].onward, span)
        seconds, item = plan.item_spans[item].seconds, plan.nodes[item].previous
    plan.timed[number] = TIMED_BOTH_WAYS


@inner
def look_ahead(problem: ProblemData, plan: Trips, number: int) -> Span:
    """The whole duty of the segment's vehicle. `up_to` and `onward` need this call first."""
    segment = plan.segments[number]
    if not plan.timed[segment.vehicle]:
        _look_along(problem, plan, segment.vehicle)
    if segment.first != END and plan.timed[number] != TIMED_BOTH_WAYS:
        _time_items(problem, plan, number)
    return read(plan.lookaheads[segment.vehicle].before)


@inner
def through_item(problem: ProblemData, plan: Trips, number: int, after: int, head: Span) -> Span:
    """From `head`, which ends with the segment's action, to the end of item `after`."""
    if after == END:
        return head
    segment = plan.segments[number]
    seconds = leg(problem, problem.types[segment.measured_for], segment.place, segment.first)[0]
    return join(head, seconds, read(plan.item_spans[after].up_to))


@inner
def up_to(problem: ProblemData, plan: Trips, number: int, after: int) -> Span:
    """The duty until the vehicle is done with item `after`, or with the action if that is END."""
    return through_item(problem, plan, number, after, read(plan.lookaheads[number].through))


@inner
def onward(problem: ProblemData, plan: Trips, number: int, after: int) -> Span:
    """The duty from its arrival at whatever follows item `after`."""
    segment, behind = plan.segments[number], read(plan.lookaheads[number].behind)
    item = item_after(plan, segment, after)
    if item == END:
        return behind
    seconds = leg(problem, problem.types[segment.measured_for], segment.last, segment.target)[0]
    return join(read(plan.item_spans[item].onward), seconds, behind)


@inner
def opening(problem: ProblemData, plan: Trips, number: int, after: int) -> int:
    """The earliest start of whatever follows item `after`."""
    segment = plan.segments[number]
    item = item_after(plan, segment, after)
    if item != END:
        return delivery(
            problem, type_of(problem, plan, segment), item, plan.nodes[item].window
        ).earliest
    return -UNLIMITED if segment.next == segment.vehicle else _action(plan, segment.next).earliest


@inner
def leg_after(plan: Trips, segment: TripSegment, after: int) -> tuple[int, int]:
    """The places that the vehicle drives between after item `after`. The second may be NONE."""
    return after or segment.place, item_after(plan, segment, after) or segment.target
