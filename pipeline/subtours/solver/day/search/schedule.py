"""Times the vehicles that depend on each other: a precedence graph with a node for each action.

A meeting starts when both have come, and a fetch after its drops. A pass forwards finds the
earliest end of each duty, and one backwards lets each vehicle set off as late as those ends allow.
The schedule can always be driven, but may not be the cheapest; `solver/timing.py` finds that one.
"""

from subtours.compiled import inner
from subtours.solver.day.search.segments import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    START,
    TAKE,
    Trips,
    TripSegment,
    push,
)
from subtours.solver.day.search.spans import end_from, latest_start, read, warp_from
from subtours.solver.engine.problem import NONE, UNLIMITED, ProblemData, TypeData


@inner
def _partner(segment: TripSegment) -> int:
    """The other side of a meeting, or NONE."""
    if segment.action == GIVE:
        return segment.taker
    return segment.lots[0].supplier if segment.action == TAKE else NONE


@inner
def _awaited(plan: Trips, segment: TripSegment) -> int:
    """An action of another vehicle that this one cannot start without, or NONE."""
    partner = _partner(segment)
    if partner != NONE:
        return NONE if plan.times[plan.segments[partner].vehicle].cursor == partner else partner
    for which in range(2 if segment.action == FETCH else 0):
        drop = segment.lots[which].supplier
        if drop != NONE and plan.times[drop].passed != plan.schedules:
            return drop
    return NONE


@inner
def _pass(plan: Trips, number: int, start: int) -> None:
    """Do the action at `start`, and drive on to the next."""
    segment, times = plan.segments[number], plan.times[number]
    own = plan.times[segment.vehicle]
    own.warp += max(0, start - segment.closes)
    times.start, times.passed, times.latest = min(start, segment.closes), plan.schedules, UNLIMITED
    run, end = read(segment.run), times.start + segment.duration
    own.warp += warp_from(run, end)
    own.cursor = segment.next
    plan.times[segment.next].arrival = end_from(run, end)


@inner
def _supplied_from(plan: Trips, number: int) -> tuple[int, int]:
    """When the suppliers of a source are ready, and how often its parcels have changed vehicle."""
    ready, depth = -UNLIMITED, 0
    for which in range(2):
        supplier = plan.segments[number].lots[which].supplier
        if supplier != NONE:
            outflow, times = plan.segments[supplier], plan.times[supplier]
            ready = max(
                ready, times.arrival if outflow.action == GIVE else times.start + outflow.duration
            )
            depth = max(depth, plan.times[outflow.trip].depth + 1)
    return ready, depth


@inner
def _forwards(problem: ProblemData, plan: Trips, first: int) -> bool:
    """Drive a vehicle to its end, and others as far as it needs them. False if a rule is broken."""
    plan.blocked[0], height = first, 1
    while height > 0:
        vehicle = plan.blocked[height - 1]
        own = plan.times[vehicle]
        number = own.cursor
        below = plan.times[plan.blocked[max(0, height - 2)]].cursor
        if number == vehicle or (height > 1 and not _waits_for(plan, below, vehicle)):
            own.is_blocked, height = False, height - 1
            continue
        own.is_blocked = True
        awaited = _awaited(plan, plan.segments[number])
        if awaited != NONE:
            other = plan.blocked[height] = plan.segments[awaited].vehicle
            if plan.times[other].is_blocked or plan.times[other].cursor == other:
                return False  # They wait for each other, or the other has gone home.
            height += 1
            continue
        if plan.segments[number].action == GIVE:
            number = plan.segments[number].taker
        segment, times = plan.segments[number], plan.times[number]
        ready, times.depth = _supplied_from(plan, number)
        if segment.action == LOAD and segment.depot != NONE:
            times.depth = problem.depots[segment.depot].changes
        if times.depth > problem.max_handovers:
            return False
        start = max(times.arrival, segment.opens, ready)
        _pass(plan, number, start)
        if segment.action == TAKE:
            _pass(plan, segment.lots[0].supplier, start)
        push(plan.order, number)
    return True


@inner
def _waits_for(plan: Trips, number: int, vehicle: int) -> bool:
    awaited = _awaited(plan, plan.segments[number])
    return awaited != NONE and plan.segments[awaited].vehicle == vehicle


@inner
def _latest_alone(plan: Trips, number: int) -> int:
    """The latest start of an action for all that follows it on its own vehicle."""
    segment = plan.segments[number]
    end = latest_start(read(segment.run), plan.times[segment.next].latest)
    return max(plan.times[number].start, min(end - segment.duration, segment.closes))


