"""How the plan holds a shipment, and how it is removed again.

A shipment travels in up to three *stages*, each on one vehicle. The first begins at the pick-up and
the last ends at the delivery. All other ends are segments whose action has the flag SHIPPING, and
which any number of shipments may share. The node of the delivery, the *goods*, lists them.

If the pick-up is already executed, the first stage begins with the route of the vehicle that has
the goods on board, or at a segment that fetches them from their stock.

A shipment is planned whole or not at all. Only its goods have a weight, and stand for it in the
pool. The ruin and the moves handle single stops, so the functions here then remove the other parts.
"""

import numpy as np

from subtours.compiled import inlined, inner
from subtours.solver.day.search.cargo import add_amounts, units
from subtours.solver.day.search.edits import edit_items, remove
from subtours.solver.day.search.full_state import STAGES
from subtours.solver.day.search.hubs import hub_of, uses_hub_capacity
from subtours.solver.day.search.kernel_kinds import full_only, full_or
from subtours.solver.day.search.state import (
    SHIP_FETCH,
    SHIPPING,
    START,
    Trips,
    TripSearch,
    mark_dirty,
    partner_of,
)
from subtours.solver.engine.problem import END, NONE, PLACES, ProblemData
from subtours.solver.engine.segments import edit_node
from subtours.solver.engine.state import add_to_pool


@inlined
def transfer_of(plan: Trips, goods: int, end: int) -> int:
    """The segment or NONE. Stage k begins at the end 2k, and ends at the end 2k + 1."""
    return np.int64(plan.nodes[goods].transfers[end]) - 1  # type: ignore[return-value]


@inlined
def position_after(number: int, after: int) -> int:
    """One number for the position after an item or, if that is END, after the segment's action."""
    return PLACES + number if after == END else after


@inner
def attach(problem: ProblemData, plan: Trips, goods: int, end: int, number: int) -> None:
    """Let the segment move the goods."""
    moved, cargo = edit_items(plan, number).moved, problem.jobs[goods].cargo
    add_amounts(problem, moved, cargo, 1)
    moved.ready = max(moved.ready, cargo.ready)
    edit_node(plan, goods).transfers[end] = number + 1  # type: ignore[call-overload]


@inner
def end_at(plan: Trips, goods: int, number: int) -> int:
    """The `end` for which `transfer_of` gives this segment, or NONE."""
    for end in range(2 * STAGES if plan.nodes[goods].is_shipped else 0):
        if transfer_of(plan, goods, end) == number:
            return end
    return NONE


@inner
def move_goods(problem: ProblemData, plan: Trips, number: int, target: int) -> None:
    """Let the segment `target` move all the goods of another one, which then is unused."""
    for goods in range(1, problem.items + 1):
        end = end_at(plan, goods, number)
        if end != NONE:
            add_amounts(problem, edit_items(plan, number).moved, problem.jobs[goods].cargo, -1)
            attach(problem, plan, goods, end, target)


@inner
def _repeats_action(problem: ProblemData, plan: Trips, number: int) -> bool:
    """Whether the vehicle has just done the same with other goods, and could do both at once."""
    segment = plan.segments[number]
    previous = plan.segments[segment.previous]
    is_same = segment.action == previous.action > SHIPPING and segment.place == previous.place
    if not is_same or previous.first != END or segment.depot != previous.depot:
        return False
    hub = hub_of(problem, segment)
    for unit in range(units(problem) if uses_hub_capacity(problem, segment) else 0):
        both = segment.moved.amounts[unit] + previous.moved.amounts[unit]
        if both > problem.hubs[hub].capacities[unit]:
            return False
    return True


@full_or(False)
def merge_repeated_transfers(problem: ProblemData, plan: Trips, vehicle: int) -> bool:
    """Join equal transfers that follow each other. True if that has left any segment unused."""
    number, has_merged = plan.segments[vehicle].previous, False
    while number != vehicle:
        previous = plan.segments[number].previous
        if _repeats_action(problem, plan, number):
            partner, other = partner_of(plan.segments[number]), partner_of(plan.segments[previous])
            is_meeting = partner != NONE
            if not is_meeting or (
                plan.segments[partner].previous == other and _repeats_action(problem, plan, partner)
            ):
                move_goods(problem, plan, number, previous)
                if is_meeting:
                    move_goods(problem, plan, partner, other)
                has_merged = True
        number = previous
    return has_merged


@full_only
def remove_shipment(problem: ProblemData, plan: Trips, goods: int) -> None:
    """Remove what is left of it. The node still lists its transfers, to try them again."""
    for item in (problem.jobs[goods].pickup, goods):
        if item != END and plan.nodes[item].segment != NONE:
            remove(plan, item)
    for end in range(2 * STAGES):
        number = transfer_of(plan, goods, end)
        if number != NONE:
            add_amounts(problem, edit_items(plan, number).moved, problem.jobs[goods].cargo, -1)
    edit_node(plan, goods).is_shipped = False


