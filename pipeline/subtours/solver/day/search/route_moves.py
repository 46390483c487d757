"""Moves that change routes: 2-opt, 2-opt*, moving or emptying trips, and changing a type.

The random choices at the top are shared with `supply_moves.py`.
"""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import leg
from subtours.solver.day.search.edits import (
    cut,
    edit_items,
    exchange,
    has_spare_vehicle,
    new_vehicle,
    park_at_first,
    remove,
    reverse_stays,
    splice,
)
from subtours.solver.day.search.state import (
    START,
    Trips,
    TripSearch,
    ends_trip,
    is_source,
    last_of_trip,
    last_place,
    mark_dirty,
    stay_end,
    stay_start,
)
from subtours.solver.day.search.timing import leg_after, type_of
from subtours.solver.engine.problem import END, NONE, ProblemData, TypeData, neighbour
from subtours.solver.engine.segments import edit, move_items, reversal_range
from subtours.solver.engine.state import (
    NO_CANDIDATE,
    add_to_pool,
    coin_flip,
    happens,
    rand,
    randint,
)


@inner
def upstream_segment(problem: ProblemData, search: TripSearch, item: int) -> int:
    """The item's segment or, less often, an outflow that supplies it, to reach the feeders too."""
    segments, number = search.plan.segments, search.plan.nodes[item].segment
    while rand(search) < problem.parameters.trips.climb_chance:
        supplier = segments[segments[number].trip].lots[0].supplier
        if supplier == NONE:
            break
        number = supplier
    return number


@inner
def _upstream_vehicle(problem: ProblemData, search: TripSearch, item: int) -> int:
    return search.plan.segments[upstream_segment(problem, search, item)].vehicle


@inner
def other_item(problem: ProblemData, search: TripSearch, item: int) -> int:
    """A random planned item, often a neighbour of `item`. It may be `item` itself."""
    other = 1 + randint(search, problem.items)
    if problem.neighbour_count > 0 and rand(search) < problem.parameters.trips.nearby_item_chance:
        other = neighbour(problem, item, randint(search, problem.neighbour_count))
    return item if search.plan.nodes[other].segment == NONE else other


@inner
def _between_trips(search: TripSearch, vehicle: int) -> int:
    """A random segment of the route after which a new trip can begin."""
    plan, number = search.plan, vehicle
    for _ in range(randint(search, plan.segments[vehicle].trips + 1)):
        number = plan.segments[number].next
        while not ends_trip(plan, plan.segments[number]):
            number = plan.segments[number].next
    return number


@inner
def _available_type(problem: ProblemData, search: TripSearch) -> int:
    """A random type that has an unused vehicle, or NONE."""
    offset = randint(search, problem.type_count)
    for position in range(problem.type_count):
        type_index = (offset + position) % problem.type_count
        if has_spare_vehicle(problem, search.plan, type_index):
            return type_index
    return NONE


