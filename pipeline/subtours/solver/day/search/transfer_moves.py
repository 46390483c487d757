"""Moves that change a transfer of shipments for all that share it.

They need not keep each shipment whole, since those that they break are then inserted again.
"""

from subtours.compiled import inner
from subtours.solver.day.search.edits import (
    cut,
    move_items_to_previous,
    set_action,
    splice,
)
from subtours.solver.day.search.full_state import STAGES
from subtours.solver.day.search.itineraries import meeting_place
from subtours.solver.day.search.kernel_kinds import full_or
from subtours.solver.day.search.shipments import end_at, move_goods, transfer_of
from subtours.solver.day.search.state import (
    SHIP_DROP,
    SHIP_FETCH,
    START,
    TripSearch,
    last_place,
    partner_of,
    stay_end,
)
from subtours.solver.engine.problem import END, NONE, ProblemData, near_drop
from subtours.solver.engine.segments import item_after
from subtours.solver.engine.state import (
    add_to_pool,
    coin_flip,
    randint,
    random_index,
    random_rank,
)

_REORDER, _RELOCATE, _MERGE, _DISSOLVE = range(4)


@inner
def _reorder(problem: ProblemData, search: TripSearch, number: int) -> bool:
    """Move the transfer a few positions along its route."""
    plan, host = search.plan, search.plan.segments[number].previous
    after, forwards = plan.segments[host].last, coin_flip(search)
    move_items_to_previous(plan, number)
    for _ in range(1 + random_rank(search, problem.parameters.shipments.max_shift)):
        segment = plan.segments[host]
        if forwards:
            after = item_after(plan, segment, after)
            host = host if after != END else segment.next
            host = plan.segments[host].next if host == number else host
        elif after != END:
            after = plan.nodes[after].previous
        else:
            host, after = segment.previous, plan.segments[segment.previous].last
        if plan.segments[host].action == START:
            return False
    rest = cut(problem, plan, host, stay_end(plan, plan.segments[host], after))
    splice(plan, number, number, host)
    move_items_to_previous(plan, rest)
    return True


@inner
def _relocate(problem: ProblemData, search: TripSearch, number: int) -> bool:
    """Move a meeting to another place, or all drops and fetches at one place to another."""
    plan, segment = search.plan, search.plan.segments[number]
    old, partner = segment.place, partner_of(segment)
    if partner != NONE:
        near = last_place(plan.segments[segment.previous])
        near = near if coin_flip(search) else segment.first or max(0, segment.target)
        place = meeting_place(problem, search, old if coin_flip(search) else near)
        for side in (number, partner):
            set_action(plan, side, plan.segments[side].action, place)
        return place != old and problem.places[place].can_meet
    if problem.near_drop_count == 0:
        return False
    place = near_drop(problem, old, randint(search, problem.near_drop_count))
    for other in range(plan.totals.allocated):
        visit = plan.segments[other]
        if visit.live and visit.action in (SHIP_DROP, SHIP_FETCH) and visit.place == old:
            set_action(plan, other, visit.action, place)
    return place != old


@inner
def _merge(problem: ProblemData, search: TripSearch, number: int) -> bool:
    """Move the goods of a drop or a fetch to the vehicle's next or last one at the same place."""
    plan, segment, forwards = search.plan, search.plan.segments[number], coin_flip(search)
    other, wanted = number, (segment.action, segment.place)
    while other == number or (plan.segments[other].action, plan.segments[other].place) != wanted:
        other = plan.segments[other].next if forwards else plan.segments[other].previous
        if other == segment.vehicle or segment.action not in (SHIP_DROP, SHIP_FETCH):
            return False
    move_goods(problem, plan, number, other)
    return True


@inner
def _dissolve(problem: ProblemData, search: TripSearch, number: int) -> bool:
    """Put the transfer's shipments in the pool, which may save the detours to it."""
    for goods in range(1, problem.items + 1):
        if end_at(search.plan, goods, number) != NONE:
            add_to_pool(search, goods)
    return search.pool_size <= 1 + randint(search, problem.parameters.trips.max_emptied)


@full_or(False)
def change_transfer(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Change a random transfer of the item's shipment."""
    goods, offset = problem.jobs[item].goods, randint(search, 2 * STAGES)
    for position in range(0 if goods == END else 2 * STAGES):
        number = transfer_of(search.plan, goods, (offset + position) % (2 * STAGES))
        if number == NONE:
            continue
        move = random_index(search, problem.parameters.shipments.move_shares)
        if move == _REORDER:
            return _reorder(problem, search, number)
        if move == _RELOCATE:
            return _relocate(problem, search, number)
        if move == _MERGE:
            return _merge(problem, search, number)
        return move == _DISSOLVE and _dissolve(problem, search, number)
    return False
