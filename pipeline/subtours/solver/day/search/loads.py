"""The load profile of a route: what is on board, and at which depots it is loaded and unloaded.

Outbound items are loaded at their trip's source, unless the vehicle has held them from the start.
Inbound items are unloaded at the next depot that accepts them. If the vehicle meets a supplier
first, it hands them to the supplier, unless some have already changed vehicle. Whatever is left at
the end of the route is taken to a depot. A hub that keeps returns can take the place of a depot.
Shipments pass from trip to trip like held items.
"""

from subtours.compiled import inlined, inner, overwrite
from subtours.solver.day.search.cargo import (
    add,
    add_amounts,
    add_restrictions,
    clear,
    depot_accepts,
    same,
    share_a_depot,
    units,
)
from subtours.solver.day.search.constraints import (
    chooses_depots,
    depot_place,
    goods_of,
    has_inbound,
    has_setups,
    has_shipments,
    has_walking,
    job_soft_cost,
    lacks_depot,
    leg,
    lists_breaks,
    may_serve,
    metres,
    parking_soft_cost,
    takes_back,
    task_cost,
)
from subtours.solver.day.search.durations import merge, unconstrained, write
from subtours.solver.day.search.edits import update_suppliers
from subtours.solver.day.search.hubs import has_hubs, unloads_at_hub
from subtours.solver.day.search.kernel_kinds import extended_constraints, full_rules
from subtours.solver.day.search.loops import evaluate_loops, planned_step, skipped_setup
from subtours.solver.day.search.state import (
    BREAK,
    GIVE,
    LOAD,
    SEVERAL,
    SHIP_GIVE,
    SHIPPING,
    STALE,
    START,
    TAKE,
    TIMED_FORWARD,
    Trips,
    TripSegment,
    ends_trip,
    is_on_foot,
    is_outflow,
    last_place,
    mark_dirty,
)
from subtours.solver.engine.problem import END, NONE, UNLIMITED, Cargo, ProblemData, TypeData, drive
from subtours.solver.engine.segments import edit


@inner
def least_detour_depot(
    problem: ProblemData, vehicle_type: TypeData, cargo: Cargo, origin: int, target: int
) -> int:
    """The depot for this cargo with the least detour, or NONE. Either place may be NONE."""
    if not chooses_depots(problem):
        return 0
    if cargo.first_depot >= problem.real_depots:
        owner = problem.depots[cargo.first_depot].owner
        is_open = owner == NONE or vehicle_type.stock == cargo.first_depot
        return cargo.first_depot if is_open and cargo.first_depot <= cargo.last_depot else NONE
    best, least = NONE, UNLIMITED
    for depot in range(cargo.first_depot, min(cargo.last_depot + 1, problem.real_depots)):
        place = problem.depots[depot].place
        seconds = 0 if origin == NONE else drive(problem, vehicle_type.profile, origin, place)
        seconds += 0 if target == NONE else drive(problem, vehicle_type.profile, place, target)
        if seconds < least:
            best, least = depot, seconds
    return best


@inner
def _place_before(plan: Trips, vehicle_type: TypeData, source: TripSegment) -> int:
    """The vehicle's place before the source. Breaks are skipped, since they have no place."""
    segment = plan.segments[source.previous]
    while segment.action == BREAK and segment.first == END:
        segment = plan.segments[segment.previous]
    return vehicle_type.base_place if segment.action == START else last_place(segment)


@inner
def _place_after(plan: Trips, source: TripSegment) -> int:
    segment = source
    while segment.first == END:
        segment = plan.segments[segment.next]
        if segment.action != BREAK:
            return segment.place
    return segment.first


@inner
def _choose_depot(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, source: TripSegment
) -> tuple[int, int]:
    """The depot and the place for the LOAD of the trip that is in `plan.tally`.

    A route with nothing to load at first starts from the vehicle's stock, or without any depot.
    """
    outbound, inbound = plan.tally.outbound, plan.tally.inbound
    origin, target = _place_before(plan, vehicle_type, source), _place_after(plan, source)
    if outbound.parcels == 0 and plan.segments[source.previous].action == START:
        return vehicle_type.stock, target if origin == NONE else origin
    depot = source.depot
    if depot < problem.first_satellite or not depot_accepts(problem, outbound, depot):
        is_bound = inbound.first_depot == inbound.last_depot and share_a_depot(outbound, inbound)
        cargo = inbound if is_bound else outbound
        depot = least_detour_depot(problem, vehicle_type, cargo, origin, target)
    return depot, depot_place(problem, max(0, depot), vehicle_type.base_place)


