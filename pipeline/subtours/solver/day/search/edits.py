"""Edits of the plan: the links from sources to their suppliers, and the lists of segments.

An edit marks the routes that it changes as dirty, and `evaluation.py` updates them later.
"""

from subtours.compiled import inner, overwrite
from subtours.solver.day.search.cargo import (
    add_amounts,
    add_restrictions,
    clear,
    depot_accepts,
    same_amounts,
    same_restrictions,
    units,
)
from subtours.solver.day.search.constraints import chooses_depots, goods_of
from subtours.solver.day.search.state import (
    CUT,
    GIVE,
    PARK,
    STALE,
    START,
    Trips,
    TripSegment,
    ends_trip,
    is_on_foot,
    is_source,
    mark_dirty,
    stay_end,
    stay_start,
)
from subtours.solver.engine.problem import END, NONE, UNLIMITED, Cargo, ProblemData
from subtours.solver.engine.segments import (
    allocate_segment,
    edit,
    edit_node,
    free,
    item_after,
    link,
    move_items,
    reverse_items,
)

# No parcel changes vehicle more often, so a longer chain of suppliers must be a cycle.
MAX_SUPPLY_CHAIN = 64


@inner
def _set_lot_cargo(
    problem: ProblemData, plan: Trips, source: int, which: int, cargo: Cargo
) -> None:
    """Set the cargo of one of the source's lots, and pass the difference on to its supplier."""
    lot = plan.segments[source].lots[which]
    if lot.supplier == NONE or same_amounts(problem, lot.cargo, cargo):
        return
    edit(plan, source)
    outflow = edit(plan, lot.supplier)
    add_amounts(problem, outflow.moved, cargo, 1)
    add_amounts(problem, outflow.moved, lot.cargo, -1)
    # The supplier is updated only when the step ends, but the next insertion needs its load now.
    if is_source(plan.segments[outflow.trip]):
        peak_load = edit(plan, outflow.trip).peak_load
        for unit in range(units(problem)):
            peak_load[unit] += cargo.amounts[unit] - lot.cargo.amounts[unit]
    overwrite(lot.cargo, cargo)
    mark_dirty(plan, outflow.vehicle)


@inner
def set_supplier(problem: ProblemData, plan: Trips, source: int, which: int, supplier: int) -> None:
    """Link a lot to `supplier`, which may be NONE. The amounts follow when the route is updated."""
    lot = edit(plan, source).lots[which]
    if lot.supplier != NONE:
        _set_lot_cargo(problem, plan, source, which, problem.no_cargo)
        old = edit(plan, lot.supplier)
        old.users -= 1
        mark_dirty(plan, old.vehicle)
    lot.supplier = supplier
    if supplier != NONE:
        new = edit(plan, supplier)
        new.users += 1
        new.taker = source
        mark_dirty(plan, new.vehicle)


@inner
def clear_suppliers(problem: ProblemData, plan: Trips, source: int) -> None:
    for which in range(2):
        set_supplier(problem, plan, source, which, NONE)


@inner
def _sum_second_lot(problem: ProblemData, plan: Trips, source: int, cargo: Cargo) -> None:
    supplier = plan.segments[source].lots[1].supplier
    number = source
    while number != NONE:
        segment = plan.segments[number]
        item = segment.first
        while item != END:
            is_in_lot = plan.nodes[item].drop == supplier
            if is_in_lot and needs_supply(problem, segment.evaluated_for, item):
                add_amounts(problem, cargo, problem.jobs[item].cargo, 1)
            item = plan.nodes[item].next
        number = NONE if ends_trip(plan, segment) else segment.next


@inner
def needs_supply(problem: ProblemData, type_index: int, item: int) -> bool:
    job = problem.jobs[item]
    return not job.is_inbound and job.holder != type_index and goods_of(problem, item) == END


@inner
def _propagate_restrictions(problem: ProblemData, plan: Trips, supplier: int) -> None:
    """Restrict an outflow to the depots and the ready time that its users' items allow."""
    outflow, cargo = plan.segments[supplier], plan.tally.lots[0]
    clear(problem, cargo)
    low, high = (outflow.taker, outflow.taker + 1)
    if outflow.action != GIVE:
        low, high = 0, plan.totals.allocated
    for number in range(low, high):
        user = plan.segments[number]
        if user.live and supplier in (user.lots[0].supplier, user.lots[1].supplier):
            add_restrictions(cargo, user.moved)
    if not same_restrictions(cargo, outflow.moved):
        add_amounts(problem, cargo, outflow.moved, 1)
        overwrite(edit(plan, supplier).moved, cargo)
        mark_dirty(plan, outflow.vehicle)


