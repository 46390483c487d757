"""Moves meetings and drops: to another place, or to another point in a supplier's day."""

from subtours.compiled import inner
from subtours.solver.day.search.choices import other_item
from subtours.solver.day.search.edits import cut, exchange, hand_items_back, set_action, splice
from subtours.solver.day.search.segments import (
    DROP,
    FETCH,
    GIVE,
    START,
    Trips,
    last_place,
    unsettle,
)
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.supply import set_supplier
from subtours.solver.engine.problem import (
    END,
    NONE,
    ProblemData,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.state import chance, coin, pick


@inner
def _outflow_for(plan: Trips, item: int) -> int:
    """The meeting or drop that the item's vehicle has it from, or NONE."""
    node = plan.nodes[item]
    source = plan.segments[plan.segments[node.segment].trip]
    return source.lots[1 if node.drop == source.lots[1].supplier != NONE else 0].supplier


@inner
def _move_meetings(problem: ProblemData, search: TripSearch, give: int) -> bool:
    """Move a meeting, perhaps with those before or after it at the same place."""
    plan = search.plan
    segment = plan.segments[give]
    old, take = segment.place, plan.segments[segment.taker]
    giver_before = last_place(plan.segments[segment.previous])
    taker_before = last_place(plan.segments[take.previous])
    on_the_way = (
        giver_before,
        segment.first or segment.target,
        taker_before,
        take.first or take.target,
    )
    place = on_the_way[pick(search, len(on_the_way))]
    if place == NONE or chance(search) < problem.parameters.trips.moving_nearby:
        near = old if place == NONE or coin(search) else place
        place = NONE
        if problem.reach > 0:
            place = neighbour(problem, near, int(chance(search) ** 2 * problem.reach))
        if problem.meeting_reach > 0 and (
            place == NONE
            or not problem.places[place].can_meet
            or chance(search) < problem.parameters.trips.moving_to_meeting_point
        ):
            place = near_meeting(problem, near, pick(search, problem.meeting_reach))
    if place in (NONE, old) or not problem.places[place].can_meet:
        return False
    backwards, forwards = coin(search), coin(search)
    while backwards and _meets_at(plan, plan.segments[give].previous, old):
        give = plan.segments[give].previous
    while _meets_at(plan, give, old):
        moved = plan.segments[give]
        set_action(plan, give, GIVE, place)
        set_action(plan, moved.taker, plan.segments[moved.taker].action, place)
        if moved.taker == segment.taker and not forwards:
            break
        give = moved.next
    return True


@inner
def _meets_at(plan: Trips, number: int, place: int) -> bool:
    return plan.segments[number].action == GIVE and plan.segments[number].place == place


@inner
def _move_drops(problem: ProblemData, search: TripSearch, drop: int) -> bool:
    """Move a drop, or all at its place, to another drop point. The fetches follow."""
    plan = search.plan
    old = plan.segments[drop].place
    place = near_drop(problem, old, pick(search, problem.drop_reach))
    if place == old:
        return False
    moves_all = coin(search)
    for number in range(plan.totals.allocated):
        segment = plan.segments[number]
        if not (segment.live and segment.action in (DROP, FETCH) and segment.place == old):
            continue
        first, second = segment.lots[0].supplier, segment.lots[1].supplier
        if not moves_all and drop in (first, second):
            set_supplier(problem, plan, number, 1, NONE)
            unsettle(plan, segment.vehicle)
        if moves_all or drop in (number, first):
            set_action(plan, number, segment.action, place)
    return True


@inner
def move_transfer(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Move the meeting or the drop that supplies the item to another place."""
    outflow = _outflow_for(search.plan, item)
    if outflow == NONE:
        return False
    if search.plan.segments[outflow].action == GIVE:
        return _move_meetings(problem, search, outflow)
    return _move_drops(problem, search, outflow)


@inner
def reorder_outflow(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Do an outflow a little sooner or later, or next to another one, on whichever vehicle."""
    plan, own = search.plan, problem.parameters.trips
    outflow = _outflow_for(plan, item)
    if outflow == NONE:
        return False
    other = _outflow_for(plan, other_item(problem, search, item))
    if other in (NONE, outflow) or chance(search) < own.reordering_nearby:
        other, forwards = outflow, coin(search)
        for _ in range(1 + int(chance(search) ** 2 * own.furthest_reordering)):
            other = plan.segments[other].next if forwards else plan.segments[other].previous
    if other == outflow:
        return False
    hand_items_back(plan, outflow)
    segment = plan.segments[other]
    if segment.action >= GIVE and chance(search) < own.exchanging_outflows:
        hand_items_back(plan, other)
        exchange(plan, outflow, outflow, other, other)
        return True
    if segment.action == START:
        return False
    after = END
    for _ in range(pick(search, 1 + segment.length)):
        after = plan.nodes[after].next if after else segment.first
    rest = cut(problem, plan, other, after)
    splice(plan, outflow, outflow, other)
    hand_items_back(plan, rest)
    return True
