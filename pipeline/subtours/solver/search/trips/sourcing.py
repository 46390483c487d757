"""Finds where a trip should get its parcels: at a depot, at a meeting or at a drop point."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.search.problem import (
    END,
    NONE,
    UNLIMITED,
    Cargo,
    ProblemData,
    TypeData,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.search.segments import edit
from subtours.solver.search.state import chance, pick
from subtours.solver.search.trips.cargo import fits, suits
from subtours.solver.search.trips.depots import depot_on_the_way
from subtours.solver.search.trips.edits import cut, forget_partners, new_vehicle, set_action
from subtours.solver.search.trips.further_rules import further_rules
from subtours.solver.search.trips.rules import (
    being_done,
    detour,
    end_place,
    lateness_of,
    leg,
    metres,
    setting_off,
    transfer_duration,
    unevenness,
)
from subtours.solver.search.trips.segments import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    START,
    TAKE,
)
from subtours.solver.search.trips.spans import Span, any_time, earliest_end, join, read, within
from subtours.solver.search.trips.state import TripSearch
from subtours.solver.search.trips.supply import (
    LONGEST_CHAIN,
    changes_above,
    overload_above,
    set_supplier,
)
from subtours.solver.search.trips.times import leg_after, look_ahead, onward, type_of, up_to

# The places that are tried for an outflow on a leg.
_PLACES_A_LEG = 7


@inner
def price_duty(
    problem: ProblemData, search: TripSearch, vehicle_type: TypeData, duty: Span
) -> float:
    late = lateness_of(vehicle_type, duty)
    cost = vehicle_type.duty_rate * duty.duration + unevenness(problem, vehicle_type, duty.duration)
    return cost + search.penalties.lateness * late


@inner
def _offer(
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
def _offer_transfer(
    problem: ProblemData,
    search: TripSearch,
    vehicle_type: TypeData,
    place: int,
    arrived: Span,
    leaving: int,
    rest: Span,
    price: float,
) -> bool:
    """Offer a meeting and a drop with a supplier whose duty is `arrived` there, and then `rest`."""
    duration, site = transfer_duration(problem, search.need.cargo.parcels), problem.places[place]
    duty = join(arrived, duration + leaving, rest)
    price += price_duty(problem, search, vehicle_type, duty)
    start, found = earliest_end(arrived), False
    if site.can_meet:
        due = max(start, rest.latest - leaving - duration)
        found = _offer(problem, search, TAKE, place, within(duration, start, due), price)
    if site.can_drop:
        found |= _offer(
            problem, search, FETCH, place, within(duration, start + duration, UNLIMITED), price
        )
    return found


@inner
def _place_to_try(
    problem: ProblemData, search: TripSearch, choice: int, origin: int, target: int
) -> int:
    """A place for a transfer with a supplier that drives from `origin` to `target`, or NONE."""
    need = search.need
    ends = (need.entry, need.origin, origin, target if target != origin else NONE)
    if choice < len(ends):
        return ends[choice]
    near = need.entry if choice % 2 or need.origin == NONE else need.origin
    if choice > len(ends) and problem.drop_reach > 0:
        return near_drop(problem, near, int(chance(search) ** 2 * problem.drop_reach))
    if problem.meeting_reach > 0:
        return near_meeting(problem, near, int(chance(search) ** 2 * problem.meeting_reach))
    return NONE


@inner
def _offer_host(problem: ProblemData, search: TripSearch, number: int, after: int) -> None:
    """Try outflows on the leg after item `after` of a segment, and its own drop if it is one."""
    plan, need, supply = search.plan, search.need, search.supply
    segment = plan.segments[number]
    changes = changes_above(problem, plan, number, need.trip)
    if segment.vehicle == need.vehicle or changes >= min(problem.max_handovers, LONGEST_CHAIN):
        return
    overload = overload_above(problem, plan, number, need.cargo)
    if overload == NONE:
        return
    vehicle_type, old = type_of(problem, plan, segment), look_ahead(problem, plan, number)
    penalty = search.penalties.overload * overload
    before = up_to(problem, plan, number, after)
    if segment.action == DROP and after == END:
        longer = problem.handover_time * need.cargo.parcels
        step = within(problem.meeting_time + longer, earliest_end(before) + longer, UNLIMITED)
        if _offer(
            problem, search, FETCH, segment.place, step, penalty + vehicle_type.duty_rate * longer
        ):
            supply.host, supply.after = number, NONE
    if after == segment.last and plan.segments[segment.next].action == BREAK:
        return
    rest = onward(problem, plan, number, after)
    origin, target = leg_after(plan, segment, after)
    for choice in range(_PLACES_A_LEG):
        place = _place_to_try(problem, search, choice, origin, target)
        if place != NONE:
            arriving, leaving, _, cost = detour(problem, vehicle_type, origin, place, target)
            arrived = join(before, arriving, within(0, -UNLIMITED, UNLIMITED))
            price = penalty + cost - price_duty(problem, search, vehicle_type, old)
            if _offer_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                supply.host, supply.after = number, after


@inner
def _loading(problem: ProblemData, index: int, cargo: Cargo) -> Span:
    depot = problem.depots[index]
    duration = depot.seconds + depot.seconds_a_parcel * cargo.parcels
    return within(duration, max(depot.opens, cargo.ready), depot.closes)


@inner
def _offer_feeder(problem: ProblemData, search: TripSearch, type_index: int) -> None:
    """Try a new vehicle that only brings this trip's parcels from their depot."""
    need, vehicle_type = search.need, problem.types[type_index]
    used = search.plan.totals.used[type_index]
    used += 1 if need.vehicle == NONE and need.type_index == type_index else 0
    index = depot_on_the_way(problem, vehicle_type, need.cargo, vehicle_type.base_place, need.entry)
    if used >= vehicle_type.count or index == NONE or not fits(problem, vehicle_type, need.cargo):
        return
    depot = problem.depots[index]
    if depot.changes >= problem.max_handovers or (
        depot.owner == NONE and vehicle_type.most_loadings < 1
    ):
        return
    home = depot.place if vehicle_type.base_place == NONE else vehicle_type.base_place
    end = end_place(vehicle_type, home)
    seconds, fixed = leg(problem, vehicle_type, home, depot.place)
    loaded = join(setting_off(vehicle_type), seconds, _loading(problem, index, need.cargo))
    for choice in range(_PLACES_A_LEG):
        place = _place_to_try(problem, search, choice, depot.place, depot.place)
        if place != NONE:
            arriving, cost = leg(problem, vehicle_type, depot.place, place)
            leaving, return_cost = leg(problem, vehicle_type, place, end)
            arrived = join(loaded, arriving, within(0, -UNLIMITED, UNLIMITED))
            price = float(vehicle_type.setup + fixed + cost + return_cost)
            rest = being_done(vehicle_type)
            if _offer_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                search.supply.feeder = type_index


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
        place, step = problem.depots[index].place, _loading(problem, index, need.cargo)
        if need.cargo.parcels == 0 and need.begins_day:
            place, step = need.entry if need.origin == NONE else need.origin, any_time()
        if _offer(problem, search, LOAD, place, step, 0.0):
            search.supply.host = index


