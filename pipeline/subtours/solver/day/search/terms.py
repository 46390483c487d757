"""What it takes to get an item onto a trip, or off it again, wherever its door comes."""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import share_a_depot, suits
from subtours.solver.day.search.depots import depot_on_the_way
from subtours.solver.day.search.further_rules import chooses_depots, has_inbound
from subtours.solver.day.search.rules import (
    detour,
    door_price,
    may_serve,
)
from subtours.solver.day.search.segments import (
    DROP,
    FETCH,
    LOAD,
    TAKE,
    Trips,
    last_of_trip,
    last_place,
)
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.supply import overload_above, overload_of
from subtours.solver.day.search.times import type_of
from subtours.solver.engine.problem import NONE, Cargo, ProblemData


@inner
def _roomiest_drop(problem: ProblemData, plan: Trips, source: int, cargo: Cargo) -> tuple[int, int]:
    """The overload above a fetch, and a second drop there that would lessen it or NONE."""
    fetch = plan.segments[source]
    first, second = fetch.lots[0].supplier, fetch.lots[1].supplier
    least, best = overload_above(problem, plan, first, cargo), NONE
    low, high = (0, plan.totals.allocated) if second == NONE else (second, second + 1)
    for number in range(low, high if least > 0 else low):
        drop = plan.segments[number]
        if drop.live and drop.action == DROP and drop.place == fetch.place and number != first:
            overload = overload_above(problem, plan, number, cargo)
            if 0 <= overload < least:
                least, best = overload, number
    return least, best


@inner
def _bringing(problem: ProblemData, plan: Trips, number: int, item: int) -> tuple[int, int, int]:
    """For an outbound item: the suppliers' overload, the drop for a second lot or NONE, and the
    seconds that loading it adds. The overload is NONE if the trip cannot get it."""
    source, cargo = plan.segments[plan.segments[number].trip], problem.doors[item].cargo
    start = plan.segments[source.vehicle]
    vehicle_type, is_first = problem.types[start.type_index], source.moved.parcels == 0
    if is_first and has_inbound(problem) and start.loadings >= vehicle_type.most_loadings:
        return NONE, NONE, 0
    if source.action != LOAD:
        seconds = problem.handover_time * cargo.parcels + (problem.meeting_time if is_first else 0)
        if source.action == FETCH:
            overload, drop = _roomiest_drop(problem, plan, source.trip, cargo)
            return overload, drop, seconds
        return overload_above(problem, plan, source.lots[0].supplier, cargo), NONE, seconds
    index = source.depot
    if chooses_depots(problem) and index == NONE:
        index = depot_on_the_way(problem, vehicle_type, cargo, source.place, NONE)
    if index == NONE or not suits(problem, cargo, index):
        return NONE, NONE, 0
    depot = problem.depots[index]
    seconds = depot.seconds_a_parcel * cargo.parcels + (depot.seconds if is_first else 0)
    return 0 if depot.place == source.place else NONE, NONE, seconds


@inner
def _taking_back(problem: ProblemData, plan: Trips, number: int, item: int) -> tuple[int, int]:
    """For an inbound item, about the seconds and the cost of getting rid of it. Or NONE."""
    source, cargo = plan.segments[plan.segments[number].trip], problem.doors[item].cargo
    if not share_a_depot(source.inbound, cargo):
        return NONE, 0
    last = plan.segments[last_of_trip(plan, number)]
    following, vehicle_type = plan.segments[last.next], type_of(problem, plan, source)
    is_first = source.inbound.parcels == 0
    if following.action == TAKE:
        return problem.handover_time * cargo.parcels + (problem.meeting_time if is_first else 0), 0
    start = plan.segments[source.vehicle]
    if not is_first or (following.action != LOAD and start.last_depot != NONE):
        return 0, 0
    if following.action == LOAD and suits(problem, cargo, max(0, following.depot)):
        return problem.depots[0].seconds, 0
    last = plan.segments[start.previous]
    depot = problem.depots[
        depot_on_the_way(problem, vehicle_type, cargo, last_place(last), last.target)
    ]
    seconds, cost = detour(problem, vehicle_type, last_place(last), depot.place, last.target)[2:]
    return max(0, seconds) + depot.seconds, cost


@inner
def find_terms(problem: ProblemData, search: TripSearch, item: int, number: int) -> bool:
    """What holds for all places in the segment. False if the item can go to none of them."""
    plan, terms, door = search.plan, search.terms, problem.doors[item]
    type_index = plan.segments[number].measured_for
    terms.overload, terms.drop, terms.before, terms.behind, terms.ready = 0, NONE, 0, 0, 0
    terms.is_tight, cost = False, 0
    if has_inbound(problem) and door.is_inbound:
        terms.behind, cost = _taking_back(problem, plan, number, item)
    elif door.holder != type_index:
        terms.overload, terms.drop, terms.before = _bringing(problem, plan, number, item)
        terms.ready = door.cargo.ready
    if NONE in (terms.overload, terms.behind) or not may_serve(problem, type_index, item):
        return False
    if door.holder != type_index:
        own = overload_of(problem, plan, plan.segments[plan.segments[number].trip], door.cargo)
        terms.is_tight = own > 0 and has_inbound(problem)
        terms.overload += 0 if terms.is_tight else own
    cost += door_price(problem, type_index, item) + door.prize
    terms.price = cost + search.penalties.overload * terms.overload
    return True
