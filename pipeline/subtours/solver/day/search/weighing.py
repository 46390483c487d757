"""What a vehicle has on board along its day, and what it therefore loads and unloads.

Outbound items come aboard at their trip's source, unless the vehicle has held them from the start.
Inbound items leave it at the next depot that takes them. If it meets a supplier before, it hands
them back there, unless some have changed hands already. What is left at the end goes to a depot.
"""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import add, add_amounts, add_terms, clear, same, suits
from subtours.solver.day.search.depots import choose_depot
from subtours.solver.day.search.further_rules import (
    chooses_depots,
    further_rules,
    has_inbound,
    units,
)
from subtours.solver.day.search.rules import door_price, metres
from subtours.solver.day.search.segments import (
    BREAK,
    GIVE,
    LOAD,
    STALE,
    START,
    TAKE,
    Trips,
    TripSegment,
    ends_trip,
    is_outflow,
    unsettle,
)
from subtours.solver.day.search.supply import order_supply
from subtours.solver.engine.problem import END, NONE, ProblemData, TypeData
from subtours.solver.engine.records import overwrite
from subtours.solver.engine.segments import edit


@inner
def weigh_items(problem: ProblemData, plan: Trips, segment: TripSegment, type_index: int) -> None:
    """For a day with more rules on items than a load and a time at which they are ready."""
    vehicle_type = problem.types[type_index]
    clear(problem, segment.delivered)
    clear(problem, segment.picked)
    clear(problem, segment.held)
    for unit in range(units(problem)):
        segment.peak[unit] = 0
    segment.items_wishes = segment.items_metres = 0
    place = item = segment.first
    while item != END:
        door = problem.doors[item]
        if door.is_inbound:
            add(problem, segment.picked, door.cargo)
            for unit in range(units(problem)):
                segment.peak[unit] = max(segment.peak[unit], _rise(segment, unit))
        else:
            add(
                problem,
                segment.held if door.holder == type_index else segment.delivered,
                door.cargo,
            )
        segment.items_wishes += door_price(problem, type_index, item)
        segment.items_metres += metres(problem, vehicle_type, place, item)
        place, item = item, plan.nodes[item].next


@inner
def _rise(segment: TripSegment, unit: int) -> int:
    """By how much the segment's doors change the load."""
    left = segment.delivered.amounts[unit] + segment.held.amounts[unit]
    return segment.picked.amounts[unit] - left


@inner
def begin_day(problem: ProblemData, plan: Trips, vehicle_type: TypeData) -> None:
    if not further_rules(problem):
        return
    tally = plan.tally
    overwrite(tally.held, vehicle_type.held)
    overwrite(tally.inbound, vehicle_type.inbound)
    tally.keeps_inbound = vehicle_type.inbound.parcels > 0


@inner
def _add_up_trip(problem: ProblemData, plan: Trips, source: int) -> None:
    """Its outbound cargo, and the most by which its load rises above that at its start."""
    tally = plan.tally
    clear(problem, tally.outbound)
    for unit in range(units(problem)):
        tally.level[unit] = tally.peak[unit] = 0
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
            tally.peak[unit] = max(tally.peak[unit], level)
            level -= segment.moved.amounts[unit] if is_outflow(segment) else 0
            tally.peak[unit] = max(tally.peak[unit], level + segment.peak[unit])
            tally.level[unit] = level + _rise(segment, unit)
        number = NONE if ends_trip(plan, segment) else segment.next


@inner
def _settle_source(problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int) -> int:
    """Choose its depot, and what leaves the vehicle there. Returns how many faults it has."""
    tally, source = plan.tally, plan.segments[number]
    is_first = plan.segments[source.previous].action == START
    returns, faults = source.action == TAKE and not tally.keeps_inbound, 0
    if source.action == LOAD:
        depot, place = choose_depot(problem, plan, vehicle_type, source)
        if (depot, place) != (source.depot, source.place):
            edit(plan, number)
            source.depot, source.place, source.target = depot, place, STALE
        if depot == NONE:
            rests_first = source.first == END and plan.segments[source.next].action == BREAK
            faults += 1 if tally.outbound.parcels > 0 or not is_first or rests_first else 0
        elif depot == vehicle_type.stock:
            faults += 0 if is_first else 1
            add_amounts(problem, tally.held, tally.outbound, -1)
        else:
            returns = suits(problem, tally.inbound, depot)
    returned = tally.inbound if returns else problem.nothing
    if not same(problem, source.returned, returned):
        overwrite(edit(plan, number).returned, returned)
        if source.action == TAKE:
            unsettle(plan, plan.segments[source.lots[0].supplier].vehicle)
    if returns:
        clear(problem, tally.inbound)
        tally.keeps_inbound = False
    is_idle = tally.outbound.parcels == 0 and source.returned.parcels == 0
    return faults + (1 if is_idle and not (is_first and source.action == LOAD) else 0)


