"""Finds whether an item should have a trip of its own, on a new vehicle or on one that reloads."""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import fits
from subtours.solver.day.search.depots import depot_on_the_way
from subtours.solver.day.search.edits import cut, new_vehicle
from subtours.solver.day.search.insertion import insert
from subtours.solver.day.search.rules import (
    being_done,
    delivery,
    door_price,
    end_place,
    leg,
    may_serve,
    metres,
    setting_off,
)
from subtours.solver.day.search.segments import START, Trips, ends_trip, last_place
from subtours.solver.day.search.sourcing import offer_depots, price_duty, take_supply
from subtours.solver.day.search.spans import any_time, join, write
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.suppliers import offer_vehicles
from subtours.solver.day.search.supply import needs_supply
from subtours.solver.day.search.times import leg_after, look_ahead, onward, up_to
from subtours.solver.day.search.weighing import is_loading
from subtours.solver.engine.problem import END, NONE, SEGMENTS, ProblemData, neighbour
from subtours.solver.engine.records import overwrite
from subtours.solver.engine.state import pick

# What one step may add at most, with its breaks.
_SPARE_SEGMENTS = 4096


@inner
def is_out_of_segments(plan: Trips) -> bool:
    return plan.totals.allocated > SEGMENTS - _SPARE_SEGMENTS


@inner
def _set_need(problem: ProblemData, search: TripSearch, type_index: int) -> bool:
    """Set `search.need` to a trip of this type for its one item. False if the type cannot do it."""
    need = search.need
    door, is_supplied = problem.doors[need.entry], needs_supply(problem, type_index, need.entry)
    need.type_index = type_index
    overwrite(need.cargo, door.cargo if is_supplied else problem.anything)
    is_light = fits(problem, problem.types[type_index], door.cargo)
    return is_light and may_serve(problem, type_index, need.entry)


@inner
def _offer_trip(
    problem: ProblemData, search: TripSearch, behind: int, asks_suppliers: bool
) -> None:
    """Make the trip that `search.need` describes the item's offer, if a source makes it cheaper."""
    offer, supply = search.insertion, search.supply
    supply.price = offer.price
    offer_depots(problem, search)
    if asks_suppliers:
        offer_vehicles(problem, search)
    if supply.price < offer.price:
        offer.price, offer.new_trip = supply.price, True
        offer.segment, offer.type_index = behind, search.need.type_index
        offer.window = search.need.window


@inner
def _offer_new_vehicle(
    problem: ProblemData, search: TripSearch, type_index: int, asks_suppliers: bool
) -> None:
    need, vehicle_type = search.need, problem.types[type_index]
    item, home = need.entry, vehicle_type.base_place
    if (
        vehicle_type.setup >= search.insertion.price
        or search.plan.totals.used[type_index] >= vehicle_type.count
        or not _set_need(problem, search, type_index)
        or vehicle_type.max_stops < 1
        or (need.cargo.parcels > 0 and vehicle_type.most_loadings < 1)
    ):
        return
    need.vehicle, need.origin, need.begins_day = NONE, home, True
    door, end = problem.doors[item], end_place(vehicle_type, home)
    need.price = vehicle_type.setup + door_price(problem, type_index, item) + door.prize
    rest, place = delivery(problem, vehicle_type, item, need.window), item
    need.spare_metres = vehicle_type.max_distance
    left = vehicle_type.held.parcels - (door.cargo.parcels if door.holder == type_index else 0)
    if door.is_inbound or left + vehicle_type.inbound.parcels > 0:
        cargo = door.cargo if door.is_inbound else problem.anything
        depot = problem.depots[depot_on_the_way(problem, vehicle_type, cargo, item, end)]
        seconds, cost = leg(problem, vehicle_type, item, depot.place)
        rest, place = join(rest, seconds + depot.seconds, any_time()), depot.place
        need.price += cost
        need.spare_metres -= metres(problem, vehicle_type, item, place)
    need.finish = place if vehicle_type.returns and end == NONE else NONE
    seconds, cost = leg(problem, vehicle_type, place, end)
    need.price += cost
    need.spare_metres -= metres(problem, vehicle_type, place, end)
    if need.price < search.insertion.price:
        write(need.before, setting_off(vehicle_type))
        write(need.rest, join(rest, seconds, being_done(vehicle_type)))
        _offer_trip(problem, search, NONE, asks_suppliers)