@inner
def _sum_item_loads(
    problem: ProblemData, plan: Trips, segment: TripSegment, type_index: int
) -> None:
    """Sum the segment's loads, further costs and metres, on a day with extended constraints."""
    vehicle_type = problem.types[type_index]
    clear(problem, segment.delivered)
    clear(problem, segment.picked)
    clear(problem, segment.held)
    if has_shipments(problem) and segment.action > SHIPPING:
        add_amounts(problem, segment.held, segment.moved, 1 if segment.action >= SHIP_GIVE else -1)
    for unit in range(units(problem)):
        segment.peak_rise[unit] = max(0, -segment.held.amounts[unit])
    segment.items_soft_cost = segment.items_metres = 0
    segment.previous_transfer = NONE
    item = segment.first
    place = segment.loops_from if is_on_foot(plan, item) else item
    while item != END:
        job = problem.jobs[item]
        if goods_of(problem, item) != END:
            add_amounts(problem, segment.held, job.cargo, -1 if job.is_pickup else 1)
        elif job.is_inbound:
            add(problem, segment.picked, job.cargo)
        else:
            add(problem, segment.held if job.holder == type_index else segment.delivered, job.cargo)
        if takes_back(problem, item):
            add(problem, segment.picked, job.taken_back)
        for unit in range(units(problem) if job.is_pickup or takes_back(problem, item) else 0):
            segment.peak_rise[unit] = max(segment.peak_rise[unit], load_change(segment, unit))
        if full_rules(problem) and vehicle_type.task_rate:
            saved = skipped_setup(problem, plan, vehicle_type, item) if has_setups(problem) else 0
            cost = task_cost(problem, vehicle_type, item) - vehicle_type.task_rate * saved
            segment.items_cost += cost
        if job.previous_type == type_index and job.previous_transfer != NONE:
            is_same = segment.previous_transfer in (NONE, job.previous_transfer)
            segment.previous_transfer = job.previous_transfer if is_same else SEVERAL
        segment.items_soft_cost += job_soft_cost(problem, type_index, item)
        if not is_on_foot(plan, item):
            segment.items_metres += metres(problem, vehicle_type, place, item)
            place = item
        segment.items_soft_cost += parking_soft_cost(problem, type_index, item, place)
        item = plan.nodes[item].next


@inner
def load_change(segment: TripSegment, unit: int) -> int:
    """The net change of the load over the segment's stops."""
    left = segment.delivered.amounts[unit] + segment.held.amounts[unit]
    return segment.picked.amounts[unit] - left


@inlined
def stop_load_change(problem: ProblemData, item: int, unit: int) -> int:
    job = problem.jobs[item]
    change = job.cargo.amounts[unit] if job.is_pickup else -job.cargo.amounts[unit]
    return change + (job.taken_back.amounts[unit] if full_rules(problem) else 0)


@inner
def action_load_change(plan: Trips, segment: TripSegment, unit: int) -> int:
    """The net change of the load at an action that is not a source."""
    moved = segment.moved.amounts[unit]
    if segment.action == GIVE:
        return plan.segments[segment.taker].returned.amounts[unit] - moved
    if segment.action > SHIPPING:
        return -moved if segment.action >= SHIP_GIVE else moved
    return -moved if is_outflow(segment) else 0


@inner
def reset_tally(problem: ProblemData, plan: Trips, vehicle_type: TypeData) -> None:
    if not extended_constraints(problem):
        return
    tally = plan.tally
    overwrite(tally.held, vehicle_type.held)
    overwrite(tally.inbound, vehicle_type.inbound)
    tally.keeps_inbound = vehicle_type.inbound.parcels > 0
    if has_shipments(problem) and plan.pooled[vehicle_type.number].step == plan.journal.step:
        tally.held.parcels -= plan.pooled[vehicle_type.number].parcels


@inner
def _add_up_trip(problem: ProblemData, plan: Trips, source: int) -> None:
    """Sum the trip's outbound cargo, and find how far its load rises above the initial load."""
    tally = plan.tally
    clear(problem, tally.outbound)
    for unit in range(units(problem)):
        tally.level[unit] = tally.peak_rise[unit] = 0
    number = source
    while number != NONE:
        segment = plan.segments[number]
        add(problem, tally.outbound, segment.delivered)
        if is_outflow(segment):
            add(problem, tally.outbound, segment.moved)
        for unit in range(units(problem) if has_inbound(problem) else 0):
            level = tally.level[unit]
            if segment.action == GIVE:
                level += plan.segments[segment.taker].returned.amounts[unit]
            tally.peak_rise[unit] = max(tally.peak_rise[unit], level)
            level -= segment.moved.amounts[unit] if is_outflow(segment) else 0
            tally.peak_rise[unit] = max(tally.peak_rise[unit], level + segment.peak_rise[unit])
            tally.level[unit] = level + load_change(segment, unit)
        number = NONE if ends_trip(plan, segment) else segment.next