@inner
def update_suppliers(problem: ProblemData, plan: Trips, source: int) -> None:
    """Update the suppliers' cargo to what the source's trip now needs."""
    segment, first, second = plan.segments[source], plan.tally.lots[0], plan.tally.lots[1]
    overwrite(first, segment.moved)
    if segment.lots[1].supplier != NONE:
        clear(problem, second)
        _sum_second_lot(problem, plan, source, second)
        if 0 < second.parcels < first.parcels:
            add_amounts(problem, first, second, -1)
        else:
            if second.parcels > 0:
                set_supplier(problem, plan, source, 0, segment.lots[1].supplier)
            set_supplier(problem, plan, source, 1, NONE)
    for which in range(2):
        _set_lot_cargo(problem, plan, source, which, plan.tally.lots[which])
    for which in range(2 if problem.has_ready or chooses_depots(problem) else 0):
        if segment.lots[which].supplier != NONE:
            _propagate_restrictions(problem, plan, segment.lots[which].supplier)


@inner
def added_overload(problem: ProblemData, plan: Trips, source: TripSegment, cargo: Cargo) -> int:
    """The additional overload of the trip, if the cargo is added to its peak load."""
    vehicle_type, overload = problem.types[plan.segments[source.vehicle].type_index], 0
    for unit in range(units(problem)):
        amount = cargo.amounts[unit]
        excess = source.peak_load[unit] + amount - vehicle_type.capacities[unit]
        overload += min(amount, max(0, excess))
    return overload


@inner
def upstream_overload(problem: ProblemData, plan: Trips, number: int, cargo: Cargo) -> int:
    """The additional overload of the segment's trip and its suppliers. NONE for a wrong depot."""
    overload = 0
    for _ in range(MAX_SUPPLY_CHAIN):
        source = plan.segments[plan.segments[number].trip]
        number = source.lots[0].supplier
        if number == NONE and chooses_depots(problem):
            if source.depot == NONE or not depot_accepts(problem, cargo, source.depot):
                return NONE
            if problem.depots[source.depot].owner != NONE:
                break  # The cargo is on board in any case.
        overload += added_overload(problem, plan, source, cargo)
        if number == NONE:
            break
    return overload


@inner
def upstream_handovers(problem: ProblemData, plan: Trips, number: int, excluded: int) -> int:
    """How often the segment's parcels have changed vehicle.

    The result is MAX_SUPPLY_CHAIN if they pass through the trip `excluded`.
    """
    for handovers in range(MAX_SUPPLY_CHAIN):
        trip = plan.segments[number].trip
        if trip == excluded:
            break
        number = plan.segments[trip].lots[0].supplier
        if number == NONE:
            return handovers + problem.depots[max(0, plan.segments[trip].depot)].handovers
    return MAX_SUPPLY_CHAIN


@inner
def _new_segment(problem: ProblemData, plan: Trips) -> int:
    """Allocate a CUT that belongs to no route yet."""
    number = allocate_segment(plan)
    segment = plan.segments[number]
    segment.action, segment.place = CUT, NONE
    segment.previous = segment.next = segment.vehicle = segment.trip = number
    segment.evaluated_for = segment.target = STALE
    segment.users = segment.depot = 0
    segment.parked = END
    segment.is_closing = segment.skips_unload = False
    for cargo in (segment.delivered, segment.moved, segment.returned, segment.inbound):
        overwrite(cargo, problem.no_cargo)
    for which in range(2):
        segment.lots[which].supplier = NONE
        overwrite(segment.lots[which].cargo, problem.no_cargo)
    reset_partner_window(plan, number)
    return number


@inner
def reset_partner_window(plan: Trips, number: int) -> None:
    plan.times[number].opens, plan.times[number].closes = -UNLIMITED, UNLIMITED
    plan.times[number].allowance = 0


@inner
def has_spare_vehicle(problem: ProblemData, plan: Trips, type_index: int) -> bool:
    """A vehicle that is being emptied must not simply be replaced by another of its type."""
    is_drained = plan.drain_price > 0 and plan.segments[plan.drained].type_index == type_index
    return int(plan.totals.used[type_index]) < problem.types[type_index].count and not is_drained


