"""Adds up the items of one segment."""

from subtours.compiled import inner
from subtours.solver.day.search.further_rules import further_rules
from subtours.solver.day.search.rules import (
    delivery,
    leg,
    may_serve,
)
from subtours.solver.day.search.segments import (
    STALE,
    TIMED_FORWARD,
    Trips,
)
from subtours.solver.day.search.spans import any_time, join, write
from subtours.solver.day.search.weighing import weigh_items
from subtours.solver.engine.problem import END, ProblemData
from subtours.solver.engine.segments import edit


@inner
def measure(problem: ProblemData, plan: Trips, number: int, type_index: int) -> None:
    """Add up the segment's items afresh, and time them from the first on."""
    segment, vehicle_type = plan.segments[number], problem.types[type_index]
    span = any_time()
    length = cost = work = load = parcels = ready = barred = 0
    place = item = segment.first
    while item != END:
        door, own = (
            problem.places[item],
            delivery(problem, vehicle_type, item, plan.nodes[item].window),
        )
        times = plan.item_spans[item]
        if times.origin != place or times.type_index != type_index:
            times.origin, times.type_index = place, type_index
            times.seconds, times.cost = leg(problem, vehicle_type, place, item)
        seconds, drive_cost = times.seconds, times.cost
        span = join(span, seconds, own)
        write(times.up_to, span)
        length += 1
        cost += drive_cost
        work += seconds + own.duration
        load += door.load
        parcels += door.parcels
        ready = max(ready, door.ready)
        barred += 0 if may_serve(problem, type_index, item) else 1
        place, item = item, plan.nodes[item].next
    write(segment.items_span, span)
    segment.length, segment.items_cost, segment.items_work = length, cost, work
    segment.barred, segment.measured_for = barred, type_index
    if further_rules(problem):
        weigh_items(problem, plan, segment, type_index)
    else:
        cargo = segment.delivered
        cargo.amounts[0], cargo.parcels, cargo.ready = load, parcels, ready
    plan.timed[number] = TIMED_FORWARD


@inner
def measure_if_changed(problem: ProblemData, plan: Trips, number: int, type_index: int) -> None:
    if plan.segments[number].measured_for != type_index:
        edit(plan, number).target = STALE
        measure(problem, plan, number, type_index)
