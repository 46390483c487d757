"""Moves that change where a vehicle parks. `loops.py` describes how loops are represented."""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import detour, extended_only
from subtours.solver.day.search.edits import edit_items, remove
from subtours.solver.day.search.loops import next_in_loop, walk, walk_out, walk_to
from subtours.solver.day.search.state import (
    NEW_LOOP,
    PARK,
    SAME_LOOP,
    IndexStack,
    Trips,
    TripSearch,
    is_on_foot,
    push,
    stay_end,
    stay_start,
)
from subtours.solver.day.search.timing import leg_after, type_of
from subtours.solver.engine.problem import END, NONE, ProblemData, TypeData, neighbour
from subtours.solver.engine.segments import edit_node, link_in
from subtours.solver.engine.state import NO_CANDIDATE, coin_flip, rand


@inner
def _change_mode(search: TripSearch, item: int) -> None:
    """Split a loop or a stay at the item, or join it to the one before."""
    plan, node = search.plan, search.plan.nodes[item]
    mode = (node.mode + (1 if coin_flip(search) else 2)) % 3
    edit_items(plan, node.segment)
    if node.mode == PARK:
        walk_to(plan, item, mode)
    else:
        edit_node(plan, item).mode = mode


@inner
def _list_cycle(plan: Trips, item: int, cycle: IndexStack) -> None:
    """List the item's loop, with its parking stop if that is the item or has no other loop."""
    cycle.count, first = 0, item
    while plan.nodes[first].mode == SAME_LOOP:
        first = plan.nodes[first].previous
    last, before = item, plan.nodes[first].previous
    if not is_on_foot(plan, item):
        push(cycle, item)
        first = plan.nodes[item].next
    elif before != END and not is_on_foot(plan, before):
        while next_in_loop(plan, last) != END:
            last = plan.nodes[last].next
        if not is_on_foot(plan, plan.nodes[last].next):
            push(cycle, before)
    while is_on_foot(plan, first):
        push(cycle, first)
        first = next_in_loop(plan, first)


@inner
def _try_cycle(
    problem: ProblemData,
    search: TripSearch,
    vehicle_type: TypeData,
    number: int,
    after: int,
    parks: bool,
    skipped: int,
) -> None:
    """Try the cycle after a stay, beginning with each of its stops but `skipped`."""
    cycle, best = search.cycle, search.insertion
    origin, target = leg_after(search.plan, search.plan.segments[number], after)
    last = cycle.numbers[cycle.count - 1]
    for position in range(cycle.count):
        first = cycle.numbers[position]
        if parks:
            seconds, cost = detour(problem, vehicle_type, origin, first, target)[2:]
        else:
            seconds, cost = walk_out(problem, vehicle_type, origin, first), 0
            seconds += walk(problem, vehicle_type, last, origin)
            seconds -= walk(problem, vehicle_type, last, first)
        # Time counts a little even where there is no wage.
        price = cost + (vehicle_type.duty_rate + 1) * seconds
        is_better = price < best.price and first != skipped
        if is_better and rand(search) >= problem.parameters.loops.blink:
            best.price, best.segment, best.after, best.way = price, number, after, position
        last = first


@inner
def _move_cycle(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Keep the order around the item's loop, but choose again where it begins.

    The vehicle parks at one of its stops, or it becomes a loop from another parking place.
    """
    plan, cycle, best, params = (
        search.plan,
        search.cycle,
        search.insertion,
        problem.parameters.loops,
    )
    number = plan.nodes[item].segment
    vehicle_type = type_of(problem, plan, plan.segments[number])
    _list_cycle(plan, item, cycle)
    first, parks = cycle.numbers[0], rand(search) < params.parking_chance
    gap, unchanged = plan.nodes[first].previous, END if parks == is_on_foot(plan, first) else first
    for position in range(cycle.count):
        remove(plan, cycle.numbers[position])

    search.query += 1
    best.price, gap = NO_CANDIDATE, stay_end(plan, plan.segments[number], gap)
    search.tried[gap] = search.query
    _try_cycle(problem, search, vehicle_type, number, gap, parks, unchanged)
    for rank in range(min(problem.neighbour_count, params.neighbours)):
        other = neighbour(problem, item, rank)
        number = plan.nodes[other].segment
        if number == NONE:
            continue
        segment, start = plan.segments[number], stay_start(plan, other)
        if type_of(problem, plan, segment).number == vehicle_type.number:
            behind = stay_end(plan, segment, other)
            for after in (behind, plan.nodes[start].previous if start != END else behind):
                if search.tried[after] != search.query:
                    search.tried[after] = search.query
                    _try_cycle(problem, search, vehicle_type, number, after, parks, END)
    if best.price == NO_CANDIDATE:
        return False

    edit_items(plan, best.segment)
    # Backwards, a loop that is not parked at a stop of its own begins with what would be its last.
    direction = cycle.count - 1 if rand(search) < params.reverse_chance else 1
    position, after = best.way + (0 if parks or direction == 1 else direction), best.after
    for count in range(cycle.count):
        stop = cycle.numbers[(position + count * direction) % cycle.count]
        link_in(plan, stop, best.segment, after)
        plan.nodes[stop].mode = SAME_LOOP if count else PARK if parks else NEW_LOOP
        after = stop
    return True


@extended_only
def change_parking(problem: ProblemData, search: TripSearch, item: int) -> bool:
    plan = search.plan
    if not type_of(problem, plan, plan.segments[plan.nodes[item].segment]).walks:
        return False
    if rand(search) < problem.parameters.loops.mode_change_chance:
        _change_mode(search, item)
        return True
    return _move_cycle(problem, search, item)
