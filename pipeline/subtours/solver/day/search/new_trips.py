"""Tries a new trip for an item: on a new vehicle, or on an existing one that reloads."""

from subtours.compiled import inner, overwrite
from subtours.solver.day.search.cargo import fits, units
from subtours.solver.day.search.constraints import (
    departure_step,
    depot_place,
    driving_excess,
    end_place,
    has_setups,
    has_shipments,
    lacks_depot,
    leg,
    limits_driving,
    lists_breaks,
    may_serve,
    metres,
    saved_setup,
    service_step,
    serving_price,
    shift_end_step,
    shortened,
    takes_back,
)
from subtours.solver.day.search.durations import merge, unconstrained, write
from subtours.solver.day.search.edits import cut, has_spare_vehicle, needs_supply, new_vehicle
from subtours.solver.day.search.hubs import cheapest_unload, has_hubs, opening_price
from subtours.solver.day.search.insertion import insert
from subtours.solver.day.search.kernel_kinds import extended_constraints
from subtours.solver.day.search.loads import is_loading, least_detour_depot
from subtours.solver.day.search.loops import PARK_HERE
from subtours.solver.day.search.roster import has_roster, stop_credit, vehicle_credit
from subtours.solver.day.search.sources import apply_source, price_duty, try_depots, try_vehicles
from subtours.solver.day.search.state import START, Trips, TripSearch, ends_trip, last_place
from subtours.solver.day.search.timing import leg_after, prefix, route_timing, suffix
from subtours.solver.engine.problem import END, NONE, SEGMENTS, ProblemData, TypeData, neighbour
from subtours.solver.engine.state import rand, randint

# An upper bound on the segments that one step adds, including its breaks.
_SPARE_SEGMENTS = 4096


@inner
def is_out_of_segments(plan: Trips) -> bool:
    return plan.totals.allocated > SEGMENTS - _SPARE_SEGMENTS


@inner
def skips_type(problem: ProblemData, search: TripSearch, vehicle_type: TypeData) -> bool:
    """Whether a new vehicle of this type is not tried now. The first plan tries all."""
    may_skip = lists_breaks(problem, vehicle_type) and search.pending_count == 0
    return may_skip and rand(search) < problem.parameters.breaks.type_blink


@inner
def _set_request(problem: ProblemData, search: TripSearch, type_index: int) -> bool:
    """Describe a trip of this type for the request's one item. False if it cannot be served."""
    request = search.request
    job, is_supplied = problem.jobs[request.entry], needs_supply(problem, type_index, request.entry)
    request.type_index = type_index
    overwrite(request.cargo, job.cargo if is_supplied else problem.any_depot_cargo)
    is_light = fits(problem, problem.types[type_index], job.cargo)
    if takes_back(problem, request.entry):
        is_light &= fits(problem, problem.types[type_index], job.taken_back)
    return is_light and may_serve(problem, type_index, request.entry)


@inner
def _try_trip(problem: ProblemData, search: TripSearch, behind: int, tries_transfers: bool) -> None:
    """Try the requested trip with its best source, and keep it if it is the best so far."""
    candidate, supply = search.insertion, search.supply
    supply.price = candidate.price
    try_depots(problem, search)
    if tries_transfers:
        try_vehicles(problem, search)
    if supply.price < candidate.price:
        candidate.price, candidate.new_trip = supply.price, True
        candidate.segment, candidate.type_index = behind, search.request.type_index
        candidate.window = search.request.window


