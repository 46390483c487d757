"""The working day's side of `search/layout.py`."""

from subtours.compiled import inner
from subtours.solver.day.search import edits, moves, penalties
from subtours.solver.day.search.evaluation import settle, settle_changes
from subtours.solver.day.search.further_rules import windows
from subtours.solver.day.search.insertion import find_insertion
from subtours.solver.day.search.new_trips import (
    find_new_vehicle,
    find_reload,
    take_insertion,
)
from subtours.solver.day.search.schedule import tell_partners
from subtours.solver.day.search.segments import START, unsettle
from subtours.solver.day.search.state import TripSearch
from subtours.solver.engine import layout
from subtours.solver.engine.dispatch import implements
from subtours.solver.engine.problem import NONE, UNLIMITED, ProblemData
from subtours.solver.engine.recreate import is_urgent
from subtours.solver.engine.segments import begin, roll_back
from subtours.solver.engine.state import (
    FORBIDDEN,
    NO_OFFER,
    chance,
    leave_pool_absent,
    pick,
    pick_by_shares,
)

implements(layout.reshape, TripSearch)(moves.reshape)
implements(layout.estimate, TripSearch)(penalties.estimate)
implements(layout.assess, TripSearch)(penalties.assess)


@inner
def _plan_newcomer(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Plan an item if that breaks no rule. Offers can err, so a vehicle of its own is next."""
    for attempt in range(2):
        begin(search.plan)
        search.wants_new_vehicle, search.pool_prizes = attempt > 0, problem.absence
        is_planned = layout.plan_item(problem, search, item, FORBIDDEN) < FORBIDDEN
        if is_planned and layout.assess(problem, search) < NO_OFFER:
            layout.commit(problem, search)
            return True
        roll_back(search.plan)
    return False


@inner
def _shed(problem: ProblemData, search: TripSearch) -> None:
    """Take out items that a broken rule hangs on or, if none seems to, any."""
    plan, misses = search.plan, 0
    new, old = plan.totals, plan.journal.totals
    for _ in range(problem.parameters.trips.shedding_tries * problem.items):
        item = 1 + pick(search, problem.items)
        if new.lateness == 0 and new.overload == 0:
            break
        if plan.nodes[item].segment == NONE:
            continue
        begin(plan)
        edits.remove(plan, item)
        layout.assess(problem, search)
        helps = new.lateness < old.lateness or new.overload < old.overload
        misses = 0 if helps else misses + 1
        if search.is_sound and (helps or misses > problem.items):
            layout.commit(problem, search)
            search.newcomers[search.newcomer_count] = item
            search.newcomer_count += 1
        else:
            roll_back(plan)


@implements(layout.settle_all, TripSearch)
def _settle_all(problem: ProblemData, search: TripSearch) -> None:
    plan = search.plan
    begin(plan)
    plan.spare_time_refund = search.cooling.spare_time_refund
    plan.short_route_refund = search.cooling.short_route_refund
    search.looks_further, search.idle_credit, search.reserved, search.gap_count = False, 1.0, 0.0, 0
    for number in range(plan.totals.allocated):
        plan.timed[number] = 0
        edits.forget_partners(plan, number)
        if plan.segments[number].live and plan.segments[number].action == START:
            unsettle(plan, number)
    plan.needs_schedule = True
    search.moves_breaks = False
    layout.assess(problem, search)
    layout.commit(problem, search)
    if not search.is_sound:
        plan.totals.lateness = UNLIMITED
    search.moves_breaks = True
    search.pool_size = 0
    if search.sheds:
        _shed(problem, search)
    for position in range(search.newcomer_count):
        item = search.newcomers[position]
        if not _plan_newcomer(problem, search, item) and problem.places[item].weight > 0:
            search.pool[0], search.pool_size = item, 1
            leave_pool_absent(search)
    search.newcomer_count, search.preferred_type, search.wants_new_vehicle = 0, NONE, False


@implements(layout.draw_move, TripSearch)
def _draw_move(problem: ProblemData, search: TripSearch) -> int:
    return pick_by_shares(search, problem.parameters.trips.move_shares)


@implements(layout.is_mendable, TripSearch)
def _is_mendable(problem: ProblemData, search: TripSearch, tolerance: float) -> bool:
    new, old, own = search.plan.totals, search.plan.journal.totals, problem.parameters.trips
    return (
        search.is_sound
        and new.lone_cost - old.lone_cost - penalties.pool_prizes(problem, search) <= tolerance
        and new.lateness - old.lateness <= own.mendable_stops * problem.stop_time
        and new.overload - old.overload <= own.mendable_stops * problem.usual_load
    )


@implements(layout.vehicles_used, TripSearch)
def _vehicles_used(problem: ProblemData, search: TripSearch) -> int:
    return search.plan.totals.vehicles


@implements(layout.remove, TripSearch)
def _remove(problem: ProblemData, search: TripSearch, item: int) -> None:
    edits.remove(search.plan, item)


@implements(layout.settle_removals, TripSearch)
def _settle_removals(problem: ProblemData, search: TripSearch, number: int) -> None:
    """The estimate that follows the ruin settles each vehicle once."""


@implements(layout.plan_item, TripSearch)
def _plan_item(problem: ProblemData, search: TripSearch, item: int, budget: float) -> float:
    plan, offer = search.plan, search.insertion
    door, is_optional = problem.doors[item], problem.places[item].weight == 0
    is_first_plan = search.newcomer_count > 0
    urgent = is_urgent(problem, budget) and (
        is_first_plan
        or (
            not is_optional
            and chance(search) * problem.items < problem.parameters.trips.thorough_items
        )
    )
    offer.price, offer.is_penalised, offer.new_trip = NO_OFFER, True, False
    if not search.wants_new_vehicle:
        is_bound = door.holder != NONE or door.usual_type != NONE
        find_insertion(problem, search, item, urgent and (is_bound or not is_first_plan))
    # Other vehicles are asked for a new trip's parcels seldom, or when all else has failed.
    for from_others in (search.looks_further, True):
        for window in range(windows(problem, item)):
            search.need.window = window
            if offer.is_penalised and not search.wants_new_vehicle:
                find_reload(problem, search, item, urgent, from_others)
            find_new_vehicle(problem, search, item, urgent, from_others)
        if from_others or not urgent or offer.price < problem.absence / 2:
            break
    reserved = search.reserved * problem.places[item].least_cost
    # The estimate has counted on the prize, so doing without the item costs as much.
    search.pool_prizes -= door.prize
    worth = min(problem.absence, door.prize + search.venture * search.pool_prizes)
    if is_optional and offer.price >= min(worth, budget + reserved):
        return door.prize - reserved if door.prize < budget + reserved else FORBIDDEN
    if offer.price >= min(problem.absence, budget + reserved):
        return FORBIDDEN
    before = penalties.lone_change(search)
    take_insertion(problem, search, item)
    if offer.new_trip:
        settle_changes(problem, plan)
    else:
        # Its suppliers can wait until the step ends.
        settle(problem, plan, plan.segments[offer.segment].vehicle)
    return min(penalties.lone_change(search) - before - reserved + door.prize, NO_OFFER)


@implements(layout.commit, TripSearch)
def _commit(problem: ProblemData, search: TripSearch) -> None:
    plan = search.plan
    if search.is_sound and plan.scheduled_in_step == plan.journal.step:
        tell_partners(problem, plan)
