"""Inserts a shipment: on one vehicle, or on up to three with transfers between them.

There are too many ways with transfers to try them all. So a few are drawn: the shipment's last one,
those of shipments nearby, and new ones. Their stages are then chosen one after the other, each at
its cheapest positions, given when the goods arrive. The schedule then sets their exact times.
"""

from subtours.compiled import inner, overwrite
from subtours.model.instance import DEPOT
from subtours.solver.day.search.constraints import has_walking, lacks_depot, transfer_duration
from subtours.solver.day.search.edits import cut, edit_items, new_vehicle, set_action, set_supplier
from subtours.solver.day.search.full_state import STAGES, Call, Stage
from subtours.solver.day.search.hubs import expected_excess, has_hubs, hub_price, hub_window
from subtours.solver.day.search.kernel_kinds import full_only, full_or
from subtours.solver.day.search.loops import apply_way
from subtours.solver.day.search.shipments import attach, transfer_of
from subtours.solver.day.search.stages import find_stage
from subtours.solver.day.search.state import (
    ABOARD,
    DOOR,
    LOAD,
    SHIP_DROP,
    SHIP_FETCH,
    SHIP_GIVE,
    SHIP_LOAD,
    SHIP_TAKE,
    Trips,
    TripSearch,
)
from subtours.solver.day.search.visits import JOINS
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    ProblemData,
    drive,
    near_drop,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.segments import edit_node, link_in
from subtours.solver.engine.state import NO_CANDIDATE, coin_flip, rand, randint, random_rank


@full_only
def draw_transfer_effort(problem: ProblemData, search: TripSearch) -> None:
    """Decide whether this step tries new ways with transfers.

    A new transfer may pay only if several shipments share it, so the first gets a random discount.
    """
    params = problem.parameters.shipments
    tries = not search.avoids_transfers and rand(search) < params.transfer_chance
    search.transfer_attempts = 1 + randint(search, params.max_attempts) if tries else 0
    search.transfer_discount = rand(search) if tries and coin_flip(search) else 0.0


@inner
def _set_call(call: Call, action: int, place: int) -> None:
    call.action, call.place, call.meeting, call.stock = action, place, NONE, 0
    call.opens, call.closes = 0, UNLIMITED


@inner
def _set_origin(problem: ProblemData, search: TripSearch) -> None:
    """The first stage begins wherever the goods are now."""
    job, call = problem.jobs[search.goods], search.itinerary.stages[0].start
    stock = problem.depots[job.cargo.first_depot]
    if job.pickup != END:
        _set_call(call, DOOR, job.pickup)
    elif job.holder != NONE:
        _set_call(call, ABOARD, stock.place)
    else:
        _set_call(call, SHIP_FETCH if job.is_dropped else SHIP_LOAD, stock.place)
        call.opens, call.stock = job.cargo.ready, 0 if job.is_dropped else job.cargo.first_depot


@inner
def _copy_transfer(plan: Trips, goods: int, stage: int, call: Call) -> bool:
    """Copy the transfer that ends this stage of the goods, or that did so. False if none does."""
    number = transfer_of(plan, goods, 2 * stage + 1)
    if (
        number == NONE
        or number >= plan.totals.allocated
        or plan.segments[number].action < SHIP_GIVE
    ):
        return False
    segment = plan.segments[number]
    _set_call(call, segment.action, segment.place)
    if segment.action == SHIP_GIVE and segment.live and segment.users > 0:
        call.meeting = number
    return True


@inner
def meeting_place(problem: ProblemData, search: TripSearch, near: int) -> int:
    """A random place for a meeting: this one, a stop or a meeting point nearby, or a depot.

    On a day without a depot, it may be a place where vehicles cannot meet.
    """
    draw, place = rand(search), near
    if draw < 0.4 and problem.near_meeting_count > 0:
        place = near_meeting(problem, near, random_rank(search, problem.near_meeting_count))
    elif draw < 0.8 and problem.neighbour_count > 0:
        place = neighbour(problem, near, random_rank(search, problem.neighbour_count))
    if (not problem.places[place].can_meet or draw > 0.95) and not lacks_depot(problem):
        place = problem.depots[randint(search, problem.real_depots)].place
    return place


