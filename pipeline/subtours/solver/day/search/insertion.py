"""Finds the cheapest position for an item on an existing trip.

What is the same for all positions in a segment is computed once, as an `InsertionContext`.
"""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import depot_accepts, share_a_depot
from subtours.solver.day.search.constraints import (
    chooses_depots,
    depot_place,
    detour,
    detour_metres,
    driving_excess,
    has_inbound,
    has_rides,
    has_setups,
    has_walking,
    imbalance_cost,
    lateness_of,
    leg,
    limit_excess,
    limits_driving,
    lists_breaks,
    may_serve,
    service_step,
    service_time,
    serving_price,
    setup_savings,
    shortened,
    spare_paid_rate,
    spare_paid_time,
    takes_back,
    walks,
    windows,
)
from subtours.solver.day.search.durations import (
    DurationSegment,
    earliest_end,
    in_window,
    merge,
    read,
)
from subtours.solver.day.search.edits import (
    added_overload,
    edit_items,
    set_supplier,
    upstream_overload,
)
from subtours.solver.day.search.hubs import (
    cheapest_unload,
    has_hub_capacities,
    has_hubs,
    insertion_excess,
    opening_price,
    unloads_at_hub,
)
from subtours.solver.day.search.kernel_kinds import extended_constraints
from subtours.solver.day.search.listed_breaks import break_overload
from subtours.solver.day.search.loads import insertion_overload, least_detour_depot
from subtours.solver.day.search.loops import (
    JOIN_PREVIOUS,
    WAYS,
    added_in_hand,
    apply_way,
    describe_way,
    inserted_step,
)
from subtours.solver.day.search.rides import ride_overrun
from subtours.solver.day.search.roster import has_roster, stop_credit
from subtours.solver.day.search.state import (
    BREAK,
    DROP,
    FETCH,
    LOAD,
    START,
    TAKE,
    Insertion,
    Trips,
    TripSearch,
    is_on_foot,
    last_of_trip,
    last_place,
    stay_end,
    stay_start,
)
from subtours.solver.day.search.timing import (
    extend_prefix,
    leg_after,
    place_after_breaks,
    route_timing,
    suffix,
    type_of,
    whole_duration,
)
from subtours.solver.engine.problem import END, NONE, Cargo, ProblemData, neighbour
from subtours.solver.engine.segments import edit_node, item_after, link_in
from subtours.solver.engine.state import FORBIDDEN, NO_CANDIDATE, rand


@inner
def _least_overloaded_drop(
    problem: ProblemData, plan: Trips, source: int, cargo: Cargo
) -> tuple[int, int]:
    """The overload of a fetch's suppliers, and a second drop there that reduces it, or NONE."""
    fetch = plan.segments[source]
    first, second = fetch.lots[0].supplier, fetch.lots[1].supplier
    least, best = upstream_overload(problem, plan, first, cargo), NONE
    low, high = (0, plan.totals.allocated) if second == NONE else (second, second + 1)
    for number in range(low, high if least > 0 else low):
        drop = plan.segments[number]
        if drop.live and drop.action == DROP and drop.place == fetch.place and number != first:
            overload = upstream_overload(problem, plan, number, cargo)
            if 0 <= overload < least:
                least, best = overload, number
    return least, best


@inner
def _outbound_context(
    problem: ProblemData, plan: Trips, number: int, item: int
) -> tuple[int, int, int]:
    """For an outbound item: the suppliers' overload, the drop for a second lot or NONE, and the
    added loading time. The overload is NONE if the trip cannot get the item."""
    source, cargo = plan.segments[plan.segments[number].trip], problem.jobs[item].cargo
    start = plan.segments[source.vehicle]
    vehicle_type, is_first = problem.types[start.type_index], source.moved.parcels == 0
    if is_first and has_inbound(problem) and start.loadings >= vehicle_type.max_loadings:
        return NONE, NONE, 0
    if source.action != LOAD:
        seconds = problem.handover_time * cargo.parcels + (problem.meeting_time if is_first else 0)
        if source.action == FETCH:
            overload, drop = _least_overloaded_drop(problem, plan, source.trip, cargo)
            return overload, drop, seconds
        return upstream_overload(problem, plan, source.lots[0].supplier, cargo), NONE, seconds
    index = source.depot
    if chooses_depots(problem) and index == NONE:
        index = least_detour_depot(problem, vehicle_type, cargo, source.place, NONE)
    if index == NONE or not depot_accepts(problem, cargo, index):
        return NONE, NONE, 0
    depot = problem.depots[index]
    seconds = depot.seconds_per_parcel * cargo.parcels + (depot.seconds if is_first else 0)
    is_there = depot_place(problem, index, source.place) == source.place
    return 0 if is_there else NONE, NONE, seconds


