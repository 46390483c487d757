"""Finds the cheapest source for the trip in `search.request`, and links it into the plan.

The source can be a depot, a meeting with another vehicle, or a drop by another vehicle.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.day.search.cargo import depot_accepts, fits
from subtours.solver.day.search.constraints import (
    departure_step,
    depot_place,
    detour,
    end_place,
    imbalance_cost,
    lacks_depot,
    lateness_of,
    leg,
    metres,
    shift_end_step,
    spare_paid_rate,
    spare_paid_time,
    transfer_duration,
)
from subtours.solver.day.search.durations import (
    DurationSegment,
    earliest_end,
    in_window,
    merge,
    read,
    unconstrained,
)
from subtours.solver.day.search.edits import (
    MAX_SUPPLY_CHAIN,
    cut,
    new_vehicle,
    reset_partner_window,
    set_action,
    set_supplier,
    upstream_handovers,
    upstream_overload,
)
from subtours.solver.day.search.hubs import has_hubs, hub_price, hub_window
from subtours.solver.day.search.kernel_kinds import extended_constraints, full_only
from subtours.solver.day.search.loads import least_detour_depot
from subtours.solver.day.search.roster import has_roster, vehicle_credit
from subtours.solver.day.search.state import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    START,
    TAKE,
    TripSearch,
    is_on_foot,
    stay_end,
)
from subtours.solver.day.search.timing import leg_after, prefix, route_timing, suffix, type_of
from subtours.solver.engine.problem import (
    END,
    FIRST_HUB,
    NONE,
    UNLIMITED,
    Cargo,
    ProblemData,
    TypeData,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.segments import edit, item_after
from subtours.solver.engine.state import rand, randint, random_rank

# For an outflow on a leg: the four places that the two vehicles pass anyway, and three nearby.
_PLACES_PER_LEG = 7


@inner
def price_duty(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, duty: DurationSegment
) -> float:
    """The wage and the imbalance cost of a duty, plus the penalty for any lateness."""
    late = lateness_of(vehicle_type, duty)
    cost = vehicle_type.duty_rate * duty.duration
    cost += imbalance_cost(problem, vehicle_type, duty.duration)
    price = cost + search.penalties.lateness * late
    if extended_constraints(problem):
        spare = spare_paid_time(problem, vehicle_type, duty.duration)
        price += spare_paid_rate(problem, vehicle_type) * spare
    return price


@inner
def _try_source(
    problem: ProblemData,
    search: TripSearch,
    action: int,
    place: int,
    step: DurationSegment,
    price: float,
) -> bool:
    """Add the requesting vehicle's cost to `price`, and keep this source if it is the best."""
    request, supply = search.request, search.supply
    vehicle_type = problem.types[request.type_index]
    origin = place if request.origin == NONE else request.origin
    reaching, cost = leg(problem, vehicle_type, origin, place)
    leaving, onward_cost = leg(problem, vehicle_type, place, request.entry)
    before, rest = read(request.before), read(request.rest)
    if request.finish != NONE:
        returning, return_cost = leg(problem, vehicle_type, request.finish, place)
        rest, cost = merge(rest, returning, shift_end_step(vehicle_type)), cost + return_cost
    duty = merge(merge(before, reaching, step), leaving, rest)
    price += request.price + cost + onward_cost + price_duty(problem, search, vehicle_type, duty)
    if extended_constraints(problem) and vehicle_type.max_distance < UNLIMITED:
        way = metres(problem, vehicle_type, origin, place)
        way += metres(problem, vehicle_type, place, request.entry)
        way += metres(problem, vehicle_type, request.finish, place)
        too_far = max(0, way - request.spare_metres)
        price += search.penalties.overload * problem.overload_per_metre * too_far
    if action == TAKE and request.vehicle != NONE:
        # Merging would shift the whole route to suit this meeting, which other meetings prevent.
        arrival = earliest_end(before) + reaching
        wanted = max(arrival, rest.earliest - leaving - step.duration)
        apart = max(0, arrival - step.earliest) + max(0, step.earliest - wanted)
        price += vehicle_type.duty_rate * apart
    if price >= supply.price or rand(search) < request.blink:
        return False
    supply.price, supply.action, supply.place, supply.feeder = price, action, place, NONE
    return True


@inner
def _loading_step(problem: ProblemData, index: int, cargo: Cargo) -> DurationSegment:
    depot = problem.depots[index]
    duration = depot.seconds + depot.seconds_per_parcel * cargo.parcels
    return in_window(duration, max(depot.opens, cargo.ready), depot.closes)


