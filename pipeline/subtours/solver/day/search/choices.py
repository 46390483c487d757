"""Random choices that several moves share."""

from subtours.compiled import inner
from subtours.solver.day.search.segments import ends_trip
from subtours.solver.day.search.state import TripSearch
from subtours.solver.engine.problem import NONE, ProblemData, neighbour
from subtours.solver.engine.state import chance, pick


@inner
def segment_above(problem: ProblemData, search: TripSearch, item: int) -> int:
    """The item's segment or, less often, an outflow on its way. So feeders get their turn too."""
    segments, number = search.plan.segments, search.plan.nodes[item].segment
    while chance(search) < problem.parameters.trips.climbing:
        supplier = segments[segments[number].trip].lots[0].supplier
        if supplier == NONE:
            break
        number = supplier
    return number


@inner
def other_item(problem: ProblemData, search: TripSearch, item: int) -> int:
    """A planned item, more often near this one. It may be this one."""
    other = 1 + pick(search, problem.items)
    if problem.reach > 0 and chance(search) < problem.parameters.trips.choosing_nearby:
        other = neighbour(problem, item, pick(search, problem.reach))
    return item if search.plan.nodes[other].segment == NONE else other


@inner
def between_trips(search: TripSearch, vehicle: int) -> int:
    """A segment of the vehicle behind which a trip can begin."""
    plan, number = search.plan, vehicle
    for _ in range(pick(search, plan.segments[vehicle].trips + 1)):
        number = plan.segments[number].next
        while not ends_trip(plan, plan.segments[number]):
            number = plan.segments[number].next
    return number


@inner
def spare_type(problem: ProblemData, search: TripSearch) -> int:
    """A type with a vehicle left, or NONE."""
    offset = pick(search, problem.type_count)
    for position in range(problem.type_count):
        type_index = (offset + position) % problem.type_count
        if search.plan.totals.used[type_index] < problem.types[type_index].count:
            return type_index
    return NONE
