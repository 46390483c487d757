"""Finds the cheapest vehicle and pair of positions for one stage of a shipment.

Each end is first priced by itself at every position of a route. The sum of two such prices is a
lower bound for the pair, so only a few pairs need their exact timing and the load between them.
"""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import fits, units
from subtours.solver.day.search.constraints import (
    departure_step,
    driving_excess,
    end_place,
    has_setups,
    imbalance_cost,
    lateness_of,
    leg,
    limit_excess,
    limits_driving,
    lists_breaks,
    may_serve,
    metres,
    saved_setup,
    shift_end_step,
    spare_paid_rate,
    spare_paid_time,
    walks,
    windows,
)
from subtours.solver.day.search.durations import (
    DurationSegment,
    earliest_end,
    merge,
    read,
    unconstrained,
    write,
)
from subtours.solver.day.search.full_state import NEW_ROUTE, Call, Position, Stage, Visit
from subtours.solver.day.search.listed_breaks import overload_during
from subtours.solver.day.search.loads import least_detour_depot
from subtours.solver.day.search.loops import JOIN_PREVIOUS, PARK_HERE
from subtours.solver.day.search.new_trips import is_out_of_segments, skips_type
from subtours.solver.day.search.positions import first_position, last_position, lay_out
from subtours.solver.day.search.roster import has_roster, stop_credit, vehicle_credit
from subtours.solver.day.search.state import ABOARD, DOOR, START, TripSearch, push
from subtours.solver.day.search.visits import JOINS, call_step, door_price, price_visit
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData, neighbour
from subtours.solver.engine.state import FORBIDDEN, rand, randint


@inner
def _describe_route(problem: ProblemData, search: TripSearch, vehicle: int) -> None:
    plan, carrier, start = search.plan, search.carrier, search.plan.segments[vehicle]
    vehicle_type = problem.types[start.type_index]
    lay_out(problem, plan, vehicle)
    duty = read(plan.partial_timings[vehicle].before)
    carrier.first, carrier.price = first_position(plan, vehicle), 0.0
    carrier.duty, carrier.lateness = duty.duration, lateness_of(vehicle_type, duty)
    carrier.idle, carrier.idle_rate = start.idle, vehicle_type.duty_rate * search.idle_credit
    carrier.stops, carrier.metres, carrier.driven = start.stops, start.metres, start.driven
    carrier.finish = plan.positions[last_position(plan, vehicle)].origin
    if start.last_depot != NONE:
        carrier.finish = problem.depots[start.last_depot].place


@inner
def _describe_new_route(problem: ProblemData, search: TripSearch, vehicle_type: TypeData) -> None:
    """It has one position, between its base and its end."""
    carrier, at, job = search.carrier, search.plan.positions[NEW_ROUTE], problem.jobs[search.goods]
    carrier.first, carrier.finish = NEW_ROUTE, NONE
    carrier.duty = carrier.lateness = carrier.idle = carrier.stops = carrier.metres = 0
    carrier.driven = at.deferred = 0
    carrier.idle_rate = vehicle_type.duty_rate
    carrier.price = (
        vehicle_type.setup + spare_paid_rate(problem, vehicle_type) * vehicle_type.min_paid
    )
    at.segment, at.after, at.previous, at.next = NONE, END, NONE, NONE
    at.origin, at.target = vehicle_type.base_place, end_place(vehicle_type, vehicle_type.base_place)
    at.link, at.cost, at.is_drive, at.may_park, at.ride_slack = 0, 0, True, True, UNLIMITED
    write(at.step, unconstrained())
    write(at.before, departure_step(vehicle_type))
    write(at.rest, shift_end_step(vehicle_type))
    for unit in range(units(problem)):
        aboard = vehicle_type.held.amounts[unit] + vehicle_type.inbound.amounts[unit]
        at.room[unit] = max(0, vehicle_type.capacities[unit] - aboard)
    pooled = search.plan.pooled[vehicle_type.number]
    left = vehicle_type.held.parcels + vehicle_type.inbound.parcels
    left -= pooled.parcels if pooled.step == search.plan.journal.step else 0
    is_pooled = search.pooled_in_step[search.goods] == search.plan.journal.step
    if left > (job.cargo.parcels if job.holder == vehicle_type.number and not is_pooled else 0):
        cargo = problem.any_depot_cargo
        depot = problem.depots[
            least_detour_depot(problem, vehicle_type, cargo, at.origin, at.target)
        ]
        seconds, cost = leg(problem, vehicle_type, depot.place, at.target)
        write(at.rest, merge(unconstrained(), depot.seconds + seconds, read(at.rest)))
        at.target, carrier.price = depot.place, carrier.price + cost


