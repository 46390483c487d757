"""Changes to trips and transfers, which ruin and recreate alone would hardly ever find.

Each is a quick guess that only changes links. The step is then judged by its exact cost.
"""

from subtours.compiled import inner
from subtours.solver.day.search.edits import remove
from subtours.solver.day.search.evaluation import settle_changes
from subtours.solver.day.search.new_trips import is_out_of_segments
from subtours.solver.day.search.reassigning import change_type, empty_trip, move_trips
from subtours.solver.day.search.resupplying import (
    change_source,
    merge_trips,
    resupply,
    split_trip,
)
from subtours.solver.day.search.rewiring import reconnect
from subtours.solver.day.search.rules import may_serve
from subtours.solver.day.search.segments import START
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.transfers import move_transfer, reorder_outflow
from subtours.solver.engine.problem import END, NONE, ProblemData
from subtours.solver.engine.state import add_to_pool, chance

RECONNECT, CHANGE_TYPE, EMPTY_TRIP, MERGE_TRIPS, MOVE_TRANSFER, REORDER_OUTFLOW = range(6)
# These may end with a new source for one trip.
MOVE_TRIPS, SPLIT_TRIP, CHANGE_SOURCE = range(6, 9)


@inner
def _move(problem: ProblemData, search: TripSearch, move: int, item: int, tolerance: float) -> bool:
    if move == RECONNECT:
        return reconnect(problem, search, item, tolerance)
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
    if move == MOVE_TRIPS:
        source = move_trips(problem, search, item)
        if source != NONE and chance(search) >= problem.parameters.trips.resupplying_moved:
            return True
    elif move == SPLIT_TRIP:
        source = split_trip(problem, search, item)
    else:
        source = change_source(problem, search, item)
    return source != NONE and resupply(problem, search, source)


@inner
def _evict_barred(problem: ProblemData, search: TripSearch) -> None:
    """Put the items that their new vehicles may not serve in the pool."""
    plan = search.plan
    touched = plan.journal.saved_segments
    for entry in range(touched.count):
        segment = plan.segments[touched.numbers[entry]]
        item = segment.first if segment.live and segment.action != START and segment.barred else END
        type_index = segment.measured_for
        while item != END:
            following = plan.nodes[item].next
            if not may_serve(problem, type_index, item):
                add_to_pool(search, item)
                remove(plan, item)
            item = following


@inner
def reshape(
    problem: ProblemData, search: TripSearch, move: int, item: int, tolerance: float
) -> int:
    plan = search.plan
    if is_out_of_segments(plan):
        return NONE
    if not (_move(problem, search, move, item, tolerance) and settle_changes(problem, plan)):
        return NONE
    if plan.totals.faults > problem.parameters.trips.most_evicted:
        return NONE
    if plan.totals.faults:
        _evict_barred(problem, search)
    return item