@inner
def _backwards(plan: Trips, tell_partners: bool) -> None:
    """From the `latest` end of each duty to the latest start of each action."""
    for position in range(plan.order.count - 1, -1, -1):
        number = plan.order.numbers[position]
        segment, times = plan.segments[number], plan.times[number]
        latest = _latest_alone(plan, number)
        if tell_partners:
            times.opens, times.closes = _supplied_from(plan, number)[0], times.latest
        if segment.action == TAKE:
            partner = segment.lots[0].supplier
            other, others_latest = plan.times[partner], _latest_alone(plan, partner)
            if tell_partners:
                times.closes, other.opens, other.closes = others_latest, times.arrival, latest
            other.latest = latest = min(latest, others_latest)
        times.latest = min(times.latest, latest)
        for which in range(2 if segment.action == FETCH else 0):
            drop = segment.lots[which].supplier
            if drop != NONE:
                due = times.latest - plan.segments[drop].duration
                plan.times[drop].latest = min(plan.times[drop].latest, due)


@inner
def _unrested(plan: Trips, vehicle: int, vehicle_type: TypeData) -> int:
    """The seconds by which stretches without a break are too long, if each break comes in time."""
    start = plan.segments[vehicle]
    sets_off, longest = plan.times[vehicle].sets_off, vehicle_type.break_after
    rested = sets_off - vehicle_type.since_break
    clock, number, excess = end_from(read(start.run), sets_off), start.next, 0
    while number != vehicle:
        segment, latest = plan.segments[number], plan.times[number].latest
        clock = max(clock, segment.opens)
        if segment.action == BREAK:
            clock = max(clock, min(latest, rested + longest))
            excess += max(0, clock - rested - longest)
            rested = clock + segment.duration
        elif segment.action >= TAKE and segment.action != DROP:
            clock = latest
        clock, number = end_from(read(segment.run), clock + segment.duration), segment.next
    return excess + max(0, clock - rested - longest)


@inner
def schedule(problem: ProblemData, plan: Trips) -> bool:
    """Set the totals' cost and lateness. False for a deadlock, or too many hand-overs."""
    totals, vehicles = plan.totals, plan.scheduled
    totals.cost, totals.lateness = totals.lone_cost, totals.lone_lateness
    plan.schedules += 1
    plan.scheduled_in_step = plan.journal.step
    vehicles.count = plan.order.count = 0
    for vehicle in range(totals.allocated if totals.scheduled else 0):
        start = plan.segments[vehicle]
        if start.live and start.action == START and start.scheduled:
            push(vehicles, vehicle)
            plan.times[vehicle].is_blocked, plan.times[vehicle].warp = False, 0
            _pass(plan, vehicle, start.opens)
    for position in range(vehicles.count):
        if not _forwards(problem, plan, vehicles.numbers[position]):
            return False
    for position in range(vehicles.count):
        times = plan.times[vehicles.numbers[position]]
        times.latest = times.arrival
    _backwards(plan, False)
    for position in range(vehicles.count):
        vehicle = vehicles.numbers[position]
        start, times = plan.segments[vehicle], plan.times[vehicle]
        vehicle_type = problem.types[start.type_index]
        times.sets_off = min(plan.times[start.next].latest - start.run.duration, start.closes)
        duty = times.arrival - times.sets_off + times.warp
        times.unrested = 0
        if vehicle_type.break_after < UNLIMITED:
            times.unrested = _unrested(plan, vehicle, vehicle_type)
        lateness = times.warp + times.unrested + max(0, times.arrival - vehicle_type.shift_end)
        lateness += max(0, duty - vehicle_type.max_duty)
        totals.cost += vehicle_type.duty_rate * (duty - start.duty)
        totals.lateness += lateness - start.lateness
    plan.needs_schedule = False
    return True


@inner
def tell_partners(problem: ProblemData, plan: Trips) -> None:
    """After a schedule, give each transfer the window in which its partners can make it."""
    for position in range(plan.scheduled.count):
        vehicle = plan.scheduled.numbers[position]
        times, vehicle_type = plan.times[vehicle], problem.types[plan.segments[vehicle].type_index]
        limit = min(vehicle_type.shift_end, times.sets_off + vehicle_type.max_duty)
        times.latest = max(times.arrival, limit)
        plan.timed[vehicle] = 0
    for position in range(plan.order.count):
        plan.times[plan.order.numbers[position]].latest = UNLIMITED
    _backwards(plan, True)