@inner
def _draw_transfer(problem: ProblemData, search: TripSearch, near: int, call: Call) -> None:
    """End a stage near this end of the shipment: as a shipment nearby does, or at a new place."""
    plan, params = search.plan, problem.parameters.shipments
    if rand(search) < params.copy_chance:
        for _ in range(min(problem.neighbour_count, params.copied_neighbours)):
            other = neighbour(problem, near, random_rank(search, problem.neighbour_count))
            goods = problem.jobs[other].goods
            if goods != END and plan.nodes[goods].is_shipped:
                is_second = other == goods and transfer_of(plan, goods, 3) != NONE
                if _copy_transfer(plan, goods, 1 if is_second else 0, call):
                    return
    if problem.near_drop_count > 0 and rand(search) < params.drop_chance:
        rank = random_rank(search, problem.near_drop_count)
        _set_call(call, SHIP_DROP, near_drop(problem, near, rank))
    else:
        _set_call(call, SHIP_GIVE, meeting_place(problem, search, near))


@inner
def _continue_after(problem: ProblemData, search: TripSearch, index: int) -> None:
    """Begin the next stage where and when this one ends."""
    stages = search.itinerary.stages
    stage, ends, call = stages[index], stages[index].end, stages[index + 1].start
    _set_call(call, SHIP_FETCH if ends.action == SHIP_DROP else SHIP_TAKE, ends.place)
    if ends.action == SHIP_DROP:
        call.opens = stage.done
    elif ends.meeting != NONE:
        call.meeting = search.plan.segments[ends.meeting].taker
    else:
        duration = transfer_duration(problem, problem.jobs[search.goods].cargo.parcels)
        call.opens = stage.done - duration - problem.meeting_wait
        call.closes = max(call.opens, stage.latest)


@inner
def _limit_end(problem: ProblemData, search: TripSearch, index: int) -> None:
    """The stage must end in time for the delivery."""
    stages, goods, job = search.itinerary.stages, search.goods, problem.jobs[search.goods]
    call = stages[index].end
    due = job.closes[job.windows - 1] if job.windows > 1 else problem.places[goods].closes
    due = min(due, problem.deadline - problem.places[goods].service)
    if index > 0:
        due = min(due, stages[0].loaded + job.max_ride)
    if call.action != DOOR:
        quickest = UNLIMITED
        for type_index in range(min(problem.type_count, problem.parameters.trips.types_tried)):
            seconds = drive(problem, problem.types[type_index].profile, call.place, goods)
            quickest = min(quickest, seconds)
        handling = transfer_duration(problem, job.cargo.parcels)
        call.closes = due - quickest - handling * (2 if call.action == SHIP_DROP else 1)
    elif index > 0:
        call.closes = stages[0].loaded + job.max_ride


@full_only
def _apply_hub_rules(problem: ProblemData, search: TripSearch, stage: Stage) -> None:
    """Keep the stage's fetch and drop within their hubs' hours, and add the price of the drop."""
    cargo, tried = problem.jobs[search.goods].cargo, search.itinerary
    for call in (stage.start, stage.end):
        hub = problem.places[call.place].hub if call.action in (SHIP_FETCH, SHIP_DROP) else NONE
        if hub != NONE:
            opens, closes = hub_window(problem, hub, transfer_duration(problem, cargo.parcels))
            call.opens, call.closes = max(call.opens, opens), min(call.closes, closes)
        if hub != NONE and call.action == SHIP_DROP:
            tried.price += hub_price(problem, search, hub, cargo)
            tried.is_penalised |= expected_excess(problem, search.plan, hub, cargo) > 0


@inner
def _try_itinerary(
    problem: ProblemData, search: TripSearch, count: int, limit: float, thorough: bool
) -> None:
    """Try `count` stages, whose transfers are set. Keeps them if they are the best so far."""
    tried, best, params = search.itinerary, search.best_itinerary, problem.parameters.shipments
    tried.count, tried.price, tried.is_penalised = count, 0.0, False
    _set_origin(problem, search)
    _set_call(tried.stages[count - 1].end, DOOR, search.goods)
    if count == STAGES and tried.stages[0].end.place == tried.stages[1].end.place:
        return
    by_trunk = count == STAGES and search.trunk_type != NONE
    for index in range(count):
        stage, is_last = tried.stages[index], index == count - 1
        may_meet = problem.places[stage.end.place].can_meet or not lacks_depot(problem)
        if stage.end.action == SHIP_GIVE and not may_meet:
            return
        _limit_end(problem, search, index)
        if has_hubs(problem):
            _apply_hub_rules(problem, search, stage)
        stage.limit = min(limit, best.price) - tried.price
        stage.only_type = search.trunk_type if 0 < index < count - 1 else NONE
        # The cheapest stage may leave no time or no vehicle for the next one.
        stage.blink = 0.0 if is_last or by_trunk else params.vehicle_blink
        haste = 0.0 if is_last else params.max_time_price * rand(search) ** 4
        stage.time_price = haste * problem.cost_per_second
        if not find_stage(problem, search, index, thorough):
            return
        tried.price += stage.price
        tried.is_penalised |= stage.is_penalised
        if not is_last:
            _continue_after(problem, search, index)
    overwrite(best, tried)


