"""The schedule of all routes together, in which vehicles wait for each other.

The schedule is a precedence graph with a node for each action. A meeting starts when both vehicles
have arrived, and a fetch after its drops. A forward pass finds the earliest end of each route, and
a backward pass the latest departures for those ends. The result can always be driven, but may not
be the cheapest timing, which `day/timing.py` finds for the final plan.
"""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import spare_paid_time
from subtours.solver.day.search.durations import (
    end_from,
    latest_start,
    read,
    time_warp_from,
)
from subtours.solver.day.search.hub_capacity import delays_a_drop, forget_waits, note_hub_loads
from subtours.solver.day.search.hubs import has_hub_capacities
from subtours.solver.day.search.state import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    SHIPPING,
    START,
    TAKE,
    Trips,
    action_kind,
    first_drop,
    partner_of,
    push,
)
from subtours.solver.day.search.timing import whole_duration
from subtours.solver.engine.problem import NONE, UNLIMITED, ProblemData, TypeData


@inner
def _awaited(plan: Trips, number: int) -> int:
    """An action of another vehicle that this action is still waiting for, or NONE."""
    segment = plan.segments[number]
    partner = partner_of(segment)
    if partner != NONE:
        return NONE if plan.times[plan.segments[partner].vehicle].cursor == partner else partner
    for which in range(2 if segment.action == FETCH else 0):
        drop = segment.lots[which].supplier
        if drop != NONE and plan.times[drop].passed != plan.schedules:
            return drop
    index = first_drop(plan, number)
    while index != NONE and plan.times[plan.precedences[index].drop].passed == plan.schedules:
        index = plan.precedences[index].next
    return NONE if index == NONE else plan.precedences[index].drop


@inner
def _perform(plan: Trips, number: int, start: int) -> None:
    """Perform the action at `start`, and drive on to the next one."""
    segment, times = plan.segments[number], plan.times[number]
    route = plan.times[segment.vehicle]
    route.time_warp += max(0, start - segment.closes)
    times.start, times.passed, times.latest = min(start, segment.closes), plan.schedules, UNLIMITED
    run, end = read(segment.run), times.start + segment.duration
    route.time_warp += time_warp_from(run, end)
    route.cursor = segment.next
    plan.times[segment.next].arrival = end_from(run, end)


@inner
def _supply_ready(plan: Trips, number: int) -> tuple[int, int]:
    """When the suppliers of a source are ready, and how often its parcels have changed vehicle."""
    ready, depth = -UNLIMITED, 0
    for which in range(2):
        supplier = plan.segments[number].lots[which].supplier
        if supplier != NONE:
            outflow, times = plan.segments[supplier], plan.times[supplier]
            is_meeting = action_kind(outflow) == GIVE
            ready = max(ready, times.arrival if is_meeting else times.start + outflow.duration)
            depth = max(depth, plan.times[outflow.trip].depth + 1)
    index = first_drop(plan, number)
    while index != NONE:
        drop, index = plan.precedences[index].drop, plan.precedences[index].next
        ready = max(ready, plan.times[drop].start + plan.segments[drop].duration)
    # A shipment's hand-overs are limited when it is inserted.
    return ready, 0 if plan.segments[number].action > SHIPPING else depth


