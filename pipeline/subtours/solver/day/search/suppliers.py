"""Offers other vehicles as the source of a trip, by a meeting or by a drop."""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import fits
from subtours.solver.day.search.depots import depot_on_the_way
from subtours.solver.day.search.rules import (
    being_done,
    detour,
    end_place,
    leg,
    setting_off,
    transfer_duration,
)
from subtours.solver.day.search.segments import BREAK, DROP, FETCH, GIVE, START, TAKE
from subtours.solver.day.search.sourcing import loading_span, offer_source, price_duty
from subtours.solver.day.search.spans import Span, any_time, earliest_end, join, within
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.supply import LONGEST_CHAIN, changes_above, overload_above
from subtours.solver.day.search.times import leg_after, look_ahead, onward, type_of, up_to
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    ProblemData,
    TypeData,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.state import chance, pick

# For an outflow on a leg: the four places that the two vehicles pass anyway, and three nearby.
_PLACES_A_LEG = 7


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
        found = offer_source(problem, search, TAKE, place, within(duration, start, due), price)
    if site.can_drop:
        found |= offer_source(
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
        if offer_source(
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
            arrived = join(before, arriving, any_time())
            price = penalty + cost - price_duty(problem, search, vehicle_type, old)
            if _offer_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                supply.host, supply.after = number, after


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
    loaded = join(setting_off(vehicle_type), seconds, loading_span(problem, index, need.cargo))
    for choice in range(_PLACES_A_LEG):
        place = _place_to_try(problem, search, choice, depot.place, depot.place)
        if place != NONE:
            arriving, cost = leg(problem, vehicle_type, depot.place, place)
            leaving, return_cost = leg(problem, vehicle_type, place, end)
            arrived = join(loaded, arriving, any_time())
            price = float(vehicle_type.setup + fixed + cost + return_cost)
            rest = being_done(vehicle_type)
            if _offer_transfer(problem, search, vehicle_type, place, arrived, leaving, rest, price):
                search.supply.feeder = type_index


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
