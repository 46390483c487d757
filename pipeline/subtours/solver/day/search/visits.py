"""Prices one end of a shipment's stage at one position, as though the other end were not there."""

from subtours.compiled import inner, overwrite
from subtours.solver.day.search.constraints import (
    has_setups,
    lateness_of,
    leg,
    lists_breaks,
    metres,
    service_step,
    service_time,
    serving_price,
    setup_savings,
    shortened,
    transfer_duration,
)
from subtours.solver.day.search.durations import (
    DurationSegment,
    earliest_end,
    in_window,
    merge,
    read,
    unconstrained,
    write,
)
from subtours.solver.day.search.full_state import Call, Position, Visit
from subtours.solver.day.search.loops import (
    JOIN_PREVIOUS,
    PARK_HERE,
    WAYS,
    added_in_hand,
    describe_way,
    inserted_step,
)
from subtours.solver.day.search.state import ABOARD, DOOR, SHIP_GIVE, SHIP_TAKE, TripSearch
from subtours.solver.engine.problem import END, NONE, ProblemData, TypeData
from subtours.solver.engine.state import FORBIDDEN

# A further way besides those of `loops.py`: the goods join the last action, or are on board.
JOINS = WAYS


@inner
def call_step(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, call: Call
) -> DurationSegment:
    """The call as a step of its own, at which the vehicle parks."""
    if call.action == ABOARD:
        return unconstrained()
    if call.action == DOOR:
        step = service_step(problem, vehicle_type, call.place, call.tried_window)
        closes = min(step.latest, max(step.earliest, call.closes))
        return DurationSegment(step.duration, step.time_warp, step.earliest, closes)
    duration = transfer_duration(problem, problem.jobs[search.goods].cargo.parcels)
    duration += problem.meeting_wait if call.action in (SHIP_TAKE, SHIP_GIVE) else 0
    return in_window(duration, call.opens, call.closes)


@inner
def _joins(search: TripSearch, call: Call, at: Position) -> bool:
    """Whether the action before the position can move the goods for this call."""
    if call.action == ABOARD:
        return at.previous == NONE
    if call.action == DOOR or at.after != END or at.segment == NONE:
        return False
    if call.action in (SHIP_TAKE, SHIP_GIVE):
        return at.segment == call.meeting
    segment = search.plan.segments[at.segment]
    is_same = segment.action == call.action and segment.place == call.place
    return is_same and segment.depot == call.stock


@inner
def _joined_step(
    problem: ProblemData, search: TripSearch, call: Call, at: Position
) -> DurationSegment:
    """The further handling, as a step after the action. Both must end within the action's times."""
    if call.action == ABOARD:
        return unconstrained()
    longer = problem.handover_time * problem.jobs[search.goods].cargo.parcels
    closes = min(call.closes + problem.meeting_time, at.step.latest + at.step.duration - longer)
    return in_window(longer, call.opens + at.step.duration, closes)


@inner
def _set_lower_bounds(
    search: TripSearch,
    vehicle_type: TypeData,
    at: Position,
    step: DurationSegment,
    visit: Visit,
    limit: float,
) -> None:
    """Set the visit's step, and two lower bounds on its share of the stage's price."""
    carrier, penalties = search.carrier, search.penalties
    seconds = max(0, visit.added)
    least = visit.cost + vehicle_type.duty_rate * visit.added - visit.discount
    least -= carrier.idle_rate * min(seconds, carrier.idle)
    least -= carrier.spare_rate * min(seconds, carrier.spare)
    least += penalties.lateness * visit.too_long + penalties.overload * visit.in_hand
    visit.least = visit.with_lateness = least + search.walking_price * visit.walked
    if visit.least < limit:
        write(visit.step, step)
        alone = merge(merge(read(at.before), visit.arriving, step), visit.leaving, read(at.rest))
        late = lateness_of(vehicle_type, alone) - carrier.lateness - visit.saved
        visit.with_lateness += penalties.lateness * max(0, late)


@inner
def _clear(visit: Visit, way: int) -> None:
    visit.way, visit.discount = way, 0.0
    visit.metres = visit.saved = visit.walked = visit.too_long = visit.in_hand = 0