@inner
def _offer_reloads(
    problem: ProblemData, search: TripSearch, vehicle: int, asks_suppliers: bool
) -> None:
    """Try a further trip before, between and after the vehicle's own."""
    plan, need, start = search.plan, search.need, search.plan.segments[vehicle]
    item, vehicle_type = need.entry, problem.types[start.type_index]
    door = problem.doors[item]
    if (
        (start.loadings >= vehicle_type.most_loadings and not door.is_inbound)
        or start.stops >= vehicle_type.max_stops
        or door.holder == start.type_index
        or not _set_need(problem, search, start.type_index)
    ):
        return
    need.vehicle, need.finish = vehicle, NONE
    number = vehicle
    while True:
        segment = plan.segments[number]
        need.begins_day = number == vehicle
        # A trip for a pick-up alone is of use only after an unload.
        is_of_use = not door.is_inbound or (
            not need.begins_day and plan.segments[segment.trip].inbound.parcels > 0
        )
        first = plan.segments[start.next]
        is_stock = first.moved.parcels > 0 and not is_loading(vehicle_type, first)
        if ends_trip(plan, segment) and is_of_use and not (need.begins_day and is_stock):
            old, origin = look_ahead(problem, plan, number), last_place(segment)
            need.origin = vehicle_type.base_place if need.begins_day else origin
            # A first source with nothing to load goes once another comes before it.
            ahead, after = number, segment.last
            if need.begins_day and first.moved.parcels == 0:
                ahead, after = start.next, END
                look_ahead(problem, plan, ahead)
            target = leg_after(plan, plan.segments[ahead], after)[1]
            seconds, cost = leg(problem, vehicle_type, item, target)
            cost -= leg(problem, vehicle_type, origin, target)[1]
            cost += door_price(problem, start.type_index, item) + door.prize
            need.price = cost - price_duty(problem, search, vehicle_type, old)
            need.spare_metres = vehicle_type.max_distance - start.metres
            need.spare_metres += metres(problem, vehicle_type, origin, target)
            need.spare_metres -= metres(problem, vehicle_type, item, target)
            write(need.before, up_to(problem, plan, number, segment.last))
            served = delivery(problem, vehicle_type, item, need.window)
            write(need.rest, join(served, seconds, onward(problem, plan, ahead, after)))
            _offer_trip(problem, search, number, asks_suppliers)
        number = segment.next
        if number == vehicle:
            break


@inner
def find_new_vehicle(
    problem: ProblemData, search: TripSearch, item: int, thorough: bool, asks_suppliers: bool
) -> None:
    """Try the preferred type, the likely ones, and some others or, to be `thorough`, all."""
    if is_out_of_segments(search.plan):
        return
    search.need.entry, search.need.trip, search.need.blink = item, NONE, 0.0
    count = problem.type_count
    if search.preferred_type != NONE:
        usual = search.insertion.price
        _offer_new_vehicle(problem, search, search.preferred_type, asks_suppliers)
        if search.insertion.price < usual:
            return
    door = problem.doors[item]
    for likely in (door.holder, door.usual_type):
        if likely != NONE:
            _offer_new_vehicle(problem, search, likely, asks_suppliers)
    offset = pick(search, count)
    for position in range(count if thorough else min(count, problem.parameters.trips.types_tried)):
        _offer_new_vehicle(problem, search, (offset + position) % count, asks_suppliers)


@inner
def find_reload(
    problem: ProblemData, search: TripSearch, item: int, thorough: bool, asks_suppliers: bool
) -> None:
    """Try the vehicles of the item's neighbours or, to be `thorough`, all."""
    plan = search.plan
    if not problem.may_reload or is_out_of_segments(plan):
        return
    search.need.entry, search.need.trip, search.need.blink = item, NONE, 0.0
    last, left = NONE, problem.parameters.trips.reloading_vehicles_tried
    for rank in range(plan.totals.allocated if thorough else problem.reach):
        number = rank if thorough else plan.nodes[neighbour(problem, item, rank)].segment
        if number == NONE or not plan.segments[number].live:
            continue
        vehicle = plan.segments[number].vehicle
        is_untried = plan.segments[number].action == START if thorough else vehicle != last
        if is_untried:
            # Only the first few vehicles ask for a supplier, since that takes long.
            _offer_reloads(problem, search, vehicle, asks_suppliers and left > 0)
            last, left = vehicle, left - 1
            if left <= 0 and not thorough:
                break


@inner
def take_insertion(problem: ProblemData, search: TripSearch, item: int) -> None:
    """Plan the item as the offer says, on a new trip or vehicle if it asks for one."""
    plan, offer = search.plan, search.insertion
    if offer.new_trip:
        behind = offer.segment
        behind = new_vehicle(problem, plan, offer.type_index) if behind == NONE else behind
        offer.segment = cut(problem, plan, behind, plan.segments[behind].last)
        offer.after, offer.drop = END, NONE
    insert(problem, plan, item, offer)
    if offer.new_trip:
        take_supply(problem, search, offer.segment)