@inner
def _try_new_vehicle(
    problem: ProblemData, search: TripSearch, type_index: int, tries_transfers: bool
) -> None:
    request, vehicle_type = search.request, problem.types[type_index]
    item, home = request.entry, vehicle_type.base_place
    credit = vehicle_credit(problem, search, vehicle_type) if has_roster(problem) else 0.0
    if (
        vehicle_type.setup - credit >= search.insertion.price
        or not has_spare_vehicle(problem, search.plan, type_index)
        or not _set_request(problem, search, type_index)
        or vehicle_type.max_stops < 1
        or (request.cargo.parcels > 0 and vehicle_type.max_loadings < 1)
        or skips_type(problem, search, vehicle_type)
    ):
        return
    request.vehicle, request.origin, request.begins_route = NONE, home, True
    job, end = problem.jobs[item], end_place(vehicle_type, home)
    request.price = vehicle_type.setup + serving_price(problem, type_index, item)
    request.price -= credit
    rest, place = service_step(problem, vehicle_type, item, request.window), item
    if has_setups(problem) and home != NONE:
        rest = shortened(rest, saved_setup(problem, vehicle_type, home, item))
    if limits_driving(problem, vehicle_type):
        driven = leg(problem, vehicle_type, item, end)[0]
        driven += 0 if home == NONE else leg(problem, vehicle_type, home, item)[0]
        request.price += search.penalties.overload * driving_excess(
            problem, vehicle_type, 0, driven
        )
    request.spare_metres = vehicle_type.max_distance
    left = vehicle_type.held.parcels - (job.cargo.parcels if job.holder == type_index else 0)
    if job.is_inbound or takes_back(problem, item) or left + vehicle_type.inbound.parcels > 0:
        cargo = job.cargo if job.is_inbound else problem.any_depot_cargo
        index = least_detour_depot(problem, vehicle_type, cargo, item, end)
        if has_hubs(problem):
            way = item, max(rest.earliest, vehicle_type.shift_start) + rest.duration, end
            index = cheapest_unload(problem, search.plan, vehicle_type, job.cargo, way, index)
        depot, place = problem.depots[index], depot_place(problem, index, end)
        seconds, cost = leg(problem, vehicle_type, item, place)
        rest = merge(rest, seconds + depot.seconds, unconstrained())
        request.price += cost + opening_price(problem, search.plan, depot.hub)
        request.spare_metres -= metres(problem, vehicle_type, item, place)
    request.finish = place if vehicle_type.returns and end == NONE else NONE
    seconds, cost = leg(problem, vehicle_type, place, end)
    request.price += cost
    request.spare_metres -= metres(problem, vehicle_type, place, end)
    if request.price < search.insertion.price:
        write(request.before, departure_step(vehicle_type))
        write(request.rest, merge(rest, seconds, shift_end_step(vehicle_type)))
        _try_trip(problem, search, NONE, tries_transfers)


@inner
def _overload_from_held(problem: ProblemData, search: TripSearch, behind: int) -> int:
    """The overload of a new trip after this segment, with the held goods that are still aboard."""
    plan, request, overload = search.plan, search.request, 0
    vehicle_type = problem.types[request.type_index]
    holds = vehicle_type.held.parcels > 0 and problem.parameters.trips.prices_whole_trips
    if not (extended_constraints(problem) and (holds or has_shipments(problem))):
        return 0
    for unit in range(units(problem)):
        load, number = problem.jobs[request.entry].cargo.amounts[unit], plan.segments[behind].next
        while number != request.vehicle:
            load += plan.segments[number].held.amounts[unit]
            number = plan.segments[number].next
        overload += max(0, load - vehicle_type.capacities[unit])
    return overload