@inner
def _inbound_context(
    problem: ProblemData, plan: Trips, number: int, cargo: Cargo
) -> tuple[int, int]:
    """For inbound goods: estimates of the seconds and the cost of unloading them, or NONE."""
    source = plan.segments[plan.segments[number].trip]
    if not share_a_depot(source.inbound, cargo):
        return NONE, 0
    last = plan.segments[last_of_trip(plan, number)]
    following, vehicle_type = plan.segments[last.next], type_of(problem, plan, source)
    is_first = source.inbound.parcels == 0
    if following.action == TAKE:
        return problem.handover_time * cargo.parcels + (problem.meeting_time if is_first else 0), 0
    start = plan.segments[source.vehicle]
    if is_first and has_hubs(problem) and unloads_at_hub(problem, following):
        return problem.depots[0].seconds, 0
    if not is_first or (following.action != LOAD and start.last_depot != NONE):
        return 0, 0
    if following.action == LOAD and depot_accepts(problem, cargo, max(0, following.depot)):
        return problem.depots[0].seconds, 0
    last = plan.segments[start.previous]
    index = least_detour_depot(problem, vehicle_type, cargo, last_place(last), last.target)
    if has_hubs(problem):
        done = earliest_end(route_timing(problem, plan, number))
        done -= leg(problem, vehicle_type, last_place(last), last.target)[0]
        way = last_place(last), done, last.target
        index = cheapest_unload(problem, plan, vehicle_type, cargo, way, index)
    depot, place = problem.depots[index], depot_place(problem, index, last.target)
    seconds, cost = detour(problem, vehicle_type, last_place(last), place, last.target)[2:]
    return max(0, seconds) + depot.seconds, cost + opening_price(problem, plan, depot.hub)


@inner
def _fill_context(problem: ProblemData, search: TripSearch, item: int, number: int) -> bool:
    """Fill the segment's context. False if the item can go to no position in it."""
    plan, context, job = search.plan, search.contexts[number], problem.jobs[item]
    type_index = plan.segments[number].evaluated_for
    context.overload, context.drop, context.before, context.behind, context.ready = 0, NONE, 0, 0, 0
    context.depends_on_position, cost = False, 0
    is_inbound = has_inbound(problem) and job.is_inbound
    if is_inbound or takes_back(problem, item):
        cargo = job.cargo if is_inbound else job.taken_back
        context.behind, cost = _inbound_context(problem, plan, number, cargo)
    if not is_inbound and job.holder != type_index:
        context.overload, context.drop, context.before = _outbound_context(
            problem, plan, number, item
        )
        context.ready = job.cargo.ready
    if NONE in (context.overload, context.behind) or not may_serve(problem, type_index, item):
        return False
    if job.holder != type_index:
        source = plan.segments[plan.segments[number].trip]
        overload = added_overload(problem, plan, source, job.cargo)
        if takes_back(problem, item):
            overload += added_overload(problem, plan, source, job.taken_back)
        context.depends_on_position = overload > 0 and has_inbound(problem)
        context.overload += 0 if context.depends_on_position else overload
    cost += serving_price(problem, type_index, item)
    if has_hub_capacities(problem):
        context.overload += insertion_excess(problem, plan, number, item)
    if lists_breaks(problem, problem.types[type_index]):
        context.overload += break_overload(problem, plan, item, number)
    context.price = cost + search.penalties.overload * context.overload
    context.price += plan.drain_price if plan.segments[number].vehicle == plan.drained else 0.0
    if has_roster(problem):
        context.price -= stop_credit(problem, plan, plan.segments[number].vehicle)
    return True


@inner
def _prefix_when_ready(plan: Trips, number: int, ready: int) -> DurationSegment:
    """The route up to the end of the segment's action, if its trip cannot load before `ready`."""
    segment, partials = plan.segments[number], plan.partial_timings[number]
    if ready <= plan.segments[segment.trip].moved.ready:
        return read(partials.through)
    loading = in_window(segment.duration, ready, max(ready, segment.closes))
    return merge(read(partials.before), 0, loading)


