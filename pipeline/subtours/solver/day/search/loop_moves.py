"""Moves that change where a vehicle parks. `loops.py` describes how loops are represented."""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import detour
from subtours.solver.day.search.edits import edit_items, remove
from subtours.solver.day.search.kernel_kinds import extended_or
from subtours.solver.day.search.loops import next_in_loop, walk, walk_out, walk_to
from subtours.solver.day.search.route_moves import leg_price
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
from subtours.solver.engine.segments import edit_node, item_after, link, link_in
from subtours.solver.engine.state import NO_CANDIDATE, coin_flip, rand, randint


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
def _add_position(search: TripSearch, number: int, after: int) -> None:
    if search.tried[after] != search.query:
        search.tried[after] = search.query
        push(search.hosts, number)
        push(search.afters, after)


@inner
def _add_positions(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, item: int
) -> None:
    """List the positions before and after the stays of this type near the item."""
    plan = search.plan
    for rank in range(min(problem.neighbour_count, problem.parameters.loops.neighbours)):
        other = neighbour(problem, item, rank)
        number = plan.nodes[other].segment
        if (
            number != NONE
            and type_of(problem, plan, plan.segments[number]).number == vehicle_type.number
        ):
            _add_position(search, number, stay_end(plan, plan.segments[number], other))
            if stay_start(plan, other) != END:
                _add_position(search, number, plan.nodes[stay_start(plan, other)].previous)


@inner
def _offer(problem: ProblemData, search: TripSearch, price: float, index: int) -> bool:
    """Keep the listed position if it is the best so far."""
    best = search.insertion
    if price >= best.price or rand(search) < problem.parameters.loops.blink:
        return False
    best.price = price
    best.segment, best.after = search.hosts.numbers[index], search.afters.numbers[index]
    return True


@inner
def _listed_leg(search: TripSearch, index: int) -> tuple[int, int]:
    segment = search.plan.segments[search.hosts.numbers[index]]
    return leg_after(search.plan, segment, search.afters.numbers[index])


@inner
def _move_cycle(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, item: int
) -> bool:
    """Keep the order around the item's loop, but choose again where it begins.

    The vehicle parks at one of its stops, or it becomes a loop from another parking place.
    """
    plan, cycle, best = search.plan, search.cycle, search.insertion
    params, number = problem.parameters.loops, plan.nodes[item].segment
    _list_cycle(plan, item, cycle)
    stops, parks = cycle.numbers, rand(search) < params.parking_chance
    gap, was_parked = plan.nodes[stops[0]].previous, not is_on_foot(plan, stops[0])
    for position in range(cycle.count):
        remove(plan, stops[position])
    _add_position(search, number, stay_end(plan, plan.segments[number], gap))
    _add_positions(problem, search, vehicle_type, item)

    best.price, start = NO_CANDIDATE, NONE
    for index in range(search.hosts.count):
        origin, target = _listed_leg(search, index)
        # The first stop at the first position is skipped, because that is the loop as it was.
        for position in range(1 if index == 0 and parks == was_parked else 0, cycle.count):
            first, last = stops[position], stops[(position or cycle.count) - 1]
            if parks:
                seconds, cost = detour(problem, vehicle_type, origin, first, target)[2:]
            else:
                seconds, cost = walk_out(problem, vehicle_type, origin, first), 0
                seconds += walk(problem, vehicle_type, last, origin)
                seconds -= walk(problem, vehicle_type, last, first)
            # Time counts a little even where there is no wage.
            if _offer(problem, search, float(cost + (vehicle_type.duty_rate + 1) * seconds), index):
                start = position
    if start == NONE:
        return False

    edit_items(plan, best.segment)
    # Backwards, a loop from another parking place begins with what would have been its last stop.
    direction = cycle.count - 1 if rand(search) < params.reverse_chance else 1
    start, after = start + (0 if parks or direction == 1 else direction), best.after
    for count in range(cycle.count):
        stop = stops[(start + count * direction) % cycle.count]
        link_in(plan, stop, best.segment, after)
        plan.nodes[stop].mode = SAME_LOOP if count else PARK if parks else NEW_LOOP
        after = stop
    return True


@inner
def _move_stays(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, item: int, tolerance: float
) -> bool:
    """Or-opt: move a few consecutive stays, from the item's on, to a drive nearby."""
    plan, best, number = search.plan, search.insertion, search.plan.nodes[item].segment
    segment, first = plan.segments[number], stay_start(plan, item)
    if first == END:
        return False
    before = end = plan.nodes[first].previous
    search.tried[before] = search.query
    for _ in range(1 + randint(search, problem.parameters.loops.max_stays)):
        if end != segment.last:
            end = stay_end(plan, segment, item_after(plan, segment, end))
            search.tried[end] = search.query
    origin, (last, target) = leg_after(plan, segment, before)[0], leg_after(plan, segment, end)
    saving = _price_between(problem, vehicle_type, origin, first, last, target)
    _add_positions(problem, search, vehicle_type, first)
    _add_positions(problem, search, vehicle_type, last)
    best.price, best.segment = tolerance, NONE
    for index in range(search.hosts.count):
        origin, target = _listed_leg(search, index)
        price = _price_between(problem, vehicle_type, origin, first, last, target)
        _offer(problem, search, float(price - saving), index)
    if best.segment == NONE:
        return False

    edit_items(plan, best.segment)
    link(plan, edit_items(plan, number), before, plan.nodes[end].next)
    while best.after != end:
        following = plan.nodes[first].next
        link_in(plan, first, best.segment, best.after)
        best.after, first = first, following
    return True


@inner
def _price_between(
    problem: ProblemData, vehicle_type: TypeData, origin: int, first: int, last: int, target: int
) -> int:
    """What the drives to `first` and from `last` add to the one from `origin` to `target`."""
    price = leg_price(problem, vehicle_type, origin, first)
    price += leg_price(problem, vehicle_type, last, target)
    return price - leg_price(problem, vehicle_type, origin, target)


@extended_or(False)
def change_parking(problem: ProblemData, search: TripSearch, item: int, tolerance: float) -> bool:
    plan, params, draw = search.plan, problem.parameters.loops, rand(search)
    vehicle_type = type_of(problem, plan, plan.segments[plan.nodes[item].segment])
    if not vehicle_type.walks:
        return False
    search.query += 1
    search.hosts.count = search.afters.count = 0
    if draw < params.stays_chance:
        return _move_stays(problem, search, vehicle_type, item, tolerance)
    if draw >= params.stays_chance + params.mode_change_chance:
        return _move_cycle(problem, search, vehicle_type, item)
    _change_mode(search, item)
    return True