@inner
def _overload_at(problem: ProblemData, search: TripSearch, at: Position) -> int:
    cargo, overload = problem.jobs[search.goods].cargo, 0
    for unit in range(units(problem)):
        overload += max(0, cargo.amounts[unit] - at.room[unit])
    return overload


@inner
def _stops_of(stage: Stage) -> int:
    return (1 if stage.start.action == DOOR else 0) + (1 if stage.end.action == DOOR else 0)


@inner
def _note_call(call: Call, at: Position, visit: Visit) -> None:
    call.segment, call.after, call.way = at.segment, at.after, visit.way
    call.window = call.tried_window


@inner
def _try_pair(
    problem: ProblemData,
    search: TripSearch,
    stage: Stage,
    ranks: tuple[int, int],
    between: DurationSegment,
    overload: int,
) -> None:
    """Keep the positions with these ranks if they are the best so far.

    `between` lasts from the start of the first visit until the vehicle leaves the second position.
    """
    plan, carrier, penalties = search.plan, search.carrier, search.penalties
    vehicle_type, starts, ends = problem.types[carrier.type_index], stage.start, stage.end
    one, two = search.start_visits[ranks[0]], search.end_visits[ranks[1]]
    at, to = plan.positions[one.position], plan.positions[two.position]
    arriving, added, cost = two.arriving, one.added + two.added, one.cost + two.cost
    distance, discount = one.metres + two.metres, one.discount + two.discount
    # Listed breaks may lie between the two, on one and the same drive.
    spans_breaks = not at.may_park and (at.origin, at.target) == (to.origin, to.target)
    if one.way == PARK_HERE and (
        ranks[0] == ranks[1]
        or (spans_breaks and two.way == PARK_HERE and lists_breaks(problem, vehicle_type))
    ):
        # The vehicle drives straight from one to the other.
        origin = ends.place if at.origin == NONE else at.origin
        arriving, direct_cost = leg(problem, vehicle_type, starts.place, ends.place)
        added += arriving - one.leaving - two.arriving + at.link
        cost += direct_cost + at.cost - leg(problem, vehicle_type, starts.place, at.target)[1]
        cost -= leg(problem, vehicle_type, origin, ends.place)[1]
        distance = one.metres + metres(problem, vehicle_type, starts.place, ends.place)
        distance += metres(problem, vehicle_type, ends.place, at.target)
        distance -= metres(problem, vehicle_type, starts.place, at.target)
        discount = max(one.discount, two.discount)
        arriving -= 0 if ranks[0] == ranks[1] else one.leaving
        if has_setups(problem) and ends.action == DOOR and at.origin != NONE:
            # The second visit no longer follows the origin.
            arriving += saved_setup(problem, vehicle_type, origin, ends.place)
    ridden = merge(between, arriving, read(two.step))
    rest = merge(ridden, two.leaving, read(to.rest))
    new = merge(read(at.before), one.arriving, rest)
    if at.origin == NONE and vehicle_type.returns and vehicle_type.end_place == NONE:
        # It returns to its first step, which is now another one.
        finish = ends.place if carrier.finish == NONE else carrier.finish
        seconds, return_cost = leg(problem, vehicle_type, finish, starts.place)
        old_seconds, old_cost = leg(problem, vehicle_type, finish, at.target)
        new = merge(new, seconds - old_seconds, shift_end_step(vehicle_type))
        added, cost = added + seconds - old_seconds, cost + return_cost - old_cost
        distance += metres(problem, vehicle_type, finish, starts.place)
        distance -= metres(problem, vehicle_type, finish, at.target)
    duty = new.duration - one.saved - two.saved
    new = DurationSegment(duty, new.time_warp, new.earliest, new.latest)

    loaded = merge(read(at.before), one.arriving, read(one.step))
    done = earliest_end(merge(read(at.before), one.arriving, ridden))
    late = max(0, lateness_of(vehicle_type, new) - carrier.lateness) + one.too_long + two.too_long
    if problem.has_rides:
        ride = max(ridden.duration, done - rest.latest) - one.step.duration - two.step.duration
        late += max(0, ride - problem.jobs[search.goods].max_ride)
        spanning = added if ranks[1] < at.ride_ends else one.added
        late += max(0, spanning - at.ride_slack, two.added - to.ride_slack)
    overload += one.in_hand + two.in_hand
    stops = carrier.stops + _stops_of(stage)
    overload += limit_excess(problem, vehicle_type, stops, carrier.metres + max(0, distance))
    overload -= limit_excess(problem, vehicle_type, carrier.stops, carrier.metres)
    if limits_driving(problem, vehicle_type):
        more = added - one.step.duration - two.step.duration
        overload += driving_excess(problem, vehicle_type, carrier.driven, more)

    price = carrier.price + cost + vehicle_type.duty_rate * added - discount
    price += carrier.idle_rate * (duty - carrier.duty - added)
    price += imbalance_cost(problem, vehicle_type, duty)
    price -= imbalance_cost(problem, vehicle_type, carrier.duty)
    price -= carrier.spare_rate * (carrier.spare - spare_paid_time(problem, vehicle_type, duty))
    price += penalties.lateness * late + penalties.overload * overload
    score = price + search.walking_price * (one.walked + two.walked) + stage.time_price * done
    if price >= stage.limit or score >= stage.score:
        return
    if rand(search) < problem.parameters.recreate.blink and carrier.vehicle != NONE:
        return
    stage.price, stage.score, stage.is_penalised = price, score, late > 0 or overload > 0
    stage.vehicle, stage.type_index = carrier.vehicle, carrier.type_index
    stage.loaded, stage.done = earliest_end(loaded), done
    stage.latest = min(two.step.latest, to.rest.latest - two.leaving - two.step.duration)
    _note_call(starts, at, one)
    _note_call(ends, to, two)