@inner
def _draw_itinerary(problem: ProblemData, search: TripSearch, attempt: int, most: int) -> int:
    """Set the transfers for one attempt, at `most` so many. Returns their number."""
    goods, stages, count = search.goods, search.itinerary.stages, 0
    origin = stages[0].start.place
    if attempt == 0 and search.trunk_type != NONE:
        for near in (origin, goods):
            _set_call(stages[count].end, SHIP_DROP, near_drop(problem, near, 0))
            count += 1
        return count if most == count else 0
    if attempt == 0:
        while count < most and _copy_transfer(search.plan, goods, count, stages[count].end):
            count += 1
        return count
    if most > 1 and rand(search) < problem.parameters.shipments.two_transfers_chance:
        _draw_transfer(problem, search, origin, stages[0].end)
        _draw_transfer(problem, search, goods, stages[1].end)
        return 2
    _draw_transfer(problem, search, origin if coin_flip(search) else goods, stages[0].end)
    return 1


@full_or(False)
def find_itinerary(
    problem: ProblemData, search: TripSearch, goods: int, limit: float, urgent: bool
) -> bool:
    """Fill `search.best_itinerary`, if any costs less than `limit`."""
    best, params = search.best_itinerary, problem.parameters.shipments
    search.goods, best.price, best.is_penalised = goods, NO_CANDIDATE, True
    most = min(STAGES - 1, problem.max_handovers - problem.jobs[goods].handovers)
    _set_origin(problem, search)
    # Attempt 0 uses the previous transfers, 1 a single vehicle nearby, and 2 any single vehicle.
    for attempt in range(3 + params.urgent_attempts):
        count, thorough = 0, attempt > 1 and urgent and best.is_penalised
        if attempt == 1 and search.trunk_type != NONE and not best.is_penalised:
            break
        if attempt > 2 and not (thorough or attempt < 3 + search.transfer_attempts):
            break
        if attempt not in (1, 2):
            count = _draw_itinerary(problem, search, attempt, most) if most > 0 else 0
        if count > 0 or attempt == 1 or (attempt == 2 and thorough):
            _try_itinerary(problem, search, 1 + count, limit, thorough)
    search.insertion.price = best.price
    return best.price < NO_CANDIDATE


@inner
def _apply_call(problem: ProblemData, plan: Trips, call: Call) -> int:
    """Returns the segment of a transfer, or NONE."""
    if call.action == DOOR:
        link_in(plan, call.place, call.segment, call.after)
        edit_items(plan, call.segment)
        node = edit_node(plan, call.place)
        node.drop, node.window = NONE, call.window
        if has_walking(problem):
            apply_way(plan, call.place, call.way)
    if call.action in (DOOR, ABOARD):
        return NONE
    if call.way == JOINS:
        return call.segment
    number = cut(problem, plan, call.segment, call.after)
    set_action(plan, number, call.action, call.place)
    plan.segments[number].depot = call.stock
    return number


@full_only
def apply_itinerary(problem: ProblemData, search: TripSearch, goods: int) -> None:
    plan, best = search.plan, search.best_itinerary
    node, given = edit_node(plan, goods), NONE
    node.is_shipped = True
    for end in range(2 * STAGES):
        node.transfers[end] = 0  # type: ignore[call-overload]
    for index in range(best.count):
        stage = best.stages[index]
        if stage.vehicle == NONE:
            source = cut(problem, plan, new_vehicle(problem, plan, stage.type_index), END)
            set_action(plan, source, LOAD, DEPOT)
            stage.start.segment = stage.end.segment = source
        # The end comes first, so that the position of the start is still the same.
        last = _apply_call(problem, plan, stage.end)
        first = _apply_call(problem, plan, stage.start)
        if first != NONE:
            attach(problem, plan, goods, 2 * index, first)
        if last != NONE:
            attach(problem, plan, goods, 2 * index + 1, last)
        if stage.start.action == SHIP_TAKE and stage.start.way != JOINS:
            set_supplier(problem, plan, first, 0, given)
        given = last