@inner
def offer_vehicles(problem: ProblemData, search: TripSearch) -> None:
    """Try some segments of other vehicles, those that pass nearby, and new feeders."""
    plan, own, count = search.plan, problem.parameters.trips, search.plan.totals.allocated
    if problem.max_handovers == 0 or search.need.cargo.parcels == 0:
        return
    # Outflows show where suppliers already are, so many more of them are tried.
    offset, hosts, others = pick(search, count), own.outflows_tried, own.other_hosts_tried
    for position in range(count):
        number = (offset + position) % count
        segment = plan.segments[number]
        is_near_outflow = max(segment.action, plan.segments[segment.next].action) >= GIVE
        if segment.live and segment.action != START and (hosts if is_near_outflow else others) > 0:
            _offer_host(problem, search, number, END)
            if segment.last != END:
                _offer_host(problem, search, number, segment.last)
            hosts, others = (hosts - 1, others) if is_near_outflow else (hosts, others - 1)
    for _ in range(min(problem.reach, own.passing_hosts_tried)):
        other = neighbour(problem, search.need.entry, pick(search, problem.reach))
        if plan.nodes[other].segment != NONE:
            _offer_host(problem, search, plan.nodes[other].segment, other)
    offset = pick(search, problem.type_count)
    feeders, owner = own.feeders_tried, problem.depots[search.need.cargo.first_depot].owner
    if owner != NONE:
        offset, feeders = owner, 1
    for position in range(min(problem.type_count, feeders)):
        _offer_feeder(problem, search, (offset + position) % problem.type_count)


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
