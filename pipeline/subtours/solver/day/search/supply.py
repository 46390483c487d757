"""Ties sources to the outflows that supply them, and keeps their amounts equal."""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import (
    add_amounts,
    add_terms,
    clear,
    same_amounts,
    same_terms,
    suits,
)
from subtours.solver.day.search.further_rules import chooses_depots, units
from subtours.solver.day.search.segments import (
    GIVE,
    Trips,
    TripSegment,
    ends_trip,
    is_source,
    unsettle,
)
from subtours.solver.engine.problem import END, NONE, Cargo, ProblemData
from subtours.solver.engine.records import overwrite
from subtours.solver.engine.segments import edit

# No parcel changes hands more often, so a longer chain of supply is a circle.
LONGEST_CHAIN = 64


@inner
def _book(problem: ProblemData, plan: Trips, source: int, which: int, cargo: Cargo) -> None:
    lot = plan.segments[source].lots[which]
    if lot.supplier == NONE or same_amounts(problem, lot.cargo, cargo):
        return
    edit(plan, source)
    outflow = edit(plan, lot.supplier)
    add_amounts(problem, outflow.moved, cargo, 1)
    add_amounts(problem, outflow.moved, lot.cargo, -1)
    # Its vehicle is settled only when the step ends, but the next item must see the room left.
    if is_source(plan.segments[outflow.trip]):
        fullest = edit(plan, outflow.trip).fullest
        for unit in range(units(problem)):
            fullest[unit] += cargo.amounts[unit] - lot.cargo.amounts[unit]
    overwrite(lot.cargo, cargo)
    unsettle(plan, outflow.vehicle)


@inner
def set_supplier(problem: ProblemData, plan: Trips, source: int, which: int, supplier: int) -> None:
    """The amounts follow when the source's vehicle is settled. `supplier` may be NONE."""
    lot = edit(plan, source).lots[which]
    if lot.supplier != NONE:
        _book(problem, plan, source, which, problem.nothing)
        old = edit(plan, lot.supplier)
        old.users -= 1
        unsettle(plan, old.vehicle)
    lot.supplier = supplier
    if supplier != NONE:
        new = edit(plan, supplier)
        new.users += 1
        new.taker = source
        unsettle(plan, new.vehicle)


@inner
def cut_off(problem: ProblemData, plan: Trips, source: int) -> None:
    for which in range(2):
        set_supplier(problem, plan, source, which, NONE)


@inner
def _weigh_second_lot(problem: ProblemData, plan: Trips, source: int, cargo: Cargo) -> None:
    supplier = plan.segments[source].lots[1].supplier
    number = source
    while number != NONE:
        segment = plan.segments[number]
        item = segment.first
        while item != END:
            if plan.nodes[item].drop == supplier and needs_supply(
                problem, segment.measured_for, item
            ):
                add_amounts(problem, cargo, problem.doors[item].cargo, 1)
            item = plan.nodes[item].next
        number = NONE if ends_trip(plan, segment) else segment.next


@inner
def needs_supply(problem: ProblemData, type_index: int, item: int) -> bool:
    door = problem.doors[item]
    return not door.is_inbound and door.holder != type_index


@inner
def _pass_terms_on(problem: ProblemData, plan: Trips, supplier: int) -> None:
    """Where and when the items of an outflow can be loaded."""
    outflow, cargo = plan.segments[supplier], plan.tally.lots[0]
    clear(problem, cargo)
    low, high = (outflow.taker, outflow.taker + 1)
    if outflow.action != GIVE:
        low, high = 0, plan.totals.allocated
    for number in range(low, high):
        user = plan.segments[number]
        if user.live and supplier in (user.lots[0].supplier, user.lots[1].supplier):
            add_terms(cargo, user.moved)
    if not same_terms(cargo, outflow.moved):
        add_amounts(problem, cargo, outflow.moved, 1)
        overwrite(edit(plan, supplier).moved, cargo)
        unsettle(plan, outflow.vehicle)


@inner
def order_supply(problem: ProblemData, plan: Trips, source: int) -> None:
    """Have the suppliers bring what the source's trip now needs."""
    segment, first, second = plan.segments[source], plan.tally.lots[0], plan.tally.lots[1]
    overwrite(first, segment.moved)
    if segment.lots[1].supplier != NONE:
        clear(problem, second)
        _weigh_second_lot(problem, plan, source, second)
        if 0 < second.parcels < first.parcels:
            add_amounts(problem, first, second, -1)
        else:
            if second.parcels > 0:
                set_supplier(problem, plan, source, 0, segment.lots[1].supplier)
            set_supplier(problem, plan, source, 1, NONE)
    for which in range(2):
        _book(problem, plan, source, which, plan.tally.lots[which])
    for which in range(2 if problem.has_ready or chooses_depots(problem) else 0):
        if segment.lots[which].supplier != NONE:
            _pass_terms_on(problem, plan, segment.lots[which].supplier)


@inner
def overload_of(problem: ProblemData, plan: Trips, source: TripSegment, cargo: Cargo) -> int:
    """What the trip would newly carry beyond capacity, if it had the cargo when it is fullest."""
    vehicle_type, overload = problem.types[plan.segments[source.vehicle].type_index], 0
    for unit in range(units(problem)):
        amount = cargo.amounts[unit]
        overload += min(
            amount, max(0, source.fullest[unit] + amount - vehicle_type.capacities[unit])
        )
    return overload


@inner
def overload_above(problem: ProblemData, plan: Trips, number: int, cargo: Cargo) -> int:
    """The same for the segment's trip and all that supply it. NONE if it cannot come that way."""
    overload = 0
    for _ in range(LONGEST_CHAIN):
        source = plan.segments[plan.segments[number].trip]
        number = source.lots[0].supplier
        if number == NONE and chooses_depots(problem):
            if source.depot == NONE or not suits(problem, cargo, source.depot):
                return NONE
            if problem.depots[source.depot].owner != NONE:
                break  # It is on board in any case.
        overload += overload_of(problem, plan, source, cargo)
        if number == NONE:
            break
    return overload


@inner
def changes_above(problem: ProblemData, plan: Trips, number: int, barred: int) -> int:
    """How often the segment's parcels have changed vehicle, unless they come from trip `barred`."""
    for changes in range(LONGEST_CHAIN):
        trip = plan.segments[number].trip
        if trip == barred:
            break
        number = plan.segments[trip].lots[0].supplier
        if number == NONE:
            return changes + problem.depots[max(0, plan.segments[trip].depot)].changes
    return LONGEST_CHAIN