@inner
def _update_source(problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int) -> int:
    """Choose the source's depot, and what is unloaded there. Returns its hard violations."""
    tally, source = plan.tally, plan.segments[number]
    is_first = plan.segments[source.previous].action == START
    returns, hard_violations = source.action == TAKE and not tally.keeps_inbound, 0
    if source.action == LOAD:
        depot, place = _choose_depot(problem, plan, vehicle_type, source)
        if (depot, place) != (source.depot, source.place):
            edit(plan, number)
            source.depot, source.place, source.target = depot, place, STALE
        if depot == NONE:
            breaks_first = source.first == END and plan.segments[source.next].action == BREAK
            breaks_first &= not (
                lists_breaks(problem, vehicle_type) and vehicle_type.base_place != NONE
            )
            needs_depot = tally.outbound.parcels > 0 or not is_first or breaks_first
            hard_violations += 1 if needs_depot else 0
        elif depot == vehicle_type.stock:
            hard_violations += 0 if is_first else 1
            add_amounts(problem, tally.held, tally.outbound, -1)
        else:
            returns = depot_accepts(problem, tally.inbound, depot)
            hard_violations += 1 if lacks_depot(problem) and depot == 0 and not is_first else 0
    returns |= has_hubs(problem) and unloads_at_hub(problem, source)
    returned = tally.inbound if returns else problem.no_cargo
    if not same(problem, source.returned, returned):
        overwrite(edit(plan, number).returned, returned)
        if source.action == TAKE:
            mark_dirty(plan, plan.segments[source.lots[0].supplier].vehicle)
    if returns:
        clear(problem, tally.inbound)
        tally.keeps_inbound = False
    is_idle = tally.outbound.parcels == 0 and source.returned.parcels == 0
    return hard_violations + (1 if is_idle and not (is_first and source.action == LOAD) else 0)


@inner
def _carry_to_trip_end(problem: ProblemData, plan: Trips, source: int) -> None:
    """Advance the tally of inbound and held items to the end of the trip."""
    tally, number = plan.tally, source
    while number != NONE:
        segment = plan.segments[number]
        add(problem, tally.inbound, segment.picked)
        add_amounts(problem, tally.held, segment.held, -1)
        if segment.action == GIVE and plan.segments[segment.taker].returned.parcels > 0:
            add(problem, tally.inbound, plan.segments[segment.taker].returned)
            tally.keeps_inbound = True
        number = NONE if ends_trip(plan, segment) else segment.next
    if not same(problem, plan.segments[source].inbound, tally.inbound):
        overwrite(edit(plan, source).inbound, tally.inbound)


@inner
def _has_moved_transfer(problem: ProblemData, plan: Trips, number: int) -> bool:
    """Whether the vehicle got any of this trip's items at another place in the earlier plan."""
    source = plan.segments[number]
    if not problem.parameters.trips.prices_whole_trips:
        first = problem.jobs[source.first]
        return source.first != END and first.previous_transfer not in (NONE, source.place)
    while number != NONE:
        segment = plan.segments[number]
        if segment.previous_transfer not in (NONE, source.place):
            return True
        number = NONE if ends_trip(plan, segment) else segment.next
    return False


@inner
def update_trip_load(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int
) -> float:
    """Add the trip to its route's totals. Returns the share of the capacity that it uses."""
    tally, source = plan.tally, plan.segments[number]
    start = plan.segments[source.vehicle]
    _add_up_trip(problem, plan, number)
    if chooses_depots(problem):
        start.hard_violations += _update_source(problem, plan, vehicle_type, number)
    if not same(problem, source.moved, tally.outbound):
        overwrite(edit(plan, number).moved, tally.outbound)
    if source.action != LOAD:
        update_suppliers(problem, plan, number)
    if extended_constraints(problem) and problem.change_price > 0:
        # Moving a meeting has a price, because the drivers have already been told its place.
        start.soft_cost += problem.change_price if _has_moved_transfer(problem, plan, number) else 0
    start.trips += 1
    start.loadings += 1 if is_loading(vehicle_type, source) else 0
    share = 0.0
    for unit in range(units(problem)):
        start_load = tally.outbound.amounts[unit] + tally.held.amounts[unit]
        start_load += tally.inbound.amounts[unit]
        peak_load, capacity = start_load + tally.peak_rise[unit], vehicle_type.capacities[unit]
        if (source.start_load[unit], source.peak_load[unit]) != (start_load, peak_load):
            edit(plan, number)
            source.start_load[unit], source.peak_load[unit] = start_load, peak_load
        start.overload += max(0, peak_load - capacity)
        share = max(share, peak_load / max(1, capacity))
    if has_inbound(problem):
        _carry_to_trip_end(problem, plan, number)
    return share


