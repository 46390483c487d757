"""The working day's implementation of `engine/interface.py`.

The penalised cost includes the penalties, the refunds, and a weighted share of the waiting at
transfers. A move only changes links on a quick estimate; the step is then judged by its exact cost.
"""

from subtours.compiled import inner
from subtours.solver.day.search.breaks import repair_breaks
from subtours.solver.day.search.constraints import (
    goods_of,
    has_rides,
    has_shipments,
    has_walking,
    may_serve,
    spare_paid_time,
    windows,
)
from subtours.solver.day.search.edits import remove, reset_partner_window
from subtours.solver.day.search.evaluation import update_dirty_routes, update_route
from subtours.solver.day.search.hub_moves import change_hub
from subtours.solver.day.search.hubs import count_hub_uses, draw_hub_choices, has_hubs
from subtours.solver.day.search.insertion import find_insertion
from subtours.solver.day.search.itineraries import (
    apply_itinerary,
    draw_transfer_effort,
    find_itinerary,
)
from subtours.solver.day.search.kernel_kinds import full_rules
from subtours.solver.day.search.listed_breaks import draw_break_choices
from subtours.solver.day.search.loop_moves import change_parking
from subtours.solver.day.search.new_trips import (
    apply_insertion,
    find_new_vehicle,
    find_reload,
    is_out_of_segments,
)
from subtours.solver.day.search.rides import add_ride_excess
from subtours.solver.day.search.roster import has_roster, possible_roster_saving, update_roster_cost
from subtours.solver.day.search.route_moves import change_type, empty_trip, move_trips, two_opt
from subtours.solver.day.search.schedule import schedule, update_partner_windows
from subtours.solver.day.search.shipments import (
    complete_pool,
    eject_parted,
    link_drops,
    remove_shipment,
    take_from_pool,
)
from subtours.solver.day.search.state import START, Trips, TripSearch, mark_dirty
from subtours.solver.day.search.supply_moves import (
    change_source,
    merge_trips,
    move_transfer,
    reorder_outflow,
    resupply,
    split_trip,
)
from subtours.solver.day.search.transfer_moves import change_transfer
from subtours.solver.engine import interface
from subtours.solver.engine.dispatch import implements
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.ruin_recreate import is_urgent
from subtours.solver.engine.segments import begin, roll_back
from subtours.solver.engine.state import (
    FORBIDDEN,
    NO_CANDIDATE,
    add_to_pool,
    happens,
    leave_pool_unassigned,
    rand,
    randint,
    random_index,
)

# Larger than any sum of penalties, so that no saving elsewhere can make up for it.
INCONSISTENT = FORBIDDEN**2

TWO_OPT, CHANGE_TYPE, EMPTY_TRIP, MERGE_TRIPS, MOVE_TRANSFER, REORDER_OUTFLOW = range(6)
# These may end with a new source for one trip.
MOVE_TRIPS, SPLIT_TRIP, CHANGE_SOURCE = range(6, 9)
CHANGE_PARKING, CHANGE_TRANSFER, CHANGE_HUB = range(9, 12)


@inner
def _unsynchronised_delta(search: TripSearch) -> float:
    """The step's change in penalised cost so far, ignoring any waiting for other vehicles."""
    new, old, penalties = search.plan.totals, search.plan.journal.totals, search.penalties
    change = new.unsynchronised_cost - old.unsynchronised_cost - (new.refund - old.refund)
    change += penalties.lateness * (new.unsynchronised_lateness - old.unsynchronised_lateness)
    return change + penalties.overload * (new.overload - old.overload)


@inner
def _pool_prizes(problem: ProblemData, search: TripSearch) -> float:
    prizes = 0.0
    for position in range(search.pool_size if problem.has_prizes else 0):
        prizes += problem.jobs[search.pool[position]].prize
    return prizes