@inner
def _note_pooled(problem: ProblemData, search: TripSearch, goods: int) -> None:
    """Goods on board will probably be inserted again, so no route takes them to a depot yet."""
    plan, job = search.plan, problem.jobs[goods]
    if job.holder != NONE:
        pooled, step = plan.pooled[job.holder], plan.journal.step
        pooled.parcels = job.cargo.parcels + (pooled.parcels if pooled.step == step else 0)
        pooled.step = search.pooled_in_step[goods] = step


@full_only
def take_from_pool(problem: ProblemData, search: TripSearch, goods: int) -> None:
    """Call this when it is decided whether the goods are inserted, before routes are updated."""
    plan, job = search.plan, problem.jobs[goods]
    if search.pooled_in_step[goods] != plan.journal.step:
        return
    plan.pooled[job.holder].parcels -= job.cargo.parcels
    search.pooled_in_step[goods] = 0
    for number in range(plan.totals.allocated):
        start = plan.segments[number]
        if start.live and start.action == START and start.type_index == job.holder:
            mark_dirty(plan, number)


@full_only
def complete_pool(problem: ProblemData, search: TripSearch) -> None:
    """Remove each shipment that has an end in the pool, and list its goods there once."""
    plan, count = search.plan, search.pool_size
    search.query += 1
    search.pool_size = 0
    for position in range(count):
        item = search.pool[position]
        goods = problem.jobs[item].goods
        if goods != END and plan.nodes[goods].is_shipped:
            remove_shipment(problem, plan, goods)
            _note_pooled(problem, search, goods)
            item = goods
        # A pick-up has no weight, so the ruin may have mistaken it for an optional item.
        if goods in (END, item) and search.tried[item] != search.query:
            search.tried[item] = search.query
            add_to_pool(search, item)


@inner
def _rank_changed_routes(search: TripSearch) -> None:
    """Number the positions of each route that this step has changed, in their order."""
    plan, touched = search.plan, search.plan.journal.saved_segments
    for entry in range(touched.count):
        changed = plan.segments[touched.numbers[entry]]
        if not changed.live or search.listed[changed.vehicle] == search.query:
            continue
        search.listed[changed.vehicle] = search.query
        number, after, rank = plan.segments[changed.vehicle].next, END, 0
        while number != changed.vehicle:
            search.ranks[position_after(number, after)] = rank = rank + 1
            after = plan.segments[number].first if after == END else plan.nodes[after].next
            number = plan.segments[number].next if after == END else number


@inner
def _is_whole(problem: ProblemData, search: TripSearch, goods: int) -> bool:
    """Whether each stage is on one vehicle, in order, and begins where the last one has ended."""
    plan, job = search.plan, problem.jobs[goods]
    place = problem.depots[job.cargo.first_depot].place
    for stage in range(STAGES):
        first, last = transfer_of(plan, goods, 2 * stage), transfer_of(plan, goods, 2 * stage + 1)
        end = plan.segments[plan.nodes[goods].segment if last == NONE else last]
        if first == NONE and job.pickup == END:
            if plan.segments[end.vehicle].type_index != job.holder:
                return False
        else:
            start = plan.segments[plan.nodes[job.pickup].segment if first == NONE else first]
            if start.vehicle != end.vehicle or (first != NONE and start.place != place):
                return False
            if search.listed[end.vehicle] == search.query and (
                search.ranks[job.pickup if first == NONE else PLACES + first]
                > search.ranks[goods if last == NONE else PLACES + last]
            ):
                return False
        if last == NONE:
            break
        place = end.place
    return True


@full_or(False)
def eject_parted(problem: ProblemData, search: TripSearch) -> bool:
    """After a move, put the shipments that it has broken in the pool. False for too many."""
    complete_pool(problem, search)
    search.query += 1
    _rank_changed_routes(search)
    left = problem.parameters.shipments.max_parted
    for goods in range(1, problem.items + 1):
        if search.plan.nodes[goods].is_shipped and not _is_whole(problem, search, goods):
            if left == 0:
                return False
            add_to_pool(search, goods)
            left -= 1
    complete_pool(problem, search)
    return True


@inner
def _add_precedence(plan: Trips, drop: int, fetch: int) -> None:
    """Let a SHIP_FETCH wait for the drop in the next schedule."""
    index = plan.times[fetch].first_drop
    while index != NONE:
        if plan.precedences[index].drop == drop:
            return
        index = plan.precedences[index].next
    precedence = plan.precedences[plan.precedence_count]
    precedence.drop, precedence.next = drop, plan.times[fetch].first_drop
    plan.times[fetch].first_drop = plan.precedence_count
    plan.precedence_count += 1


@full_only
def link_drops(problem: ProblemData, plan: Trips) -> None:
    """Before a schedule, list for each SHIP_FETCH the drops that it waits for."""
    plan.precedence_count = 0
    for number in range(plan.totals.allocated):
        plan.times[number].first_drop = NONE
    for goods in range(1, problem.items + 1):
        for stage in range(1, STAGES if plan.nodes[goods].is_shipped else 0):
            fetch = transfer_of(plan, goods, 2 * stage)
            if fetch != NONE and plan.segments[fetch].action == SHIP_FETCH:
                _add_precedence(plan, transfer_of(plan, goods, 2 * stage - 1), fetch)
