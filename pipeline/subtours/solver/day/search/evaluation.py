"""Updates each dirty route: removes unused steps, and computes its loads, cost and lateness.

This is linear in the route's segments and in the items of those that changed. The values are
*unsynchronised*: they ignore waiting for other vehicles, which `schedule.py` adds. So they are
lower bounds.
"""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import (
    depot_place,
    driving_excess,
    end_place,
    has_inbound,
    has_rides,
    has_setups,
    has_shipments,
    imbalance_cost,
    lateness_of,
    leg,
    limit_excess,
    limits_driving,
    lists_breaks,
    metres,
    shift_end_step,
    spare_paid_time,
    transfer_duration,
    walks,
)
from subtours.solver.day.search.durations import (
    earliest_end,
    end_from,
    in_window,
    merge,
    read,
    unconstrained,
    write,
)
from subtours.solver.day.search.edits import MAX_SUPPLY_CHAIN, clear_suppliers, remove_action
from subtours.solver.day.search.hubs import (
    count_hub_uses,
    final_unload,
    final_unload_window,
    has_hubs,
    hub_of,
    hub_window,
    uses_hub_capacity,
)
from subtours.solver.day.search.kernel_kinds import extended_constraints, full_only, full_or
from subtours.solver.day.search.listed_breaks import update_breaks
from subtours.solver.day.search.loads import (
    evaluate_items,
    evaluate_items_if_stale,
    least_detour_depot,
    needs_final_unload,
    reset_tally,
    update_trip_load,
)
from subtours.solver.day.search.loops import loop_origin
from subtours.solver.day.search.roster import has_roster, route_work
from subtours.solver.day.search.shipments import merge_repeated_transfers
from subtours.solver.day.search.state import (
    BREAK,
    CUT,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    SHIP_GIVE,
    SHIPPING,
    STALE,
    START,
    TAKE,
    Trips,
    TripSegment,
    action_kind,
    ends_trip,
    first_place,
    is_on_foot,
    is_outflow,
    is_source,
    last_place,
)
from subtours.solver.engine.problem import END, FIRST_HUB, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import edit, free


@inner
def _remove_unused_steps(
    problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData
) -> None:
    """Remove the CUT segments, and the transfers and breaks that are no longer needed."""
    start = plan.segments[vehicle]
    has_breaks = vehicle_type.break_after < UNLIMITED
    # A route never begins with a break, so a route that is reversed in time never ends with one.
    more_follows = not problem.mirrored and (vehicle_type.returns or vehicle_type.end_place != NONE)
    more_follows |= start.last_depot != NONE
    carries, number = False, start.previous
    while number != vehicle:
        segment = plan.segments[number]
        earlier = segment.previous
        transfers = segment.users > 0
        if has_shipments(problem) and segment.action > SHIPPING and segment.action != SHIP_GIVE:
            transfers = segment.moved.parcels > 0
        works = segment.first != END or transfers
        carries, more_follows = carries or works, more_follows or works
        if is_source(segment):
            is_needed, carries = carries, False
        elif segment.action == BREAK:
            is_needed = (has_breaks and more_follows) or lists_breaks(problem, vehicle_type)
        else:
            is_needed = segment.action != CUT and transfers
        if not is_needed:
            remove_action(problem, plan, number)
        number = earlier
    while plan.segments[start.next].action == BREAK:
        remove_action(problem, plan, start.next)