@inner
def _try_reloads(
    problem: ProblemData, search: TripSearch, vehicle: int, tries_transfers: bool
) -> None:
    """Try a further trip before, between and after the vehicle's own."""
    plan, request, start = search.plan, search.request, search.plan.segments[vehicle]
    item, vehicle_type = request.entry, problem.types[start.type_index]
    job = problem.jobs[item]
    if (
        (start.loadings >= vehicle_type.max_loadings and not job.is_inbound)
        or start.stops >= vehicle_type.max_stops
        or job.holder == start.type_index
        or not _set_request(problem, search, start.type_index)
    ):
        return
    request.vehicle, request.finish = vehicle, NONE
    number = vehicle
    while True:
        segment = plan.segments[number]
        request.begins_route = number == vehicle
        # A new trip for a pick-up is useful only if it begins by unloading earlier pick-ups.
        is_useful = not job.is_inbound or (
            not request.begins_route and plan.segments[segment.trip].inbound.parcels > 0
        )
        first = plan.segments[start.next]
        stays_first = first.moved.parcels > 0 and (
            lacks_depot(problem) or not is_loading(vehicle_type, first)
        )
        if ends_trip(plan, segment) and is_useful and not (request.begins_route and stays_first):
            old, origin = route_timing(problem, plan, number), last_place(segment)
            request.origin = vehicle_type.base_place if request.begins_route else origin
            # A first source with nothing to load is removed when a trip is inserted before it.
            ahead, after = number, segment.last
            if request.begins_route and first.moved.parcels == 0:
                ahead, after = start.next, END
                route_timing(problem, plan, ahead)
            target = leg_after(plan, plan.segments[ahead], after)[1]
            seconds, cost = leg(problem, vehicle_type, item, target)
            cost -= leg(problem, vehicle_type, origin, target)[1]
            cost += serving_price(problem, start.type_index, item)
            request.price = cost - price_duty(problem, search, vehicle_type, old)
            request.price += search.penalties.overload * _overload_from_held(
                problem, search, number
            )
            request.price -= stop_credit(problem, plan, vehicle) if has_roster(problem) else 0.0
            request.spare_metres = vehicle_type.max_distance - start.metres
            request.spare_metres += metres(problem, vehicle_type, origin, target)
            request.spare_metres -= metres(problem, vehicle_type, item, target)
            write(request.before, prefix(problem, plan, number, segment.last))
            served = service_step(problem, vehicle_type, item, request.window)
            write(request.rest, merge(served, seconds, suffix(problem, plan, ahead, after)))
            _try_trip(problem, search, number, tries_transfers)
        number = segment.next
        if number == vehicle:
            break


@inner
def find_new_vehicle(
    problem: ProblemData, search: TripSearch, item: int, thorough: bool, tries_transfers: bool
) -> None:
    """Try the preferred type, the likely ones, and some others or, to be `thorough`, all."""
    if is_out_of_segments(search.plan):
        return
    search.request.entry, search.request.trip, search.request.blink = item, NONE, 0.0
    count = problem.type_count
    if search.preferred_type != NONE:
        best_price = search.insertion.price
        _try_new_vehicle(problem, search, search.preferred_type, tries_transfers)
        if search.insertion.price < best_price:
            return
    job = problem.jobs[item]
    for likely in (job.holder, job.previous_type):
        if likely != NONE:
            _try_new_vehicle(problem, search, likely, tries_transfers)
    offset = randint(search, count)
    for position in range(count if thorough else min(count, problem.parameters.trips.types_tried)):
        _try_new_vehicle(problem, search, (offset + position) % count, tries_transfers)


@inner
def find_reload(
    problem: ProblemData, search: TripSearch, item: int, thorough: bool, tries_transfers: bool
) -> None:
    """Try the vehicles of the item's neighbours or, to be `thorough`, all."""
    plan = search.plan
    if not problem.may_reload or is_out_of_segments(plan):
        return
    search.request.entry, search.request.trip, search.request.blink = item, NONE, 0.0
    last, left = NONE, problem.parameters.trips.reloading_vehicles_tried
    for rank in range(plan.totals.allocated if thorough else problem.neighbour_count):
        number = rank if thorough else plan.nodes[neighbour(problem, item, rank)].segment
        if number == NONE or not plan.segments[number].live:
            continue
        vehicle = plan.segments[number].vehicle
        is_untried = plan.segments[number].action == START if thorough else vehicle != last
        if is_untried:
            # Transfers are slow to evaluate, so they are tried only for the first few vehicles.
            _try_reloads(problem, search, vehicle, tries_transfers and left > 0)
            last, left = vehicle, left - 1
            if left <= 0 and not thorough:
                break


@inner
def apply_insertion(problem: ProblemData, search: TripSearch, item: int) -> None:
    """Insert the item at the best position found, creating its trip and vehicle if necessary."""
    plan, candidate = search.plan, search.insertion
    if candidate.new_trip:
        behind = candidate.segment
        behind = new_vehicle(problem, plan, candidate.type_index) if behind == NONE else behind
        candidate.segment = cut(problem, plan, behind, plan.segments[behind].last)
        candidate.after, candidate.drop, candidate.way = END, NONE, PARK_HERE
    insert(problem, plan, item, candidate)
    if candidate.new_trip:
        apply_source(problem, search, candidate.segment)
