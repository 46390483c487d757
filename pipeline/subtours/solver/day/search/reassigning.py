"""Moves that change who drives a trip."""

from subtours.compiled import inner
from subtours.solver.day.search.choices import (
    between_trips,
    other_item,
    segment_above,
    spare_type,
)
from subtours.solver.day.search.edits import edit_items, exchange, new_vehicle, remove, splice
from subtours.solver.day.search.segments import last_of_trip, unsettle
from subtours.solver.day.search.state import TripSearch
from subtours.solver.engine.problem import END, NONE, ProblemData, neighbour
from subtours.solver.engine.segments import edit, move_items
from subtours.solver.engine.state import add_to_pool, chance, coin, pick


@inner
def move_trips(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Give a trip, or the rest of a day, to another vehicle, perhaps in exchange for its own.

    Returns the first trip that was moved, or NONE.
    """
    plan, own = search.plan, problem.parameters.trips
    source = plan.segments[segment_above(problem, search, item)].trip
    vehicle = plan.segments[source].vehicle
    other = plan.segments[segment_above(problem, search, other_item(problem, search, item))].vehicle
    whole_days = other != vehicle and chance(search) < own.swapping_days
    last = plan.segments[vehicle].previous if whole_days else last_of_trip(plan, source)
    if chance(search) < own.adding_vehicle:
        type_index = spare_type(problem, search)
        if type_index == NONE:
            return NONE
        splice(plan, source, last, new_vehicle(problem, plan, type_index))
        return source
    behind = between_trips(search, other)
    others_first = plan.segments[behind].next
    if behind == last or others_first == source:
        return NONE
    if others_first != other and chance(search) < own.exchanging_trips:
        others_last = (
            plan.segments[other].previous if whole_days else last_of_trip(plan, others_first)
        )
        exchange(plan, source, last, others_first, others_last)
    else:
        splice(plan, source, last, behind)
    return source


@inner
def change_type(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Give a vehicle another type: a spare one, or by a swap with another vehicle."""
    plan, own = search.plan, problem.parameters.trips
    vehicle = plan.segments[segment_above(problem, search, item)].vehicle
    other = plan.segments[segment_above(problem, search, other_item(problem, search, item))].vehicle
    old, new = plan.segments[vehicle].type_index, plan.segments[other].type_index
    is_swap = new != old and chance(search) < own.swapping_types
    if is_swap:
        edit(plan, other).type_index = old
        unsettle(plan, other)
    else:
        new = spare_type(problem, search)
    if new in (NONE, old):
        return False
    edit(plan, vehicle).type_index = new
    unsettle(plan, vehicle)
    if is_swap or chance(search) >= own.refilling:
        return True
    # Another size pays only with another load.
    source = plan.segments[plan.segments[plan.nodes[item].segment].trip]
    room = problem.types[new].capacity - source.fullest[0]
    if source.vehicle == vehicle and room < 0:
        return _shed(problem, search, item, -room)
    if source.vehicle == vehicle and problem.types[new].capacity > problem.types[old].capacity:
        _absorb(problem, search, item, room)
    return True


@inner
def _shed(problem: ProblemData, search: TripSearch, item: int, load: int) -> bool:
    """Put items from one end of the item's segment in the pool, until so much load has gone."""
    segment, from_front = search.plan.segments[search.plan.nodes[item].segment], coin(search)
    while load > 0 and segment.first != END:
        if search.pool_size > problem.parameters.trips.most_emptied:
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
    for rank in range(problem.reach):
        other = plan.nodes[neighbour(problem, item, rank)].segment
        if (
            other in (NONE, number)
            or plan.segments[other].delivered.amounts[0] > room + problem.usual_load
        ):
            continue
        if chance(search) >= problem.parameters.trips.absorbing_blink:
            room -= plan.segments[other].delivered.amounts[0]
            edit_items(plan, number)
            edit_items(plan, other)
            move_items(plan, other, END, number)


@inner
def empty_trip(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Put the items of a short trip, or a short day, in the pool. Its fixed costs may then go."""
    plan, own = search.plan, problem.parameters.trips
    first = plan.segments[plan.nodes[item].segment].trip
    last = last_of_trip(plan, first)
    if chance(search) < own.emptying_days:
        start = plan.segments[plan.segments[first].vehicle]
        first, last = start.next, start.previous
    behind, number, count = plan.segments[last].next, first, 0
    while number != behind:
        count, number = count + plan.segments[number].length, plan.segments[number].next
    if count > 1 + pick(search, own.most_emptied):
        return False
    while first != behind:
        segment = plan.segments[first]
        while segment.first != END:
            add_to_pool(search, segment.first)
            remove(plan, segment.first)
        first = segment.next
    return True