@inner
def try_depots(problem: ProblemData, search: TripSearch) -> None:
    """Try the depot with the least detour, and any satellites."""
    request = search.request
    vehicle_type = problem.types[request.type_index]
    nearest = least_detour_depot(
        problem, vehicle_type, request.cargo, request.origin, request.entry
    )
    satellites = (
        problem.depot_count - problem.first_satellite if vehicle_type.uses_satellites else 0
    )
    for satellite in range(-1, satellites):
        index = nearest if satellite < 0 else problem.first_satellite + satellite
        if index == NONE or not depot_accepts(problem, request.cargo, index):
            continue
        if lacks_depot(problem) and satellite < 0 and not request.begins_route:
            continue
        place = depot_place(problem, index, vehicle_type.base_place)
        step = _loading_step(problem, index, request.cargo)
        if request.cargo.parcels == 0 and request.begins_route:
            place = request.entry if request.origin == NONE else request.origin
            step = unconstrained()
        price = 0.0
        if has_hubs(problem) and satellite >= 0:
            price = hub_price(problem, search, problem.depots[index].hub, request.cargo)
        if _try_source(problem, search, LOAD, place, step, price):
            search.supply.host = index
    if has_hubs(problem) and request.cargo.parcels == 0 and not request.begins_route:
        _try_unloading_at_hubs(problem, search)


@full_only
def _try_unloading_at_hubs(problem: ProblemData, search: TripSearch) -> None:
    """For a trip that loads nothing, and only has to unload earlier pick-ups."""
    for hub in range(problem.hub_count):
        if problem.hubs[hub].keeps_returns:
            step = _loading_step(problem, FIRST_HUB + hub, search.request.cargo)
            price = hub_price(problem, search, hub, search.request.cargo)
            if _try_source(problem, search, LOAD, problem.hubs[hub].place, step, price):
                search.supply.host = FIRST_HUB + hub


@inner
def apply_source(problem: ProblemData, search: TripSearch, source: int) -> None:
    """Turn the segment, which has no supplier, into the source that `search.supply` describes."""
    plan, supply = search.plan, search.supply
    set_action(plan, source, supply.action, supply.place)
    reset_partner_window(plan, source)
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


@inner
def _try_transfer(
    problem: ProblemData,
    search: TripSearch,
    vehicle_type: TypeData,
    place: int,
    arrived: DurationSegment,
    leaving: int,
    rest: DurationSegment,
    price: float,
) -> bool:
    """Try a meeting and a drop. The supplier's route is `arrived` before it and `rest` after it."""
    duration, site = transfer_duration(problem, search.request.cargo.parcels), problem.places[place]
    duty = merge(arrived, duration + leaving, rest)
    without_duty, price = price, price + price_duty(problem, search, vehicle_type, duty)
    start, found = earliest_end(arrived), False
    if site.can_meet:
        longer = duration + problem.meeting_wait
        meeting = in_window(longer, start, max(start, rest.latest - leaving - longer))
        wage = vehicle_type.duty_rate * problem.meeting_wait
        found = _try_source(problem, search, TAKE, place, meeting, price + wage)
    if site.can_drop:
        fetch = in_window(duration, start + duration, UNLIMITED)
        if has_hubs(problem) and site.hub != NONE:
            opens, closes = hub_window(problem, site.hub, duration)
            dropped = merge(arrived, 0, in_window(duration, opens, closes))
            fetch = in_window(duration, earliest_end(dropped), closes)
            price = without_duty + hub_price(problem, search, site.hub, search.request.cargo)
            price += price_duty(problem, search, vehicle_type, merge(dropped, leaving, rest))
        found |= _try_source(problem, search, FETCH, place, fetch, price)
    return found


@inner
def _place_to_try(
    problem: ProblemData, search: TripSearch, choice: int, origin: int, target: int
) -> int:
    """A place for a transfer with a supplier that drives from `origin` to `target`, or NONE."""
    request = search.request
    ends = (request.entry, request.origin, origin, target if target != origin else NONE)
    if choice < len(ends):
        return ends[choice]
    near = request.entry if choice % 2 or request.origin == NONE else request.origin
    if choice > len(ends) and problem.near_drop_count > 0:
        return near_drop(problem, near, random_rank(search, problem.near_drop_count))
    if problem.near_meeting_count > 0:
        return near_meeting(problem, near, random_rank(search, problem.near_meeting_count))
    return NONE


