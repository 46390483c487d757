"""Moves that open or close a whole hub. Its price for the day is saved only with its last use."""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import has_shipments
from subtours.solver.day.search.evaluation import update_dirty_routes
from subtours.solver.day.search.full_state import STAGES
from subtours.solver.day.search.hubs import hub_of
from subtours.solver.day.search.kernel_kinds import full_or
from subtours.solver.day.search.shipments import transfer_of
from subtours.solver.day.search.state import (
    FETCH,
    START,
    TripSearch,
    is_source,
    last_of_trip,
    mark_dirty,
)
from subtours.solver.day.search.supply_moves import resupply
from subtours.solver.engine.problem import NONE, ProblemData, near_drop, neighbour
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import add_to_pool, coin_flip, randint, random_rank


@inner
def _switch_unload(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """If the item's trip ends at a hub that keeps returns, change whether it unloads there."""
    plan = search.plan
    number = plan.segments[last_of_trip(plan, plan.nodes[item].segment)].next
    source = plan.segments[number]
    hub = hub_of(problem, source) if source.action == FETCH else NONE
    if hub == NONE or not (problem.has_inbound and problem.hubs[hub].keeps_returns):
        return False
    edit(plan, number).skips_unload = not source.skips_unload
    mark_dirty(plan, source.vehicle)
    return True


@inner
def _choose_unloads_again(problem: ProblemData, search: TripSearch, hub: int) -> bool:
    """For the routes that end by unloading at the hub or, if that is NONE, at a depot."""
    plan = search.plan
    plan.chooses_unloads = True
    for number in range(plan.totals.allocated):
        start = plan.segments[number]
        is_unloading = start.live and start.action == START and start.last_depot != NONE
        if is_unloading and hub_of(problem, start) == hub:
            mark_dirty(plan, number)
    return update_dirty_routes(problem, plan)


@inner
def _pool_shipments(problem: ProblemData, search: TripSearch, hub: int) -> None:
    """Put the shipments that are dropped at the hub in the pool."""
    plan = search.plan
    for goods in range(1, problem.items + 1):
        for stage in range(STAGES - 1 if plan.nodes[goods].is_shipped else 0):
            number = transfer_of(plan, goods, 2 * stage + 1)
            if number != NONE and hub_of(problem, plan.segments[number]) == hub:
                add_to_pool(search, goods)
                break


@inner
def _close(problem: ProblemData, search: TripSearch, hub: int) -> bool:
    """Move all fetches, drops and unloads at the hub to other places."""
    plan = search.plan
    plan.avoided_hub = hub
    if not _choose_unloads_again(problem, search, hub):
        return False
    if has_shipments(problem):
        _pool_shipments(problem, search, hub)
    params = problem.parameters.hubs
    if plan.hub_states[hub].uses > params.max_closed_uses or search.pool_size > params.max_rerouted:
        return False
    for number in range(plan.totals.allocated):
        source = plan.segments[number]
        is_use = source.live and is_source(source) and hub_of(problem, source) == hub
        if is_use and not resupply(problem, search, number):
            return False
    return True


@inner
def _open(problem: ProblemData, search: TripSearch, hub: int) -> bool:
    """Let all final unloads, and a few trips nearby, choose again as if the hub were free."""
    plan, place = search.plan, problem.hubs[hub].place
    plan.hubs_seem_free, plan.avoided_hub = True, NONE
    if not _choose_unloads_again(problem, search, NONE):
        return False
    for _ in range(randint(search, 1 + problem.parameters.hubs.max_opening_trips)):
        rank = randint(search, problem.neighbour_count)
        number = plan.nodes[neighbour(problem, place, rank)].segment
        if number != NONE and not (
            resupply(problem, search, plan.segments[number].trip)
            and update_dirty_routes(problem, plan)
        ):
            return False
    return plan.hub_states[hub].uses > 0


@full_or(False)
def change_hub(problem: ProblemData, search: TripSearch, item: int) -> bool:
    """Open or close a hub near the item, or change where its vehicle unloads."""
    if coin_flip(search) and _switch_unload(problem, search, item):
        return True
    place = near_drop(problem, item, random_rank(search, problem.near_drop_count))
    hub = problem.places[place].hub
    if hub == NONE:
        return False
    is_used = search.plan.hub_states[hub].uses > 0
    return _close(problem, search, hub) if is_used else _open(problem, search, hub)