@inner
def leg_price(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> int:
    seconds, cost = leg(problem, vehicle_type, origin, target)
    return cost + vehicle_type.duty_rate * seconds


@inner
def _reverse_between(
    problem: ProblemData, plan: Trips, item: int, other: int, tolerance: float
) -> bool:
    """2-opt: make two items of one segment adjacent, if that costs less than `tolerance`."""
    number = plan.nodes[item].segment
    segment = plan.segments[number]
    first, end = reversal_range(plan, item, other)
    end = (
        stay_end(plan, segment, end)
        if end == other
        else plan.nodes[stay_start(plan, item)].previous
    )
    origin = leg_after(plan, segment, plan.nodes[first].previous)[0]
    last, target = leg_after(plan, segment, end)
    vehicle_type = type_of(problem, plan, segment)
    change = leg_price(problem, vehicle_type, origin, last)
    change -= leg_price(problem, vehicle_type, origin, first)
    change += leg_price(problem, vehicle_type, first, target)
    change -= leg_price(problem, vehicle_type, last, target)
    if first == last or change >= tolerance:
        return False
    reverse_stays(plan, number, first, end)
    return True


@inner
def _swap_tails(problem: ProblemData, search: TripSearch, item: int, other: int) -> None:
    """2-opt*: let `other` follow the item, with the rest of its trip or of its route."""
    plan = search.plan
    one = cut(problem, plan, plan.nodes[item].segment, item)
    two = cut(problem, plan, plan.nodes[other].segment, plan.nodes[other].previous)
    vehicle, other_vehicle = plan.segments[one].vehicle, plan.segments[two].vehicle
    last, others_last = last_of_trip(plan, one), last_of_trip(plan, two)
    if vehicle != other_vehicle and rand(search) < problem.parameters.trips.whole_route_chance:
        last, others_last = plan.segments[vehicle].previous, plan.segments[other_vehicle].previous
    exchange(plan, one, last, two, others_last)


@inner
def two_opt(problem: ProblemData, search: TripSearch, item: int, tolerance: float) -> bool:
    """Connect the item to a neighbour by 2-opt or 2-opt*, if that costs less than `tolerance`.

    Only drives change: from the end of the item's stay to the start of the neighbour's.
    """
    plan, parameters = search.plan, problem.parameters.trips
    number = plan.nodes[item].segment
    segment = plan.segments[number]
    vehicle_type, last = type_of(problem, plan, segment), stay_end(plan, segment, item)
    parked, following = leg_after(plan, segment, last)
    for rank in range(min(problem.neighbour_count, parameters.move_neighbours)):
        other = neighbour(problem, item, rank)
        if plan.nodes[other].segment == NONE or rand(search) < parameters.two_opt_blink:
            continue
        other = stay_start(plan, other)
        node = plan.nodes[other]
        if other == END or other == stay_start(plan, item):
            continue
        if node.segment == number:
            if _reverse_between(problem, plan, last, other, tolerance):
                return True
        elif plan.segments[node.segment].trip != segment.trip:
            origin = leg_after(plan, plan.segments[node.segment], node.previous)[0]
            change = leg_price(problem, vehicle_type, parked, other)
            change -= leg_price(problem, vehicle_type, origin, other)
            change += leg_price(problem, vehicle_type, origin, following)
            change -= leg_price(problem, vehicle_type, parked, following)
            if change < tolerance:
                _swap_tails(problem, search, last, other)
                return True
    return False


@inner
def _timely_partner(problem: ProblemData, search: TripSearch, source: int) -> int:
    """The best point at which another vehicle of the same type can take over at this source.

    That is one of its sources or, for the end of its route, its START. It may be NONE. A random
    choice would nearly always be at another time of the day, and make the feeder wait.
    """
    plan, params, own = search.plan, problem.parameters.trips, search.plan.segments[source]
    vehicle_type, origin = type_of(problem, plan, own), last_place(plan.segments[own.previous])
    best, least = NONE, NO_CANDIDATE
    for position in range(plan.scheduled.count):
        # The list and the times are those of the last step, which may have been rolled back.
        vehicle = plan.scheduled.numbers[position]
        start = plan.segments[vehicle]
        is_other = start.live and start.action == START and vehicle != own.vehicle
        if not is_other or start.type_index != vehicle_type.number:
            continue
        number = NONE if rand(search) < params.timely_swap_blink else start.next
        while number != NONE:
            before = plan.segments[plan.segments[number].previous]
            swaps_all = before.action == START and own.previous == own.vehicle
            if (number == vehicle or is_source(plan.segments[number])) and not swaps_all:
                price = leg_price(problem, vehicle_type, origin, before.target)
                price += leg_price(problem, vehicle_type, last_place(before), own.place)
                price -= leg_price(problem, vehicle_type, last_place(before), before.target)
                apart = plan.times[number].arrival - plan.times[source].start
                apart = max(0, apart) if number == vehicle else abs(apart)
                score = price + params.time_apart_share * vehicle_type.duty_rate * apart
                if score < least:
                    best, least = number, score
            number = NONE if number == vehicle else plan.segments[number].next
    return best


@inner
def _swap_rests(plan: Trips, source: int, other: int) -> int:
    """Swap the rests of two routes, from these segments on. Returns `source`, or NONE."""
    if other == NONE:
        return NONE
    last, theirs = plan.segments[plan.segments[source].vehicle].previous, plan.segments[other]
    if theirs.action == START:
        splice(plan, source, last, theirs.previous)
    else:
        exchange(plan, source, last, other, plan.segments[theirs.vehicle].previous)
    return source


@inner
def move_trips(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Move a trip, or the rest of a route, to another vehicle, or swap it with one of theirs.

    Returns the first trip that was moved, or NONE.
    """
    plan, params = search.plan, problem.parameters.trips
    source = plan.segments[upstream_segment(problem, search, item)].trip
    vehicle = plan.segments[source].vehicle
    is_supplied = plan.segments[source].lots[0].supplier != NONE
    if is_supplied and happens(search, params.timely_swap_chance):
        return _swap_rests(plan, source, _timely_partner(problem, search, source))
    other = _upstream_vehicle(problem, search, other_item(problem, search, item))
    whole_routes = other != vehicle and rand(search) < params.whole_route_chance
    last = plan.segments[vehicle].previous if whole_routes else last_of_trip(plan, source)
    if rand(search) < params.new_vehicle_chance:
        type_index = _available_type(problem, search)
        if type_index == NONE:
            return NONE
        splice(plan, source, last, new_vehicle(problem, plan, type_index))
        return source
    behind = _between_trips(search, other)
    others_first = plan.segments[behind].next
    if behind == last or others_first == source:
        return NONE
    if others_first != other and rand(search) < params.trip_exchange_chance:
        route_end = plan.segments[other].previous
        others_last = route_end if whole_routes else last_of_trip(plan, others_first)
        exchange(plan, source, last, others_first, others_last)
    else:
        splice(plan, source, last, behind)
    return source


@inner
def change_type(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Give a vehicle another type: an available one, or by a swap with another vehicle."""
    plan, params = search.plan, problem.parameters.trips
    vehicle = _upstream_vehicle(problem, search, item)
    other = _upstream_vehicle(problem, search, other_item(problem, search, item))
    old, new = plan.segments[vehicle].type_index, plan.segments[other].type_index
    is_swap = new != old and rand(search) < params.type_swap_chance
    if is_swap:
        edit(plan, other).type_index = old
        mark_dirty(plan, other)
    else:
        new = _available_type(problem, search)
    if new in (NONE, old):
        return False
    edit(plan, vehicle).type_index = new
    mark_dirty(plan, vehicle)
    if is_swap or rand(search) >= params.refill_chance:
        return True
    # A different capacity pays only if the load changes with it.
    source = plan.segments[plan.segments[plan.nodes[item].segment].trip]
    room = problem.types[new].capacity - source.peak_load[0]
    if source.vehicle == vehicle and room < 0:
        return _eject_load(problem, search, item, -room)
    if source.vehicle == vehicle and problem.types[new].capacity > problem.types[old].capacity:
        _absorb(problem, search, item, room)
    return True


@inner
def _eject_load(problem: ProblemData, search: TripSearch, item: int, load: int) -> bool:
    """Move items from one end of the item's segment to the pool, until `load` is removed."""
    segment, from_front = search.plan.segments[search.plan.nodes[item].segment], coin_flip(search)
    while load > 0 and segment.first != END:
        if search.pool_size > problem.parameters.trips.max_emptied:
            return False
        item = segment.first if from_front else segment.last
        load -= problem.places[item].load
        add_to_pool(search, item)
        remove(search.plan, item)
    return True


@inner
def _absorb(problem: ProblemData, search: TripSearch, item: int, room: int) -> None:
    """Fill the `room` of the item's segment with the items of nearby segments."""
    plan, number = search.plan, search.plan.nodes[item].segment
    for rank in range(problem.neighbour_count):
        other = plan.nodes[neighbour(problem, item, rank)].segment
        if (
            other in (NONE, number)
            or plan.segments[other].delivered.amounts[0] > room + problem.typical_load
        ):
            continue
        if rand(search) >= problem.parameters.trips.absorb_blink:
            room -= plan.segments[other].delivered.amounts[0]
            edit_items(plan, number)
            edit_items(plan, other)
            park_at_first(plan, other)
            move_items(plan, other, END, number)


@inner
def empty_trip(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Move the items of a short trip or route to the pool, which may save its fixed costs."""
    plan, params = search.plan, problem.parameters.trips
    first = plan.segments[plan.nodes[item].segment].trip
    last = last_of_trip(plan, first)
    if rand(search) < params.empty_route_chance:
        start = plan.segments[plan.segments[first].vehicle]
        first, last = start.next, start.previous
    behind, number, count = plan.segments[last].next, first, 0
    while number != behind:
        count, number = count + plan.segments[number].length, plan.segments[number].next
    if count > 1 + randint(search, params.max_emptied):
        return False
    while first != behind:
        segment = plan.segments[first]
        while segment.first != END:
            add_to_pool(search, segment.first)
            remove(plan, segment.first)
        first = segment.next
    return True
