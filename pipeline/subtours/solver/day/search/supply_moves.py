"""Moves that change how trips are supplied: their sources, and the place and order of transfers."""

from subtours.compiled import inner, overwrite
from subtours.model.instance import DEPOT
from subtours.solver.day.search.durations import write
from subtours.solver.day.search.edits import (
    added_overload,
    clear_suppliers,
    cut,
    exchange,
    move_items_to_previous,
    park_at_first,
    reverse_stays,
    set_action,
    set_supplier,
    splice,
)
from subtours.solver.day.search.evaluation import update_dirty_routes
from subtours.solver.day.search.route_moves import other_item, upstream_segment
from subtours.solver.day.search.sources import apply_source, try_depots, try_vehicles
from subtours.solver.day.search.state import (
    CUT,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    START,
    Trips,
    TripSearch,
    last_place,
    mark_dirty,
    stay_end,
)
from subtours.solver.day.search.timing import leg_after, prefix, route_timing, suffix, type_of
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    Cargo,
    ProblemData,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import NO_CANDIDATE, coin_flip, rand, randint, random_rank


@inner
def _load_at_depot(problem: ProblemData, plan: Trips, number: int) -> None:
    clear_suppliers(problem, plan, number)
    park_at_first(plan, number)
    set_action(plan, number, LOAD, DEPOT)
    edit(plan, number).depot = 0


@inner
def _cut_before(problem: ProblemData, plan: Trips, number: int) -> int:
    """A new, empty segment just before this one."""
    previous = plan.segments[number].previous
    return cut(problem, plan, previous, plan.segments[previous].last)


@inner
def resupply(problem: ProblemData, search: TripSearch, source: int) -> bool:
    """Give a trip the cheapest of a sample of sources."""
    plan, request, supply = search.plan, search.request, search.supply
    segment = plan.segments[source]
    park_at_first(plan, source)
    if not (update_dirty_routes(problem, plan) and segment.live):
        return False
    if segment.action != LOAD:
        _load_at_depot(problem, plan, source)
        if not (update_dirty_routes(problem, plan) and segment.live):
            return False
    start, before = plan.segments[segment.vehicle], plan.segments[segment.previous]
    request.type_index, request.vehicle, request.trip = start.type_index, segment.vehicle, source
    request.origin = last_place(before)
    request.begins_route, request.spare_metres = before.action == START, UNLIMITED
    if request.begins_route:
        request.origin = problem.types[start.type_index].base_place
    request.entry, request.finish, request.price = leg_after(plan, segment, END)[1], NONE, 0.0
    overwrite(request.cargo, segment.moved)
    request.blink = problem.parameters.trips.max_source_blink * rand(search) ** 2
    route_timing(problem, plan, segment.previous)
    write(request.before, prefix(problem, plan, segment.previous, before.last))
    route_timing(problem, plan, source)
    write(request.rest, suffix(problem, plan, source, END))

    supply.price = NO_CANDIDATE
    try_vehicles(problem, search)
    if supply.price == NO_CANDIDATE or rand(search) >= problem.parameters.trips.skip_depots_chance:
        try_depots(problem, search)
    if supply.price == NO_CANDIDATE:
        return False
    apply_source(problem, search, source)
    _reload_if_overfull(problem, search, segment.lots[0].supplier, request.cargo)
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
    is_overfull = added_overload(problem, plan, plan.segments[segment.trip], cargo) > 0
    may_reload = plan.segments[segment.vehicle].loadings < vehicle_type.max_loadings
    if is_overfull and may_reload and rand(search) < problem.parameters.trips.feeder_reload_chance:
        _load_at_depot(problem, plan, _cut_before(problem, plan, outflow))


@inner
def _rotate_items(search: TripSearch, number: int) -> None:
    """Rotate the segment's items to start at a random one, and perhaps reverse them."""
    plan, segment = search.plan, search.plan.segments[number]
    if segment.length < 2:
        return
    item = segment.first
    for _ in range(randint(search, segment.length)):
        item = plan.nodes[item].next
    park_at_first(plan, number)
    item = stay_end(plan, segment, item)
    # Reversing both parts gives the rotation backwards.
    following, last = plan.nodes[item].next, segment.last
    reverse_stays(plan, number, segment.first, item)
    if following != END:
        reverse_stays(plan, number, following, last)
    if coin_flip(search):
        reverse_stays(plan, number, segment.first, segment.last)