@inner
def new_vehicle(problem: ProblemData, plan: Trips, type_index: int) -> int:
    vehicle = _new_segment(problem, plan)
    start = plan.segments[vehicle]
    start.action, start.type_index, start.counted = START, type_index, NONE
    start.last_depot = NONE
    mark_dirty(plan, vehicle)
    return vehicle


@inner
def edit_items(plan: Trips, number: int) -> TripSegment:
    """Return the segment for a change to its items, and mark its sums as stale."""
    segment = edit(plan, number)
    segment.evaluated_for = STALE
    mark_dirty(plan, segment.vehicle)
    return segment


@inner
def set_action(plan: Trips, number: int, action: int, place: int) -> None:
    segment = edit(plan, number)
    segment.action, segment.place, segment.target = action, place, STALE
    mark_dirty(plan, segment.vehicle)


@inner
def splice(plan: Trips, first: int, last: int, after: int) -> None:
    """Move the segments `first` to `last` to after segment `after`, which is not among them."""
    head, tail = edit(plan, first), edit(plan, last)
    mark_dirty(plan, head.vehicle)
    edit(plan, head.previous).next = tail.next
    edit(plan, tail.next).previous = head.previous
    anchor = edit(plan, after)
    head.previous, tail.next = after, anchor.next
    edit(plan, anchor.next).previous = last
    anchor.next = first
    mark_dirty(plan, anchor.vehicle)
    number = after
    while number != last:
        number = plan.segments[number].next
        edit(plan, number).vehicle = anchor.vehicle


@inner
def exchange(plan: Trips, first: int, last: int, other_first: int, other_last: int) -> None:
    """Swap two runs of segments that do not overlap."""
    before = plan.segments[first].previous
    if before != other_last:
        splice(plan, first, last, other_last)
    else:
        before = last
    splice(plan, other_first, other_last, before)


@inner
def cut(problem: ProblemData, plan: Trips, number: int, after: int) -> int:
    """Split the segment after item `after`. Returns a new CUT with the items that follow."""
    rest = _new_segment(problem, plan)
    splice(plan, rest, rest, number)
    plan.segments[rest].trip = plan.segments[number].trip
    if after != plan.segments[number].last:
        move_items(plan, number, after, rest)
        edit_items(plan, number)
    return rest


@inner
def park_at_first(plan: Trips, number: int) -> None:
    """Park at the segment's first stop, so that no loop starts from the action's place."""
    first = plan.segments[number].first
    if is_on_foot(plan, first):
        edit_items(plan, number)
        edit_node(plan, first).mode = PARK


@inner
def reverse_stays(plan: Trips, number: int, first: int, last: int) -> None:
    """Reverse the order of the stays from `first` to `last`. Each keeps the order of its stops."""
    segment = edit_items(plan, number)
    before, behind, item = plan.nodes[first].previous, plan.nodes[last].next, first
    while item != behind:
        end = stay_end(plan, segment, item)
        last, following = item, plan.nodes[end].next
        if end != item:
            reverse_items(plan, number, item, end)
        item = following
    reverse_items(plan, number, item_after(plan, segment, before), last)


@inner
def move_items_to_previous(plan: Trips, number: int) -> None:
    """Move the segment's items to the end of the previous segment."""
    segment = plan.segments[number]
    if segment.first != END:
        previous = plan.segments[segment.previous]
        if segment.place not in (NONE, stay_start(plan, previous.last) or previous.place):
            park_at_first(plan, number)
        edit_items(plan, segment.previous)
        edit_items(plan, number)
        move_items(plan, number, END, segment.previous)


@inner
def remove_action(problem: ProblemData, plan: Trips, number: int) -> None:
    """Remove the segment but keep its items in the route. An outflow must have no users."""
    clear_suppliers(problem, plan, number)
    move_items_to_previous(plan, number)
    segment = plan.segments[number]
    edit(plan, segment.previous).next = segment.next
    edit(plan, segment.next).previous = segment.previous
    free(plan, number)


@inner
def remove(plan: Trips, item: int) -> None:
    """If the item begins a stay or a loop, the next stop of that now begins it."""
    node = edit_node(plan, item)
    segment = edit_items(plan, node.segment)
    link(plan, segment, node.previous, node.next)
    if plan.nodes[node.next].mode > node.mode:
        edit_node(plan, node.next).mode = node.mode
    segment.length -= 1
    node.segment = NONE
