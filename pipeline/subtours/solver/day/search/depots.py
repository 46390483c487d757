"""Chooses the depot of a load or an unload. It follows from the items and the way."""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import share_a_depot, suits
from subtours.solver.day.search.further_rules import chooses_depots
from subtours.solver.day.search.segments import BREAK, START, Trips, TripSegment, last_place
from subtours.solver.engine.problem import END, NONE, UNLIMITED, Cargo, ProblemData, TypeData, drive


@inner
def depot_on_the_way(
    problem: ProblemData, vehicle_type: TypeData, cargo: Cargo, origin: int, target: int
) -> int:
    """The one for this cargo with the least detour, or NONE. Either place may be NONE."""
    if not chooses_depots(problem):
        return 0
    if cargo.first_depot >= problem.real_depots:
        owner = problem.depots[cargo.first_depot].owner
        is_open = owner == NONE or vehicle_type.stock == cargo.first_depot
        return cargo.first_depot if is_open and cargo.first_depot <= cargo.last_depot else NONE
    best, least = NONE, UNLIMITED
    for depot in range(cargo.first_depot, min(cargo.last_depot + 1, problem.real_depots)):
        place = problem.depots[depot].place
        seconds = 0 if origin == NONE else drive(problem, vehicle_type.profile, origin, place)
        seconds += 0 if target == NONE else drive(problem, vehicle_type.profile, place, target)
        if seconds < least:
            best, least = depot, seconds
    return best


@inner
def _place_before(plan: Trips, vehicle_type: TypeData, source: TripSegment) -> int:
    """A break has no place of its own."""
    segment = plan.segments[source.previous]
    while segment.action == BREAK and segment.first == END:
        segment = plan.segments[segment.previous]
    return vehicle_type.base_place if segment.action == START else last_place(segment)


@inner
def _place_after(plan: Trips, source: TripSegment) -> int:
    segment = source
    while segment.first == END:
        segment = plan.segments[segment.next]
        if segment.action != BREAK:
            return segment.place
    return segment.first


@inner
def choose_depot(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, source: TripSegment
) -> tuple[int, int]:
    """The depot and the place for the LOAD of the trip that is being weighed.

    A day that begins with nothing to load begins at the vehicle's stock, or with no depot at all.
    """
    outbound, inbound = plan.tally.outbound, plan.tally.inbound
    origin, target = _place_before(plan, vehicle_type, source), _place_after(plan, source)
    if outbound.parcels == 0 and plan.segments[source.previous].action == START:
        return vehicle_type.stock, target if origin == NONE else origin
    depot = source.depot
    if depot < problem.first_hub or not suits(problem, outbound, depot):
        is_bound = inbound.first_depot == inbound.last_depot and share_a_depot(outbound, inbound)
        cargo = inbound if is_bound else outbound
        depot = depot_on_the_way(problem, vehicle_type, cargo, origin, target)
    return depot, problem.depots[max(0, depot)].place