@inner
def _update_totals(problem: ProblemData, search: TripSearch) -> bool:
    plan = search.plan
    totals, old = plan.totals, plan.journal.totals
    for is_last in (not problem.has_breaks, True):
        if not update_dirty_routes(problem, plan) or totals.hard_violations:
            return False
        if has_roster(problem):
            update_roster_cost(problem, plan)
        if not plan.needs_schedule:
            if plan.scheduled_in_step != plan.journal.step:
                totals.cost = totals.unsynchronised_cost + old.cost - old.unsynchronised_cost
                from_waiting = old.lateness - old.unsynchronised_lateness
                totals.lateness = totals.unsynchronised_lateness + from_waiting
            break
        if has_shipments(problem):
            link_drops(problem, plan)
        if not schedule(problem, plan):
            return False
        if has_rides(problem):
            add_ride_excess(problem, plan)
        if is_last:
            break
        repair_breaks(problem, search)
    return True


@implements(interface.evaluate_delta, TripSearch)
def evaluate_delta(problem: ProblemData, search: TripSearch) -> float:
    # If this step has been scheduled before, routes may have changed since then.
    search.plan.needs_schedule |= search.plan.scheduled_in_step == search.plan.journal.step
    search.is_consistent = _update_totals(problem, search)
    if not search.is_consistent:
        return INCONSISTENT
    new, old = search.plan.totals, search.plan.journal.totals
    waiting = new.cost - new.unsynchronised_cost - (old.cost - old.unsynchronised_cost)
    lateness = new.lateness - old.lateness
    change = new.unsynchronised_cost - old.unsynchronised_cost - (new.refund - old.refund)
    change += search.waiting_weight * waiting + search.penalties.lateness * lateness
    return change + search.penalties.overload * (new.overload - old.overload)


@implements(interface.estimate_delta, TripSearch)
def estimate_delta(problem: ProblemData, search: TripSearch) -> float:
    """Counts the pool's service times in advance, so that a bad step is abandoned sooner."""
    plan, params = search.plan, problem.parameters.trips
    if has_shipments(problem):
        complete_pool(problem, search)
        draw_transfer_effort(problem, search)
    if full_rules(problem) and problem.has_listed_breaks:
        draw_break_choices(problem, search)
    is_consistent, plan.shifts_breaks = update_dirty_routes(problem, plan), False
    if not is_consistent:
        return INCONSISTENT
    search.idle_credit = 1 - (1 - params.min_idle_credit) * rand(search)
    search.slack_credit = 0.0
    if happens(search, params.slack_credit_chance):
        search.slack_credit = search.waiting_weight * (1 - rand(search) ** 2)
    if has_walking(problem):
        most = problem.parameters.loops.max_walking_price * problem.cost_per_second
        search.walking_price = most * rand(search) ** 3
    service_cost = idle = 0
    for position in range(search.pool_size):
        service_cost += problem.places[search.pool[position]].min_cost
    touched = plan.journal.saved_segments
    for entry in range(touched.count):
        start = plan.segments[touched.numbers[entry]]
        if start.live and start.action == START:
            vehicle_type = problem.types[start.type_index]
            spare = spare_paid_time(problem, vehicle_type, start.duty)
            idle += vehicle_type.duty_rate * (start.idle + spare)
    search.reserved = max(0, service_cost - idle) / max(1, service_cost)
    # The step may also remove some of the waiting and the lateness that the schedule adds.
    old = plan.journal.totals
    max_saving = params.max_waiting_saved * problem.typical_drive_cost
    saving = min(old.cost - old.unsynchronised_cost, max_saving) * search.waiting_weight
    saving += search.penalties.lateness * max(0, old.lateness - old.unsynchronised_lateness)
    if has_hubs(problem):
        saving += search.penalties.overload * plan.totals.hub_overload
    if has_roster(problem):
        saving += possible_roster_saving(problem, search)
    search.pool_prizes, search.prize_credit = _pool_prizes(problem, search), 0.0
    if problem.has_prizes and rand(search) < params.prize_credit_chance:
        search.prize_credit = rand(search)
    delta = _unsynchronised_delta(search) + search.reserved * service_cost
    return delta - saving - search.pool_prizes