@inner
def _forward_pass(problem: ProblemData, plan: Trips, first: int) -> bool:
    """Advance a vehicle to the end of its route, and those that it waits for as far as needed.

    Returns False for a deadlock, or for too many hand-overs.
    """
    plan.blocked[0], height = first, 1
    while height > 0:
        vehicle = plan.blocked[height - 1]
        route = plan.times[vehicle]
        number = route.cursor
        below = plan.times[plan.blocked[max(0, height - 2)]].cursor
        if number == vehicle or (height > 1 and not _waits_for(plan, below, vehicle)):
            route.is_blocked, height = False, height - 1
            continue
        route.is_blocked = True
        awaited = _awaited(plan, number)
        if awaited != NONE:
            other = plan.blocked[height] = plan.segments[awaited].vehicle
            if plan.times[other].is_blocked or plan.times[other].cursor == other:
                return False  # They wait for each other, or the other's route has ended.
            height += 1
            continue
        if action_kind(plan.segments[number]) == GIVE:
            number = plan.segments[number].taker
        segment, times = plan.segments[number], plan.times[number]
        ready, times.depth = _supply_ready(plan, number)
        if segment.action == LOAD and segment.depot != NONE:
            times.depth = problem.depots[segment.depot].handovers
        if times.depth > problem.max_handovers:
            return False
        start = max(times.arrival, segment.opens, ready)
        if has_hub_capacities(problem):
            start, times.supplied = max(start, times.room_from), ready
        _perform(plan, number, start)
        if action_kind(segment) == TAKE:
            _perform(plan, segment.lots[0].supplier, start)
        push(plan.order, number)
    return True


@inner
def _waits_for(plan: Trips, number: int, vehicle: int) -> bool:
    awaited = _awaited(plan, number)
    return awaited != NONE and plan.segments[awaited].vehicle == vehicle


@inner
def _latest_on_route(plan: Trips, number: int) -> int:
    """The latest start of an action that the rest of its own route allows."""
    segment = plan.segments[number]
    end = latest_start(read(segment.run), plan.times[segment.next].latest)
    return max(plan.times[number].start, min(end - segment.duration, segment.closes))


@inner
def _backward_pass(plan: Trips, sets_windows: bool) -> None:
    """From the `latest` end of each route, compute the latest start of each action."""
    for position in range(plan.order.count - 1, -1, -1):
        number = plan.order.numbers[position]
        segment, times = plan.segments[number], plan.times[number]
        latest = _latest_on_route(plan, number)
        if sets_windows:
            times.opens, times.closes = _supply_ready(plan, number)[0], times.latest
        if action_kind(segment) == TAKE:
            partner = segment.lots[0].supplier
            other, others_latest = plan.times[partner], _latest_on_route(plan, partner)
            if sets_windows:
                times.closes, other.opens, other.closes = others_latest, times.arrival, latest
            other.latest = latest = min(latest, others_latest)
        times.latest = min(times.latest, latest)
        for which in range(2 if segment.action == FETCH else 0):
            drop = segment.lots[which].supplier
            if drop != NONE:
                due = times.latest - plan.segments[drop].duration
                plan.times[drop].latest = min(plan.times[drop].latest, due)
        index = first_drop(plan, number)
        while index != NONE:
            drop, index = plan.precedences[index].drop, plan.precedences[index].next
            due = times.latest - plan.segments[drop].duration
            plan.times[drop].latest = min(plan.times[drop].latest, due)


@inner
def _break_excess(problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData) -> int:
    """The seconds of work beyond the break rule's limit, with each break at its best time."""
    start = plan.segments[vehicle]
    departure, longest = plan.times[vehicle].departure, vehicle_type.break_after
    last_break = departure - vehicle_type.since_break
    clock, number, excess = end_from(read(start.run), departure), start.next, 0
    while number != vehicle:
        segment, latest = plan.segments[number], plan.times[number].latest
        clock = max(clock, segment.opens)
        if has_hub_capacities(problem):
            clock = max(clock, plan.times[number].room_from)
        if segment.action == BREAK:
            clock = plan.times[number].break_start = max(clock, min(latest, last_break + longest))
            excess += max(0, clock - last_break - longest)
            last_break = clock + segment.duration
        elif segment.action >= TAKE and action_kind(segment) != DROP:
            clock = latest
        clock, number = end_from(read(segment.run), clock + segment.duration), segment.next
    return excess + max(0, clock - last_break - longest)