@inner
def _limit(search: TripSearch, stage: Stage) -> float:
    """What the two visits may cost on the carrier."""
    return min(stage.limit, stage.score) - search.carrier.price


@inner
def _try_from(problem: ProblemData, search: TripSearch, stage: Stage, rank: int) -> None:
    """Try each end for the start at this rank, for as long as any can still be the best."""
    positions, one = search.plan.positions, search.start_visits[rank]
    at, between, link = positions[one.position], read(one.step), one.leaving
    overload, later, is_aboard = 0, rank, stage.start.action == ABOARD
    while True:
        two, carried = search.end_visits[later], overload
        # Goods that join a transfer leave before the position.
        overload = overload if is_aboard else max(overload, _overload_at(problem, search, at))
        limit = _limit(search, stage) - search.penalties.overload * carried
        if later == rank:
            is_apart = one.way == PARK_HERE or one.way >= JOIN_PREVIOUS
            is_worth_trying = is_apart and at.is_drive and two.way == PARK_HERE
            is_worth_trying &= two.with_lateness < limit
        else:
            # Both may make the same stop late, so the lateness of only one of them counts.
            least = max(one.with_lateness + two.least, one.least + two.with_lateness)
            is_worth_trying = two.with_lateness < limit and least < limit
            if one.least + two.least_onwards >= limit:
                return
        if is_worth_trying:
            load = carried if two.way == JOINS else overload
            _try_pair(problem, search, stage, (rank, later), between, load)
        if at.next == NONE:
            return
        at, later = positions[at.next], later + 1
        between, link = merge(between, link, read(at.step)), at.link
        if at.after == END and lists_breaks(problem, problem.types[search.carrier.type_index]):
            segment, cargo = search.plan.segments[at.segment], problem.jobs[search.goods].cargo
            overload = max(overload, overload_during(problem, segment, cargo))
        late = between.time_warp - search.carrier.lateness
        if late > 0 and one.least + search.penalties.lateness * late >= limit:
            return