@inner
def _change_links(
    problem: ProblemData, search: TripSearch, move: int, item: int, tolerance: float
) -> bool:
    if move == TWO_OPT:
        return two_opt(problem, search, item, tolerance)
    if move == CHANGE_TYPE:
        return change_type(problem, search, item)
    if move == EMPTY_TRIP:
        return empty_trip(problem, search, item)
    if move == MERGE_TRIPS:
        return merge_trips(problem, search, item)
    if move == MOVE_TRANSFER:
        return move_transfer(problem, search, item)
    if move == REORDER_OUTFLOW:
        return reorder_outflow(problem, search, item)
    if move == CHANGE_PARKING:
        return change_parking(problem, search, item, tolerance)
    if move == CHANGE_TRANSFER:
        return change_transfer(problem, search, item)
    if move == CHANGE_HUB:
        return change_hub(problem, search, item)
    if move == MOVE_TRIPS:
        source = move_trips(problem, search, item)
        if source != NONE and rand(search) >= problem.parameters.trips.resupply_chance:
            return True
    elif move == SPLIT_TRIP:
        source = split_trip(problem, search, item)
    else:
        source = change_source(problem, search, item)
    return source != NONE and resupply(problem, search, source)


@inner
def _eject_incompatible(problem: ProblemData, search: TripSearch) -> None:
    """Move the items that their new vehicles may not serve to the pool."""
    plan = search.plan
    touched = plan.journal.saved_segments
    for entry in range(touched.count):
        segment = plan.segments[touched.numbers[entry]]
        has_incompatible = segment.live and segment.action != START and segment.incompatible > 0
        item = segment.first if has_incompatible else END
        type_index = segment.evaluated_for
        while item != END:
            following = plan.nodes[item].next
            if not may_serve(problem, type_index, item):
                add_to_pool(search, item)
                remove(plan, item)
            item = following


@implements(interface.apply_move, TripSearch)
def apply_move(
    problem: ProblemData, search: TripSearch, move: int, item: int, tolerance: float
) -> int:
    plan = search.plan
    if is_out_of_segments(plan):
        return NONE
    if not _change_links(problem, search, move, item, tolerance):
        return NONE
    if has_shipments(problem) and not eject_parted(problem, search):
        return NONE
    if not update_dirty_routes(problem, plan):
        return NONE
    if plan.totals.hard_violations > problem.parameters.trips.max_incompatible:
        return NONE
    if plan.totals.hard_violations:
        _eject_incompatible(problem, search)
        complete_pool(problem, search)
    return item