@inner
def _earliest_times(problem: ProblemData, plan: Trips) -> bool:
    """The forward pass of all routes. False for a deadlock, or too many hand-overs."""
    totals, vehicles = plan.totals, plan.scheduled
    plan.schedules += 1
    vehicles.count = plan.order.count = 0
    for vehicle in range(totals.allocated if totals.scheduled else 0):
        start = plan.segments[vehicle]
        if start.live and start.action == START and start.scheduled:
            push(vehicles, vehicle)
            plan.times[vehicle].is_blocked, plan.times[vehicle].time_warp = False, 0
            _perform(plan, vehicle, start.opens)
    for position in range(vehicles.count):
        if not _forward_pass(problem, plan, vehicles.numbers[position]):
            return False
    return True


@inner
def schedule(problem: ProblemData, plan: Trips) -> bool:
    """Set the totals' cost and lateness. False for a deadlock, or too many hand-overs."""
    totals, vehicles, passes = plan.totals, plan.scheduled, 0
    totals.cost, totals.lateness = totals.unsynchronised_cost, totals.unsynchronised_lateness
    plan.scheduled_in_step = plan.journal.step
    if has_hub_capacities(problem):
        forget_waits(problem, plan)
    while passes == 0 or (has_hub_capacities(problem) and delays_a_drop(problem, plan, passes)):
        if not _earliest_times(problem, plan):
            return False
        passes += 1
    for position in range(vehicles.count):
        times = plan.times[vehicles.numbers[position]]
        times.latest = times.arrival
    _backward_pass(plan, False)
    for position in range(vehicles.count):
        vehicle = vehicles.numbers[position]
        start, times = plan.segments[vehicle], plan.times[vehicle]
        vehicle_type = problem.types[start.type_index]
        times.departure = min(plan.times[start.next].latest - start.run.duration, start.closes)
        duty = times.arrival - times.departure + times.time_warp
        times.break_excess = 0
        if vehicle_type.break_after < UNLIMITED:
            times.break_excess = _break_excess(problem, plan, vehicle, vehicle_type)
        lateness = times.time_warp + times.break_excess + start.walking_excess
        lateness += max(0, times.arrival - vehicle_type.shift_end)
        lateness += max(0, duty - vehicle_type.max_duty)
        paid = duty + spare_paid_time(problem, vehicle_type, duty)
        paid -= start.duty + spare_paid_time(problem, vehicle_type, start.duty)
        totals.cost += vehicle_type.duty_rate * paid
        totals.lateness += lateness - start.lateness
        times.lateness = lateness
    plan.needs_schedule = False
    return True


@inner
def _set_allowances(plan: Trips, vehicle: int) -> None:
    """Give each segment between two meetings its duration, and the wait before the second.

    A route's own times do not show that wait. So without this, no insertion would know that a
    vehicle can serve a stop for free while its partner is still on the way.
    """
    meeting, number, busy = NONE, plan.segments[vehicle].next, 0
    while number != vehicle:
        segment = plan.segments[number]
        plan.times[number].allowance = 0
        if partner_of(segment) != NONE:
            if meeting != NONE:
                wait = plan.times[number].latest - plan.times[meeting].latest - busy
                while meeting != number:
                    plan.times[meeting].allowance = whole_duration(plan.segments[meeting]) + wait
                    meeting = plan.segments[meeting].next
            meeting, busy = number, 0
        busy, number = busy + whole_duration(segment), segment.next


@inner
def update_partner_windows(problem: ProblemData, plan: Trips) -> None:
    """After `schedule`, give each transfer the time window in which its partners can attend."""
    for position in range(plan.scheduled.count):
        vehicle = plan.scheduled.numbers[position]
        times, vehicle_type = plan.times[vehicle], problem.types[plan.segments[vehicle].type_index]
        if problem.parameters.trips.slack_credit_chance > 0 and plan.segments[vehicle].meets:
            _set_allowances(plan, vehicle)
        limit = min(vehicle_type.shift_end, times.departure + vehicle_type.max_duty)
        times.latest = max(times.arrival, limit)
        plan.timed[vehicle] = 0
    for position in range(plan.order.count):
        plan.times[plan.order.numbers[position]].latest = UNLIMITED
    _backward_pass(plan, True)
    if has_hub_capacities(problem):
        note_hub_loads(problem, plan)
