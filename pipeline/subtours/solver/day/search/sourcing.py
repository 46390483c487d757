"""Prices the sources of a trip's parcels, and links the best one into the plan.

Depots are offered here, and other vehicles in `suppliers.py`.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.day.search.cargo import suits
from subtours.solver.day.search.depots import depot_on_the_way
from subtours.solver.day.search.edits import cut, forget_partners, new_vehicle, set_action
from subtours.solver.day.search.further_rules import further_rules
from subtours.solver.day.search.rules import being_done, lateness_of, leg, metres, unevenness
from subtours.solver.day.search.segments import DROP, GIVE, LOAD, TAKE
from subtours.solver.day.search.spans import Span, any_time, earliest_end, join, read, within
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.supply import set_supplier
from subtours.solver.engine.problem import END, NONE, UNLIMITED, Cargo, ProblemData, TypeData
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import chance


@inner
def price_duty(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, duty: Span
) -> float:
    """What a duty's length costs, with the penalty for any lateness."""
    late = lateness_of(vehicle_type, duty)
    cost = vehicle_type.duty_rate * duty.duration + unevenness(problem, vehicle_type, duty.duration)
    return cost + search.penalties.lateness * late


@inner
def offer_source(
    problem: ProblemData, search: TripSearch, action: int, place: int, step: Span, price: float
) -> bool:
    """Add what the need's vehicle pays for this source, and make it the supply if it is better."""
    need, supply = search.need, search.supply
    vehicle_type = problem.types[need.type_index]
    origin = place if need.origin == NONE else need.origin
    reaching, cost = leg(problem, vehicle_type, origin, place)
    leaving, onward_cost = leg(problem, vehicle_type, place, need.entry)
    before, rest = read(need.before), read(need.rest)
    if need.finish != NONE:
        returning, return_cost = leg(problem, vehicle_type, need.finish, place)
        rest, cost = join(rest, returning, being_done(vehicle_type)), cost + return_cost
    duty = join(join(before, reaching, step), leaving, rest)
    price += need.price + cost + onward_cost + price_duty(problem, search, vehicle_type, duty)
    if further_rules(problem) and vehicle_type.max_distance < UNLIMITED:
        way = metres(problem, vehicle_type, origin, place) + metres(
            problem, vehicle_type, place, need.entry
        )
        way += metres(problem, vehicle_type, need.finish, place)
        too_far = max(0, way - need.spare_metres)
        price += search.penalties.overload * problem.overload_a_metre * too_far
    if action == TAKE and need.vehicle != NONE:
        # A span would shift the whole duty to suit the meeting, which its other meetings forbid.
        arrival = earliest_end(before) + reaching
        wanted = max(arrival, rest.earliest - leaving - step.duration)
        apart = max(0, arrival - step.earliest) + max(0, step.earliest - wanted)
        price += vehicle_type.duty_rate * apart
    if price >= supply.price or chance(search) < need.blink:
        return False
    supply.price, supply.action, supply.place, supply.feeder = price, action, place, NONE
    return True


@inner
def loading_span(problem: ProblemData, index: int, cargo: Cargo) -> Span:
    depot = problem.depots[index]
    duration = depot.seconds + depot.seconds_a_parcel * cargo.parcels
    return within(duration, max(depot.opens, cargo.ready), depot.closes)


@inner
def offer_depots(problem: ProblemData, search: TripSearch) -> None:
    """The depot that the trip would be given, and any hubs."""
    need = search.need
    vehicle_type = problem.types[need.type_index]
    nearest = depot_on_the_way(problem, vehicle_type, need.cargo, need.origin, need.entry)
    hubs = problem.depot_count - problem.first_hub if vehicle_type.uses_hubs else 0
    for hub in range(-1, hubs):
        index = nearest if hub < 0 else problem.first_hub + hub
        if index == NONE or not suits(problem, need.cargo, index):
            continue
        place, step = problem.depots[index].place, loading_span(problem, index, need.cargo)
        if need.cargo.parcels == 0 and need.begins_day:
            place, step = need.entry if need.origin == NONE else need.origin, any_time()
        if offer_source(problem, search, LOAD, place, step, 0.0):
            search.supply.host = index


@inner
def take_supply(problem: ProblemData, search: TripSearch, source: int) -> None:
    """Make the segment, which has no supplier, the source that the search's supply describes."""
    plan, supply = search.plan, search.supply
    set_action(plan, source, supply.action, supply.place)
    forget_partners(plan, source)
    if supply.action == LOAD:
        edit(plan, source).depot = supply.host
        return
    host, after = supply.host, supply.after
    if supply.feeder != NONE:
        host, after = cut(problem, plan, new_vehicle(problem, plan, supply.feeder), END), END
        set_action(plan, host, LOAD, DEPOT)
    if after != NONE:
        host = cut(problem, plan, host, after)
        set_action(plan, host, GIVE if supply.action == TAKE else DROP, supply.place)
    set_supplier(problem, plan, source, 0, host)
