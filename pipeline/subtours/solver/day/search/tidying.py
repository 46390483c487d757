"""Takes the steps that are of no use any more out of a vehicle's day."""

from subtours.compiled import inner
from subtours.solver.day.search.edits import dissolve
from subtours.solver.day.search.measuring import measure_if_changed
from subtours.solver.day.search.segments import (
    BREAK,
    CUT,
    FETCH,
    LOAD,
    Trips,
    ends_trip,
    is_source,
)
from subtours.solver.day.search.supply import cut_off
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData
from subtours.solver.engine.segments import edit


@inner
def tidy(problem: ProblemData, plan: Trips, vehicle: int, vehicle_type: TypeData) -> None:
    """Drop the cuts, and the transfers and breaks that are of no use."""
    start = plan.segments[vehicle]
    may_rest = vehicle_type.break_after < UNLIMITED
    # A day begins with work, and so does its mirror image.
    more_follows = not problem.mirrored and (vehicle_type.returns or vehicle_type.end_place != NONE)
    more_follows |= start.last_depot != NONE
    carries, number = False, start.previous
    while number != vehicle:
        segment = plan.segments[number]
        earlier = segment.previous
        works = segment.first != END or segment.users > 0
        carries, more_follows = carries or works, more_follows or works
        if is_source(segment):
            is_needed, carries = carries, False
        elif segment.action == BREAK:
            is_needed = may_rest and more_follows
        else:
            is_needed = segment.action != CUT and segment.users > 0
        if not is_needed:
            dissolve(problem, plan, number)
        number = earlier
    while plan.segments[start.next].action == BREAK:
        dissolve(problem, plan, start.next)


@inner
def drop_idle_sources(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """A trip of pick-ups or held items needs its source only to be rid of earlier pick-ups."""
    start = plan.segments[vehicle]
    number = source = start.next
    has_picked = picks = loads = False
    while number != vehicle:
        measure_if_changed(problem, plan, number, start.type_index)
        segment = plan.segments[number]
        loads |= segment.delivered.parcels > 0 or segment.users > 0
        picks |= segment.picked.parcels > 0
        number = segment.next
        if not ends_trip(plan, segment):
            continue
        own = plan.segments[source]
        if not (loads or (has_picked and own.action != FETCH)):
            if source != start.next:
                dissolve(problem, plan, source)
                picks |= has_picked
            elif own.action != LOAD:
                cut_off(problem, plan, source)
                edit(plan, source).action = LOAD
        source, has_picked, picks, loads = number, picks, False, False