@inner
def _collect(problem: ProblemData, plan: Trips, source: int) -> None:
    """Carry on to the end of the trip with what is inbound or held."""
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
def weigh_trip(problem: ProblemData, plan: Trips, vehicle_type: TypeData, number: int) -> float:
    """Add the trip to its vehicle's figures. Returns the share of the capacity that it uses."""
    tally, source = plan.tally, plan.segments[number]
    start = plan.segments[source.vehicle]
    _add_up_trip(problem, plan, number)
    if chooses_depots(problem):
        start.faults += _settle_source(problem, plan, vehicle_type, number)
    if not same(problem, source.moved, tally.outbound):
        overwrite(edit(plan, number).moved, tally.outbound)
    if source.action != LOAD:
        order_supply(problem, plan, number)
    if further_rules(problem) and source.first != END:
        # Drivers have been told where they meet.
        is_moved = problem.doors[source.first].usual_transfer not in (NONE, source.place)
        start.wishes += problem.change_price if is_moved else 0
    start.trips += 1
    start.loadings += 1 if is_loading(vehicle_type, source) else 0
    share = 0.0
    for unit in range(units(problem)):
        aboard = tally.outbound.amounts[unit] + tally.held.amounts[unit]
        aboard += tally.inbound.amounts[unit]
        fullest, capacity = aboard + tally.peak[unit], vehicle_type.capacities[unit]
        if (source.aboard[unit], source.fullest[unit]) != (aboard, fullest):
            edit(plan, number)
            source.aboard[unit], source.fullest[unit] = aboard, fullest
        start.overload += max(0, fullest - capacity)
        share = max(share, fullest / max(1, capacity))
    if has_inbound(problem):
        _collect(problem, plan, number)
    return share


@inner
def is_loading(vehicle_type: TypeData, source: TripSegment) -> bool:
    """Whether outbound items come aboard there."""
    is_stock = source.action == LOAD and source.depot == vehicle_type.stock
    return source.moved.parcels > 0 and not is_stock


@inner
def left_at_the_end(problem: ProblemData, plan: Trips) -> bool:
    """Whether the vehicle must unload after its last trip. `tally.inbound` then says where."""
    tally = plan.tally
    add_terms(tally.inbound, problem.anything)
    return tally.inbound.parcels + tally.held.parcels > 0


@inner
def fullest_beside(problem: ProblemData, plan: Trips, item: int, number: int, after: int) -> int:
    """The overload that an item would add behind item `after` of a segment, to the parcel.

    A delivery adds to the load before it on its trip, and a pick-up to the load after it.
    """
    source = plan.segments[plan.segments[number].trip]
    type_index = plan.segments[source.vehicle].type_index
    cargo, overload = problem.doors[item].cargo, 0
    for unit in range(units(problem)):
        level = fullest = source.aboard[unit]
        walker, has_passed = source.trip, False
        while walker != NONE:
            segment, other = plan.segments[walker], END
            if segment.action == GIVE:
                level += plan.segments[segment.taker].returned.amounts[unit]
            fullest = max(fullest, level)
            level -= segment.moved.amounts[unit] if is_outflow(segment) else 0
            while True:
                fullest = max(fullest, level)
                if walker == number and other == after:
                    has_passed = True
                    if not problem.doors[item].is_inbound:
                        break
                    fullest = level
                other = segment.first if other == END else plan.nodes[other].next
                if other == END:
                    break
                door = problem.doors[other]
                level += door.cargo.amounts[unit] * (1 if door.is_inbound else -1)
            is_done = has_passed and not problem.doors[item].is_inbound
            walker = NONE if is_done or ends_trip(plan, segment) else segment.next
        capacity = problem.types[type_index].capacities[unit]
        overload += max(0, fullest + cargo.amounts[unit] - max(capacity, source.fullest[unit]))
    return overload