@inner
def _best_way(
    problem: ProblemData,
    search: TripSearch,
    vehicle_type: TypeData,
    call: Call,
    at: Position,
    visit: Visit,
    limit: float,
) -> None:
    """For a door and a type that walks: keep the way that is cheapest by itself."""
    plan, way, other, item = search.plan, search.way, search.other_visit, call.place
    walked = plan.segments[search.carrier.vehicle].walked
    for kind in range(0 if at.may_park else JOIN_PREVIOUS, WAYS):
        way.kind, way.after = kind, at.after
        if not describe_way(problem, plan, plan.segments[at.segment], way, item):
            continue
        _clear(other, kind)
        other.arriving, other.leaving, other.metres = way.arriving, way.leaving, way.metres
        other.added = way.added + service_time(problem, vehicle_type, item)
        other.cost, other.saved, other.walked = way.cost, way.saved, way.walked
        too_long = walked + way.walked - max(walked, vehicle_type.max_walked)
        other.too_long = way.loop_excess + max(0, too_long)
        other.in_hand = added_in_hand(problem, plan, vehicle_type, way, item)
        step = inserted_step(problem, vehicle_type, item, call.tried_window, way)
        _set_lower_bounds(search, vehicle_type, at, step, other, limit)
        if other.with_lateness < visit.with_lateness:
            overwrite(visit, other)


@inner
def price_visit(
    problem: ProblemData,
    search: TripSearch,
    call: Call,
    step: DurationSegment,
    at: Position,
    visit: Visit,
    limit: float,
) -> bool:
    """Describe the call at the position. False if that alone costs `limit` or more."""
    carrier = search.carrier
    vehicle_type = problem.types[carrier.type_index]
    visit.with_lateness = FORBIDDEN
    if _joins(search, call, at):
        step = _joined_step(problem, search, call, at)
        _clear(visit, JOINS)
        visit.arriving, visit.leaving, visit.added, visit.cost = 0, at.link, step.duration, 0
        _set_lower_bounds(search, vehicle_type, at, step, visit, limit)
        return visit.with_lateness < limit
    if call.action == ABOARD or call.meeting != NONE:
        return False
    if call.action == DOOR and carrier.walks and at.origin != NONE:
        _best_way(problem, search, vehicle_type, call, at, visit, limit)
        return visit.with_lateness < limit
    # Most positions are far too early or too late, which shows without looking up any drive.
    free_at = earliest_end(read(at.before))
    late = step.earliest + step.duration - max(at.rest.latest, free_at + at.link)
    late = max(late, free_at - step.latest) - carrier.lateness
    may_park = at.may_park or lists_breaks(problem, vehicle_type)
    if not (may_park and at.is_drive) or (late > 0 and search.penalties.lateness * late > limit):
        return False
    origin = call.place if at.origin == NONE else at.origin
    _clear(visit, PARK_HERE)
    visit.arriving, arriving_cost = leg(problem, vehicle_type, origin, call.place)
    visit.leaving, leaving_cost = leg(problem, vehicle_type, call.place, at.target)
    visit.leaving -= at.deferred
    visit.cost = arriving_cost + leaving_cost - at.cost
    if has_setups(problem) and call.action == DOOR and at.origin != NONE:
        # As in `insertion.py`.
        following = at.target if at.target == at.next != NONE else END
        saved, later = setup_savings(problem, vehicle_type, origin, call.place, following)
        step, visit.leaving = shortened(step, saved), visit.leaving + max(0, -later)
        visit.cost -= vehicle_type.task_rate * (saved + later)
    visit.added = visit.arriving + step.duration + visit.leaving - at.link
    visit.metres = metres(problem, vehicle_type, origin, call.place)
    visit.metres += metres(problem, vehicle_type, call.place, at.target)
    visit.metres -= 0 if at.segment == NONE else metres(problem, vehicle_type, at.origin, at.target)
    if call.action != DOOR:
        own = visit.cost + vehicle_type.duty_rate * visit.added
        visit.discount = search.transfer_discount * max(0, own)
    _set_lower_bounds(search, vehicle_type, at, step, visit, limit)
    return visit.with_lateness < limit


@inner
def door_price(problem: ProblemData, type_index: int, call: Call) -> int:
    return serving_price(problem, type_index, call.place) if call.action == DOOR else 0