@inner
def _try_carrier(problem: ProblemData, search: TripSearch, stage: Stage) -> None:
    positions, carrier = search.plan.positions, search.carrier
    vehicle_type, limit = problem.types[carrier.type_index], _limit(search, stage)
    step = call_step(problem, search, vehicle_type, stage.start)
    index, count, first = carrier.first, 0, NONE
    while index != NONE:
        visit = search.start_visits[count]
        if price_visit(problem, search, stage.start, step, positions[index], visit, limit):
            first = count if first == NONE else first
        visit.position, index, count = index, positions[index].next, count + 1
    if first == NONE:
        return
    step, least = call_step(problem, search, vehicle_type, stage.end), FORBIDDEN
    for rank in range(count - 1, first - 1, -1):
        visit, index = search.end_visits[rank], search.start_visits[rank].position
        if price_visit(problem, search, stage.end, step, positions[index], visit, limit):
            least = min(least, visit.with_lateness)
        visit.position, visit.least_onwards = index, least
    for rank in range(first, count):
        limit = _limit(search, stage)
        if (
            max(search.start_visits[rank].with_lateness, search.end_visits[rank].least_onwards)
            < limit
        ):
            _try_from(problem, search, stage, rank)


@inner
def _may_carry(problem: ProblemData, search: TripSearch, stage: Stage, type_index: int) -> bool:
    job, starts, ends = problem.jobs[search.goods], stage.start, stage.end
    if starts.action == DOOR and not may_serve(problem, type_index, starts.place):
        return False
    if ends.action == DOOR and not may_serve(problem, type_index, ends.place):
        return False
    if starts.action == ABOARD:
        return type_index == job.holder
    is_wanted = stage.only_type in (NONE, type_index)
    return is_wanted and fits(problem, problem.types[type_index], job.cargo)


@inner
def _list_route(search: TripSearch, number: int) -> None:
    """List the vehicle of a segment, which may be NONE."""
    if number != NONE and search.plan.segments[number].live:
        vehicle = search.plan.segments[number].vehicle
        if search.listed[vehicle] != search.query:
            search.listed[vehicle] = search.query
            push(search.carriers, vehicle)


@inner
def _list_routes_near(problem: ProblemData, search: TripSearch, call: Call) -> None:
    left = problem.parameters.shipments.neighbours if call.action == DOOR else 0
    for rank in range(problem.neighbour_count):
        if left == 0:
            return
        number = search.plan.nodes[neighbour(problem, call.place, rank)].segment
        left -= 0 if number == NONE else 1
        _list_route(search, number)


@inner
def _list_routes(problem: ProblemData, search: TripSearch, stage: Stage, thorough: bool) -> None:
    """Those that this step has ruined and those near the doors or, to be `thorough`, all."""
    plan, starts, ends = search.plan, stage.start, stage.end
    if max(starts.meeting, ends.meeting) != NONE:
        _list_route(search, max(starts.meeting, ends.meeting))
        return
    touched = plan.journal.saved_segments
    for entry in range(min(touched.count, problem.parameters.recreate.touched_segments)):
        _list_route(search, touched.numbers[entry])
    thorough |= plan.totals.vehicles <= problem.parameters.shipments.few_vehicles
    if thorough or starts.action == ABOARD or DOOR not in (starts.action, ends.action):
        for number in range(plan.totals.allocated):
            _list_route(search, number if plan.segments[number].action == START else NONE)
    else:
        _list_routes_near(problem, search, starts)
        _list_routes_near(problem, search, ends)