@inner
def _try_host(problem: ProblemData, search: TripSearch, number: int, after: int) -> None:
    """Try a new outflow on the leg after item `after` of a segment, and the segment's own drop."""
    plan, request, supply = search.plan, search.request, search.supply
    segment = plan.segments[number]
    handovers = upstream_handovers(problem, plan, number, request.trip)
    max_handovers = min(problem.max_handovers, MAX_SUPPLY_CHAIN)
    if segment.vehicle == request.vehicle or handovers >= max_handovers:
        return
    overload = upstream_overload(problem, plan, number, request.cargo)
    if overload == NONE:
        return
    vehicle_type, old = type_of(problem, plan, segment), route_timing(problem, plan, number)
    penalty = search.penalties.overload * overload
    before = prefix(problem, plan, number, after)
    if segment.action == DROP and after == END:
        longer = problem.handover_time * request.cargo.parcels
        price, closes = penalty + vehicle_type.duty_rate * longer, UNLIMITED
        if has_hubs(problem):
            hub = problem.places[segment.place].hub
            price += hub_price(problem, search, hub, request.cargo)
            closes = hub_window(problem, hub, problem.meeting_time + longer)[1]
        step = in_window(problem.meeting_time + longer, earliest_end(before) + longer, closes)
        if _try_source(problem, search, FETCH, segment.place, step, price):
            supply.host, supply.after = number, NONE
    if after == segment.last and plan.segments[segment.next].action == BREAK:
        return
    rest = suffix(problem, plan, number, after)
    origin, target = leg_after(plan, segment, after)
    # Between the stops of a stay, the vehicle can only hand over where it is parked.
    stays = is_on_foot(plan, item_after(plan, segment, after))
    for choice in range(1 if stays else _PLACES_PER_LEG):
        place = origin if stays else _place_to_try(problem, search, choice, origin, target)
        if place != NONE:
            arriving, leaving, _, cost = detour(problem, vehicle_type, origin, place, target)
            arrived = merge(before, arriving, unconstrained())
            price = penalty + cost - price_duty(problem, search, vehicle_type, old)
            if _try_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                supply.host, supply.after = number, after


@inner
def _try_feeder(problem: ProblemData, search: TripSearch, type_index: int) -> None:
    """Try a new vehicle that only brings this trip's parcels from their depot."""
    request, vehicle_type = search.request, problem.types[type_index]
    used = search.plan.totals.used[type_index]
    used += 1 if request.vehicle == NONE and request.type_index == type_index else 0
    index = least_detour_depot(
        problem, vehicle_type, request.cargo, vehicle_type.base_place, request.entry
    )
    if (
        used >= vehicle_type.count
        or index == NONE
        or not fits(problem, vehicle_type, request.cargo)
    ):
        return
    depot = problem.depots[index]
    if depot.handovers >= problem.max_handovers or (
        depot.owner == NONE and vehicle_type.max_loadings < 1
    ):
        return
    loads_at = depot_place(problem, index, vehicle_type.base_place)
    home = loads_at if vehicle_type.base_place == NONE else vehicle_type.base_place
    end = end_place(vehicle_type, home)
    seconds, fixed = leg(problem, vehicle_type, home, loads_at)
    loading = _loading_step(problem, index, request.cargo)
    loaded = merge(departure_step(vehicle_type), seconds, loading)
    for choice in range(_PLACES_PER_LEG):
        place = _place_to_try(problem, search, choice, loads_at, loads_at)
        if place != NONE:
            arriving, cost = leg(problem, vehicle_type, loads_at, place)
            leaving, return_cost = leg(problem, vehicle_type, place, end)
            arrived = merge(loaded, arriving, unconstrained())
            price = float(vehicle_type.setup + fixed + cost + return_cost)
            price -= vehicle_credit(problem, search, vehicle_type) if has_roster(problem) else 0.0
            rest = shift_end_step(vehicle_type)
            if _try_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                search.supply.feeder = type_index


@inner
def try_vehicles(problem: ProblemData, search: TripSearch) -> None:
    """Try transfers from a sample of other routes, from those nearby, and from new feeders."""
    plan, params, count = search.plan, problem.parameters.trips, search.plan.totals.allocated
    if problem.max_handovers == 0 or search.request.cargo.parcels == 0:
        return
    # Outflows show where suppliers already are, so many more of them are tried.
    offset, hosts, others = randint(search, count), params.outflows_tried, params.other_hosts_tried
    for position in range(count):
        number = (offset + position) % count
        segment = plan.segments[number]
        is_near_outflow = max(segment.action, plan.segments[segment.next].action) >= GIVE
        if segment.live and segment.action != START and (hosts if is_near_outflow else others) > 0:
            _try_host(problem, search, number, END)
            if segment.last != END:
                _try_host(problem, search, number, segment.last)
            hosts, others = (hosts - 1, others) if is_near_outflow else (hosts, others - 1)
    for _ in range(min(problem.neighbour_count, params.passing_hosts_tried)):
        other = neighbour(problem, search.request.entry, randint(search, problem.neighbour_count))
        number = plan.nodes[other].segment
        if number != NONE:
            _try_host(problem, search, number, stay_end(plan, plan.segments[number], other))
    offset = randint(search, problem.type_count)
    feeders, owner = params.feeders_tried, problem.depots[search.request.cargo.first_depot].owner
    if owner != NONE:
        offset, feeders = owner, 1
    for position in range(min(problem.type_count, feeders)):
        _try_feeder(problem, search, (offset + position) % problem.type_count)