@inner
def change_source(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Choose the trip that gets a new source, and perhaps rotate its items."""
    source = search.plan.segments[upstream_segment(problem, search, item)].trip
    if rand(search) < problem.parameters.trips.rotate_chance:
        _rotate_items(search, source)
    return source


@inner
def split_trip(problem: ProblemData, search: TripSearch, item: int) -> int:
    """Reload just before the item, or before an outflow upstream. Returns the new trip, or NONE."""
    plan, number = search.plan, upstream_segment(problem, search, item)
    segment = plan.segments[number]
    if plan.segments[segment.vehicle].loadings >= type_of(problem, plan, segment).max_loadings:
        return NONE
    if number == plan.nodes[item].segment:
        source = cut(problem, plan, number, plan.nodes[item].previous)
    else:
        source = _cut_before(problem, plan, number)
    _load_at_depot(problem, plan, source)
    return source


@inner
def merge_trips(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Merge the item's trip, or one upstream, into the previous trip of its route."""
    plan = search.plan
    source = plan.segments[upstream_segment(problem, search, item)].trip
    if plan.segments[plan.segments[source].previous].action == START:
        return False
    clear_suppliers(problem, plan, source)
    set_action(plan, source, CUT, NONE)
    return True


@inner
def _outflow_for(plan: Trips, item: int) -> int:
    """The GIVE or DROP that supplies the item to its vehicle, or NONE."""
    node = plan.nodes[item]
    source = plan.segments[plan.segments[node.segment].trip]
    return source.lots[1 if node.drop == source.lots[1].supplier != NONE else 0].supplier


@inner
def _move_meetings(problem: ProblemData, search: TripSearch, give: int) -> bool:
    """Move a meeting, perhaps with those before or after it at the same place."""
    plan = search.plan
    segment = plan.segments[give]
    old, take = segment.place, plan.segments[segment.taker]
    giver_before = last_place(plan.segments[segment.previous])
    taker_before = last_place(plan.segments[take.previous])
    giver_next, taker_next = segment.first or segment.target, take.first or take.target
    on_the_way = (giver_before, giver_next, taker_before, taker_next)
    place = on_the_way[randint(search, len(on_the_way))]
    if place == NONE or rand(search) < problem.parameters.trips.nearby_meeting_chance:
        near = old if place == NONE or coin_flip(search) else place
        place = NONE
        if problem.neighbour_count > 0:
            place = neighbour(problem, near, random_rank(search, problem.neighbour_count))
        if problem.near_meeting_count > 0 and (
            place == NONE
            or not problem.places[place].can_meet
            or rand(search) < problem.parameters.trips.meeting_point_chance
        ):
            place = near_meeting(problem, near, randint(search, problem.near_meeting_count))
    if place in (NONE, old) or not problem.places[place].can_meet:
        return False
    backwards, forwards = coin_flip(search), coin_flip(search)
    while backwards and _meets_at(plan, plan.segments[give].previous, old):
        give = plan.segments[give].previous
    while _meets_at(plan, give, old):
        moved = plan.segments[give]
        set_action(plan, give, GIVE, place)
        set_action(plan, moved.taker, plan.segments[moved.taker].action, place)
        if moved.taker == segment.taker and not forwards:
            break
        give = moved.next
    return True


@inner
def _meets_at(plan: Trips, number: int, place: int) -> bool:
    return plan.segments[number].action == GIVE and plan.segments[number].place == place


@inner
def _move_drops(problem: ProblemData, search: TripSearch, drop: int) -> bool:
    """Move a drop, or all at its place, to another drop point. The fetches follow."""
    plan = search.plan
    old = plan.segments[drop].place
    place = near_drop(problem, old, randint(search, problem.near_drop_count))
    if place == old:
        return False
    moves_all = coin_flip(search)
    for number in range(plan.totals.allocated):
        segment = plan.segments[number]
        if not (segment.live and segment.action in (DROP, FETCH) and segment.place == old):
            continue
        first, second = segment.lots[0].supplier, segment.lots[1].supplier
        if not moves_all and drop in (first, second):
            set_supplier(problem, plan, number, 1, NONE)
            mark_dirty(plan, segment.vehicle)
        if moves_all or drop in (number, first):
            set_action(plan, number, segment.action, place)
    return True


@inner
def move_transfer(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Move the meeting or the drop that supplies the item to another place."""
    outflow = _outflow_for(search.plan, item)
    if outflow == NONE:
        return False
    if search.plan.segments[outflow].action == GIVE:
        return _move_meetings(problem, search, outflow)
    return _move_drops(problem, search, outflow)


@inner
def reorder_outflow(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Move an outflow a little earlier or later, or next to another one on any vehicle."""
    plan, params = search.plan, problem.parameters.trips
    outflow = _outflow_for(plan, item)
    if outflow == NONE:
        return False
    other = _outflow_for(plan, other_item(problem, search, item))
    if other in (NONE, outflow) or rand(search) < params.nearby_reorder_chance:
        other, forwards = outflow, coin_flip(search)
        for _ in range(1 + random_rank(search, params.max_reorder_distance)):
            other = plan.segments[other].next if forwards else plan.segments[other].previous
    if other == outflow:
        return False
    move_items_to_previous(plan, outflow)
    segment = plan.segments[other]
    if segment.action >= GIVE and rand(search) < params.outflow_exchange_chance:
        move_items_to_previous(plan, other)
        exchange(plan, outflow, outflow, other, other)
        return True
    if segment.action == START:
        return False
    after = END
    for _ in range(randint(search, 1 + segment.length)):
        after = plan.nodes[after].next if after else segment.first
    rest = cut(problem, plan, other, stay_end(plan, segment, after))
    splice(plan, outflow, outflow, other)
    move_items_to_previous(plan, rest)
    return True