@inner
def _insert_pending_item(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Insert an item if that is feasible. If the estimate was wrong, try a new vehicle."""
    for attempt in range(2):
        begin(search.plan)
        if has_hubs(problem):
            count_hub_uses(problem, search.plan)
        search.wants_new_vehicle, search.pool_prizes = attempt > 0, problem.unassigned_penalty
        is_planned = interface.insert_item(problem, search, item, FORBIDDEN) < FORBIDDEN
        if is_planned and interface.evaluate_delta(problem, search) < NO_CANDIDATE:
            interface.commit(problem, search)
            return True
        roll_back(search.plan)
    return False


@inner
def _next_weight(problem: ProblemData, weight: int) -> int:
    """The lowest weight of any item above this one, or UNLIMITED."""
    lowest = UNLIMITED
    for item in range(1, problem.items + 1):
        if problem.places[item].weight > weight:
            lowest = min(lowest, problem.places[item].weight)
    return lowest


@inner
def _eject_until_feasible(problem: ProblemData, search: TripSearch) -> None:
    """Eject items whose removal reduces a violation or, if there seem to be none, any items.

    With `ejects_by_priority`, an item is ejected only when ejecting lighter ones no longer helps.
    """
    plan, misses = search.plan, 0
    max_weight = 0 if problem.parameters.trips.ejects_by_priority else UNLIMITED
    next_weight = _next_weight(problem, max_weight)
    new, old = plan.totals, plan.journal.totals
    for _ in range(problem.parameters.trips.ejection_tries * problem.items):
        item = 1 + randint(search, problem.items)
        item = goods_of(problem, item) or item
        if new.lateness == 0 and new.overload == 0:
            break
        if plan.nodes[item].segment == NONE:
            continue
        if next_weight < UNLIMITED and misses > problem.items:
            max_weight, next_weight, misses = next_weight, _next_weight(problem, next_weight), 0
        if problem.places[item].weight > max_weight:
            misses += 1
            continue
        begin(plan)
        if goods_of(problem, item) == END:
            remove(plan, item)
        else:
            remove_shipment(problem, plan, item)
        interface.evaluate_delta(problem, search)
        helps = new.lateness < old.lateness or new.overload < old.overload
        misses = 0 if helps else misses + 1
        if search.is_consistent and (
            helps or (misses > problem.items and next_weight == UNLIMITED)
        ):
            interface.commit(problem, search)
            search.pending[search.pending_count] = item
            search.pending_count += 1
        else:
            roll_back(plan)


@implements(interface.initialise, TripSearch)
def _initialise(problem: ProblemData, search: TripSearch) -> None:
    plan = search.plan
    begin(plan)
    plan.spare_time_refund = search.cooling.spare_time_refund
    plan.short_route_refund = search.cooling.short_route_refund
    search.is_wide_step, search.idle_credit, search.reserved, search.gap_count = False, 1.0, 0.0, 0
    search.walking_price = search.slack_credit = search.transfer_discount = 0.0
    search.transfer_attempts = 0
    plan.hubs_seem_free, plan.avoided_hub, plan.chooses_unloads = False, NONE, False
    for number in range(plan.totals.allocated):
        plan.timed[number] = 0
        reset_partner_window(plan, number)
        if plan.segments[number].live and plan.segments[number].action == START:
            mark_dirty(plan, number)
    plan.needs_schedule = True
    search.moves_breaks = False
    interface.evaluate_delta(problem, search)
    interface.commit(problem, search)
    if not search.is_consistent:
        plan.totals.lateness = UNLIMITED
    search.moves_breaks = True
    search.pool_size = 0
    if search.must_eject:
        _eject_until_feasible(problem, search)
    for position in range(search.pending_count):
        item = search.pending[position]
        if not _insert_pending_item(problem, search, item) and problem.places[item].weight > 0:
            search.pool[0], search.pool_size = item, 1
            leave_pool_unassigned(search)
    search.pending_count, search.preferred_type, search.wants_new_vehicle = 0, NONE, False


@inner
def _needs_repair(plan: Trips, number: int) -> bool:
    """Whether the segment's route, or the one that supplies its trip, is late or overloaded."""
    for own in (number, plan.segments[plan.segments[number].trip].lots[0].supplier):
        if own != NONE:
            start = plan.segments[plan.segments[own].vehicle]
            is_delayed = start.scheduled and plan.times[start.vehicle].lateness > 0
            if start.lateness > 0 or start.overload > 0 or is_delayed:
                return True
    return False


@implements(interface.draw_centre, TripSearch)
def _draw_centre(problem: ProblemData, search: TripSearch) -> int:
    """A random item. A share of the steps draws until it finds one on a route that needs repair."""
    plan, own, share = search.plan, search.own_items, search.cooling.repair_share
    is_infeasible = plan.totals.lateness > 0 or plan.totals.overload > 0
    tries = plan.totals.vehicles if is_infeasible and happens(search, share) else 0
    while True:
        position = randint(search, own.count or problem.items)
        item = own.numbers[position] if own.count else 1 + position
        number, tries = plan.nodes[item].segment, tries - 1
        if tries < 0 or (number != NONE and _needs_repair(plan, number)):
            return item


@implements(interface.draw_move, TripSearch)
def _draw_move(problem: ProblemData, search: TripSearch) -> int:
    move = random_index(search, problem.parameters.trips.move_shares)
    if has_hubs(problem):
        draw_hub_choices(problem, search)
    elif move == CHANGE_HUB:
        return NONE
    if move == CHANGE_TRANSFER and not has_shipments(problem):
        return NONE
    return NONE if move == CHANGE_PARKING and not has_walking(problem) else move


@implements(interface.is_repairable, TripSearch)
def _is_repairable(problem: ProblemData, search: TripSearch, tolerance: float) -> bool:
    new, old, params = search.plan.totals, search.plan.journal.totals, problem.parameters.trips
    added_cost = new.unsynchronised_cost - old.unsynchronised_cost
    return (
        search.is_consistent
        and added_cost - _pool_prizes(problem, search) <= tolerance
        and new.lateness - old.lateness <= params.repairable_stops * problem.stop_time
        and new.overload - old.overload <= params.repairable_stops * problem.typical_load
    )


@implements(interface.vehicles_used, TripSearch)
def _vehicles_used(problem: ProblemData, search: TripSearch) -> int:
    return search.plan.totals.vehicles


@implements(interface.remove, TripSearch)
def _remove(problem: ProblemData, search: TripSearch, item: int) -> None:
    remove(search.plan, item)


@implements(interface.update_after_removals, TripSearch)
def _update_after_removals(problem: ProblemData, search: TripSearch, number: int) -> None:
    """`estimate_delta` follows the ruin, and updates each route once."""
    if has_shipments(problem):
        complete_pool(problem, search)


@inner
def _find_position(problem: ProblemData, search: TripSearch, item: int, urgent: bool) -> None:
    """Fill `search.insertion` for an item that is no shipment."""
    candidate, job = search.insertion, problem.jobs[item]
    candidate.price, candidate.is_penalised, candidate.new_trip = NO_CANDIDATE, True, False
    if not search.wants_new_vehicle:
        is_bound = job.holder != NONE or job.previous_type != NONE
        find_insertion(problem, search, item, urgent and (is_bound or search.pending_count == 0))
    # Supplying a new trip by a transfer is tried only in wide steps, or when all else has failed.
    for with_transfers in (search.is_wide_step, True):
        for window in range(windows(problem, item)):
            search.request.window = window
            if candidate.is_penalised and not search.wants_new_vehicle:
                find_reload(problem, search, item, urgent, with_transfers)
            find_new_vehicle(problem, search, item, urgent, with_transfers)
        if with_transfers or not urgent or candidate.price < problem.unassigned_penalty / 2:
            break


@implements(interface.insert_item, TripSearch)
def _insert_item(problem: ProblemData, search: TripSearch, item: int, budget: float) -> float:
    plan, candidate = search.plan, search.insertion
    job, is_optional = problem.jobs[item], problem.places[item].weight == 0
    is_first_plan = search.pending_count > 0
    urgent = is_urgent(problem, budget)
    if urgent and not is_first_plan:
        thorough_items = problem.parameters.trips.thorough_items
        urgent = not is_optional and rand(search) * problem.items < thorough_items
    reserved = search.reserved * problem.places[item].min_cost
    is_shipment = goods_of(problem, item) != END
    if is_shipment:
        find_itinerary(
            problem, search, item, min(problem.unassigned_penalty, budget + reserved), urgent
        )
        take_from_pool(problem, search, item)
    else:
        _find_position(problem, search, item, urgent)
    # The estimate has already subtracted the prize, so leaving the item out costs that much.
    search.pool_prizes -= job.prize
    worth = min(problem.unassigned_penalty, job.prize + search.prize_credit * search.pool_prizes)
    if is_optional and candidate.price >= min(worth, budget + reserved):
        return job.prize - reserved if job.prize < budget + reserved else FORBIDDEN
    if candidate.price >= min(problem.unassigned_penalty, budget + reserved):
        return FORBIDDEN
    before = _unsynchronised_delta(search)
    if is_shipment:
        apply_itinerary(problem, search, item)
    else:
        apply_insertion(problem, search, item)
    if is_shipment or candidate.new_trip:
        update_dirty_routes(problem, plan)
    else:
        # The routes of its suppliers are updated when the step ends.
        update_route(problem, plan, plan.segments[candidate.segment].vehicle)
        if has_hubs(problem):
            count_hub_uses(problem, plan)
    return min(_unsynchronised_delta(search) - before - reserved + job.prize, NO_CANDIDATE)


@implements(interface.commit, TripSearch)
def _commit(problem: ProblemData, search: TripSearch) -> None:
    plan = search.plan
    if search.is_consistent and plan.scheduled_in_step == plan.journal.step:
        update_partner_windows(problem, plan)