@inner
def _remove_idle_sources(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """Remove the sources that load nothing and unload no earlier pick-ups."""
    start = plan.segments[vehicle]
    number = source = start.next
    has_picked = picks = loads = False
    while number != vehicle:
        evaluate_items_if_stale(problem, plan, number, start.type_index)
        segment = plan.segments[number]
        loads |= segment.delivered.parcels > 0 or (segment.users > 0 and is_outflow(segment))
        picks |= segment.picked.parcels > 0
        number = segment.next
        if not ends_trip(plan, segment):
            continue
        action = plan.segments[source].action
        if not (loads or (has_picked and action != FETCH)):
            if source != start.next:
                remove_action(problem, plan, source)
                picks |= has_picked
            elif action != LOAD:
                clear_suppliers(problem, plan, source)
                edit(plan, source).action = LOAD
        source, has_picked, picks, loads = number, picks, False, False


@inner
def _action_times(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, segment: TripSegment
) -> tuple[int, int, int]:
    """The duration and the time window of the segment's action."""
    if segment.action == START:
        return 0, vehicle_type.shift_start, vehicle_type.latest_departure
    if segment.action == BREAK:
        if lists_breaks(problem, vehicle_type):
            return segment.duration, segment.opens, segment.closes
        return vehicle_type.break_duration, vehicle_type.break_opens, vehicle_type.break_closes
    moved, returned = segment.moved.parcels, 0
    if has_inbound(problem) and segment.action != DROP:
        source = plan.segments[segment.taker] if segment.action == GIVE else segment
        returned = source.returned.parcels
    if segment.action != LOAD:
        duration = transfer_duration(problem, moved) + transfer_duration(problem, returned)
        if has_hubs(problem) and segment.action == FETCH and returned > 0:
            duration = transfer_duration(problem, moved) + problem.depots[0].seconds
        is_meeting = moved + returned > 0 and action_kind(segment) in (GIVE, TAKE)
        opens = segment.moved.ready if segment.action > SHIPPING else 0
        return duration + problem.meeting_wait * is_meeting, opens, UNLIMITED
    if segment.depot == NONE:
        return 0, -UNLIMITED, UNLIMITED
    depot = problem.depots[segment.depot]
    duration = depot.seconds * (min(1, moved) + min(1, returned))
    opens = max(depot.opens, segment.moved.ready)
    return duration + depot.seconds_per_parcel * (moved + returned), opens, max(opens, depot.closes)


@inner
def _time_run(
    problem: ProblemData,
    plan: Trips,
    vehicle_type: TypeData,
    segment: TripSegment,
    target: int,
    closing: int,
) -> None:
    """Time the segment from the end of its action to `target`.

    If the target is the final unload, `closing` is the time from there to the end of the route.
    """
    timing = unconstrained()
    work, cost = leg(problem, vehicle_type, last_place(segment), target)
    closing = work = work + closing
    distance = metres(problem, vehicle_type, last_place(segment), target)
    if segment.first != END:
        first = first_place(plan, segment)
        first_drive, first_cost = leg(problem, vehicle_type, segment.place, first)
        timing = merge(timing, first_drive, read(segment.items_timing))
        work += first_drive + segment.items_work
        cost += first_cost + segment.items_cost
        distance += metres(problem, vehicle_type, segment.place, first)
        distance += segment.items_metres
    last = unconstrained()
    start = plan.segments[segment.vehicle]
    if has_hubs(problem) and segment.next == segment.vehicle and start.last_depot >= FIRST_HUB:
        opens, closes = final_unload_window(problem, start)
        closing, last = closing - start.closing, in_window(start.closing, opens, closes)
    write(segment.run, merge(timing, closing, last))
    segment.target, segment.run_cost, segment.run_work = target, cost, work
    segment.run_metres = distance


@inner
def _close_route(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, start: TripSegment, clock: int
) -> tuple[int, int]:
    """The place that the vehicle drives to after its last trip, and the cost from there on.

    It arrives for the action of its last segment at `clock` or later.
    """
    end = end_place(vehicle_type, start.place)
    start.closing, start.metres = 0, 0
    if has_inbound(problem):
        edit(plan, start.previous).target = STALE
    if not (has_inbound(problem) and needs_final_unload(problem, plan)):
        start.last_depot = NONE
        return end, 0
    last = plan.segments[start.previous]
    depot = least_detour_depot(problem, vehicle_type, plan.tally.inbound, last_place(last), end)
    if has_hubs(problem):
        done = end_from(read(last.items_timing), max(0, clock))
        depot = final_unload(problem, plan, start.vehicle, (last_place(last), done, end), depot)
    start.hard_violations += 1 if depot == NONE else 0
    start.last_depot, place = depot, depot_place(problem, max(0, depot), end)
    seconds, cost = leg(problem, vehicle_type, place, end)
    start.closing = problem.depots[0].seconds + seconds
    start.metres = metres(problem, vehicle_type, place, end)
    return place, cost


@inner
def _break_place(plan: Trips, pause: TripSegment) -> int:
    following = plan.segments[pause.next]
    if pause.is_after_drive and (pause.first != END or following.action > BREAK):
        return pause.first or following.place
    return last_place(plan.segments[pause.previous])


@inner
def _add_loops(problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int) -> None:
    """Add the segment's walking to its route. Its first loops depend on its action's place."""
    segment = plan.segments[number]
    origin = loop_origin(problem, vehicle_type, segment)
    start = plan.segments[segment.vehicle]
    if segment.loops_from != origin:
        edit(plan, number).loops_from = origin
        if is_on_foot(plan, segment.first):
            segment.target = STALE
            start.soft_cost -= segment.items_soft_cost
            evaluate_items(problem, plan, number, vehicle_type.number)
            start.soft_cost += segment.items_soft_cost
    start.walked += segment.items_walked
    start.walking_excess += segment.loop_excess
    start.overload += segment.hand_excess


@full_only
def _update_setup(problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int) -> None:
    """The setup of the segment's first item depends on its action's place."""
    segment = plan.segments[number]
    is_no_step = segment.action == LOAD and segment.depot == vehicle_type.base_place == NONE
    skips = not is_no_step and problem.jobs[segment.place].site == problem.jobs[segment.first].site
    if segment.first == END or skips == segment.skips_setup:
        return
    edit(plan, number)
    segment.skips_setup, segment.target = skips, STALE
    evaluate_items(problem, plan, number, vehicle_type.number)


@full_or(0)
def _seconds_driven(problem: ProblemData, plan: Trips, vehicle_type: TypeData, vehicle: int) -> int:
    start, number = plan.segments[vehicle], vehicle
    seconds = 0 if start.last_depot == NONE else start.closing - problem.depots[0].seconds
    while True:
        segment = plan.segments[number]
        place, item, number = segment.place, segment.first, segment.next
        while item != END:
            if not is_on_foot(plan, item):
                seconds, place = seconds + leg(problem, vehicle_type, place, item)[0], item
            item = plan.nodes[item].next
        seconds += leg(problem, vehicle_type, place, segment.target)[0]
        if number == vehicle:
            return seconds


@inner
def _evaluate_route(
    problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData
) -> None:
    """Compute the route's duty, cost and lateness, ignoring any waiting for other vehicles."""
    start = plan.segments[vehicle]
    home = vehicle_type.base_place
    start.place = plan.segments[start.next].place if home == NONE else home
    start.target, start.meets = STALE, False
    start.walked = start.walking_excess = 0
    start.scheduled = vehicle_type.break_after < UNLIMITED or has_rides(problem)
    duty, cost, work, distance, number = unconstrained(), vehicle_type.setup, 0, 0, vehicle
    while True:
        segment = plan.segments[number]
        following = plan.segments[segment.next]
        if walks(problem, vehicle_type) and number != vehicle:
            _add_loops(problem, plan, vehicle_type, number)
        if has_setups(problem):
            _update_setup(problem, plan, vehicle_type, number)
        if following.action == BREAK and following.place != _break_place(plan, following):
            edit(plan, segment.next)
            following.place, following.target = _break_place(plan, following), STALE
        target, closing = following.place, 0
        if segment.next == vehicle:
            clock = earliest_end(duty)
            target, closing_cost = _close_route(problem, plan, vehicle_type, start, clock)
            closing, cost = start.closing, cost + closing_cost
        if segment.target != target or segment.is_closing:
            _time_run(problem, plan, vehicle_type, edit(plan, number), target, closing)
            # Forces a new timing, since the same depot may be the target of a reload next time.
            segment.is_closing = closing > 0 or (has_hubs(problem) and segment.next == vehicle)
        duration, opens, closes = _action_times(problem, plan, vehicle_type, segment)
        if has_hubs(problem) and number != vehicle:
            earliest, latest = hub_window(problem, hub_of(problem, segment), duration)
            opens, closes = max(opens, earliest), min(closes, latest)
            start.scheduled |= uses_hub_capacity(problem, segment)
        if (segment.duration, segment.opens, segment.closes) != (duration, opens, closes):
            edit(plan, number)
            segment.duration, segment.opens, segment.closes = duration, opens, closes
        duty = merge(merge(duty, 0, in_window(duration, opens, closes)), 0, read(segment.run))
        cost, distance = cost + segment.run_cost, distance + segment.run_metres
        work += duration + segment.run_work
        start.scheduled |= segment.action >= TAKE
        start.meets |= action_kind(segment) in (TAKE, GIVE)
        number = segment.next
        if number == vehicle:
            break
    start.scheduled |= has_hubs(problem) and uses_hub_capacity(problem, start)
    duty = merge(duty, 0, shift_end_step(vehicle_type))
    start.duty, start.idle = duty.duration, duty.duration - work
    start.metres += distance
    start.overload += limit_excess(problem, vehicle_type, start.stops, start.metres)
    if limits_driving(problem, vehicle_type):
        start.driven = _seconds_driven(problem, plan, vehicle_type, vehicle)
        start.overload += driving_excess(problem, vehicle_type, 0, start.driven)
    start.soft_cost += imbalance_cost(problem, vehicle_type, duty.duration)
    paid = duty.duration + spare_paid_time(problem, vehicle_type, duty.duration)
    start.cost = cost + vehicle_type.duty_rate * paid + start.soft_cost
    start.walking_excess += max(0, start.walked - vehicle_type.max_walked)
    start.lateness = lateness_of(vehicle_type, duty) + start.walking_excess


@inner
def _update_loads(problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData) -> float:
    """Update the loads of all trips. Returns the highest share of the capacity that one uses."""
    start = plan.segments[vehicle]
    start.trips = start.loadings = start.stops = 0
    start.overload = start.hard_violations = start.soft_cost = 0
    reset_tally(problem, plan, vehicle_type)
    peak_share = 0.0
    number = source = start.next
    while number != vehicle:
        evaluate_items_if_stale(problem, plan, number, start.type_index)
        segment = plan.segments[number]
        if segment.trip != source:
            edit(plan, number).trip = source
        start.hard_violations += segment.incompatible
        start.stops += segment.length
        start.soft_cost += segment.items_soft_cost
        number = segment.next
        if ends_trip(plan, segment):
            peak_share = max(peak_share, update_trip_load(problem, plan, vehicle_type, source))
            source = number
    start.hard_violations += max(0, start.loadings - vehicle_type.max_loadings)
    return peak_share


@inner
def _refund(plan: Trips, vehicle_type: TypeData, start: TripSegment, peak_share: float) -> float:
    """The refund is convex in the spare room, which moves work from emptier to fuller vehicles."""
    by_time = (start.duty - start.idle) / vehicle_type.available_time
    by_load = peak_share * start.trips / max(1, vehicle_type.max_loadings)
    room = max(0.0, 1 - max(by_time, by_load))
    share = plan.spare_time_refund + plan.short_route_refund * room
    return max(0, vehicle_type.setup) * room * share


@inner
def _paid_time_refund(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, duty: int
) -> float:
    """Time that is paid but not used acts like a setup cost, so a part of it is refunded too."""
    spare = spare_paid_time(problem, vehicle_type, duty)
    share = problem.parameters.trips.paid_time_share
    if vehicle_type.stock != NONE:
        # A vehicle that has set off is paid even without a route, so a route gets no extra refund.
        return vehicle_type.duty_rate * (spare - vehicle_type.min_paid) * share
    share += plan.short_route_refund * spare / vehicle_type.min_paid
    return vehicle_type.duty_rate * spare * share


@inner
def _add_to_totals(problem: ProblemData, plan: Trips, start: TripSegment, sign: int) -> None:
    """Add the route to the plan's totals, or subtract it if `sign` is -1."""
    totals = plan.totals
    used, count = int(totals.used[start.counted]), problem.types[start.counted].count
    extra_vehicles = max(0, used + sign - count) - max(0, used - count)
    totals.hard_violations += sign * start.hard_violations + extra_vehicles
    totals.used[start.counted] += sign
    totals.vehicles += sign
    totals.unsynchronised_cost += sign * start.cost
    totals.soft_cost += sign * start.soft_cost
    totals.unsynchronised_lateness += sign * start.lateness
    totals.overload += sign * start.overload
    totals.refund += sign * start.refund
    if start.scheduled:
        totals.scheduled += sign
        plan.needs_schedule = True


@inner
def update_route(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """Recompute one route's values, or free the route if it is empty."""
    start = edit(plan, vehicle)
    vehicle_type = problem.types[start.type_index]
    if start.counted != NONE:
        _add_to_totals(problem, plan, start, -1)
    _remove_unused_steps(problem, plan, vehicle, vehicle_type)
    if has_shipments(problem) and merge_repeated_transfers(problem, plan, vehicle):
        _remove_unused_steps(problem, plan, vehicle, vehicle_type)
    plan.timed[vehicle], plan.is_dirty[vehicle] = 0, False
    if has_inbound(problem):
        # This may mark the route as dirty again, if it supplied one of the removed sources itself.
        _remove_idle_sources(problem, plan, vehicle)
    if start.next == vehicle:
        free(plan, vehicle)
        return
    may_move_breaks = True
    while True:
        peak_share = _update_loads(problem, plan, vehicle, vehicle_type)
        _evaluate_route(problem, plan, vehicle, vehicle_type)
        if not lists_breaks(problem, vehicle_type):
            break
        if not update_breaks(problem, plan, vehicle, may_move_breaks):
            break
        may_move_breaks = False
    start.refund = _refund(plan, vehicle_type, start, peak_share)
    start.refund -= plan.drain_price * start.stops if vehicle == plan.drained else 0.0
    if extended_constraints(problem) and vehicle_type.min_paid > 0:
        start.refund += _paid_time_refund(problem, plan, vehicle_type, start.duty)
    if has_roster(problem):
        start.work = route_work(problem, plan, vehicle)
    start.counted = start.type_index
    _add_to_totals(problem, plan, start, 1)


@inner
def update_dirty_routes(problem: ProblemData, plan: Trips) -> bool:
    """Update every dirty route. False if trips supply each other in a cycle."""
    stack = plan.dirty
    for _ in range(MAX_SUPPLY_CHAIN * (1 + stack.count)):
        if stack.count == 0:
            break
        stack.count -= 1
        vehicle = stack.numbers[stack.count]
        is_due, plan.is_dirty[vehicle] = plan.is_dirty[vehicle], False
        # A step that was rolled back leaves stale entries on the stack.
        segment = plan.segments[vehicle]
        if is_due and vehicle < plan.totals.allocated and segment.live and segment.action == START:
            update_route(problem, plan, vehicle)
    if has_hubs(problem):
        count_hub_uses(problem, plan)
    return stack.count == 0