@inner
def _try_place(
    problem: ProblemData, search: TripSearch, item: int, number: int, after: int, kind: int
) -> None:
    """Try the position after item `after` in one way, and keep it if it is the best so far."""
    plan, candidate, way = search.plan, search.insertion, search.way
    segment, context = plan.segments[number], search.contexts[number]
    start = plan.segments[segment.vehicle]
    vehicle_type = problem.types[start.type_index]
    origin, target, may_walk = NONE, NONE, walks(problem, vehicle_type)
    # A break has no place of its own, so the vehicle parks only after it. But a listed break stays
    # where it is while the stops around it change, so it must be possible to get in front of it.
    precedes_break = after == segment.last and plan.segments[segment.next].action == BREAK
    passes_break = precedes_break and lists_breaks(problem, vehicle_type) and not may_walk
    if precedes_break and kind < JOIN_PREVIOUS and not passes_break:
        return
    if may_walk:
        way.kind, way.after = kind, after
        if not describe_way(problem, plan, segment, way, item):
            return
        arriving, leaving, added, cost = way.arriving, way.leaving, way.added, way.cost
    else:
        origin, target = leg_after(plan, segment, after)
        target = place_after_breaks(plan, segment) if passes_break else target
        arriving, leaving, added, cost = detour(problem, vehicle_type, origin, item, target)
        leaving = added - arriving if passes_break else leaving
    handling, travel, saved = context.before + context.behind, added, 0
    if has_setups(problem):
        previous, following = after or segment.place, item_after(plan, segment, after)
        saved, later = setup_savings(problem, vehicle_type, previous, item, following)
        # To be safe, a longer setup at the next stop is added before it. A shorter one is ignored.
        leaving, added = leaving + max(0, -later), added - saved + max(0, -later)
        cost -= vehicle_type.task_rate * (saved + later)
    added += service_time(problem, vehicle_type, item) + handling
    # The handling time counts twice, since the supplier spends it too.
    price = cost + context.price + vehicle_type.duty_rate * (added + handling)
    walked = way.walked if may_walk else 0
    if may_walk:
        price += search.walking_price * walked
    if search.slack_credit > 0:
        slack = plan.times[number].allowance - whole_duration(segment)
        price -= search.slack_credit * vehicle_type.duty_rate * max(0, min(added, slack))
    credit = vehicle_type.duty_rate * search.idle_credit
    least = price - credit * min(max(0, added), start.idle)
    spare = spare_paid_time(problem, vehicle_type, start.duty)
    if spare > 0:
        least -= spare_paid_rate(problem, vehicle_type) * min(max(0, added), spare)
    if least >= candidate.price:
        return

    overload, too_long, behind = context.overload, 0, context.behind if has_inbound(problem) else 0
    if extended_constraints(problem):
        more = (
            way.metres if may_walk else detour_metres(problem, vehicle_type, origin, item, target)
        )
        extra = limit_excess(problem, vehicle_type, start.stops + 1, start.metres + max(0, more))
        extra -= limit_excess(problem, vehicle_type, start.stops, start.metres)
        if context.depends_on_position:
            job = problem.jobs[item]
            own = insertion_overload(problem, plan, job.cargo, job.is_inbound, number, after)
            if takes_back(problem, item):
                back = insertion_overload(problem, plan, job.taken_back, True, number, after)
                own = max(own, back)
            extra += own
        if limits_driving(problem, vehicle_type):
            extra += driving_excess(problem, vehicle_type, start.driven, travel - walked)
        if may_walk:
            extra += added_in_hand(problem, plan, vehicle_type, way, item)
            too_long = max(
                0, start.walked + way.walked - max(start.walked, vehicle_type.max_walked)
            )
            too_long, behind = too_long + way.loop_excess, behind - way.saved
            violations = search.penalties.overload * extra + search.penalties.lateness * too_long
            if least + violations >= candidate.price:
                return
        overload, price = overload + extra, price + search.penalties.overload * extra
    if has_rides(problem):
        too_long += ride_overrun(problem, plan, number, after, added - handling)
    old = route_timing(problem, plan, number)
    loaded = _prefix_when_ready(plan, number, context.ready)
    head = extend_prefix(problem, plan, number, after, loaded)
    rest = suffix(problem, plan, number, after)
    rest = DurationSegment(rest.duration + behind, rest.time_warp, rest.earliest, rest.latest)
    for window in range(windows(problem, item)):
        if may_walk:
            service = inserted_step(problem, vehicle_type, item, window, way)
        else:
            service = service_step(problem, vehicle_type, item, window)
        served = merge(head, arriving + context.before, shortened(service, saved))
        new = merge(served, leaving, rest)
        late = max(0, lateness_of(vehicle_type, new) - lateness_of(vehicle_type, old)) + too_long
        total = price + credit * (new.duration - old.duration - added)
        total += search.penalties.lateness * late
        if extended_constraints(problem) and new.duration > vehicle_type.target_duty:
            total += imbalance_cost(problem, vehicle_type, new.duration)
            total -= imbalance_cost(problem, vehicle_type, old.duration)
        if spare > 0:
            used = spare_paid_time(problem, vehicle_type, old.duration)
            used -= spare_paid_time(problem, vehicle_type, new.duration)
            total -= spare_paid_rate(problem, vehicle_type) * used
        if total < candidate.price and rand(search) >= problem.parameters.recreate.blink:
            candidate.price, candidate.is_penalised = total, late > 0 or overload > 0
            candidate.segment, candidate.after, candidate.walked = number, after, walked
            candidate.drop, candidate.window, candidate.way = context.drop, window, kind