@inner
def _list_new_vehicles(problem: ProblemData, search: TripSearch, thorough: bool) -> None:
    """A new vehicle is listed as `-1 - type_index`. The preferred type comes first."""
    job, count = problem.jobs[search.goods], problem.type_count
    for likely in (search.preferred_type, job.holder, job.previous_type):
        if likely != NONE:
            push(search.carriers, -1 - likely)
    offset = randint(search, count)
    for position in range(count if thorough else min(count, problem.parameters.trips.types_tried)):
        push(search.carriers, -1 - (offset + position) % count)


@inner
def find_stage(problem: ProblemData, search: TripSearch, index: int, thorough: bool) -> bool:
    """Complete a stage of `search.itinerary`, on a vehicle that no earlier stage uses.

    False if none costs less than the stage's `limit`.
    """
    plan, carrier, stages = search.plan, search.carrier, search.itinerary.stages
    stage, starts, ends = stages[index], stages[index].start, stages[index].end
    stage.score, stage.vehicle = FORBIDDEN, NONE
    search.query += 1
    search.carriers.count = 0
    for earlier in range(index):
        if stages[earlier].vehicle != NONE:
            search.listed[stages[earlier].vehicle] = search.query
    if not search.wants_new_vehicle:
        _list_routes(problem, search, stage, thorough)
    if max(starts.meeting, ends.meeting) == NONE and not is_out_of_segments(plan):
        _list_new_vehicles(problem, search, thorough)
    for entry in range(search.carriers.count):
        vehicle = search.carriers.numbers[entry]
        type_index = -1 - vehicle if vehicle < 0 else plan.segments[vehicle].type_index
        vehicle_type = problem.types[type_index]
        if not _may_carry(problem, search, stage, type_index) or (
            stage.blink > 0 and rand(search) < stage.blink
        ):
            continue
        carrier.vehicle, carrier.type_index = max(NONE, vehicle), type_index
        if vehicle < 0:
            used = int(plan.totals.used[type_index])
            for earlier in range(index):
                other = stages[earlier]
                used += 1 if other.vehicle == NONE and other.type_index == type_index else 0
            credit = vehicle_credit(problem, search, vehicle_type) if has_roster(problem) else 0.0
            least = vehicle_type.setup - credit
            if used >= vehicle_type.count or least >= min(stage.limit, stage.score):
                continue
            if skips_type(problem, search, vehicle_type):
                continue
            _describe_new_route(problem, search, vehicle_type)
            carrier.price -= credit
        else:
            _describe_route(problem, search, vehicle)
            if has_roster(problem):
                carrier.price -= _stops_of(stage) * stop_credit(problem, plan, vehicle)
        carrier.spare = spare_paid_time(problem, vehicle_type, carrier.duty)
        carrier.spare_rate = spare_paid_rate(problem, vehicle_type)
        carrier.price += door_price(problem, type_index, starts)
        carrier.price += door_price(problem, type_index, ends)
        start_windows = windows(problem, starts.place) if starts.action == DOOR else 1
        end_windows = windows(problem, ends.place) if ends.action == DOOR else 1
        # A type that walks is also tried as if it did not, so that it can park at both doors.
        choices = start_windows * end_windows
        for choice in range(choices * (2 if vehicle >= 0 and walks(problem, vehicle_type) else 1)):
            starts.tried_window = choice % choices // end_windows
            ends.tried_window = choice % end_windows
            carrier.walks = choice >= choices
            _try_carrier(problem, search, stage)
        is_new = stage.score < FORBIDDEN and stage.vehicle == NONE
        if is_new and stage.type_index == search.preferred_type:
            break
    return stage.score < FORBIDDEN
