"""Estimates in constant time of how a change affects the timing of one route.

The estimates merge a route's prefix and suffix. They treat a transfer as a step with the time
window that its partners had in the last accepted plan, so they are exact only without transfers.
"""

from subtours.compiled import inlined, inner
from subtours.solver.day.search.constraints import leg, shift_end_step
from subtours.solver.day.search.durations import (
    DurationSegment,
    in_window,
    merge,
    read,
    unconstrained,
    write,
)
from subtours.solver.day.search.hubs import final_unload_window, has_hubs
from subtours.solver.day.search.loads import evaluate_items
from subtours.solver.day.search.loops import planned_step
from subtours.solver.day.search.state import (
    BREAK,
    TAKE,
    TIMED_BOTH_WAYS,
    Trips,
    TripSegment,
    first_place,
    is_on_foot,
    last_place,
    stay_start,
)
from subtours.solver.engine.problem import END, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import item_after


@inner
def type_of(problem: ProblemData, plan: Trips, segment: TripSegment) -> TypeData:
    return problem.types[plan.segments[segment.vehicle].type_index]


@inner
def action_step(plan: Trips, number: int) -> DurationSegment:
    segment = plan.segments[number]
    opens, closes = segment.opens, segment.closes
    if segment.action >= TAKE:
        opens = max(opens, plan.times[number].opens)
        closes = max(opens, min(closes, plan.times[number].closes))
    return in_window(segment.duration, opens, closes)


@inner
def _update_partial_timings(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    start = plan.segments[vehicle]
    timing, number = unconstrained(), vehicle
    while True:
        segment, partials = plan.segments[number], plan.partial_timings[number]
        write(partials.before, timing)
        timing = merge(timing, 0, action_step(plan, number))
        write(partials.through, timing)
        timing, number = merge(timing, 0, read(segment.run)), segment.next
        if number == vehicle:
            break
    done = shift_end_step(problem.types[start.type_index])
    write(plan.partial_timings[vehicle].before, merge(timing, 0, done))
    behind = merge(unconstrained(), start.closing, done)
    if has_hubs(problem):
        opens, closes = final_unload_window(problem, start)
        behind = merge(in_window(start.closing, opens, closes), 0, done)
    while True:
        number = plan.segments[number].previous
        write(plan.partial_timings[number].behind, behind)
        if number == vehicle:
            break
        if number == start.previous:
            behind = done  # The last segment's run already includes the final unload.
        behind = merge(
            merge(action_step(plan, number), 0, read(plan.segments[number].run)), 0, behind
        )
    plan.timed[vehicle] = TIMED_BOTH_WAYS


@inner
def _update_item_suffixes(problem: ProblemData, plan: Trips, number: int) -> None:
    segment = plan.segments[number]
    if not plan.timed[number]:
        evaluate_items(problem, plan, number, segment.evaluated_for)
    vehicle_type = problem.types[segment.evaluated_for]
    timing, seconds, item = unconstrained(), 0, segment.last
    while item != END:
        timing = merge(planned_step(problem, plan, vehicle_type, item), seconds, timing)
        write(plan.item_timings[item].suffix, timing)
        seconds, item = plan.item_timings[item].seconds, plan.nodes[item].previous
    plan.timed[number] = TIMED_BOTH_WAYS


@inner
def route_timing(problem: ProblemData, plan: Trips, number: int) -> DurationSegment:
    """The timing of the segment's whole route. Call this before `prefix` and `suffix`."""
    segment = plan.segments[number]
    if not plan.timed[segment.vehicle]:
        _update_partial_timings(problem, plan, segment.vehicle)
    if segment.first != END and plan.timed[number] != TIMED_BOTH_WAYS:
        _update_item_suffixes(problem, plan, number)
    return read(plan.partial_timings[segment.vehicle].before)


@inner
def extend_prefix(
    problem: ProblemData, plan: Trips, number: int, after: int, head: DurationSegment
) -> DurationSegment:
    """Extend `head`, which ends with the segment's action, to the end of item `after`."""
    if after == END:
        return head
    segment = plan.segments[number]
    vehicle_type = problem.types[segment.evaluated_for]
    seconds = leg(problem, vehicle_type, segment.place, first_place(plan, segment))[0]
    return merge(head, seconds, read(plan.item_timings[after].prefix))


@inner
def prefix(problem: ProblemData, plan: Trips, number: int, after: int) -> DurationSegment:
    """The route until the end of item `after`, or of the segment's action if that is END."""
    return extend_prefix(problem, plan, number, after, read(plan.partial_timings[number].through))


@inner
def suffix(problem: ProblemData, plan: Trips, number: int, after: int) -> DurationSegment:
    """The route from the arrival at whatever follows item `after`."""
    segment, behind = plan.segments[number], read(plan.partial_timings[number].behind)
    item = item_after(plan, segment, after)
    if item == END:
        return behind
    vehicle_type = problem.types[segment.evaluated_for]
    seconds = leg(problem, vehicle_type, last_place(segment), segment.target)[0]
    return merge(read(plan.item_timings[item].suffix), seconds, behind)


@inner
def next_opening(problem: ProblemData, plan: Trips, number: int, after: int) -> int:
    """The earliest start of whatever follows item `after`."""
    segment = plan.segments[number]
    item = item_after(plan, segment, after)
    if item != END:
        return planned_step(problem, plan, type_of(problem, plan, segment), item).earliest
    return (
        -UNLIMITED if segment.next == segment.vehicle else action_step(plan, segment.next).earliest
    )


@inner
def leg_after(plan: Trips, segment: TripSegment, after: int) -> tuple[int, int]:
    """The places that the vehicle drives between after item `after`. The second may be NONE.

    They are the same if the next stop is on foot.
    """
    origin, following = stay_start(plan, after) or segment.place, item_after(plan, segment, after)
    return origin, origin if is_on_foot(plan, following) else following or segment.target


@inner
def place_after_breaks(plan: Trips, segment: TripSegment) -> int:
    """Where the vehicle drives to after the segment's last item, past any breaks. May be NONE."""
    while plan.segments[segment.next].action == BREAK:
        segment = plan.segments[segment.next]
        if segment.first != END:
            return first_place(plan, segment)
    return segment.target


@inlined
def whole_duration(segment: TripSegment) -> int:
    """From the start of its action until the vehicle arrives for the next one."""
    return segment.duration + segment.run.duration