@inner
def _try_places(
    problem: ProblemData, search: TripSearch, item: int, number: int, one: int, other: int
) -> None:
    """Try the positions after two items of a segment. Either may be END, or NONE to skip it."""
    context = search.contexts[number]
    if context.query != search.query:
        context.query = search.query
        if not _fill_context(problem, search, item, number):
            context.price = FORBIDDEN
    if context.price < search.insertion.price:
        ways = 1
        if walks(problem, problem.types[search.plan.segments[number].evaluated_for]):
            ways = WAYS
            route_timing(problem, search.plan, number)
        for after in (one, other):
            for kind in range(0 if after == NONE else ways):
                _try_place(problem, search, item, number, after, kind)


@inner
def _try_around(problem: ProblemData, search: TripSearch, item: int, other: int) -> None:
    node, tried = search.plan.nodes[other], search.tried
    if tried[other] != search.query:
        tried[other] = search.query
        behind = other if tried[node.next] != search.query else NONE
        before = node.previous if tried[node.previous] != search.query else NONE
        _try_places(problem, search, item, node.segment, behind, before)


@inner
def _try_near(problem: ProblemData, search: TripSearch, item: int, other: int) -> None:
    """Next to the other stop and, if that is on foot, at both ends of its stay."""
    plan = search.plan
    _try_around(problem, search, item, other)
    if has_walking(problem) and is_on_foot(plan, other):
        segment = plan.segments[plan.nodes[other].segment]
        for end in (stay_start(plan, other) or segment.first, stay_end(plan, segment, other)):
            _try_around(problem, search, item, end)


@inner
def _try_ends(problem: ProblemData, search: TripSearch, item: int, number: int) -> None:
    segment = search.plan.segments[number]
    if segment.live and segment.action != START:
        _try_places(problem, search, item, number, segment.last, END if segment.last else NONE)


@inner
def find_insertion(problem: ProblemData, search: TripSearch, item: int, thorough: bool) -> None:
    """Try next to the item's neighbours, and where this step has changed the plan.

    If none of those positions is feasible, a `thorough` search tries all others.
    """
    plan, candidate, params = search.plan, search.insertion, problem.parameters.recreate
    search.query += 1
    candidate.price, candidate.is_penalised, candidate.new_trip = NO_CANDIDATE, True, False
    seen = 0
    for rank in range(problem.neighbour_count):
        other = neighbour(problem, item, rank)
        if plan.nodes[other].segment != NONE:
            _try_near(problem, search, item, other)
            seen += 1
            if seen >= params.neighbours and not candidate.is_penalised:
                break
            if seen >= params.neighbours_if_full and candidate.price < NO_CANDIDATE:
                break
    for gap in range(search.gap_count):
        if plan.nodes[search.gaps[gap]].segment != NONE:
            _try_around(problem, search, item, search.gaps[gap])
    touched = plan.journal.saved_segments
    for entry in range(min(touched.count, params.touched_segments)):
        number = touched.numbers[entry]
        if search.is_wide_step or search.ruined[number] == plan.journal.step:
            _try_ends(problem, search, item, number)
    if thorough and candidate.is_penalised:
        for number in range(plan.totals.allocated):
            _try_ends(problem, search, item, number)
        for other in range(1, problem.items + 1):
            if plan.nodes[other].segment != NONE:
                _try_around(problem, search, item, other)
    if has_walking(problem) and candidate.price < NO_CANDIDATE:
        candidate.price -= search.walking_price * candidate.walked


@inner
def insert(problem: ProblemData, plan: Trips, item: int, candidate: Insertion) -> None:
    link_in(plan, item, candidate.segment, candidate.after)
    node = edit_node(plan, item)
    node.drop, node.window = candidate.drop, candidate.window
    if has_walking(problem):
        apply_way(plan, item, candidate.way)
    trip = edit_items(plan, candidate.segment).trip
    if candidate.drop != NONE and plan.segments[trip].lots[1].supplier == NONE:
        set_supplier(problem, plan, trip, 1, candidate.drop)