@inner
def is_loading(vehicle_type: TypeData, source: TripSegment) -> bool:
    """Whether the source counts towards the type's limit on loadings."""
    is_stock = source.action == LOAD and source.depot == vehicle_type.stock
    return source.moved.parcels > 0 and not is_stock


@inner
def needs_final_unload(problem: ProblemData, plan: Trips) -> bool:
    """Whether the vehicle must unload after its last trip. `tally.inbound` then says where."""
    tally = plan.tally
    add_restrictions(tally.inbound, problem.any_depot_cargo)
    return tally.inbound.parcels + tally.held.parcels > 0


@inner
def insertion_overload(
    problem: ProblemData, plan: Trips, cargo: Cargo, is_inbound: bool, number: int, after: int
) -> int:
    """The exact overload that a cargo would add after item `after` of a segment.

    A delivery adds to the load before it on its trip, and a pick-up to the load after it.
    """
    source = plan.segments[plan.segments[number].trip]
    type_index = plan.segments[source.vehicle].type_index
    overload = 0
    for unit in range(units(problem)):
        level = peak_load = source.start_load[unit]
        walker, has_passed = source.trip, False
        while walker != NONE:
            segment, other = plan.segments[walker], END
            level += action_load_change(plan, segment, unit)
            if is_outflow(segment):
                peak_load = max(peak_load, level + segment.moved.amounts[unit])
            while True:
                peak_load = max(peak_load, level)
                if walker == number and other == after:
                    has_passed = True
                    if not is_inbound:
                        break
                    peak_load = level
                other = segment.first if other == END else plan.nodes[other].next
                if other == END:
                    break
                level += stop_load_change(problem, other, unit)
            is_done = has_passed and not is_inbound
            walker = NONE if is_done or ends_trip(plan, segment) else segment.next
        capacity = problem.types[type_index].capacities[unit]
        overload += max(0, peak_load + cargo.amounts[unit] - max(capacity, source.peak_load[unit]))
    return overload


@inner
def evaluate_items(problem: ProblemData, plan: Trips, number: int, type_index: int) -> None:
    """Recompute the sums over the segment's items, and their prefix timings."""
    segment, vehicle_type = plan.segments[number], problem.types[type_index]
    segment.parked = segment.last
    if has_walking(problem):
        evaluate_loops(problem, plan, segment, vehicle_type)
    timing = unconstrained()
    length = cost = work = load = parcels = ready = incompatible = 0
    place = item = segment.first
    while item != END:
        stop = problem.places[item]
        step = planned_step(problem, plan, vehicle_type, item)
        times = plan.item_timings[item]
        if times.origin != place or times.type_index != type_index:
            times.origin, times.type_index = place, type_index
            times.seconds, times.cost = leg(problem, vehicle_type, place, item)
        seconds, drive_cost = times.seconds, times.cost
        timing = merge(timing, seconds, step)
        write(times.prefix, timing)
        length += 1
        cost += drive_cost
        work += seconds + step.duration
        load += stop.load
        parcels += stop.parcels
        ready = max(ready, stop.ready)
        incompatible += 0 if may_serve(problem, type_index, item) else 1
        place, item = item, plan.nodes[item].next
    write(segment.items_timing, timing)
    segment.length, segment.items_cost, segment.items_work = length, cost, work
    segment.incompatible, segment.evaluated_for = incompatible, type_index
    if extended_constraints(problem):
        _sum_item_loads(problem, plan, segment, type_index)
    else:
        cargo = segment.delivered
        cargo.amounts[0], cargo.parcels, cargo.ready = load, parcels, ready
    plan.timed[number] = TIMED_FORWARD


@inner
def evaluate_items_if_stale(
    problem: ProblemData, plan: Trips, number: int, type_index: int
) -> None:
    if plan.segments[number].evaluated_for != type_index:
        edit(plan, number).target = STALE
        evaluate_items(problem, plan, number, type_index)
