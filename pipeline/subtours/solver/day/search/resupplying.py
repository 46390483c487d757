"""Moves that change where trips get their parcels: a new source, a further one, or one less."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.day.search.choices import segment_above
from subtours.solver.day.search.edits import cut, edit_items, set_action
from subtours.solver.day.search.evaluation import settle_changes
from subtours.solver.day.search.segments import CUT, LOAD, START, Trips, last_place
from subtours.solver.day.search.sourcing import offer_depots, take_supply
from subtours.solver.day.search.spans import write
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.suppliers import offer_vehicles
from subtours.solver.day.search.supply import cut_off, overload_of
from subtours.solver.day.search.times import leg_after, look_ahead, onward, type_of, up_to
from subtours.solver.engine.problem import END, NONE, UNLIMITED, Cargo, ProblemData
from subtours.solver.engine.records import overwrite
from subtours.solver.engine.segments import edit, reverse_items
from subtours.solver.engine.state import NO_OFFER, chance, coin, pick


@inner
def _load_at_depot(problem: ProblemData, plan: Trips, number: int) -> None:
    cut_off(problem, plan, number)
    set_action(plan, number, LOAD, DEPOT)
    edit(plan, number).depot = 0


@inner
def _cut_before(problem: ProblemData, plan: Trips, number: int) -> int:
    """A new, empty segment just before this one."""
    previous = plan.segments[number].previous
    return cut(problem, plan, previous, plan.segments[previous].last)


@inner
def resupply(problem: ProblemData, search: TripSearch, source: int) -> bool:
    """Give a trip the best of some sources."""
    plan, need, supply = search.plan, search.need, search.supply
    segment = plan.segments[source]
    if not (settle_changes(problem, plan) and segment.live):
        return False
    if segment.action != LOAD:
        _load_at_depot(problem, plan, source)
        if not (settle_changes(problem, plan) and segment.live):
            return False
    start, before = plan.segments[segment.vehicle], plan.segments[segment.previous]
    need.type_index, need.vehicle, need.trip = start.type_index, segment.vehicle, source
    need.origin = last_place(before)
    need.begins_day, need.spare_metres = before.action == START, UNLIMITED
    if need.begins_day:
        need.origin = problem.types[start.type_index].base_place
    need.entry, need.finish, need.price = leg_after(plan, segment, END)[1], NONE, 0.0
    overwrite(need.cargo, segment.moved)
    need.blink = problem.parameters.trips.most_source_blink * chance(search) ** 2
    look_ahead(problem, plan, segment.previous)
    write(need.before, up_to(problem, plan, segment.previous, before.last))
    look_ahead(problem, plan, source)
    write(need.rest, onward(problem, plan, source, END))

    supply.price = NO_OFFER
    offer_vehicles(problem, search)
    if supply.price == NO_OFFER or chance(search) >= problem.parameters.trips.shunning_depots:
        offer_depots(problem, search)
    if supply.price == NO_OFFER:
        return False
    take_supply(problem, search, source)
    _reload_if_overfull(problem, search, segment.lots[0].supplier, need.cargo)
    return True


@inner
def _reload_if_overfull(
    problem: ProblemData, search: TripSearch, outflow: int, cargo: Cargo
) -> None:
    """Let a supplier that has no room go back to the depot first."""
    plan = search.plan
    if outflow == NONE or search.supply.feeder != NONE:
        return
    segment = plan.segments[outflow]
    vehicle_type = type_of(problem, plan, segment)
    is_overfull = overload_of(problem, plan, plan.segments[segment.trip], cargo) > 0
    may_reload = plan.segments[segment.vehicle].loadings < vehicle_type.most_loadings
    if is_overfull and may_reload and chance(search) < problem.parameters.trips.reloading_feeder:
        _load_at_depot(problem, plan, _cut_before(problem, plan, outflow))


@inner
def _turn_round(search: TripSearch, number: int) -> None:
    """Begin the segment's items at another one, and perhaps drive them the other way round."""
    plan, segment = search.plan, search.plan.segments[number]
    if segment.length < 2:
        return
    item = segment.first
    for _ in range(pick(search, segment.length)):
        item = plan.nodes[item].next
    edit_items(plan, number)
    # Reversing both parts gives the rotation backwards.
    following, last = plan.nodes[item].next, segment.last
    reverse_items(plan, number, segment.first, item)
    if following != END:
        reverse_items(plan, number, following, last)
    if coin(search):
        reverse_items(plan, number, segment.first, segment.last)


@inner
def change_source(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Choose the trip that is to get a new source, and perhaps begin it at another item."""
    source = search.plan.segments[segment_above(problem, search, item)].trip
    if chance(search) < problem.parameters.trips.turning_round:
        _turn_round(search, source)
    return source


@inner
def split_trip(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Reload just before the item, or before an outflow above it. Returns the new trip, or NONE."""
    plan, number = search.plan, segment_above(problem, search, item)
    segment = plan.segments[number]
    if plan.segments[segment.vehicle].loadings >= type_of(problem, plan, segment).most_loadings:
        return NONE
    if number == plan.nodes[item].segment:
        source = cut(problem, plan, number, plan.nodes[item].previous)
    else:
        source = _cut_before(problem, plan, number)
    _load_at_depot(problem, plan, source)
    return source


@inner
def merge_trips(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Let the trip before the item's carry its parcels too."""
    plan = search.plan
    source = plan.segments[segment_above(problem, search, item)].trip
    if plan.segments[plan.segments[source].previous].action == START:
        return False
    cut_off(problem, plan, source)
    set_action(plan, source, CUT, NONE)
    return True
